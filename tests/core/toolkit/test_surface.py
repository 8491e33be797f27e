import numpy as np
import pytest

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.surface import REACH_KM, clear_bt_11, clear_surface, typical_nearby

NIGHT = "2021-04-15T15:00"


def overcast(shape=(60, 60), **variables):
    grid = make_grid(shape, pixel_km=4, longitude=variables.pop("longitude", 124))
    bt_11, mask = np.full(shape, 250.0), np.full(shape, 3, np.uint8)
    return {"grid": grid, "time": NIGHT, "land": 0, "bt_11": bt_11, "cloud_mask": mask} | variables


def test_a_few_cold_pixels_that_are_called_clear_hardly_move_it():
    sky = overcast()
    guess = clear_bt_11(make_scene(**sky))
    sky["cloud_mask"][30, 25:35] = 0
    assert np.abs(clear_bt_11(make_scene(**sky)) - guess).max() < 1.5
    sky["bt_11"][31:45], sky["cloud_mask"][31:45] = 280, 0
    np.testing.assert_allclose(clear_bt_11(make_scene(**sky))[28:45], 280, atol=0.4)


def test_land_and_sea_are_apart_and_high_ground_is_colder():
    rows, columns = np.indices((60, 60))
    land, elevation = columns >= 30, 1000.0 * (columns >= 30) * (rows == 30)
    sky = overcast(land=land.astype(np.uint8), elevation=elevation, bt_11=np.where(land, 278, 288))
    sky["cloud_mask"][:] = 3 * (rows == 30)
    row = clear_bt_11(make_scene(**sky))[30]
    np.testing.assert_allclose(row, np.where(land[30], 273, 288), atol=0.4)


def test_a_model_is_the_first_guess_and_clear_pixels_take_out_its_bias():
    sky = overcast(skin_temperature=277.0, precipitable_water=0.0)
    surface = clear_surface(make_scene(**sky), sky["cloud_mask"] == 0)
    np.testing.assert_allclose(surface.bt_11, 277, atol=1)
    sky["bt_11"][:20], sky["cloud_mask"][:20] = 274, 0
    np.testing.assert_allclose(clear_bt_11(make_scene(**sky))[:30], 274, atol=0.01)


@pytest.mark.parametrize("longitude", [124, 180])
def test_its_reach_is_bounded_and_rows_have_no_order(longitude):
    random = np.random.default_rng(0)
    sky = overcast((40, 130), longitude=longitude)
    values, clear = random.normal(size=(40, 130)).astype("f4"), random.random((40, 130)) < 0.2
    scene = make_scene(**sky)
    whole = typical_nearby(scene, values, clear)
    cut = typical_nearby(scene.crop(slice(None), slice(20, None)), values[:, 20:], clear[:, 20:])
    far = -(-REACH_KM // 4)
    np.testing.assert_allclose(cut[:, far:], whole[:, 20 + far :], atol=1e-5)
    assert np.abs(cut[:, 0] - whole[:, 20]).max() > 0.01
    longitudes, latitudes = (one[::-1] for one in scene.grid.lonlat())
    flipped = make_scene(**sky | {"grid": ns.Grid.swath(latitude=latitudes, longitude=longitudes)})
    found = typical_nearby(flipped, values[::-1], clear[::-1])[::-1]
    np.testing.assert_allclose(found, whole, atol=1e-4)


@pytest.mark.parametrize("columns", [60, 1200, 1800])
def test_the_date_line_is_a_meridian_like_any_other(columns):
    random = np.random.default_rng(0)
    shape = 12, columns
    values, clear = random.normal(size=shape).astype("f4"), random.random(shape) < 0.2
    found = []
    for middle in (0, 180):
        longitudes = (middle + 0.2 * (np.arange(columns) - columns / 2) + 180.05) % 360 - 180
        longitude, latitude = np.meshgrid(longitudes, 0.2 * np.arange(12) + 0.05)
        grid = ns.Grid.swath(latitude=latitude, longitude=longitude)
        found.append(typical_nearby(make_scene(**overcast(shape) | {"grid": grid}), values, clear))
    assert np.isfinite(found).all()
    np.testing.assert_allclose(*found, atol=1e-3)
