"""What is done for speed alone changes no value."""

import h5py
import netCDF4
import numpy as np
import pyproj
import pytest

import nephoscope as ns
from nephoscope.geo.stored import stored_land
from nephoscope.inputs import joining
from nephoscope.netcdf_io import chunks as _chunks
from nephoscope.netcdf_io import regions as _regions
from nephoscope.testing import make_grid
from nephoscope.toolkit import netcdf
from nephoscope.toolkit.arrays import tabulated


@pytest.mark.parametrize(
    "more",
    [
        "+sweep=y +lon_0=128.2 +ellps=WGS84",
        "+sweep=x +lon_0=-137 +ellps=GRS80",
        "+lon_0=0 +R=6371000",
        "+lon_0=140 +ellps=WGS84 +x_0=1000",
        "+lon_0=10 +ellps=WGS84 +pm=paris",
    ],
)
def test_geostationary_positions_are_those_of_proj(more):
    crs = f"+proj=geos +h=35785863 {more}"
    x, y = np.linspace(-5.6e6, 5.5e6, 301), np.linspace(5.5e6, -5.6e6, 203)
    grid = ns.Grid.projected(crs, x, y)
    transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    expected = np.array(transformer.transform(*np.meshgrid(x, y)))
    expected[np.isinf(expected)] = np.nan
    np.testing.assert_allclose(grid.lonlat(), expected, rtol=0, atol=1e-8)
    np.testing.assert_array_equal(grid.on_earth(), np.isfinite(expected[0]))


def test_a_land_mask_is_kept_and_a_damaged_one_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    grid, land = make_grid((2, 3)), np.uint8([[0, 1, 255], [1, 1, 0]])
    stored_land(grid, lambda: land)
    np.testing.assert_array_equal(stored_land(grid, pytest.fail), land)
    assert stored_land(make_grid((2, 3), longitude=0), lambda: land * 0).max() == 0
    for path in tmp_path.glob("nephoscope/*"):
        path.write_bytes(path.read_bytes()[:-1] + b"?")
    np.testing.assert_array_equal(stored_land(grid, lambda: land[::-1]), land[::-1])


def test_a_land_mask_needs_no_place_to_keep_it(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert stored_land(make_grid((2, 3)), lambda: np.ones((2, 3), np.uint8)).all()


@pytest.mark.parametrize("chunk_rows", [1, 3, 5, 8, 100])
@pytest.mark.parametrize("top", [0, 3])
def test_a_fine_channel_is_averaged_from_whole_chunks(chunk_rows, top, monkeypatch):
    monkeypatch.setattr(joining, "_FINE_PIXELS_AT_ONCE", 1)
    fine, touched = np.random.default_rng(0).random((44, 12), np.float32), []

    def read(rows, columns):
        touched.extend({row // chunk_rows for row in range(rows.start, rows.stop)})
        return fine[rows, columns]

    grid, time = make_grid(fine.shape, pixel_km=0.5), "2021-04-15"
    parts = [
        ns.Scene({"refl_red": ns.Field(read, chunk_rows=chunk_rows)}, grid=grid, time=time),
        ns.Scene({"bt_11": np.zeros((11, 3))}, grid=grid.coarsened(4), time=time),
    ]
    scene = joining.join_parts(parts[0].slot, parts, finest=False)
    found = scene.crop(slice(top, None), slice(None)).array("refl_red")
    np.testing.assert_allclose(found, fine.reshape(11, 4, 3, 4).mean(axis=(1, 3))[top:], rtol=1e-6)
    assert len(touched) == len(set(touched))


def test_infinities_count_as_unknown_in_an_average():
    inf, nan = np.inf, np.nan
    fine = np.float32([[inf, 1, inf, -inf, inf, nan, 1, 2], [2, 3, 2, 4, inf, 5, 3, 4]])
    fine = np.tile(fine, (2, 1))
    grid, time = make_grid(fine.shape, pixel_km=1), "2021-04-15"
    parts = [
        ns.Scene({"refl_red": ns.Field(lambda *region: fine[region])}, grid=grid, time=time),
        ns.Scene({"bt_11": np.zeros((2, 4))}, grid=grid.coarsened(2), time=time),
    ]
    found = joining.join_parts(parts[0].slot, parts, finest=False).array("refl_red")
    np.testing.assert_array_equal(found, [[2, 3, nan, 2.5]] * 2)


@pytest.mark.parametrize(
    ("file_format", "chunks"), [("NETCDF4", (7, 5)), ("NETCDF4", None), ("NETCDF3_CLASSIC", None)]
)
def test_a_region_is_read_in_parts(tmp_path, monkeypatch, file_format, chunks):
    monkeypatch.setattr(_regions, "_PIXELS_AT_ONCE", 80)
    stored = np.random.default_rng(0).integers(-30_000, 30_000, (30, 23), np.int16)
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format=file_format) as file:
        axes = file.createDimension("y", 30), file.createDimension("x", 23)
        file.createVariable("counts", "i2", axes, chunksizes=chunks)[:] = stored
    region = slice(3, 29), slice(6, 22)
    with netcdf.open_netcdf(tmp_path / "a.nc") as file:
        found = netcdf.read_converted([file["counts"]], *region, tabulated(lambda n: n / 2))
    np.testing.assert_array_equal(found, stored[region] / 2)


@pytest.mark.parametrize(
    ("dtype", "layout", "rows_written", "is_direct"),
    [
        ("i2", {"shuffle": True}, 23, True),
        ("u2", {"shuffle": False}, 23, True),
        ("f4", {"shuffle": True}, 23, True),
        ("u1", {"shuffle": True}, 23, True),
        (">i2", {"endian": "big"}, 23, False),
        ("i2", {"fletcher32": True}, 23, False),
        ("i2", {}, 9, False),
    ],
)
@pytest.mark.parametrize("most_listed", [0, 100])
def test_chunks_inflated_by_us_equal_netcdfs(
    tmp_path, monkeypatch, dtype, layout, rows_written, is_direct, most_listed
):
    monkeypatch.setattr(_chunks, "_MOST_LISTED", most_listed)
    monkeypatch.setattr(_regions, "_PIXELS_AT_ONCE", 40)
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        axes = file.createDimension("y", 23), file.createDimension("x", 31)
        image = file.createVariable("n", dtype, axes, "zlib", chunksizes=(5, 7), **layout)
        counts = np.random.default_rng(0).integers(0, 30_000, (rows_written, 31))
        image[:rows_written] = counts.astype(dtype)
    with netcdf.open_netcdf(tmp_path / "a.nc") as file:
        with _chunks.chunked_images([file["n"]]) as twins:
            assert (twins is not None) == is_direct
            # Asked directly, since `read_converted` turns to netCDF-C when a twin fails.
            for twin in twins or ():
                np.testing.assert_array_equal(twin[3:22, 6:30], file["n"][3:22, 6:30])
        for region in (np.s_[0:23, 0:31], np.s_[3:22, 6:30]):
            found = netcdf.read_converted([file["n"]], *region, lambda stored: stored)
            np.testing.assert_array_equal(found, file["n"][region])


def test_a_damaged_chunk_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(_regions, "_PIXELS_AT_ONCE", 40)
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        axes = file.createDimension("y", 20), file.createDimension("x", 20)
        file.createVariable("n", "i2", axes, "zlib", chunksizes=(10, 10))[:] = np.eye(20)
    with h5py.File(tmp_path / "a.nc", "r+") as file:
        file["n"].id.write_direct_chunk((10, 10), b"no deflated data")
    with (
        pytest.raises(ns.InputError, match="damaged"),
        netcdf.open_netcdf(tmp_path / "a.nc") as file,
    ):
        netcdf.read_converted([file["n"]], slice(0, 20), slice(0, 20), lambda stored: stored)
