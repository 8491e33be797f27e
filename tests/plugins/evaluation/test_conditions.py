"""Scores split by condition, and intervals from whole scenes."""

import json
from collections import Counter

import numpy as np
import pytest

import nephoscope as ns
from helpers.matchups import GRID, product, reports, write
from nephoscope_plugins.evaluation import compare, validate

CELLS = ("hits", "misses", "false_alarms", "correct_negatives")
BY = "light,surface,view_zenith=0,40,60,80,snow,light+surface"


def made(seed, time):
    random = np.random.default_rng(seed)
    land = np.uint8(np.add.outer(np.arange(40), np.arange(50)) > 45)
    conditions = {
        "land": land,
        "solar_zenith": random.choice(np.float32([30, 84.9, 85, 94.9, 95, np.nan]), GRID.shape),
        "view_zenith": random.choice(np.float32([0, 39, 40, 80, 85]), GRID.shape),
    }
    ours, theirs = random.choice(np.uint8([0, 1, 2, 3, 255]), (2, *GRID.shape))
    snow = random.choice(np.uint8([0, 1, 255]), GRID.shape)
    fog = random.choice(np.uint8([0, 1, 3, 255]), GRID.shape)
    scene = product(time, cloud_mask=ours, fog=fog, **conditions)
    return scene, product(time, cloud_mask=theirs, snow=snow)


def groups_of(scene, row, column):
    """The slow, literal version."""
    sun, view = (scene.array(name)[row, column] for name in ("solar_zenith", "view_zenith"))
    other = "other or unknown"
    light = "day" if sun < 85 else "twilight" if sun < 95 else "night" if sun >= 95 else other
    around = set(
        scene.array("land")[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2].flat
    )
    surface = "coast" if len(around) == 2 else "land" if 1 in around else "sea"
    view = {0: "0 to 40", 39: "0 to 40", 40: "40 to 60", 80: "60 to 80", 85: other}[int(view)]
    both = other if light == other else f"{light}, {surface}"
    return {"light": light, "surface": surface, "view_zenith": view, "light+surface": both}


def cell(said, there):
    return CELLS[2 * (not there) + (not said)]


def counts(summary):
    rows = summary["by_condition"]
    for by in {row["by"] for row in rows}:
        for name in ("n", *CELLS):
            assert sum(row[name] for row in rows if row["by"] == by) == summary[name]
    return +Counter({(row["by"], row["group"], name): row[name] for row in rows for name in CELLS})


def test_split_pixels_add_up_and_equal_a_literal_count():
    pairs = [made(seed, f"2024-05-01T0{seed}:00") for seed in range(2)]
    expected = Counter()
    for scene, reference in pairs:
        for pixel in np.ndindex(GRID.shape):
            ours, theirs = (one.array("cloud_mask")[pixel] for one in (scene, reference))
            snow = {0: "no", 1: "yes", 255: "other or unknown"}[reference.array("snow")[pixel]]
            if 255 not in (ours, theirs):
                groups = groups_of(scene, *pixel) | {"snow": snow}
                expected.update((*group, cell(ours > 1, theirs > 1)) for group in groups.items())
    ours, theirs = zip(*pairs, strict=True)
    found = validate(ours, reference=theirs, variable="cloud_mask", by=BY)
    assert counts(found.attrs["summary"]) == expected


def test_split_reports_add_up_and_equal_a_literal_count():
    scene, random = made(0, "2024-05-01T03:00")[0], np.random.default_rng(1)
    rows, expected = [], Counter()
    for number in random.choice(2000, 300, replace=False):
        (row, column), metres = divmod(number, 50), random.choice([200, 9000])
        rows.append((str(number), "2024-05-01T03:00", 38 - row / 10, 125 + column / 10, metres))
        if (fog := scene.array("fog")[row, column]) < 2:
            groups = groups_of(scene, row, column).items()
            expected.update((*group, cell(fog == 1, metres < 1000)) for group in groups)
    by = BY.replace("snow,", "")
    found = validate(scene, reports(rows, "visibility_m"), variable="fog", by=by)
    assert counts(found.attrs["summary"]) == expected


def test_a_group_with_no_cases_is_empty_and_not_zero(cli, tmp_path):
    write([product("2024-05-01T03:00", sst=np.full(GRID.shape, 290.0))], "ours")
    write([product("2024-05-01T03:00", sst=np.full(GRID.shape, 291.0))], "theirs")
    call = "validate", "ours", "--reference", "theirs", "--by", "light", "--no-html"
    rows = json.loads(cli(*call, "--json").out)["by_condition"]
    found = [(row["group"], row["n"], row["rmse"]) for row in rows]
    assert found == [("day", 2000, 1), ("twilight", 0, None), ("night", 0, None)]
    (line,) = (line for line in cli(*call).out.splitlines() if "night" in line)
    assert set(line.split()[3:]) == {"-"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "lihgt"}, "cannot be split by 'lihgt'"),
        ({"by": "view_zenith"}, "needs bin edges"),
        ({"by": "view_zenith=40,0"}, "rising bin edges"),
        ({"by": "fog=0,1"}, "class variable takes none"),
        ({"resample": "pixel"}, "day or scene"),
    ],
)
def test_a_wrong_condition_says_what_would_work(options, words):
    scene, reference = made(0, "2024-05-01T03:00")
    with pytest.raises(ns.NephoscopeError, match=words):
        validate(scene, reference=reference, variable="cloud_mask", **options)


def test_scenes_of_one_day_give_the_interval_of_a_literal_bootstrap():
    errors, times = np.arange(8.0), [f"2024-05-01T0{hour}:00" for hour in range(8)]
    ours = [
        product(t, sst=np.full(GRID.shape, 290 + e)) for t, e in zip(times, errors, strict=True)
    ]
    theirs = [product(time, sst=np.full(GRID.shape, 290.0)) for time in times]
    stations = reports([(s, t, 37, 126, 290.0) for t in times for s in "ab"], "sst_k")
    means = np.random.default_rng(5).choice(errors, (20_000, 8)).mean(axis=1)
    for truth in ({"reference": theirs}, {"stations": stations}):
        by_day = validate(ours, **truth).attrs["summary"]
        assert by_day["bias_low"] is None
        assert "--resample scene" in by_day["note"]
        found = validate(ours, **truth, resample="scene").attrs["summary"]
        ends = [found["bias_low"], found["bias_high"]]
        assert ends == pytest.approx(np.quantile(means, [0.025, 0.975]), abs=0.15)
        assert "assumes that the scenes are independent" in found["note"]


def test_compare_splits_each_variant_and_resamples_scenes():
    pairs = [made(seed, f"2024-05-01T0{seed}:00") for seed in range(5)]
    scenes = [scene.with_variables({"view_azimuth": np.zeros(GRID.shape)}) for scene, _ in pairs]
    chain = ns.Chain([ns.use("cloud_fraction.disc")])
    theirs = [product(one.time, cloud_fraction=np.full(GRID.shape, 50.0)) for one in scenes]
    vary = {"cloud_fraction.radius_km": [10, 12]}
    table = compare(chain, scenes, vary=vary, reference=theirs, by="light", resample="scene")
    assert (table["rmse_low"] < table["rmse"]).all()
    rows = table.attrs["summary"]["by_condition"]
    for variant, n in zip(table["variant"], table["n"], strict=True):
        assert sum(row["n"] for row in rows if row["variant"] == variant) == n
