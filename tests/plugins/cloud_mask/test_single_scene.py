import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import nephoscope as ns
from helpers.cf_suite import cf_errors
from nephoscope._util import blocks
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.arrays import is_cloudy
from nephoscope_plugins.cloud_mask import TESTS

NIGHT = "2021-04-15T15:00"
NAMES = ("refl_blue", "refl_red", "refl_nir", "refl_swir", "bt_3_7", "bt_11", "bt_12")
# Typical top-of-atmosphere values at noon, model-labelled.
BY_DAY = {
    "sea": (0, False, (0.10, 0.04, 0.025, 0.01, 286.5, 285, 284)),
    "forest": (1, False, (0.10, 0.05, 0.32, 0.15, 297, 294, 292.5)),
    "desert": (1, False, (0.25, 0.40, 0.48, 0.62, 325, 312, 310)),
    "winter desert": (1, False, (0.22, 0.30, 0.36, 0.50, 300, 284, 283)),
    "snow": (1, False, (0.80, 0.78, 0.74, 0.09, 274, 270, 269.6)),
    "muddy lake": (1, False, (0.20, 0.19, 0.09, 0.02, 294, 292, 290.5)),
    "haze over forest": (1, False, (0.19, 0.10, 0.34, 0.16, 297, 293, 291.5)),
    "patchy snow": (1, False, (0.44, 0.40, 0.45, 0.16, 280, 273, 272.5)),
    "fire": (1, False, (0.10, 0.05, 0.32, 0.15, 380, 299, 297)),
    "stratus at sea": (0, True, (0.50, 0.48, 0.50, 0.42, 303, 282, 281.5)),
    "cumulus": (1, True, (0.55, 0.52, 0.60, 0.48, 301, 278, 277.4)),
    "thin cirrus": (1, True, (0.17, 0.13, 0.36, 0.18, 293, 276, 272.5)),
    "anvil": (1, True, (0.90, 0.90, 0.92, 0.24, 255, 215, 214.8)),
}
BY_NIGHT = {
    "sea": (0, False, (285.4, 285, 284)),
    "land": (1, False, (277.6, 278, 277.6)),
    "desert": (1, False, (292.5, 295, 295.2)),
    "frozen ground": (1, False, (276.5, 276, 276.1)),
    "humid stratus": (1, True, (287.5, 290, 287.8)),
    "fog": (1, True, (273, 277, 276.8)),
    "shallow fog": (1, True, (283, 285, 284.8)),
    "thin cirrus": (0, True, (281, 273, 270.5)),
    "deep cloud": (1, True, (236, 235, 234.8)),
}


def run(scene, **parameters):
    return ns.use("cloud_mask.single_scene", **parameters)(scene)


def meanings(bits):
    names = bits.attrs["flag_meanings"].split()
    return {
        name for name, bit in zip(names, bits.attrs["flag_masks"], strict=True) if bits[0, 0] & bit
    }


@pytest.mark.parametrize(("land", "cloudy", "values"), BY_DAY.values(), ids=BY_DAY)
def test_typical_pixels_by_day(land, cloudy, values):
    mask = run(make_scene(land=land, **dict(zip(NAMES, values, strict=True))))["cloud_mask"]
    assert np.isin(mask, (2, 3) if cloudy else (0, 1)).all()


@pytest.mark.parametrize(("land", "cloudy", "values"), BY_NIGHT.values(), ids=BY_NIGHT)
def test_typical_pixels_by_night(land, cloudy, values):
    channels = dict(zip(NAMES[4:], values, strict=True))
    mask = run(make_scene(time=NIGHT, land=land, refl_red=np.nan, **channels))["cloud_mask"]
    assert np.isin(mask, (2, 3) if cloudy else (0, 1)).all()


def test_it_records_which_tests_ran_and_is_never_sure_without_one_for_low_cloud():
    alone = run(make_scene(land=1, bt_11=295))
    assert (meanings(alone["cloud_tests_run"]), alone["cloud_mask"].values[0, 0]) == (
        {"cold", "contrast"},
        1,
    )
    fog = run(make_scene(time=NIGHT, land=1, bt_11=277, bt_3_7=273))
    assert meanings(fog["cloud_tests"]) == {"low_cloud"}
    assert fog["cloud_mask"].attrs["tests_run"] == "cold contrast low_cloud warm_3_7"
    with pytest.raises(ns.InputError, match="None of the tests"):
        run(make_scene(bt_11=295), tests=["bright"])


@given(st.integers(0, 2**32 - 1), st.sets(st.sampled_from(NAMES)), st.integers(0, 23))
def test_gaps_stay_gaps_cloud_has_a_reason_and_strips_leave_no_seam(seed, names, hour):
    random = np.random.default_rng(seed)
    channels = {
        name: np.where(
            random.random((23, 31)) < 0.1,
            np.nan,
            random.uniform(*((200, 330) if "bt" in name else (-0.05, 1.2)), (23, 31)),
        )
        for name in sorted(names | {"bt_11"})
    }
    land = np.indices((23, 31))[1] > 15
    scene = make_scene(time=f"2021-04-15T{hour:02}:00", land=land, **channels)
    product = run(scene)
    mask = product["cloud_mask"].values
    np.testing.assert_array_equal(mask == 255, np.isnan(channels["bt_11"]))
    np.testing.assert_array_equal(is_cloudy(mask), product["cloud_tests"] > 0)
    probability = product["cloud_probability"].values
    expected = np.where(np.isnan(probability), 255, np.digitize(probability, [0.1, 0.5, 0.9]))
    np.testing.assert_array_equal(mask, expected)


def test_the_cloud_chain_on_a_real_day(cli, samples, tmp_path):
    assert cli("run", "cloud", samples / "abi-day", "--out", "out").status == 0
    (path,) = (tmp_path / "out").glob("*.nc")
    for name in ("cloud_mask", "cloud_fraction", "cloud_amount"):
        assert path.with_name(f"{path.stem}_{name}.png").stat().st_size > 20_000
    assert cf_errors(path) == []
    (product,), (scene,) = ns.open(path), ns.open(samples / "abi-day")
    cloud, land = is_cloudy(product.array("cloud_mask")), product.array("land") == 1
    # Regions model-labelled from pictures of the channels.
    stratocumulus, cirrus = np.s_[440:490, 330:430], np.s_[180:240, 270:480]
    assert cloud[stratocumulus].mean() > 0.99
    assert cloud[cirrus][scene.array("bt_11")[cirrus] < 265].mean() > 0.99
    # The box also holds a few thin seams between the cells.
    amount = product.array("cloud_amount")[stratocumulus]
    assert amount.mean() > 0.9
    assert (amount > 0.7).mean() > 0.95
    assert not cloud[130:200, 10:70].any()
    coast = ndimage.binary_dilation(land, iterations=2) & ~ndimage.binary_erosion(
        land, iterations=2, border_value=1
    )
    assert cloud[:170][coast[:170]].mean() < 0.01
    mojave, central_valley = np.s_[290:340, 420:490], np.s_[130:200, 165:195]
    assert max(cloud[mojave].mean(), cloud[central_valley].mean()) < 0.03
    xr.testing.assert_equal(
        product["cloud_mask"].drop_vars(["x", "y"]),
        run(scene)["cloud_mask"].drop_vars(["x", "y"]),
    )


def test_the_cloud_chain_on_a_real_night(samples):
    (result,) = ns.Chain.load("cloud").results(samples / "abi-night")
    cloud = is_cloudy(result.scene.array("cloud_mask"))
    assert cloud[result.scene.array("bt_11") < 240].all()
    assert cloud[68:88, 465:495].mean() > 0.9
    assert "bright" not in result["cloud_mask"].attrs["tests_run"]


def test_sun_glint_is_not_cloud_but_the_same_brightness_elsewhere_is():
    glinting = dict(zip(NAMES, (0.26, 0.22, 0.21, 0.19, 312, 296, 293.5), strict=True))
    angles = {"solar_zenith": 30, "view_zenith": 30, "solar_azimuth": 90}
    for view_azimuth, cloudy in ((270, False), (90, True)):
        scene = make_scene(land=0, view_azimuth=view_azimuth, **angles, **glinting)
        assert (is_cloudy(run(scene)["cloud_mask"].values) == cloudy).all()


@pytest.mark.parametrize("sample", ["abi-day", "abi-night", "seviri-europe"])
@pytest.mark.parametrize("second_look", [False, True])
def test_a_crop_equals_the_whole_away_from_its_edge(samples, sample, second_look, monkeypatch):
    (scene,) = ns.open(samples / sample)
    tests = TESTS if second_look else [test for test in TESTS if test != "cold"]
    step = ns.use("cloud_mask.single_scene", tests=tests)
    whole = step(scene)["cloud_probability"].values
    monkeypatch.setattr(blocks, "BLOCK_SIDE", 100)
    monkeypatch.setattr(blocks, "_SIDE_IN_MARGINS", 1)
    part = step(scene.crop(slice(37, 311), slice(101, 403)))["cloud_probability"].values
    margin = int((step.margin_km if second_look else 70) / scene.grid.pixel_km[0])
    inner = np.s_[margin:-margin, margin:-margin]
    # The probability is rounded to a 256th, so a last bit can move it by one such step.
    np.testing.assert_allclose(part[inner], whole[37:311, 101:403][inner], atol=0.004)


@pytest.mark.parametrize("longitude", [None, 162, np.float64(162)])
def test_view_angles_that_are_worked_out_equal_those_that_are_given(samples, longitude):
    (real,) = ns.open(samples / "abi-day")
    # From 162 degrees east, this satellite is on the horizon in the middle of the scene.
    satellite = real.satellite if longitude is None else ns.Satellite(longitude)
    channels = {name: real.array(name) for name in real}
    scene = ns.Scene(channels, grid=real.grid, time=real.time, satellite=satellite)
    angles = {name: scene.array(name) for name in ("view_zenith", "view_azimuth")}
    assert (0.1 < np.isnan(angles["view_zenith"]).mean() < 0.9) == (longitude is not None)
    worked_out, stated = (xr.Dataset(dict(run(s))) for s in (scene, scene.with_variables(angles)))
    xr.testing.assert_equal(worked_out, stated)


def test_sunlit_water_cloud_is_found_on_land_as_at_sea(samples):
    (scene,) = ns.open(samples / "seviri-europe")
    cloud = is_cloudy(run(scene)["cloud_mask"].values)
    droplets = scene.array("bt_3_7") - scene.array("bt_11") > 15
    for surface in (0, 1):
        assert cloud[droplets & (scene.array("land") == surface)].mean() > 0.97


def test_11_um_alone_finds_what_is_far_colder_than_the_season():
    grid = make_grid((40, 40), longitude=10, latitude=50)
    for kelvin, cloudy in ((264, True), (288, False)):
        scene = make_scene(grid=grid, time="2021-05-15T11:30", bt_11=kelvin, elevation=0)
        assert (is_cloudy(run(scene)["cloud_mask"].values) == cloudy).all()


@pytest.mark.parametrize(("platform", "cloudy"), [("Meteosat-10", False), ("GOES-16", True)])
def test_seviris_wide_band_does_not_cloud_the_night(platform, cloudy):
    angles = {"view_zenith": 55, "view_azimuth": 190}
    scene = make_scene(time=NIGHT, platform=platform, land=0, bt_11=283, bt_3_7=279.5, **angles)
    assert (is_cloudy(run(scene)["cloud_mask"].values) == cloudy).all()


@pytest.mark.parametrize(
    ("longitude", "cloudy"), [(103, False), (127, True)], ids=["Gobi", "Korea"]
)
def test_cool_sand_at_night_is_not_fog_in_a_desert(longitude, cloudy):
    grid = make_grid((9, 9), longitude=longitude, latitude=41)
    scene = make_scene(grid=grid, time="2021-04-15T17:00", bt_11=274, bt_12=274, bt_3_7=271.3)
    assert (is_cloudy(run(scene)["cloud_mask"].values) == cloudy).all()


def test_sea_ice_is_not_cloud_but_stratus_over_it_is():
    grid = make_grid((9, 9), longitude=148, latitude=55)
    for swir, bt_3_7, cloudy in ((0.06, 260, False), (0.5, 290, True)):
        channels = {"refl_red": 0.7, "refl_nir": 0.65, "refl_swir": swir, "bt_3_7": bt_3_7}
        scene = make_scene(grid=grid, time="2021-03-01T02:00", bt_11=256, **channels)
        assert (is_cloudy(run(scene)["cloud_mask"].values) == cloudy).all()


def test_sensitivity_moves_the_probability_by_a_class():
    scene = make_scene(time=NIGHT, land=0, bt_11=285, bt_3_7=284)
    less, usual, more = (run(scene, sensitivity=s)["cloud_mask"].values[0, 0] for s in (-1, 0, 1))
    assert (less, usual, more) == (0, 1, 2)


@pytest.mark.parametrize("channels", [{}, {"bt_12": 289}], ids=["11", "11 and 12"])
def test_a_blind_mask_says_so_once_and_its_cloud_amount_is_not_good(cli, tmp_path, channels):
    scenes = [make_scene(time=f"2021-04-15T0{hour}:00", bt_11=290, **channels) for hour in (2, 3)]
    ns.Chain().run(scenes, tmp_path / "in")
    outcome = cli("run", "cloud", "in", "--out", "out", "--set", "output.formats=netcdf")
    assert outcome.err.count("Add bt_3_7") == 1
    product = ns.open(tmp_path / "out")[0]
    assert (product.array("cloud_mask") == 1).all()
    assert product.array("cloud_probability").min() >= 0.3
    for name in ("cloud_fraction_quality", "cloud_amount_quality"):
        assert set(np.unique(product.array(name))) == {2, 3}


def test_a_mask_that_sees_low_cloud_keeps_its_good_flag_under_cold_tops(caplog):
    for bt_11 in (288, 220):
        scene = make_scene(time=NIGHT, bt_11=bt_11, bt_3_7=bt_11 + 0.5)
        (result,) = ns.Chain.load("cloud").results(scene)
        assert result.scene.array("cloud_amount_quality")[5, 5] == 0
    assert not caplog.records
