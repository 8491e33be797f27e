"""The default mask with terrain, a weather model and the channels for thin cloud."""

import numpy as np
import pytest

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins.cloud_mask import TESTS

DAY, NIGHT = "2021-04-15T03:00", "2021-04-15T15:00"


def fired(time=NIGHT, **variables):
    scene = make_scene(grid=make_grid((6, 6)), time=time, **{"land": 1, "elevation": 0} | variables)
    bits = ns.use("cloud_mask.single_scene")(scene)["cloud_tests"].values[3, 3]
    return {test for bit, test in enumerate(TESTS) if bits >> bit & 1}


def test_a_model_tells_middle_cloud_from_cold_ground():
    assert fired(bt_11=272, air_temperature=288) == {"cold"}
    assert not fired(bt_11=245, air_temperature=248)
    assert not fired(bt_11=281, skin_temperature=287)
    assert fired(bt_11=279, skin_temperature=287, land=0) == {"cold"}


def test_high_ground_is_not_cloud_without_a_model():
    night = {"bt_11": 252, "bt_3_7": 252.3, "bt_12": 252}
    assert "cold" in fired(**night)
    assert not fired(**night, elevation=4000)


def test_1_38_um_finds_cirrus_but_not_mountains_or_ground_in_dry_air():
    day = {"time": DAY, "bt_11": 296, "refl_cirrus": 0.05}
    assert fired(**day) == {"bright_1_38"}
    assert not fired(**day, elevation=2500)
    assert not fired(**day, precipitable_water=1.5)


@pytest.mark.parametrize(
    ("test", "cloud", "clear"),
    [
        ("ice_8_6", {"bt_11": 280, "bt_8_6": 281.5}, {"bt_8_6": 278}),
        ("vapour_7_3", {"bt_11": 276, "bt_3_7": 278.2, "bt_7_3": 269}, {"bt_3_7": 276}),
        ("cold_13_3", {"bt_11": 280, "bt_13_3": 220}, {"bt_13_3": 262}),
    ],
)
def test_each_infrared_test_has_modis_limit_between_these(test, cloud, clear):
    assert test in fired(**cloud)
    assert not fired(**cloud | clear)


def test_a_real_front_over_californias_lowland_is_never_clear(samples):
    (result,) = ns.Chain(["cloud_mask.single_scene"]).results(samples / "abi-night")
    mask, bt_11, longitude, latitude = map(
        result.scene.array, ("cloud_mask", "bt_11", "longitude", "latitude")
    )
    front = (bt_11 < 260) & (longitude < -121) & (latitude < 42)
    assert front.sum() > 10_000
    assert (mask[front] >= 2).all()


def test_real_salt_flats_are_mostly_not_cloud_but_the_cloud_beside_them_is(samples):
    (scene,) = ns.open(samples / "abi-day")
    cloudy = ns.use("cloud_mask.single_scene")(scene)["cloud_mask"].values >= 2
    longitude, latitude = scene.grid.lonlat()
    assert cloudy[(abs(longitude + 113.6) < 0.7) & (abs(latitude - 40.6) < 0.8)].mean() < 0.15
    assert cloudy[40:60, 395:415].mean() > 0.95


def test_cold_ground_at_night_is_doubted_only_in_a_gap_of_an_overcast():
    def middle(around):
        bt_11 = np.full((60, 60), around)
        bt_11[28:33, 28:33] = 261
        channels = {"bt_11": bt_11, "bt_3_7": bt_11 + 0.5, "bt_12": bt_11 + 0.2}
        grid = make_grid(bt_11.shape, pixel_km=2, longitude=-122, latitude=39)
        scene = make_scene(grid=grid, time="2019-12-01T10:00", land=1, elevation=1000, **channels)
        return ns.use("cloud_mask.single_scene")(scene)["cloud_mask"].values[30, 30]

    assert middle(around=261.0) < 2
    assert middle(around=230.0) >= 2
