import json
import runpy
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nephoscope as ns
from nephoscope.testing import make_scene
from nephoscope.toolkit.arrays import is_clear, is_cloudy

NOON, NIGHT = (datetime(2021, 4, 15, hour, tzinfo=UTC) for hour in (3, 15))
SHAPE = (20, 30)
COLUMNS = np.indices(SHAPE)[1]
PATCH = np.pad(np.ones((6, 6), bool), ((7, 7), (4, 20)))
NAMES = ("refl_red", "refl_swir", "bt_3_7", "bt_11")
# Typical values at noon in spring, model-labelled.
FIELD, SEA = (0.08, 0.2, 288, 280), (0.04, 0.01, 286, 285)
SNOW, STRATUS, ICE_CLOUD = (0.7, 0.1, 271, 264), (0.7, 0.5, 302, 268), (0.7, 0.2, 255, 240)


def named(values, without=""):
    return {name: value for name, value in zip(NAMES, values, strict=True) if name != without}


def run(before, now, time=NOON, land=1, **parameters):
    """`before` is the variables of each of five earlier days, or of them all."""
    days = [*(before if isinstance(before, list) else [before] * 5), now]
    scenes = [
        make_scene(time=time - timedelta(days=age), land=np.broadcast_to(land, SHAPE), **day)
        for age, day in enumerate(reversed(days))
    ]
    return ns.use("cloud_mask.composite", **parameters)(scenes[0], scenes)


def mask(*arguments, **keywords):
    return run(*arguments, **keywords)["cloud_mask"].values


def fired(product):
    bits = product["cloud_tests"]
    pairs = zip(bits.flag_meanings.split(), bits.flag_masks, strict=True)
    return {name for name, bit in pairs if (bits.values & bit).any()}


@pytest.mark.parametrize(("drop", "expected"), [(0.5, 1), (3.5, 1), (4.5, 2), (6.5, 3)])
def test_the_cold_threshold_is_the_papers(drop, expected):
    # Yesterday was the warmest, so v is 4 K.
    assert (mask({"bt_11": 290}, {"bt_11": 290 - drop}) == expected).all()


@pytest.mark.parametrize(("red", "expected"), [(0.09, 0), (0.16, 1), (0.2, 2), (0.3, 3)])
def test_all_four_classes(red, expected):
    assert (
        mask(named(FIELD), named(FIELD) | {"refl_red": red, "refl_swir": 0.3}) == expected
    ).all()


def test_land_and_sea_in_one_tile_have_their_own_thresholds():
    land = COLUMNS >= 15
    clear = {"bt_11": np.where(land, 305, 283), "refl_red": np.where(land, 0.3, 0.03)}
    moved = {name: np.roll(values, -1, axis=1) for name, values in clear.items()}
    assert is_clear(mask(clear, moved, land=land, tile_km=100))[:, :-1].all()
    cloud = {"bt_11": clear["bt_11"] - 8 * np.roll(PATCH, 16, axis=1) - 5 * PATCH}
    found = is_cloudy(mask(clear, cloud, land=land, tile_km=100))
    np.testing.assert_array_equal(found, PATCH | np.roll(PATCH, 16, axis=1))


@pytest.mark.parametrize("without", ["", "refl_swir", "bt_3_7"])
@pytest.mark.parametrize("before", [FIELD, SNOW], ids=["fresh", "old"])
@pytest.mark.parametrize(("now", "expected"), [(SNOW, 1), (STRATUS, 3), (ICE_CLOUD, 3)])
def test_snow_is_told_from_cloud(without, before, now, expected):
    assert (mask(named(before, without), named(now, without)) == expected).all()


def test_a_warm_sea_has_no_ice():
    assert is_cloudy(mask(named(SEA), named((0.7, 0.1, 276, 272)), land=0)).all()


def test_a_bright_desert_is_not_cloud_even_when_cool():
    desert = named((0.48, 0.6, 300, 278))
    assert is_clear(mask(desert, desert)).all()


@pytest.mark.parametrize("land", [0, 1])
def test_night(land):
    clear, fog = {"bt_11": 280, "bt_3_7": 280}, {"bt_11": 281, "bt_3_7": 278}
    assert (mask(clear, clear | {"refl_red": np.nan}, NIGHT, land) == 0).all()
    assert fired(run([clear, fog, clear, clear, clear], fog, NIGHT, land)) == {"low_cloud"}
    assert fired(run(clear, {"bt_11": 277.5, "bt_3_7": 281}, NIGHT, land)) == {"warm_3_7"}
    assert fired(run(clear, {"bt_11": 279, "bt_3_7": 320}, NIGHT, land)) == set()
    # What is low every night is sand on land, and lasting fog at sea.
    assert (is_clear if land else is_cloudy)(mask(fog, fog, NIGHT, land)).all()


def test_cloud_that_lasts_the_window():
    deck = {"bt_11": 278}
    assert (mask(deck, deck, land=0) == 1).all()
    assert (mask(deck, deck | {"clear_bt_11": 286}, land=0) == 3).all()
    assert (mask(deck, deck | {"clear_bt_11": 295}, land=1) == 3).all()
    assert (mask(named(STRATUS), named(STRATUS), land=0) == 3).all()
    assert (mask({"bt_11": 215}, {"bt_11": 215}) == 3).all()


def test_a_composite_of_afternoons_does_not_cloud_the_night():
    assert is_clear(mask({"bt_11": 280}, {"bt_11": 280, "clear_bt_11": 300}, NIGHT)).all()


def test_too_little_history_is_never_clear():
    gappy = {"bt_11": np.where(PATCH, np.nan, 290)}
    np.testing.assert_array_equal(mask(gappy, {"bt_11": 290}) == 255, PATCH)
    with pytest.raises(ns.InputError, match="can determine no pixel"):
        run(gappy, {"bt_11": np.where(PATCH, 290, np.nan)})
    with pytest.raises(ns.SkipSlot, match="single_scene"):
        run([gappy], gappy)
    with pytest.raises(ns.ChainError, match="min_scenes"):
        ns.use("cloud_mask.composite", window_days=3)


@given(st.integers(0, 2**32 - 1), st.integers(0, 23))
def test_gaps_stay_gaps_and_cloud_has_a_reason(seed, hour):
    random = np.random.default_rng(seed)

    def day():
        names = [name for name in (*NAMES[:3], "bt_12", "clear_bt_11") if random.random() < 0.7]
        return {
            name: random.uniform(*((200, 330) if "bt" in name else (-0.05, 1.2)), SHAPE)
            + np.where(random.random(SHAPE) < 0.1, np.nan, 0)
            for name in ("bt_11", *names)
        }

    now = day()
    product = run([day() for _ in range(5)], now, NOON.replace(hour=hour), COLUMNS > 12)
    assert (product["cloud_mask"].values[np.isnan(now["bt_11"])] == 255).all()
    np.testing.assert_array_equal(is_cloudy(product["cloud_mask"]), product["cloud_tests"] > 0)


def test_the_documented_comparison_on_simulated_snow(cli, tmp_path):
    script = Path(__file__).parents[3] / "examples" / "simulate_snow_and_coast.py"
    runpy.run_path(str(script))["write_case"]("snow", tmp_path)
    status, out, _ = cli(
        *("compare", "cloud-composite", "scenes", "--reference", "truth", "--no-html", "--json"),
        *("--vary", "cloud_mask.use=suh_lee,composite"),
    )
    assert status == 0
    assert json.loads(out)["variants"][1]["difference_low"] > 0


def test_real_hourly_images(samples):
    options = {"variables": {"bt_11": {"name": "ch4", "units": "K"}}}
    scenes = ns.open(samples / "ir-series", reader="netcdf", options=options)[:13]
    found = ns.use("cloud_mask.composite", sampling="all")(scenes[-1], scenes)["cloud_mask"].values
    bt_11 = scenes[-1].array("bt_11")
    # A few pixels lie under cloud in all 13 hours.
    assert is_cloudy(found[bt_11 < 260]).mean() > 0.999
    assert is_clear(found[bt_11 > 310]).mean() > 0.9
    assert not (found == 0).any()
