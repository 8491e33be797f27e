"""A field that is linear in position must come through any grid as that same function."""

import numpy as np
import pytest

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene

TIME = "2021-04-15T03:00"
LAMBERT = {"proj": "lcc", "lat_1": 30, "lat_2": 60, "lat_0": 38, "lon_0": 120, "datum": "WGS84"}
UNEVEN = np.array([30, 34, 35.9, 36.3, 36.4, 36.7, 37.5, 42])
EAST = np.arange(120.0, 135)
_ACROSS, _ALONG = np.meshgrid(*[np.arange(-1, 1, 0.02)] * 2)


def water(longitude, latitude):
    return 30 + 2 * (longitude - 127.5) + (latitude - 36.5)


def through(grid, tmp_path, settings=None, **makers):
    """An image with variables that were stored on another grid."""
    fields = {name: make(*grid.lonlat()) for name, make in makers.items()}
    ns.Scene(fields, grid=grid, time=TIME).to_dataset().to_netcdf(tmp_path / "model.nc")
    entry = {"files": [tmp_path / "model.nc"], "match": "interpolate"} | (settings or {})
    image = make_scene(time=TIME, grid=make_grid((30, 40)), bt_11=280.0)
    (result,) = ns.Chain([], auxiliary=[entry]).results([image])
    return result.scene


@pytest.mark.parametrize(
    ("grid", "within"),
    [
        (ns.Grid.projected(LAMBERT, np.arange(0, 12e5, 12e3), np.arange(-6e5, 4e5, 12e3)), 0.001),
        (ns.Grid.latlon(latitude=UNEVEN, longitude=EAST), 0.001),
        (ns.Grid.latlon(latitude=UNEVEN[::-1], longitude=EAST[::-1]), 0.001),
        # A swath gives its nearest pixel.
        (ns.Grid.swath(latitude=36.5 + _ALONG, longitude=127.5 + _ACROSS + _ALONG / 5), 0.05),
    ],
    ids=["lambert", "uneven", "reversed", "swath"],
)
def test_a_linear_field_is_kept(tmp_path, grid, within):
    scene = through(grid, tmp_path, precipitable_water=water)
    part = scene.crop(slice(3, 9), slice(20, 31))
    for one in (part, scene):
        expected = water(*one.grid.lonlat())
        np.testing.assert_allclose(one.array("precipitable_water"), expected, atol=within)


def test_classes_take_the_nearest_value_and_are_unknown_beyond_the_file(tmp_path, caplog):
    grid = ns.Grid.latlon(latitude=np.arange(36, 37, 0.1), longitude=np.arange(127, 127.65, 0.1))
    scene = through(grid, tmp_path, cloud_mask=lambda east, _: np.uint8(3) * (east > 127.35))
    longitude = scene.array("longitude")
    expected = np.select([longitude < 127.35, longitude < 127.65], [0, 3], 255)
    np.testing.assert_array_equal(scene.array("cloud_mask"), expected)
    assert "model.nc covers only" in caplog.text


def test_a_variable_that_the_file_lacks_is_named(tmp_path):
    grid, settings = make_grid((9, 9), pixel_km=20), {"variables": ["precipitable"]}
    with pytest.raises(ns.NephoscopeError, match=r"model.nc has no 'precipitable'.*_water"):
        through(grid, tmp_path, settings, precipitable_water=water)
