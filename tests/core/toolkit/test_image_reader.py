"""A fine channel that is averaged as it is inflated equals one that is averaged afterwards."""

from contextlib import contextmanager

import attrs
import netCDF4
import numpy as np
import pyproj
import pytest

import nephoscope as ns
from nephoscope.inputs.joining import join_parts
from nephoscope.netcdf_io import regions as _regions
from nephoscope.toolkit.netcdf import image_reader, open_netcdf

DISK, SIDE, TIME = "+proj=geos +h=35785863 +sweep=y +lon_0=128.2 +ellps=WGS84", 96, "2021-04-15"
AXIS = np.linspace(-6.3e6, 6.3e6, SIDE)
GRID = ns.Grid.projected(DISK, AXIS, -AXIS)
# Small whole numbers, so that a sum is exact in any order.
COUNTS = np.random.default_rng(0).integers(0, 9, (SIDE, SIDE), np.int16)


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(_regions, "_PIXELS_AT_ONCE", 300)


def converted(counts):
    return np.float32([np.nan, np.nan, np.inf, 3, 4, 5, 6, 7, 8])[counts]


def field_of(path, chunks, grid=GRID, shapes=None):
    with netCDF4.Dataset(path, "w") as file:
        axes = [file.createDimension(name, SIDE) for name in "yx"]
        file.createVariable("n", "i2", axes, chunks and "zlib", chunksizes=chunks)[:] = COUNTS

    def convert(counts):
        if shapes is not None:
            shapes.append(counts.shape)
        return converted(counts)

    @contextmanager
    def opened():
        with open_netcdf(path) as file:
            yield [file["n"]], convert

    return ns.Field(image_reader(opened, grid))


def joined(field, factor, grid=GRID):
    coarse = {"bt_11": np.zeros((SIDE // factor, SIDE // factor))}
    parts = [
        ns.Scene({"refl_red": field}, grid=grid, time=TIME),
        ns.Scene(coarse, grid=grid.coarsened(factor), time=TIME),
    ]
    return join_parts(parts[0].slot, parts, finest=False)


def literal_means(fine, factor):
    means = np.full((SIDE // factor, SIDE // factor), np.nan, np.float32)
    for row, column in np.ndindex(means.shape):
        block = fine[row * factor : (row + 1) * factor, column * factor : (column + 1) * factor]
        if 2 * np.isfinite(block).sum() >= block.size:
            means[row, column] = block[np.isfinite(block)].mean()
    return means


def without_space(values):
    to_lonlat = pyproj.Transformer.from_crs(DISK, "EPSG:4326", always_xy=True)
    return np.where(np.isfinite(to_lonlat.transform(*np.meshgrid(AXIS, -AXIS))[0]), values, np.nan)


@pytest.mark.parametrize("factor", [1, 2, 3, 4])
@pytest.mark.parametrize("chunks", [None, (1, 96), (3, 5), (13, 23), (25, 13), (95, 2), (96, 96)])
def test_blocks_are_averaged_across_chunks_and_the_limb(tmp_path, chunks, factor):
    scene = joined(field_of(tmp_path / "a.nc", chunks), factor)
    expected = literal_means(without_space(converted(COUNTS)), factor)
    assert 0.2 < np.isfinite(expected).mean() < 0.6
    # The whole, a part of the limb, a corner in space, and one pixel.
    for region in (np.s_[:, :], np.s_[3:17, 1:12], np.s_[:2, :2], np.s_[11:12, 13:14]):
        np.testing.assert_array_equal(scene.crop(*region).array("refl_red"), expected[region])


def test_a_grid_that_is_not_geostationary_has_no_space(tmp_path):
    grid = ns.Grid.projected("EPSG:3857", AXIS, -AXIS)
    found = joined(field_of(tmp_path / "a.nc", (13, 23), grid), 4, grid).array("refl_red")
    np.testing.assert_array_equal(found, literal_means(converted(COUNTS), 4))


def test_most_of_space_is_never_converted(tmp_path):
    shapes = []
    joined(field_of(tmp_path / "a.nc", (13, 23), shapes=shapes), 2).array("refl_red")
    assert 0.5 < sum(map(np.prod, shapes)) / COUNTS.size < 0.7


def test_a_wrapped_read_is_not_passed_over(tmp_path):
    field = field_of(tmp_path / "a.nc", (13, 23))
    doubled = attrs.evolve(field, read=lambda rows, columns: 2 * field.read(rows, columns))
    expected = literal_means(2 * without_space(converted(COUNTS)), 4)
    np.testing.assert_array_equal(joined(doubled, 4).array("refl_red"), expected)
