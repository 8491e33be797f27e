import shutil

import eccodes
import netCDF4
import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

import nephoscope as ns
from helpers.models import GFS, GFS_TIME, is_field, messages, points, rewritten
from nephoscope.testing import make_grid, make_scene


def with_model(files, *, time=GFS_TIME, grid=None, settings=None, **variables):
    scene = make_scene(time=time, grid=grid or make_grid((8, 8)), bt_11=280.0, **variables)
    entry = {"files": files, "match": "interpolate"} | (settings or {})
    (result,) = ns.Chain([], auxiliary=[entry]).results([scene])
    return result.scene


def write_field(path, time, values, name="skin_temperature", units="K", latitude=(40, 30)):
    axes = {"latitude": np.linspace(*latitude, 11), "longitude": np.arange(120.0, 131)}
    field = (tuple(axes), np.broadcast_to(values, (11, 11)), {"units": units})
    xr.Dataset({name: field}, axes | {"time": np.datetime64(time, "ns")}).to_netcdf(path)
    return path


@pytest.mark.parametrize(("longitude", "latitude"), [(180, 30), (0, -30), (-140, 10), (20, 88.5)])
def test_at_sea_a_field_is_eccodes_own_values_interpolated(samples, longitude, latitude):
    grid = make_grid((12, 12), pixel_km=10, longitude=longitude, latitude=latitude)
    scene = with_model([samples / GFS], grid=grid)
    north, east, kelvin = points(samples / GFS, "t", "surface")
    table = RegularGridInterpolator((north[:, 0], [*east[0], 360]), np.c_[kelvin, kelvin[:, 0]])
    expected = table((scene.array("latitude"), scene.array("longitude") % 360))
    np.testing.assert_allclose(scene.array("skin_temperature"), expected, atol=0.3)


def test_terrain_agrees_with_a_finer_model_of_germany(labelled):
    (ours,), (theirs,) = (
        ns.open(labelled / "seviri-germany" / part) for part in ("scenes", "more")
    )
    assert np.sqrt(np.nanmean((ours.array("elevation") - theirs.array("elevation")) ** 2)) < 130


def test_a_users_terrain_takes_the_place_of_ours(tmp_path):
    path = write_field(tmp_path / "terrain.nc", GFS_TIME, 1234.0, "elevation", "m")
    np.testing.assert_allclose(with_model([path]).array("elevation"), 1234)


def test_a_models_own_terrain_places_its_temperatures_and_does_not_replace_ours(tmp_path):
    air = xr.load_dataset(write_field(tmp_path / "air.nc", GFS_TIME, 280.0, "air_temperature"))
    air.assign(elevation=(("latitude", "longitude"), np.full((11, 11), 2000.0))).to_netcdf(
        tmp_path / "model.nc"
    )
    scene = with_model([tmp_path / "model.nc"], grid=make_grid((8, 8), longitude=128, latitude=36))
    assert scene.array("elevation").max() < 1000
    expected = 280 + 0.0065 * (2000 - scene.array("elevation"))
    np.testing.assert_allclose(scene.array("air_temperature"), expected, atol=0.01)


def test_a_forecast_in_netcdf_is_read_at_its_valid_time(tmp_path):
    times = np.array(["2011-01-15T00", GFS_TIME], "M8[ns]")
    kelvin = np.array([270.0, 280])[:, None, None] + np.zeros((2, 2))
    xr.Dataset(
        {"skt": (("step", "latitude", "longitude"), kelvin, {"units": "K"})},
        {
            "latitude": [0.0, 1],
            "longitude": [0.0, 1],
            "time": times[0],
            "valid_time": ("step", times),
        },
        {"GRIB_centre": "ecmf"},
    ).to_netcdf(tmp_path / "run.nc")
    assert [one.array("skin_temperature")[0, 0] for one in ns.open(tmp_path / "run.nc")] == [
        270,
        280,
    ]


def test_an_old_or_missing_file_is_named_beside_a_good_one(tmp_path, caplog):
    good = write_field(tmp_path / "skin.nc", GFS_TIME, 285.0)
    old = write_field(tmp_path / "air.nc", "2011-01-01T00", 280.0, "air_temperature")
    assert "skin_temperature" in with_model([good, old, tmp_path / "levels.nc"])
    assert "air.nc is not used" in caplog.text
    assert "levels.nc" in caplog.text


def test_a_model_with_other_names_gets_advice_for_auxiliary_data(tmp_path):
    with pytest.raises(ns.InputError, match=r"(?s)\[\[auxiliary\]\].*skin_temperature"):
        with_model([write_field(tmp_path / "model.nc", GFS_TIME, 285.0, "tsk")])


def test_land_and_sea_do_not_mix_and_height_cools(samples):
    grid = make_grid((30, 60), longitude=126.4, latitude=35.3)
    low, high = (with_model([samples / GFS], grid=grid, elevation=metres) for metres in (0, 1000))
    skin, land = low.array("skin_temperature"), low.array("land") == 1
    # A night in a cold wave: Korea is frozen, and the Yellow Sea is not.
    assert skin[land].max() < 270 < 276 < skin[~land].min()
    cooling = low.array("air_temperature") - high.array("air_temperature")
    np.testing.assert_allclose(cooling, 6.5 * land, atol=0.01)


@pytest.mark.parametrize("latitude", [(40, 30), (30, 40)])
def test_time_is_linear_in_either_row_order(tmp_path, latitude):
    slope = np.linspace(*latitude, 11)[:, None]
    files = [
        write_field(
            tmp_path / f"{hour}.nc",
            f"2021-04-15T0{hour}",
            mm + slope,
            "precipitable_water",
            "mm",
            latitude,
        )
        for hour, mm in ((0, 0), (6, 12))
    ]
    scene = with_model(files, time="2021-04-15T02:00")
    np.testing.assert_allclose(
        scene.array("precipitable_water"), 4 + scene.array("latitude"), atol=1e-3
    )


def test_what_is_old_or_elsewhere_is_named_and_not_used(tmp_path, caplog):
    path = write_field(tmp_path / "skin.nc", "2021-04-15T00", 285.0)
    assert "skin_temperature" not in with_model([path], time="2021-04-18T00:00")
    assert "skin.nc is not used" in caplog.text
    assert "skin_temperature" in with_model(
        [path], time="2021-04-18T00:00", settings={"max_age": "4d"}
    )
    far = make_grid((8, 8), longitude=10)
    assert "skin_temperature" not in with_model([path], time="2021-04-15T00:00", grid=far)
    assert "skin.nc covers none of the scene" in caplog.text


def test_a_new_model_file_remakes_only_its_slots(cli, tmp_path):
    for folder in ("images", "model"):
        (tmp_path / folder).mkdir()
    for day in (15, 25):
        write_field(tmp_path / f"images/{day}.nc", f"2021-04-{day}T01", 280.0, "bt_11")
        write_field(tmp_path / f"model/{day}.nc", f"2021-04-{day}T00", 285.0)
    command = (
        "run",
        "channels",
        "images",
        "--auxiliary",
        "model",
        "--set",
        "output.formats=netcdf",
    )

    def made():
        assert cli(*command, "--out", "out").status == 0
        return [path.stat().st_mtime_ns for path in sorted(tmp_path.glob("out/*.nc"))]

    first = made()
    write_field(tmp_path / "model/newer.nc", "2021-04-25T03", 288.0)
    assert [a == b for a, b in zip(first, made(), strict=True)] == [True, False]
    scene = ns.open(tmp_path / "out")[-1]
    np.testing.assert_allclose(scene.array("skin_temperature")[5, 4], 286, atol=0.01)


def test_the_profile_gives_back_the_models_own_level(samples):
    profile = with_model(
        [samples / GFS], grid=make_grid((8, 8), longitude=150, latitude=20)
    ).profile
    level = {
        name: eccodes.codes_grib_find_nearest(handle, 20, 150)[0].value
        for handle in messages(samples / GFS)
        for name in ("t", "gh")
        if is_field(handle, name, "isobaricInhPa") and eccodes.codes_get(handle, "level") == 400
    }
    height, pressure = profile.level_of(np.array([level["t"]]), 150.0, 20.0)
    assert (height[0], pressure[0]) == pytest.approx((level["gh"], 400), rel=2e-3)


def test_without_a_model_the_profile_is_the_standard_of_the_place_and_season():
    profile = make_scene(time="2021-01-25T00:00").profile
    # AFGL's tropical and mid-latitude winter atmospheres, at 8 km.
    found = profile.level_of(np.array([250.3, 231.7]), 0.0, np.array([0.0, 45.0]))
    np.testing.assert_allclose(found, [[8000, 8000], [378, 347.3]], rtol=0.02)


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("ecmwf-open-data.grib2", "air_temperature"),
        ("ecmwf-skin-edition-1.grib", "skin_temperature"),
        ("era5-new-levels.nc", "air_temperature_850hpa"),
        ("era5-old-levels.nc", "air_temperature_850hpa"),
        ("era5-zip-named.nc", "sst"),
        ("oisst-avhrr-v02r01.20220913.nc", "sst"),
    ],
)
def test_real_files_are_known_by_their_content(samples, tmp_path, name, variable):
    shutil.copy(samples / "weather-models" / name, tmp_path / "download")
    assert 260 < np.nanmean(ns.open(tmp_path / "download")[0].array(variable)) < 305


def in_celsius(handle):
    if found := is_field(handle, "t", "surface"):
        eccodes.codes_set_values(handle, eccodes.codes_get_values(handle) - 273.15)
    return found


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda path: path.read_bytes()[:100_000], "cut short"),
        (lambda path: b"".join(rewritten(path, in_celsius)), "degrees Celsius"),
        (
            lambda path: b"".join(rewritten(path, lambda one: is_field(one, "r", "isobaricInhPa"))),
            "no field",
        ),
    ],
)
def test_a_bad_grib_file_is_named_with_its_fault(samples, tmp_path, content, cause):
    (tmp_path / "bad.grib").write_bytes(content(samples / GFS))
    with pytest.raises(ns.NephoscopeError, match=rf"bad\.grib.*{cause}"):
        with_model([tmp_path / "bad.grib"]).array("skin_temperature")


def test_an_ensemble_is_refused(samples, tmp_path):
    def as_member(number):
        def change(handle):
            eccodes.codes_set(handle, "productDefinitionTemplateNumber", 1)
            eccodes.codes_set(handle, "number", number)
            return True

        return rewritten(samples / "weather-models/gfs-surface-2023031800.grib2", change)

    (tmp_path / "one.grib").write_bytes(b"".join(as_member(1)))
    (tmp_path / "two.grib").write_bytes(b"".join(as_member(1) + as_member(2)))
    with xr.open_dataset(samples / "weather-models/era5-new-surface.nc") as era5:
        era5.drop_vars("number").expand_dims(number=2).to_netcdf(tmp_path / "two.nc")
    assert "skin_temperature" in ns.open(tmp_path / "one.grib")[0]
    for name in ("two.grib", "two.nc"):
        with pytest.raises(ns.InputError, match=f"{name} holds 2 members"):
            ns.open(tmp_path / name)


def test_geopotential_given_as_height_is_refused(samples, tmp_path):
    path = shutil.copyfile(samples / "weather-models/era5-new-levels.nc", tmp_path / "bad.nc")
    with netCDF4.Dataset(path, "a") as file:
        file["z"].units = "m"
    with pytest.raises(ns.InputError, match=r"bad\.nc.*geopotential"):
        ns.open(path)[0].array("geopotential_height_850hpa")
