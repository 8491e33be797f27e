"""The chain cloud-properties and its steps."""

import sys
from pathlib import Path

import numpy as np
import pytest

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.planck import brightness_temperature, radiance

sys.path.append(str(Path(__file__).parents[2]))
from skill import properties

NIGHT = "2021-04-15T15:00:00"
# The standard atmosphere at 10 N is AFGL's tropical one.
TROPICS = make_grid((3, 3), longitude=135, latitude=10)
STEPS = [*("cloud_phase.spectral", "cloud_top.profile", "optical_depth.reflectance")]
STEPS += ["cloud_type.isccp", "cloud_base.rough", "cloud_amount.observer"]


def middle(step, **variables):
    """What a step says of the middle of an even cloud, with the names of classes."""
    made = ns.use(step)(make_scene(**{"grid": TROPICS, "cloud_mask": 3} | variables))
    return {
        name: one.attrs["flag_meanings"].split()[one.values[1, 1]]
        if one.dtype == np.uint8
        else float(one.values[1, 1])
        for name, one in made.items()
    }


@pytest.mark.parametrize(
    ("channels", "phase"),
    [
        ({"bt_11": 280}, "liquid"),
        ({"bt_11": 255}, "supercooled_liquid"),
        ({"bt_11": 251}, "ice"),
        ({"bt_11": 251, "bt_8_6": np.nan}, "ice"),
        ({"bt_11": 251, "bt_8_6": 249}, "supercooled_liquid"),
        ({"bt_11": 275, "bt_8_6": 277}, "ice"),
        ({"bt_11": 275, "bt_12": 271}, "ice"),
        ({"bt_11": 252, "bt_3_7": 249, "time": NIGHT}, "supercooled_liquid"),
        ({"bt_11": 252, "refl_swir": 0.6, "refl_nir": 0.7}, "supercooled_liquid"),
        ({"bt_11": 258, "refl_swir": 0.25, "refl_nir": 0.7}, "ice"),
    ],
)
def test_each_sign_of_phase_counts(channels, phase):
    assert middle("cloud_phase.spectral", **channels) == {"cloud_phase": phase}


def test_opaque_cloud_lies_where_the_tropical_atmosphere_is_as_cold():
    top = middle("cloud_top.profile", bt_11=263.6, clear_bt_11=297)
    assert top["cloud_top_height"] == pytest.approx(6000, abs=100)
    assert top["cloud_top_pressure"] == pytest.approx(492, abs=8)
    assert (top["cloud_emissivity"], top["cloud_top_quality"]) == (1, "opaque")


@pytest.mark.parametrize(("emissivity", "within_m"), [(0.9, 700), (0.6, 1200)])
def test_simulated_cirrus_is_found_at_its_true_height(emissivity, within_m):
    def seen(microns, through):
        ground, cloud = (radiance(kelvin, 1e4 / microns) for kelvin in (297, 223.6))
        return brightness_temperature(cloud + through * (ground - cloud), 1e4 / microns)

    bt_11, bt_12 = seen(11, 1 - emissivity), seen(12, (1 - emissivity) ** 1.06)
    top = middle("cloud_top.profile", bt_11=bt_11, bt_12=bt_12, clear_bt_11=297, cloud_phase=4)
    assert top["cloud_top_height"] == pytest.approx(12_000, abs=within_m)
    assert top["cloud_emissivity"] == pytest.approx(emissivity, abs=0.06)
    assert top["cloud_top_quality"] == "split_window"


def test_inversions_overshoots_and_warm_cloud_have_their_own_methods():
    low, warm, cold, colder = (
        middle("cloud_top.profile", bt_11=kelvin, clear_bt_11=291)
        for kelvin in (283.9, 292, 192, 192 - 7.34)
    )
    # The profile alone would say 3 km.
    assert low["cloud_top_height"] == pytest.approx(1000, abs=5)
    assert colder["cloud_top_height"] - cold["cloud_top_height"] == pytest.approx(1000, abs=5)
    methods = [one["cloud_top_quality"] for one in (low, warm, cold)]
    assert methods == ["lapse_rate_from_surface", "as_warm_as_surface", "above_tropopause"]


@pytest.mark.parametrize(
    ("sun_cosine", "reflectance", "depth"),
    [
        *((0.6428, 0.1816, 2), (0.6428, 0.4724, 8), (0.6428, 0.7795, 32)),
        *((0.3746, 0.4422, 8), (0.3746, 0.6774, 32)),
    ],
)
def test_optical_depth_is_near_that_of_disort(sun_cosine, reflectance, depth):
    # From PythonicDISORT 1.8, for droplets of 10 um over black ground. 0.86 um has no ozone.
    angles = {"solar_zenith": np.degrees(np.arccos(sun_cosine)), "view_zenith": 43.2}
    angles |= {"solar_azimuth": 120, "view_azimuth": 180}
    found = middle("optical_depth.reflectance", refl_nir=reflectance, **angles)
    assert found["cloud_optical_depth"] == pytest.approx(depth, rel=0.3)
    assert found["cloud_optical_depth_quality"] == "ground_assumed"


def test_bright_ground_lowers_the_depth_and_snow_is_flagged():
    cloud = np.arange(9).reshape(3, 3) == 4
    dark, bright, snow = (
        middle("optical_depth.reflectance", cloud_mask=3 * cloud, refl_red=np.where(cloud, 0.6, a))
        for a in (0.05, 0.3, 0.8)
    )
    assert bright["cloud_optical_depth"] < 0.9 * dark["cloud_optical_depth"]
    flags = [one["cloud_optical_depth_quality"] for one in (dark, bright, snow)]
    assert flags == ["good", "good", "snow_or_bright_ground"]


def test_the_types_are_isccps_and_the_night_is_flagged():
    pressure, depth = np.meshgrid([681.0, 441, 439], [3.5, 22, 24], indexing="ij")
    scene = make_scene(cloud_mask=3, cloud_top_pressure=pressure, cloud_optical_depth=depth)
    assert ns.use("cloud_type.isccp")(scene)["cloud_type"].values.ravel().tolist() == [
        *range(1, 10)
    ]
    for emissivity, kelvin, kind in (
        (0.5, 210, "cirrus"),
        (1, 230, "cirrostratus"),
        (1, 200, "deep_convection"),
    ):
        top = {"cloud_emissivity": emissivity, "cloud_top_temperature": kelvin}
        found = middle("cloud_type.isccp", cloud_top_pressure=200, **top)
        assert found == {"cloud_type": kind, "cloud_type_quality": "without_optical_depth"}


@pytest.mark.parametrize(
    ("top", "kelvin", "depth", "base"),
    [
        (1500, 285, 16, 1160),
        (200, 285, 16, 0),
        (16_000, 195, 100, 1000),
        (9000, 230, np.nan, np.nan),
    ],
)
def test_the_base_of_stratus_fog_a_storm_and_thick_ice_at_night(top, kelvin, depth, base):
    given = {"cloud_top_height": top, "cloud_top_temperature": kelvin, "cloud_optical_depth": depth}
    found = middle("cloud_base.rough", **given)["cloud_base_height"]
    assert found == pytest.approx(base, abs=1, nan_ok=True)


@pytest.mark.parametrize("pixel_km", [1, 4])
def test_the_observers_amount_is_two_gaussians_in_km(pixel_km):
    from scipy.ndimage import gaussian_filter

    side = 120 // pixel_km
    cloud = np.zeros((side, side))
    cloud[side // 2 :, side // 3 :] = 1
    grid = make_grid(cloud.shape, pixel_km=pixel_km)
    made = ns.use("cloud_amount.observer")(make_scene(grid=grid, cloud_mask=3 * cloud))

    def both(image):
        return sum(gaussian_filter(image, km / pixel_km, mode="constant") for km in (3, 20))

    np.testing.assert_allclose(made["cloud_amount"], both(cloud) / both(1 + 0 * cloud), atol=0.03)


@pytest.mark.parametrize("order", [1, -1])
def test_parallax_moves_cloud_toward_the_satellite(order):
    cloud = np.zeros((61, 61), bool)
    cloud[29:32, 29:32] = True
    given = {"cloud_mask": 3 * cloud, "cloud_top_height": np.where(cloud, 10_000, np.nan)}
    longitude, latitude = make_grid(cloud.shape).lonlat()
    grid = ns.Grid.swath(longitude=longitude[::order], latitude=latitude[::order])
    scene = make_scene(grid=grid, view_zenith=45, view_azimuth=180, **given)
    amount = ns.use("cloud_amount.observer")(scene)["cloud_amount"].values[::order]
    assert np.unravel_index(amount.argmax(), amount.shape) == (35, 30)


def test_a_few_unknown_pixels_lower_the_amounts_quality_and_do_not_blank_it():
    mask = np.full((61, 61), 3)
    mask[30, 30] = 255
    made = ns.use("cloud_amount.observer")(make_scene(cloud_mask=mask))
    np.testing.assert_allclose(made["cloud_amount"], 1, atol=1e-5)
    assert made["cloud_amount_quality"].values[30, [0, 20, 30]].tolist() == [3, 0, 3]


@pytest.mark.parametrize("shape", [(1, 1), (1, 3)])
@pytest.mark.parametrize("mask", [0, 3])
def test_single_points_work_and_clear_ones_have_no_top(shape, mask):
    grid = ns.Grid.swath(latitude=np.full(shape, 36.0), longitude=np.full(shape, 127.0))
    scene = make_scene(grid=grid, cloud_mask=mask, bt_11=230, bt_12=229, refl_red=0.7)
    for name in STEPS:
        scene = scene.with_variables(ns.use(name)(scene))
    assert (scene.array("cloud_amount") == mask / 3).all()
    for name in ("cloud_top_height", "cloud_top_pressure", "cloud_base_height"):
        assert (np.isnan(scene.array(name)) == (mask == 0)).all()
    for name in ("cloud_phase", "cloud_optical_depth", "cloud_type", "cloud_emissivity"):
        assert ((scene.array(name) > 0) == (mask == 3)).all()


@pytest.mark.parametrize("sample", ["abi-night", "ahi"])
def test_the_chain_runs_without_sunlight_and_feeds_the_older_amounts(samples, sample):
    (result,) = ns.Chain.load("cloud-properties").results(samples / sample)
    scene = result.scene.crop(slice(200, 280), slice(200, 280))
    assert set(np.unique(scene.array("cloud_type"))) & {8, 9}
    for step in ("cloud_amount.solid_angle", "cloud_amount.emissivity"):
        assert np.nanmedian(ns.use(step)(scene)["cloud_amount"]) > 0.8


@pytest.mark.usefixtures("labelled")
def test_the_scores_on_real_data_meet_their_targets():
    rows = {(row.product, row.part): row for row in properties.rows()}

    def word(product, part, index):
        return float(rows[product, part].other_scores.split()[index].strip("%,"))

    assert float(rows["Ice phase", "day and night"].heidke) >= 0.72
    assert word("Top pressure", "day and night", 3) <= 90
    assert rows["Top pressure", "day and night"].undetermined == "0.0%"
    assert word("Optical depth", "day, off snow", 0) >= 85
    assert abs(word("Cloud amount, observer", "low sun, land", 1)) < 0.5
    assert word("Cloud amount, observer", "low sun, land", 3) <= 2.7
    for part in ("stratocumulus", "cirrus", "typhoon, under 210 K"):
        assert word("Top height", part, 0) >= 95
    # The front has gaps, through which lower cloud is seen.
    assert word("Top height", "front", -4) > 2.5
    assert word("Top height", "stratocumulus", -2) < 10 < 90 < word("Top height", "cirrus", -2)
