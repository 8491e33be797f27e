"""The `netcdf` reader on strangers' files: layouts, times, and files that it cannot use."""

import tomllib
from datetime import UTC, datetime, timedelta

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

import nephoscope as ns

LATITUDE, LONGITUDE = np.array([35.0, 36.0, 37.0]), np.array([126.0, 127.0, 128.0, 129.0])
FIELD = 280 + np.arange(12, dtype=np.float32).reshape(3, 4)
NOON = datetime(2021, 4, 15, 3, tzinfo=UTC)
DIMS = ("lat", "lon")


def write(path, variables=None, coords=None, attrs=None, **options):
    dataset = xr.Dataset(
        variables or {"bt_11": (DIMS, FIELD)},
        {"lat": LATITUDE, "lon": LONGITUDE} if coords is None else coords,
        {"time_coverage_start": "2021-04-15T03:00:00Z"} if attrs is None else attrs,
    )
    dataset.to_netcdf(path, **options)
    return path


def only(files, **options):
    (scene,) = ns.open(files, options=options)
    return scene


def test_real_series_has_the_hours_of_its_file_names(samples):
    options = tomllib.loads('variables.bt_11 = { name = "ch4", units = "K" }')
    scenes = ns.open(samples / "ir-series", options=options)
    assert [f"merg_{s.time:%Y%m%d%H}_4km-pixel.nc" for s in scenes] == sorted(
        path.name for path in (samples / "ir-series").iterdir()
    )
    with netCDF4.Dataset(scenes[13].files[0]) as file:
        np.testing.assert_array_equal(scenes[13].array("bt_11"), file["ch4"][0])
    assert list(scenes[13]) == ["bt_11"]
    assert scenes[13].array("latitude")[0, 0] == pytest.approx(4.99926)
    assert "75" not in scenes[13]["bt_11"].long_name


def test_real_series_without_options_is_told_the_line_to_write(samples, cli):
    outcome = cli("inspect", samples / "ir-series")
    assert outcome.status == 2
    assert " ".join(outcome.err.split()).count('variables.bt_11 = { name = "ch4", units') == 1


def test_real_swath_matches_the_library(samples):
    names = {"bt_11": "brightness_temperature_11um", "sst": "sea_surface_temperature"}
    scene = only(samples / "viirs-sst", variables=names | {"view_zenith": "satellite_zenith_angle"})
    assert scene.slot == ns.Slot("2019-08-05T20:37:02", "NPP")
    assert np.isfinite(scene.array("sst")).sum() == 8294
    with netCDF4.Dataset(scene.files[0]) as file:
        for ours, theirs in (names | {"sses_bias": "sses_bias"}).items():
            np.testing.assert_allclose(scene.array(ours), file[theirs][0].filled(np.nan), atol=1e-4)
        np.testing.assert_array_equal(scene.array("longitude"), file["lon"][:])
    assert scene.array("quality_level").dtype == np.uint8
    assert scene.array("l2p_flags").max() == 512


@pytest.mark.parametrize("swath", [False, True])
@pytest.mark.parametrize("order", [("a", "b"), ("b", "a")])
def test_each_value_keeps_its_position(tmp_path, swath, order):
    latitude = xr.DataArray([37.0, 36, 35], dims="a")
    longitude = xr.DataArray([178.0, 179, 181, 182], dims="b")
    field = (latitude * 2 + longitude).transpose(*order)
    if swath:
        latitude, longitude = xr.broadcast(latitude, longitude)
    scene = only(write(tmp_path / "a.nc", {"bt_11": field}, {"lat": latitude, "lon": longitude}))
    assert scene.grid.kind == ("swath" if swath else "latlon")
    expected = scene.array("latitude") * 2 + scene.array("longitude") % 360
    np.testing.assert_array_equal(scene.array("bt_11"), expected)
    part = scene.crop(slice(1, 3), slice(0, 2))
    np.testing.assert_array_equal(part.array("bt_11"), expected[1:3, :2])


def test_projected_axes_and_false_origin_in_km(tmp_path):
    mapping = {
        "grid_mapping_name": "lambert_conformal_conic",
        "standard_parallel": [30.0, 60.0],
        "latitude_of_projection_origin": 38.0,
        "longitude_of_central_meridian": 126.0,
        "false_easting": 100.0,
    }
    coords = {"x": ("x", [100.0, 102, 104, 106], {"units": "km"})}
    coords["y"] = ("y", [0.0, -2, -4], {"units": "km"})
    variables = {"bt_11": (("x", "y"), FIELD.T, {"grid_mapping": "p"}), "p": ((), 0, mapping)}
    scene = only(write(tmp_path / "a.nc", variables, coords))
    lambert = pyproj.Proj(proj="lcc", lat_1=30, lat_2=60, lat_0=38, lon_0=126, datum="WGS84")
    found = [axis[2, 3] for axis in scene.grid.lonlat()]
    assert found == pytest.approx(lambert(6000, -4000, inverse=True))
    np.testing.assert_array_equal(scene.array("bt_11"), FIELD)


def test_groups_and_positions_under_other_names(tmp_path):
    east, north = np.meshgrid(LONGITUDE, LATITUDE)
    path = write(tmp_path / "a.nc", {"e": (("r", "c"), east), "n": (("r", "c"), north * 100)}, {})
    xr.Dataset({"t": (("r", "c"), FIELD)}).to_netcdf(path, mode="a", group="data")
    variables = {"bt_11": "data/t", "longitude": "e", "latitude": {"name": "n", "scale": 0.01}}
    scene = only(path, variables=variables)
    assert list(scene) == ["bt_11"]
    np.testing.assert_allclose(scene.array("latitude"), north)
    np.testing.assert_array_equal(scene.array("bt_11"), FIELD)


@pytest.mark.parametrize(
    ("value", "units"),
    [
        (0, "hours since 2021-4-15 3"),
        (30, "minutes since 2021-04-15 2:30"),
        (0, "seconds since 2021-04-15 12:00:00 +09:00"),
        (1, "Hours since 2021-04-14T20:00:00.0 -6"),
        (0, "s since 2021-04-15 03:00:00.0 0:00"),
        (0.041667, "days since 2021-04-15 02:00 UTC"),
        (np.float32(NOON.timestamp()), "seconds since 1970-01-01"),
        (int(NOON.timestamp()) * 10**9, "nanoseconds since 1970-01-01"),
        # The first day of the Julian calendar is two days before that of Python's.
        ((NOON.toordinal() + 1) * 24 + 3.0, "hours since 1-1-1 00:00:0.0"),
    ],
)
def test_spellings_of_one_time(tmp_path, value, units):
    variables = {"bt_11": (DIMS, FIELD), "time": ((), value, {"units": units})}
    assert only(write(tmp_path / "a.nc", variables, attrs={})).time == NOON


@pytest.mark.parametrize("units", ["months since 2021-04-01", "hours since 2021-04-15 12:00 CST"])
def test_doubtful_time_is_refused_until_one_is_given(tmp_path, units):
    path = write(tmp_path / "a.nc", {"bt_11": (DIMS, FIELD), "time": ((), 0, {"units": units})})
    with pytest.raises(ns.InputError, match=r"a\.nc.*options\.time"):
        ns.open(path)
    scene = only(path, time=NOON, platform="GMS-5", sector="korea", satellite_longitude=140)
    assert (scene.slot, scene.satellite) == (ns.Slot(NOON, "GMS-5", "korea"), ns.Satellite(140))


def test_many_times_in_one_file(tmp_path):
    days = np.float32([3 / 24 + 1 / 144, 3 / 24])
    variables = {
        "bt_11": (("step", "level", *DIMS), np.stack([FIELD + 1, FIELD])[:, None]),
        "height": (DIMS, FIELD),
        "step": ("step", days, {"units": "days since 2021-04-15"}),
    }
    path = write(tmp_path / "a.nc", variables)
    first, second = ns.open(path)
    assert (first.time, second.time) == (NOON, NOON + timedelta(minutes=10))
    np.testing.assert_array_equal(first.array("bt_11"), FIELD)
    np.testing.assert_array_equal(second.array("bt_11"), FIELD + 1)
    np.testing.assert_array_equal(second.array("height"), FIELD)
    with pytest.raises(ns.InputError, match=r"2 images.*Leave out options\.time"):
        only(path, time=NOON)


def test_a_time_for_each_row_is_the_scan_time(tmp_path):
    times = ("lat", [0, 60, 120], {"units": "seconds since 2021-04-15 03:00"})
    scene = only(write(tmp_path / "a.nc", {"bt_11": (DIMS, FIELD), "time": times}, attrs={}))
    assert scene.time == NOON
    assert scene.array("scan_time")[2, 3] == np.datetime64("2021-04-15T03:02")


def test_no_time_is_undated(tmp_path):
    path = write(tmp_path / "a.nc", attrs={})
    assert ns.Registry().readers["netcdf"]().slots(path) == [ns.Slot(ns.Slot.UNDATED)]


def test_one_variable_a_file(tmp_path):
    for name, shift in (("ir1", 0), ("ir2", -2)):
        write(tmp_path / f"{name}.nc", {"data": (DIMS, FIELD + shift), "quality": (DIMS, FIELD)})
    variables = {k: {"name": "data", "file": v} for k, v in [("bt_11", "*1.nc"), ("bt_12", "*2.*")]}
    scene = only(tmp_path, variables=variables)
    assert sorted(scene) == ["bt_11", "bt_12"]
    assert (scene.array("bt_11") - scene.array("bt_12") == 2).all()


def test_a_mapped_name_that_no_file_has_is_reported(tmp_path, caplog):
    only(write(tmp_path / "a.nc"), variables={"bt_12": "ch55"})
    assert "no file holds 'ch55'" in caplog.text


def test_a_mapping_leaves_alone_a_file_that_has_our_name(tmp_path):
    scene = only(write(tmp_path / "a.nc"), variables={"bt_11": {"name": "ch4", "offset": 75}})
    np.testing.assert_array_equal(scene.array("bt_11"), FIELD)


def test_pixels_are_read_late_and_only_where_asked(tmp_path):
    broken = FIELD.copy()
    broken[0] = 5
    path = write(tmp_path / "a.nc", {"bt_11": (DIMS, broken)})
    scene = only(path)
    # This would fail if the reader held the file open.
    with netCDF4.Dataset(path, "a") as file:
        file["bt_11"][2, 3] = 250
    assert scene.crop(slice(1, 3), slice(2, 4)).array("bt_11")[1, 1] == 250


def test_no_positions_and_no_image(tmp_path):
    with pytest.raises(ns.InputError, match=r"a\.nc.*no positions"):
        ns.open(write(tmp_path / "a.nc", coords={}))
    with pytest.raises(ns.InputError, match=r"b\.nc is not an image.*band 2"):
        ns.open(write(tmp_path / "b.nc", {"bt_11": (("band", *DIMS), [FIELD, FIELD])}))


def test_unrelated_files_are_passed_over(tmp_path, caplog):
    write(tmp_path / "image.nc")
    write(tmp_path / "buoy.nc", {"sst": ("n", [1.0, 2.0])}, {}, {})
    write(tmp_path / "model.nc", {"t2m": (DIMS, FIELD)}, attrs={})
    assert only(tmp_path).files == (tmp_path / "image.nc",)
    assert "buoy.nc" in caplog.text
    assert "t2m" in caplog.text


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_truncated_file(tmp_path, kind):
    path = write(tmp_path / "a.nc", format=kind)
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(ns.InputError, match=r"a\.nc.*truncated"):
        ns.open(path)


def test_damaged_output_fails_the_slot_in_its_name(tmp_path):
    path = tmp_path / "20210415T030000_GK-2A_ko_cloud.nc"
    path.write_bytes(b"")
    reader, slot = ns.Registry().readers["netcdf"](), ns.Slot(NOON, "GK-2A", "ko")
    assert reader.recognises(path)
    assert reader.slots(path) == [slot]
    with pytest.raises(ns.InputError, match="damaged"):
        reader.read(slot, [path])


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(ns.InputError, match="upgrade"):
        ns.open(write(tmp_path / "a.nc", attrs={"nephoscope_format": 2}))
