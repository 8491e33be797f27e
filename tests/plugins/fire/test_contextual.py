"""fire.contextual against NOAA's product, a literal version, and simulated hard cases."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage

import nephoscope as ns
from helpers.cf_suite import cf_errors
from helpers.fire_scenes import black, mixed, scene_of, spot, surface
from nephoscope._util import blocks
from nephoscope_plugins.cloud_mask.single_scene import SingleScene
from nephoscope_plugins.fire.contextual import Contextual
from nephoscope_plugins.fire.contextual.dozier import subpixel_fire

NIGHT = 120.0
TOUCHING = np.ones((3, 3))


def fire_of(channels, zenith=20.0, **more):
    return Contextual()(scene_of(channels, zenith, **more))["fire"].values


def burning(share, zenith=20.0, kelvin=800.0):
    return mixed(surface(300.0, 0.05, zenith), black(kelvin), share)


def two_channels(scene):
    channels = {name: scene.array(name) for name in ("bt_3_7", "bt_11")}
    return ns.Scene(channels, grid=scene.grid, time=scene.time)


def masked(scene):
    return scene.with_variables(SingleScene()(scene))


@pytest.fixture(scope="module")
def abi(samples):
    names = ("abi-day", "abi-night", "abi-day-fire-reference")
    return [next(iter(ns.open([samples / name]))) for name in names]


@pytest.mark.parametrize("prepare", [lambda scene: scene, two_channels, masked])
def test_agrees_with_noaa(abi, prepare):
    day, night, reference = abi
    noaa = reference.array("fire")[230:730, 1690:2190] == 1
    found = Contextual()(prepare(day))["fire"].values == 1
    assert noaa.sum() == 29
    assert (found & noaa).sum() >= 26
    assert not (found & ~ndimage.binary_dilation(noaa, TOUCHING)).any()
    fire = Contextual()(prepare(night))["fire"].values
    assert not (fire == 1).any()
    assert (fire[night.array("bt_11") < 235] == 255).all()


def test_the_bundled_chain(cli, samples, tmp_path):
    assert cli("run", "fire", samples / "abi-day", "--out", "out").status == 0
    files = {path.suffix: path for path in (tmp_path / "out").glob("2019*")}
    assert set(files) == {".nc", ".png", ".csv", ".geojson"}
    assert not cf_errors(files[".nc"])
    (row,) = pd.read_csv(files[".csv"]).itertuples()
    (feature,) = json.loads(files[".geojson"].read_text())["features"]
    assert feature["geometry"]["coordinates"] == [row.longitude, row.latitude]
    assert (row.latitude, row.longitude) == pytest.approx((38.7, -122.75), abs=0.15)
    assert 0 < row.fire_area_km2 < row.area_km2


def literal_night(hot, cold, clear, land):
    """The rule for night, pixel by pixel."""
    gap = hot - cold
    valid = land & ~np.isnan(gap)
    candidate = valid & (hot > 305) & (gap > 10)

    def background(row, column, usable):
        for reach in range(2, 11):
            box = np.zeros(hot.shape, bool)
            top, left = max(row - reach, 0), max(column - reach, 0)
            box[top : row + reach + 1, left : column + reach + 1] = True
            box[row, column] = False
            if (box & usable).sum() >= max(8, box.sum() / 4):
                return box & usable
        return None

    def stands_out(values, at, ground, deviations):
        mean = values[ground].mean()
        return values[at] > mean + max(deviations * np.abs(values[ground] - mean).mean(), 6)

    fire = np.where(valid & clear & (gap < 8), 0, 255)
    lonely = np.zeros_like(valid)
    for at in zip(*np.nonzero(candidate), strict=True):
        ground = background(*at, valid & clear & ~candidate)
        if ground is None:
            ground = background(*at, valid & (cold >= 265) & ~candidate)
        lonely[at] = ground is None
        if hot[at] > 320 or (
            not lonely[at] and stands_out(hot, at, ground, 3) and stands_out(gap, at, ground, 3.5)
        ):
            fire[at] = 1
    while (more := lonely & (fire != 1) & ndimage.binary_dilation(fire == 1, TOUCHING)).any():
        fire[more] = 1
    return fire


def random_fields(seed, shape=(48, 30)):
    random = np.random.default_rng(seed)

    def patches(share):
        return ndimage.gaussian_filter(random.normal(size=shape), 3).argsort(
            None
        ).argsort().reshape(shape) < share * np.prod(shape)

    cold = random.normal(296, 4, shape) - 50 * patches(0.3)
    hot = (
        cold
        + random.normal(2, 3, shape)
        + random.exponential(20, shape) * (random.random(shape) < 0.2)
    )
    hot[random.random(shape) < 0.1] = np.nan
    return hot.astype("f4"), cold.astype("f4"), ~patches(0.4), ~patches(0.25)


@pytest.mark.parametrize("seed", range(6))
def test_matches_a_literal_version(seed):
    hot, cold, clear, land = random_fields(seed)
    expected = literal_night(hot, cold, clear, land)
    fire = fire_of({"bt_3_7": hot, "bt_11": cold}, NIGHT, cloud_mask=~clear, land=land)
    assert ((expected == 1) & (hot < 320)).any()
    np.testing.assert_array_equal(fire, expected)


@pytest.mark.parametrize("zenith", [20.0, NIGHT])
def test_blocks_leave_no_seam(monkeypatch, zenith):
    hot, cold, clear, land = random_fields(7, (120, 30))
    scene = scene_of({"bt_3_7": hot + 12, "bt_11": cold + 4}, zenith, cloud_mask=~clear, land=land)
    whole = Contextual()(scene)
    monkeypatch.setattr(blocks, "BLOCK_SIDE", 15)
    monkeypatch.setattr(blocks, "_SIDE_IN_MARGINS", 0)
    for name, values in Contextual()(scene).items():
        np.testing.assert_array_equal(values, whole[name])


KELVIN = arrays("f4", (7, 9), elements=st.floats(180, 420, width=32) | st.just(np.nan))


@given(KELVIN, KELVIN, st.sampled_from([0, 84, 87, NIGHT]))
def test_ranges_and_gaps(hot, cold, zenith):
    hot[0, 0] = cold[0, 0] = 290
    scene = scene_of({"bt_3_7": hot, "bt_11": cold}, zenith)
    product = Contextual()(scene)
    fire, area, kelvin = (values.values for values in product.values())
    solved = ~np.isnan(area)
    assert (fire[np.isnan(hot + cold)] == 255).all()
    assert (fire[solved] == 1).all()
    assert (solved == ((kelvin >= 400) & (kelvin <= 2000))).all()
    assert (solved == ((area > 0) & (area <= scene.array("pixel_area")))).all()
    assert product.tables["fires"].pixels.sum() == (fire == 1).sum()


@pytest.mark.parametrize("zenith", [5.0, 30.0, 60.0])
@pytest.mark.parametrize("seed", range(3))
def test_hot_desert_with_soil_edges_lakes_clouds_and_coast(seed, zenith):
    random, shape = np.random.default_rng(seed), (160, 160)

    def smooth(pixels):
        field = ndimage.gaussian_filter(random.normal(size=shape), pixels)
        return field / field.std()

    sand = np.kron(random.random((16, 16)) < 0.3, np.ones((10, 10), bool))
    kelvin = np.clip(330 + 2 * smooth(5) + random.normal(0, 0.5, shape), 325, 335)
    seen = surface(kelvin, np.where(sand, 0.35, 0.08), zenith)
    seen["bt_11"] -= 3 + 3 * sand  # Water vapour, and the emissivity of quartz.
    land = np.indices(shape)[1] + 4 * smooth(3) > 20
    water = ndimage.uniform_filter((~land | (smooth(3) > 1.2)) * 1.0, 2)
    seen = mixed(seen, surface(297.0, 0.01, zenith), water)
    seen = mixed(seen, surface(280.0, 0.25, zenith), np.clip(2 * smooth(2) - 2.5, 0, 1))
    seen = mixed(seen, surface(225.0, 0.03, zenith), np.clip(smooth(5) - 1, 0, 1))
    assert not (fire_of(seen, zenith, land=land) == 1).any()

    open_ground = ndimage.minimum_filter(seen["bt_11"], 5) > 318
    planted = open_ground & (np.indices(shape) % 10 == 5).all(0)
    fire = fire_of(mixed(seen, black(800.0), 0.003 * planted), zenith, land=land)
    assert planted.sum() > 30
    np.testing.assert_array_equal(fire == 1, planted)


@pytest.mark.parametrize(("bt_3_7", "bt_11"), [(330, 307), (335, 322), (345, 320), (352, 330)])
def test_the_edge_of_a_desert_is_no_fire(bt_3_7, bt_11):
    desert = spot(1, np.s_[15:, 15:])
    noise = np.random.default_rng(0).normal(0, 0.7, desert.shape)
    seen = mixed(surface(305.0, 0.04), {"bt_3_7": bt_3_7 + noise, "bt_11": bt_11}, desert)
    assert not (fire_of(seen) == 1).any()


def test_a_hot_islet_a_small_cloud_and_a_patch_of_sand_are_no_fire():
    islet = mixed(surface(295.0, 0.01), surface(318.0, 0.3), spot(1))
    assert fire_of(islet)[20, 20] == 255
    cloud = mixed(surface(300.0, 0.03), surface(288.0, 0.3), spot(1))
    assert fire_of(cloud)[20, 20] == 255
    sand = surface(305.0, spot(0.3, elsewhere=0.04))
    assert fire_of(sand, refl_swir=spot(0.5, elsewhere=0.2))[20, 20] == 255


@pytest.mark.parametrize(("view", "glint"), [(20, 5.0), (26, 1.0), (30, 0.6), (38, 0.25)])
def test_glint_on_a_pond_is_no_fire(view, glint):
    seen = surface(298.0, spot(glint, elsewhere=0.04))
    mirror = {"view_zenith": view, "view_azimuth": 0}
    assert fire_of(seen, **mirror)[20, 20] == 255
    assert fire_of(seen, refl_nir=spot(min(glint, 1.2), elsewhere=0.3), **mirror)[20, 20] == 255


def test_a_fire_near_glint_is_found_if_the_pixel_is_dim():
    assert fire_of(burning(spot(0.003)), refl_nir=0.25, view_zenith=28, view_azimuth=0)[20, 20] == 1


def test_unknown_view_angles_are_reported(caplog):
    scene = two_channels(scene_of(burning(spot(0.003))))
    assert Contextual()(scene)["fire"].values[20, 20] == 1
    assert "no view angles" in caplog.text


@pytest.mark.parametrize("zenith", [20.0, NIGHT])
@pytest.mark.parametrize("smoke", [np.s_[18:24, 17:30], np.s_[:, :]])
@pytest.mark.parametrize("share", [0.0005, 0.002])
def test_a_fire_under_smoke_that_the_mask_calls_cloud(zenith, smoke, share):
    mask = spot(3, smoke)
    expected = np.where(mask, 255, 0)
    expected[20, 20] = 1
    fire = fire_of(burning(spot(share), zenith), zenith, cloud_mask=mask)
    np.testing.assert_array_equal(fire, expected)


@pytest.mark.parametrize(("zenith", "share"), [(20.0, 0.002), (NIGHT, 0.0005)])
@pytest.mark.parametrize("side", [3, 6, 50])
def test_a_fire_is_found_whole(zenith, share, side):
    planted = spot(share, np.s_[15 : 15 + side, 15 : 15 + side], (80, 80))
    np.testing.assert_array_equal(fire_of(burning(planted, zenith), zenith), planted > 0)


def test_sea_and_too_little_background_are_not_determined():
    fire = fire_of(burning(spot(0.0005)), land=spot(1, np.s_[20:22, 20:22]))
    assert fire[20, 20] == fire[0, 0] == 255
    assert fire[21, 21] == 0


@pytest.mark.parametrize("share", [0.03, 0.5])
def test_a_saturated_pixel_is_fire_of_unknown_size(share):
    seen = {name: np.minimum(values, 400) for name, values in burning(spot(share)).items()}
    product = Contextual()(scene_of(seen))
    assert product["fire"].values[20, 20] == 1
    assert np.isnan(product["fire_area"]).all()
    assert product.tables["fires"].fire_area_km2.isna().all()


@pytest.mark.parametrize("zenith", [20.0, NIGHT])
@pytest.mark.parametrize(("share", "kelvin"), [(0.05, 500.0), (0.004, 800.0), (0.0005, 1300.0)])
def test_dozier_recovers_a_mixed_pixel(zenith, share, kelvin):
    product = Contextual()(scene_of(burning(spot(share), zenith, kelvin), zenith))
    (row,) = product.tables["fires"].itertuples()
    assert product["fire_temperature"].values[20, 20] == pytest.approx(kelvin, abs=1)
    assert product["fire_area"].values[20, 20] == pytest.approx(4 * share, rel=0.005)
    assert (row.fire_area_km2, row.fire_temperature_k) == pytest.approx((4 * share, kelvin), 0.005)


def test_dozier_has_no_answer_where_no_fire_fits():
    observed = np.array([[340, 340, 340, 290, np.nan], [299, 300.001, 338, 301, 301]])
    assert np.isnan(subpixel_fire(observed, np.full((2, 5), 300.0), (2632, 909))).all()


@pytest.mark.parametrize("prepare", [lambda scene: scene, masked])
def test_real_sunlit_cloud_is_no_fire(samples, prepare):
    (scene,) = ns.open(samples / "viirs-sunlit-cloud")
    fire = Contextual()(prepare(scene))["fire"].values
    assert not (fire == 1).any()
    assert (fire[scene.array("bt_3_7") > 319] == 255).all()


@pytest.mark.parametrize("top_k", [245.0, 270.0, 288.0])
@pytest.mark.parametrize(("zenith", "reflectance"), [(20.0, 0.6), (50.0, 0.9), (75.0, 1.6)])
def test_a_bright_cloud_is_no_fire_but_a_strong_fire_shows_through_it(top_k, zenith, reflectance):
    seen = mixed(surface(295.0, 0.03, zenith), surface(top_k, reflectance, zenith), spot(1))
    assert fire_of(seen, zenith)[20, 20] == 255
    assert fire_of(mixed(seen, black(800.0), spot(0.002)), zenith)[20, 20] == 1


def test_without_reflectances_a_bare_field_and_a_wisp_of_cloud_are_no_fire():
    forest = surface(296.0, 0.04)
    for patch in (surface(300.0, 0.25), surface(294.0, 0.25)):
        assert fire_of(mixed(forest, patch, spot(1)))[20, 20] == 255
    assert fire_of(mixed(forest, black(500.0), spot(0.007)))[20, 20] == 1
