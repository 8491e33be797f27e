"""Large scenes are used in parts, and let go of, without a change in any result."""

import numpy as np
import pytest
import xarray as xr

import nephoscope as ns
from nephoscope.geo.grid import Grid
from nephoscope.inputs import banding
from nephoscope.scene import unload
from nephoscope.testing import make_grid
from nephoscope_plugins.imagery.true_colour import TrueColour

SHAPE = (90, 70)


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr(banding, "_LARGE_PIXELS", 1)
    monkeypatch.setattr(banding, "_BAND_PIXELS", 1)


def scene_of(images, reads, chunk_rows):
    def field(values):
        def read(rows, columns):
            reads.append(values[rows, columns].size)
            return values[rows, columns]

        return ns.Field(read, divide_by_sun=True, chunk_rows=chunk_rows)

    fields = {name: field(values) for name, values in images.items()}
    return ns.Scene(fields, grid=make_grid(SHAPE), time="2021-04-15T03:00")


def test_true_colour_is_the_same_from_bands():
    random, reads = np.random.default_rng(0), []
    images = {name: random.random(SHAPE) / 2 for name in (*TrueColour.inputs, "refl_green")}
    whole = TrueColour()(scene_of(images, [], 1))
    in_parts = TrueColour()(scene_of(images, reads, 16))
    xr.testing.assert_identical(xr.Dataset(dict(in_parts)), xr.Dataset(dict(whole)))
    assert max(reads) == 16 * SHAPE[1]


def test_one_pixel_that_no_probe_meets_is_not_blank():
    red = np.full(SHAPE, np.nan)
    assert banding.is_blank(scene_of({"refl_red": red}, [], 16), "refl_red")
    red[0, 0] = 0.3
    assert not banding.is_blank(scene_of({"refl_red": red}, [], 16), "refl_red")


def test_a_variable_that_was_let_go_of_is_read_again():
    reads = []
    scene = scene_of({"refl_red": np.full(SHAPE, 0.3)}, reads, 1)
    scene = scene.with_variables({"bt_11": np.full(SHAPE, 280.0)})
    before = {name: scene.array(name) for name in scene}
    unload(scene, scene)
    for name, values in before.items():
        np.testing.assert_array_equal(scene.array(name), values)
    assert len(reads) == 2


@pytest.mark.parametrize("reach_m", [1e6, 9e6, 3e7])
@pytest.mark.parametrize(
    "crs",
    [
        "+proj=lcc +lat_1=30 +lat_2=60 +lat_0=38 +lon_0=126",
        "+proj=ortho +lat_0=38 +lon_0=126",
        "+proj=igh",
        "EPSG:32652",
        "EPSG:3413",
        "EPSG:3857",
    ],
)
def test_on_earth_from_the_border_is_that_of_every_pixel(crs, reach_m):
    axis = np.linspace(-reach_m, reach_m, 81)
    grid = Grid.projected(crs, axis, axis)
    np.testing.assert_array_equal(grid.on_earth(), np.isfinite(grid.lonlat()[1]))
