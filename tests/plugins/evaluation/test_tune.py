import json
import tomllib
from collections import Counter
from pathlib import Path

import attrs
import numpy as np
import pytest

import nephoscope as ns
from helpers.matchups import GRID, product, reports, write
from nephoscope_plugins.evaluation import compare, fit, validate

DAYS = [f"2021-04-{day:02}T03:00" for day in range(1, 5)]
PLUGIN = """
import attrs, numpy as np, nephoscope as ns

@attrs.frozen
class Cold(ns.Step):
    name = "cloud_mask.cold"
    inputs, outputs = ("bt_11", "bt_12"), ("cloud_mask",)
    below_k: float = ns.parameter(250.0, doc="", above=0, at_most=330)
    split_k: float = 9.0
    doubt_k: int = 0
    label: str = ""

    def run(self, scene):
        kelvin = scene.array("bt_11")
        cloudy = (kelvin < self.below_k) | (kelvin - scene.array("bt_12") > self.split_k)
        classes = np.select([abs(kelvin - self.below_k) < self.doubt_k, cloudy], [255, 3])
        return ns.Product(cloud_mask=classes.astype("u1"))

@ns.hookimpl
def nephoscope_steps():
    return [Cold]
"""
STEP = "cloud_mask.cold"


@pytest.fixture
def chain(tmp_path):
    (tmp_path / "cold.py").write_text(PLUGIN)
    return ns.Chain(plugins=[tmp_path / "cold.py"])


def simulated(cloudy):
    """Scenes, and the masks of `cloudy(day, bt_11, bt_11 - bt_12, noise)`."""
    scenes, masks = [], []
    for day, time in enumerate(DAYS):
        kelvin, split, noise = np.random.default_rng(day).random((3, *GRID.shape))
        kelvin, split = 240 + 60 * kelvin, 4 * split
        scenes.append(product(time, bt_11=kelvin, bt_12=kelvin - split))
        masks.append(product(time, cloud_mask=3 * cloudy(day, kelvin, split, noise).astype("u1")))
    return scenes, masks


def test_planted_thresholds_are_recovered_and_the_chain_runs_elsewhere(cli, chain):
    scenes, masks = simulated(lambda day, kelvin, split, noise: (kelvin < 271.3) | (split > 2.9))
    write(scenes, Path("in")), write(masks, Path("ref"))
    ranges = "--tune", "below_k=245:295", "--tune", "split_k=0:4"
    options = "--plugin", "cold.py", "--reference", "ref", "--folds", 2, "--json"
    done = cli("fit", STEP, "in", *ranges, *options, "--out", "far/tuned.toml")
    assert done.status == 0, done.err
    found = json.loads(done.out)
    assert [row["value"] for row in found["values"]] == pytest.approx([271.3, 2.9], abs=0.1)
    assert found["scores"][0]["fitted"] > 0.99 > 0.5 > found["scores"][0]["default"]
    assert tomllib.loads(Path("far/tuned.toml").read_text())["plugins"] == ["../cold.py"]
    assert cli("run", "far/tuned.toml", "in", "--out", "out").status == 0
    assert cli("check", "far/tuned.toml", "--plugin", "cold.py").status == 0
    summary = validate("out", reference="ref").attrs["summary"]
    assert summary["heidke"] > 0.99
    assert "fitted to 4 of these scenes" in summary["warnings"][0]


def test_a_reference_with_its_own_name_and_codes_is_read_by_its_options(cli, chain):
    scenes, masks = simulated(lambda day, kelvin, split, noise: kelvin < 263)
    theirs = [product(one.time, sky=7.0 + one.array("cloud_mask")) for one in masks]
    write(scenes, Path("in")), write(theirs, Path("ref"))
    command = "fit", STEP, "in", "--tune", "below_k=245:295", "--plugin", "cold.py", "--json"
    command += "--reference", "ref", "--folds", 2, "--out", "tuned.toml"
    assert cli(*command).status == 2
    options = "name=sky", "classes.clear=[7]", "classes.cloudy=[10]"
    done = cli(*command, *(f"--reference-option=variables.cloud_mask.{one}" for one in options))
    assert json.loads(done.out)["values"][0]["value"] == pytest.approx(263, abs=0.2)


def test_noise_shows_no_skill_on_the_days_left_out(chain):
    scenes, masks = simulated(lambda day, kelvin, split, noise: noise < 0.5)
    found = fit(STEP, scenes, chain=chain, reference=masks, tune={"below_k": (245, 295)}, folds=2)
    # Three standard errors of Heidke for 8,000 independent pairs.
    assert abs(found.attrs["scores"][0]["fitted"]) < 3 / np.sqrt(8000)


def test_a_fold_never_sees_its_own_days_and_compare_repeats_its_score(chain, tmp_path):
    scenes, masks = simulated(lambda day, kelvin, split, noise: kelvin < (260, 280)[day // 2])
    options = {"reference": masks, "by": "light"}
    tuned, ranges = tmp_path / "tuned.toml", {"below_k": (245, 295)}
    found = fit(STEP, scenes, chain=chain, tune=ranges, folds=2, out=tuned, **options)
    folds = found.attrs["tables"]["folds"]
    assert [fold["below_k"] for fold in folds] == pytest.approx([280, 260], abs=0.1)
    whole, day, twilight, _ = found.attrs["scores"]
    # A third of the pixels lie between the two, and are wrong on every day.
    assert whole["fitted"] == day["fitted"] == pytest.approx(1 / 3, abs=0.03)
    assert (twilight["n"], twilight["fitted"]) == (0, None)

    plain = ns.Chain([STEP], plugins=[tmp_path / "cold.py"])
    table = compare(tuned, scenes, chains=[plain], out=tmp_path, html=False, **options)
    assert table["fitted_scenes"].tolist() == [4, 0, 0]
    assert table["heidke"][1] == pytest.approx(whole["fitted"], abs=1e-6)
    assert table["heidke"][0] > 0.6
    assert "of 'tuned' was fitted to 4" in table.attrs["summary"]["warnings"][0]
    assert f"cross-validated | {whole['fitted']:.3f} |  |  |" in Path(
        tmp_path, "ranking.md"
    ).read_text("utf-8")


def test_folds_do_not_hide_that_the_bundled_weights_have_seen_the_scenes(labelled):
    scenes, masks = (
        sorted(labelled.glob(f"landsat-new-york/{x}/*"))[:2] for x in ("scenes", "reference")
    )
    options = {"tune": {"sensitivity": (-1, 1)}, "trials": 3}
    found = fit("cloud_mask.single_scene", scenes, reference=masks, **options)
    assert "was fitted to 2 of these scenes" in found.attrs["warnings"][0]


def test_a_trial_gains_nothing_by_leaving_hard_pixels_unanswered(chain):
    scenes, masks = simulated(lambda day, kelvin, split, noise: kelvin < 240 + 20 * noise)
    found = fit(STEP, scenes, chain=chain, reference=masks, tune={"doubt_k": (0, 10)}, trials=9)
    assert found["value"].tolist() == [0]


@attrs.frozen
class Shift(ns.Step):
    name = "sst.shift"
    inputs, outputs = ("bt_11",), ("sst",)
    kelvin: float = 0

    def run(self, scene):
        return ns.Product(sst=scene.array("bt_11") + self.kelvin)


@pytest.mark.parametrize("against", ["stations", "reference"])
def test_a_field_is_tuned_by_rmse_and_each_scene_is_read_once(against):
    reads = Counter()

    def scene(time):
        def read():
            reads[time] += 1
            return np.full(GRID.shape, 288, "f4")

        return product(time).with_variables({"bt_11": read})

    truth = {
        "stations": reports([("1", time, 37, 126, 290.5) for time in DAYS[:2]], "sst_k"),
        "reference": [product(time, sst=290.5) for time in DAYS[:2]],
    }
    options = {"tune": {"kelvin": (-1, 6)}, "trials": 25, against: truth[against]}
    found = fit("sst.shift", map(scene, DAYS[:2]), chain=ns.Chain([Shift()]), **options)
    assert found["value"][0] == pytest.approx(2.5, abs=0.05)
    assert found.attrs["scores"][0]["default"] == pytest.approx(2.5)
    assert set(reads.values()) == {1}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tune": {"belw_k": (1, 2)}}, "Did you mean 'below_k'.*takes below_k, split_k, doubt_k"),
        ({"tune": {"label": (1, 2)}}, "compare --vary"),
        ({"tune": {"below_k": (0, 300)}}, "must be above 0 and at most 330"),
        ({"tune": {"below_k": (280, 260)}}, "the lower first"),
        ({"tune": {"doubt_k": (0.5, 3)}}, "whole numbers"),
        ({"folds": 5}, "there are 4. You can give --folds 4"),
        ({"reference": [product(DAYS[0], cloud_mask=0)]}, "there is 1. You can add days"),
        ({"reference": [product("2020-01-01", cloud_mask=0)]}, "Nothing could be scored"),
        ({"reference": None}, "Give --reference or --stations"),
        ({"tune": None}, "--tune NAME=LOW:HIGH"),
    ],
)
def test_bad_input_is_told_what_would_work(chain, options, words):
    scenes, masks = simulated(lambda day, kelvin, split, noise: kelvin < 270)
    with pytest.raises(ns.NephoscopeError, match=words):
        fit(
            STEP, scenes, chain=chain, **{"reference": masks, "tune": {"split_k": (1, 2)}} | options
        )


def test_a_sweeps_winner_gets_the_score_of_choosing_it_without_each_day(tmp_path):
    scenes = [product(time, bt_11=290) for time in DAYS[:3]]
    known = [product(time, sst=290.0 + k) for time, k in zip(DAYS, (0, 0.2, 2), strict=False)]
    variants = {"a_1 & 50%|": {"sst.kelvin": 0}, "b": {"sst.kelvin": 1}}
    table = compare(
        ns.Chain([Shift()]), scenes, variants=variants, reference=known, out=tmp_path, html=False
    )
    # b wins without the first or the second day. Without the third, a wins and is 2 K off.
    assert table.attrs["summary"]["choice"] == {
        "winner": "b",
        "rmse": pytest.approx(np.sqrt((1 + 0.64 + 1) / 3), abs=1e-4),
        "cross_validated": pytest.approx(np.sqrt((1 + 0.64 + 4) / 3), abs=1e-4),
    }
    assert r"a\_1 \& 50\%\textbar{} & 1.160 &" in (tmp_path / "ranking.tex").read_text()
    assert r"| a_1 \& 50%\| | 1.160 |" in (tmp_path / "ranking.md").read_text()


def test_a_probability_gets_its_brier_score_and_roc_area():
    from scipy.stats import mannwhitneyu

    chance, luck = np.random.default_rng(0).random((2, *GRID.shape))
    cloudy = luck < chance**2
    made = product(DAYS[0], cloud_probability=chance, cloud_mask=3 * (chance > 0.5).astype("u1"))
    known = product(DAYS[0], cloud_mask=3 * cloudy.astype("u1"))
    found = validate(made, reference=known, variable="cloud_probability")
    (row,) = found.attrs["summary"]["probability"]
    pairs = cloudy.sum() * (~cloudy).sum()
    area = mannwhitneyu(chance[cloudy], chance[~cloudy]).statistic / pairs
    assert (row["brier"], row["roc_area"]) == pytest.approx(
        (np.mean((chance - cloudy) ** 2), area), abs=1e-4
    )
