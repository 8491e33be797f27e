"""The same values in another unit or packing read the same, from NetCDF, GeoTIFF and xarray."""

import numpy as np
import pytest
import xarray as xr

import nephoscope as ns
from helpers.geotiff_files import write_tiff

TIME = "2021-04-15T03:00"
FROM_KELVIN = {"K": (1, 0), "degC": (1, -273.15), "degF": (1.8, -459.67)}


def dataset(**images):
    rows, columns = next(iter(images.values()))[0].shape
    axes = {"lat": 36 + np.arange(rows) / 10, "lon": 127 + np.arange(columns) / 10}
    images = {name: (("lat", "lon"), *image) for name, image in images.items()}
    return xr.Dataset(images, axes, {"start_time": TIME})


@pytest.fixture(params=["netcdf", "geotiff", "xarray"])
def read(request, tmp_path):
    def read_image(name, stored, attributes):
        if request.param == "xarray":
            return ns.Scene.from_dataset(dataset(**{name: (stored, attributes)})).array(name)
        path = tmp_path / f"{len([*tmp_path.iterdir()])}.{request.param}"
        if request.param == "netcdf":
            dataset(**{name: (stored, attributes)}).to_netcdf(path)
        else:
            import rasterio

            write_tiff(path, stored, descriptions=[name], tags={"start_time": TIME})
            with rasterio.open(path, "r+") as file:
                file.update_tags(1, **attributes)
        return ns.open(path, reader=request.param)[0].array(name)

    return read_image


def test_temperatures_are_the_same_in_any_unit_and_packing(read):
    random = np.random.default_rng(0)
    packings = [("scale_factor", "add_offset"), ("scale", "offset"), ("scales", "offsets")]
    fills = ["missing_value", "nodata", "nodatavals", "fill_value", "NoData_Value"]
    for trial in range(9):
        kelvin = random.uniform(200, 320, (4, 5))
        kelvin[trial % 4, trial % 5] = np.nan
        units, (factor, shift) = [*FROM_KELVIN.items()][trial // 3]
        values, scale = kelvin * factor + shift, random.uniform(0.01, 0.02)
        offset = np.nanmin(values) - 1
        stored = np.nan_to_num(np.rint((values - offset) / scale))
        attributes = dict(zip(packings[trial % 3], (scale, offset), strict=True))
        attributes |= {fills[trial % 5]: 0, ("units", "Unit")[trial % 2]: units}
        found = read("bt_11", stored.astype(random.choice(["i2", "u2", "f4"])), attributes)
        np.testing.assert_allclose(found, kelvin, atol=0.011)


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (np.uint8([[200, 210]] * 2), {"Slope": 1.1, "Intercept": 5}),
        (np.uint8([[200, 210]] * 2), {"scale": np.nan, "offset": np.nan}),
        (np.uint8([[200, 210]] * 2), {"offset": 75}),
        (np.float32([[200.5, 210]] * 2), {"scale": 1.1, "offset": 5}),
    ],
)
def test_an_uncertain_scale_is_refused_by_name(read, stored, attributes):
    with pytest.raises(ns.InputError, match=f"it states {next(iter(attributes))} = "):
        read("bt_11", stored, attributes)


@pytest.mark.parametrize(
    ("given", "expected"),
    [({}, [np.nan, 0.25]), ({"scale": 1e-4}, [np.nan, 0.25]), ({"offset": 0}, [0, 0.35])],
)
def test_sentinel_2_in_a_files_tags(tmp_path, given, expected):
    tags = {"BOA_QUANTIFICATION_VALUE": 10000, "BOA_ADD_OFFSET": -1000}
    path = write_tiff(tmp_path / "a.tif", np.uint16([[0, 3500]] * 2), tags=tags)
    options = {"time": TIME, "variables": {"refl_red": {"band": 1, **given}}}
    found = ns.open(path, options=options)[0].array("refl_red")
    np.testing.assert_allclose(found[0], expected, atol=1e-6)


def test_nodata_holds_after_xarray_has_unpacked():
    packed = dataset(bt_11=(np.int16([[0, 500]] * 2), {"scale_factor": 0.1, "add_offset": 200.0}))
    packed.bt_11.attrs["nodata"] = 0
    found = ns.Scene.from_dataset(xr.decode_cf(packed)).array("bt_11")
    np.testing.assert_allclose(found[0], [np.nan, 250])


@pytest.mark.parametrize(
    ("flag", "meanings", "kept"),
    [
        ("quality_level", "no_data bad_data worst low acceptable best", [2, 3, 4, 5]),
        ("quality_level", "", [2, 3, 4, 5]),
        ("quality_level", "invalid not_used not_used cloudy probably_clear clear", [2, 4, 5]),
        ("qual_sst", "best good questionable bad not_processed missing", [0, 1, 2]),
    ],
)
def test_quality_levels_apply_to_the_sea_temperature_alone(tmp_path, flag, meanings, kept):
    levels, kelvin = np.int8([range(6)] * 2), (np.full((2, 6), 290.0), {})
    flags = levels, {"flag_values": levels[0], "flag_meanings": meanings}
    granule = dataset(sst=kelvin, bt_11=kelvin, **{flag: flags})
    granule.to_netcdf(tmp_path / "a.nc")
    for scene in (ns.open(tmp_path)[0], ns.Scene.from_dataset(granule)):
        assert np.flatnonzero(scene.array("sst")[0] > 0).tolist() == kept
        assert np.isfinite(scene.array("bt_11")).all()
