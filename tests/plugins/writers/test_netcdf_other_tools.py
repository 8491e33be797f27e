"""Our NetCDF products in GDAL, CDO and xarray."""

import shutil
import subprocess

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

import nephoscope as ns
from helpers.cf_suite import cf_errors
from nephoscope.testing import make_scene

KELVIN = 250 + np.arange(20, dtype="f4").reshape(4, 5)
MASK = np.uint8([[0, 1, 2, 3, 255]] * 4)
X, Y = 1e6 + 1e4 * np.arange(5), 4e6 - 1e4 * np.arange(4)
GRIDS = {
    "latlon": ns.Grid.latlon(latitude=Y / 1e5, longitude=X / 1e5),
    "web mercator": ns.Grid.projected("EPSG:3857", X, Y),
    "not in CF": ns.Grid.projected("+proj=moll +datum=WGS84", X, Y),
    "disk": ns.Grid.projected("+proj=geos +h=35785831 +datum=WGS84", X, Y),
}
GRIDS["swath"] = ns.Grid.swath(
    latitude=GRIDS["disk"].lonlat()[1], longitude=GRIDS["disk"].lonlat()[0]
)
needs_cdo = pytest.mark.skipif(not shutil.which("cdo"), reason="CDO is not installed")


def write(folder, kind, *more, hours=(3,), **output):
    scenes = [
        make_scene(
            grid=GRIDS[kind], time=f"2021-04-15T0{h}:00", bt_11=KELVIN + h - 3, cloud_mask=MASK
        )
        for h in hours
    ]
    ns.Chain(name="mine", output={"variables": ["bt_11", "cloud_mask", *more], **output}).run(
        scenes, folder
    )
    return sorted(folder.glob("*.nc"))


def cdo(*words):
    done = subprocess.run(["cdo", "-s", *words], capture_output=True, text=True, check=True)
    assert not done.stderr
    return done.stdout


@pytest.mark.parametrize("time_dimension", [False, True])
@pytest.mark.parametrize("kind", ["latlon", "web mercator", "disk"])
def test_gdal_finds_the_crs_and_the_place(tmp_path, kind, time_dimension):
    rasterio = pytest.importorskip("rasterio")
    (path,) = write(tmp_path, kind, time_dimension=time_dimension)
    with rasterio.open(f'netcdf:"{path}":bt_11') as file:
        to_map = pyproj.Transformer.from_crs("EPSG:4326", file.crs.to_wkt(), always_xy=True)
        x, y = to_map.transform(*(axis.ravel() for axis in GRIDS[kind].lonlat()))
        assert (
            np.ravel(list(file.sample(zip(x, y, strict=True)))).tolist() == KELVIN.ravel().tolist()
        )
    assert ns.open(path)[0].grid.same_as(GRIDS[kind])


def test_web_mercator_is_also_right_without_its_wkt(tmp_path):
    dataset = xr.load_dataset(write(tmp_path, "web mercator")[0])
    del dataset.crs.attrs["crs_wkt"]
    found = pyproj.Proj(pyproj.CRS.from_cf(dataset.crs.attrs))(*np.meshgrid(X, Y), inverse=True)
    np.testing.assert_allclose(found, GRIDS["web mercator"].lonlat(), atol=1e-7)


def test_the_format_is_a_32_bit_integer_and_a_product_opens_without_it(tmp_path):
    (path,) = write(tmp_path, "latlon")
    with netCDF4.Dataset(path, "a") as file:
        assert file.nephoscope_format.dtype == np.int32
        file.delncattr("nephoscope_format")
    np.testing.assert_array_equal(ns.open_products(tmp_path).bt_11, [KELVIN])


@pytest.mark.parametrize("kind", ["latlon", "disk", "swath"])
def test_products_with_a_time_dimension_join_and_read_back(tmp_path, kind):
    paths = write(tmp_path, kind, "scan_time", hours=(3, 4), time_dimension=True)
    if kind == "latlon":
        assert cf_errors(paths[0]) == []
    parts = [xr.load_dataset(path) for path in paths]
    assert parts[0].bt_11.dims[0] == "time"
    assert "time" not in parts[0].bt_11.encoding.get("coordinates", "")
    for joined in (xr.concat(parts, "time", data_vars="minimal"), ns.open_products(tmp_path)):
        assert joined.time.dt.hour.values.tolist() == [3, 4]
        np.testing.assert_array_equal(joined.bt_11, [KELVIN, KELVIN + 1])


def test_open_products_keeps_stored_positions(tmp_path):
    write(tmp_path / "without", "disk")
    assert "latitude" not in ns.open_products(tmp_path / "without").coords
    write(tmp_path / "with", "disk", "latitude", "longitude")
    kelvin = ns.open_products(tmp_path / "with").bt_11
    np.testing.assert_allclose([kelvin.longitude, kelvin.latitude], GRIDS["disk"].lonlat())


@needs_cdo
@pytest.mark.parametrize("kind", GRIDS)
def test_cdo_joins_products_without_a_warning_and_they_still_open(tmp_path, kind):
    paths = write(tmp_path / "out", kind, hours=(3, 4), time_dimension=True)
    cdo("mergetime", *paths, tmp_path / "all.nc")
    np.testing.assert_array_equal(ns.open_products(tmp_path / "all.nc").bt_11, [KELVIN, KELVIN + 1])
    last = ns.open(tmp_path / "all.nc")[1]
    assert (last.time.hour, last.array("cloud_mask").tolist()) == (4, MASK.tolist())
    assert last.grid.same_as(GRIDS[kind])


@needs_cdo
def test_cdo_remaps_a_geostationary_product_that_has_positions(tmp_path):
    (path,) = write(tmp_path, "disk", "latitude", "longitude", time_dimension=True)
    east, north = (axis[2, 3] for axis in GRIDS["disk"].lonlat())
    value = cdo("output", f"-remapnn,lon={east:.4f}_lat={north:.4f}", "-selname,bt_11", path)
    assert float(value) == KELVIN[2, 3]
