"""However a file spells its grid, each pixel is placed as PROJ places it, or the fault is named."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import nephoscope as ns

KELVIN = 250 + np.arange(48, dtype="f4").reshape(6, 8)
TIME = np.datetime64("2021-04-15T03:00", "ns")
MERIDIAN, LONGITUDE = "longitude_of_central_meridian", "longitude_of_projection_origin"
LATITUDE, PARALLEL = "latitude_of_projection_origin", "standard_parallel"
SCALE = "scale_factor_at_projection_origin"
MAPS = [
    (
        "lambert_conformal_conic",
        "lcc +lat_1=30 +lat_2=60 +lat_0=38",
        {PARALLEL: [60, 30], LATITUDE: 38},
    ),
    ("lambert_conformal_conic", "lcc +lat_1=25 +lat_2=25 +lat_0=35", {PARALLEL: 25, LATITUDE: 35}),
    ("lambert_conformal_conic", "lcc +lat_1=25 +lat_0=25", {PARALLEL: "25"}),
    (
        "albers_conical_equal_area",
        "aea +lat_1=40 +lat_2=40 +lat_0=30",
        {PARALLEL: 40, LATITUDE: 30},
    ),
    ("mercator", "merc +lat_ts=20", {PARALLEL: 20, SCALE: 1, LATITUDE: 0}),
    ("polar_stereographic", "stere +lat_0=-90 +lat_ts=-70", {PARALLEL: -70, LATITUDE: -90}),
    ("transverse_mercator", "tmerc +lat_0=38 +k=0.99", {SCALE: 0.99, LATITUDE: 38}),
    ("lambert_azimuthal_equal_area", "laea +lat_0=52", {LATITUDE: 52}),
]
EARTHS = [
    ("+R=6371200", {"earth_radius": 6371200}),
    ("+R=6371200", {"earth_radius": 6371.2}),
    ("+R=6371200", {"semi_major": 6371200, "semi_minor": 6371200}),
    ("+R=6371200", {"semi_major_axis": 6371200}),
    ("+R=6371200", {"semi_major_axis": 6371200, "inverse_flattening": 0}),
    ("+a=6378388 +rf=297", {"semi_major_axis": 6378.388, "inverse_flattening": 297}),
]
LAMBERT = {"grid_mapping_name": MAPS[0][0], **MAPS[0][2], MERIDIAN: 126, "earth_radius": 6371200}
LAMBERT_PROJ = f"+proj={MAPS[0][1]} +lon_0=126 +R=6371200"
DISK = {"grid_mapping_name": "geostationary", LONGITUDE: 0, "sweep_angle_axis": "y"}
X, Y = 9e5 + 4e3 * np.arange(8), 7e5 - 4e3 * np.arange(6)


def image(mapping, units="m", x=X):
    metres = 1000 if units == "km" else 1
    stated = {key: value for key, value in mapping.items() if value is not None}
    axes = {"x": ("x", x / metres, {"units": units}), "y": ("y", Y / metres, {"units": units})}
    variables = {"bt_11": (("y", "x"), KELVIN, {"grid_mapping": "map"}), "map": ((), 0, stated)}
    return xr.Dataset(variables, {**axes, "time": TIME})


def true_positions(definition):
    return pyproj.Proj(definition)(*np.meshgrid(X, Y), inverse=True)


def assert_placed(scene, longitude, latitude):
    at = scene.grid.locate(longitude, latitude)
    np.testing.assert_array_equal(scene.array("bt_11")[at], KELVIN)
    found = [axis[at] for axis in scene.grid.lonlat()]
    assert pyproj.Geod(ellps="WGS84").inv(*found, longitude, latitude)[2].max() < 5


def reordered(dataset, order):
    rows, columns = dataset.bt_11.dims
    turned = dataset.isel({rows: slice(None, None, order[0]), columns: slice(None, None, order[1])})
    return turned.transpose(*(rows, columns)[:: order[2]])


ORDERS = st.tuples(*[st.sampled_from([1, -1])] * 3)


@pytest.mark.parametrize("seed", range(len(MAPS)))
def test_equivalent_mappings_give_the_same_pixels(seed):
    random, (name, projection, parameters) = np.random.default_rng(seed), MAPS[seed]
    for figure, earth in EARTHS[seed % 3 :: 3]:
        units, centre = random.choice(["m", "km"]), int(random.integers(-180, 180))
        mapping = {"grid_mapping_name": name, **parameters, **earth}
        mapping[str(random.choice([MERIDIAN, LONGITUDE]))] = centre % 360
        mapping["false_easting"] = 400 if units == "km" else 400_000
        dataset = reordered(image(mapping, str(units)), random.choice([1, -1], 3))
        true = true_positions(f"+proj={projection} +lon_0={centre} +x_0=400000 {figure}")
        assert_placed(ns.Scene.from_dataset(dataset), *true)


@given(
    st.sampled_from([-179.3, -1.2, 100.1, 178.4]), st.sampled_from([0, -180]), ORDERS, st.booleans()
)
def test_longitude_ranges_and_orders_give_the_same_pixels(
    tmp_path_factory, west, start, order, is_sorted
):
    longitude, latitude = west + np.arange(8) / 2, 40 - np.arange(6) / 2
    axes = {"lat": latitude, "lon": (longitude - start) % 360 + start, "time": TIME}
    dataset = xr.Dataset({"bt_11": (("lat", "lon"), KELVIN)}, axes)
    path = tmp_path_factory.mktemp("ranges") / "a.nc"
    reordered(dataset.sortby("lon") if is_sorted else dataset, order).to_netcdf(path)
    assert_placed(ns.open(path)[0], *np.meshgrid(longitude, latitude))


@pytest.mark.parametrize(
    ("mapping", "named"),
    [
        (LAMBERT | {MERIDIAN: None}, f"lacks {MERIDIAN}"),
        (LAMBERT | {LATITUDE: None}, f"lacks {LATITUDE}"),
        (LAMBERT | {LONGITUDE: 20}, LONGITUDE),
        (LAMBERT | {"x_0": 5000}, "x_0"),
        (LAMBERT | {SCALE: 0.99}, SCALE),
        (LAMBERT | {"earth_radius": 3959}, "earth_radius"),
        (LAMBERT | {"semi_major_axis": 6378137}, "earth_radius"),
        (LAMBERT | {"horizontal_datum_name": "WGS84"}, "earth_radius"),
        (LAMBERT | {"false_northing": 400_000}, "false_northing"),
        (LAMBERT | {PARALLEL: [30, -30]}, "cannot be understood"),
        (LAMBERT | {MERIDIAN: 100, "crs_wkt": pyproj.CRS(LAMBERT_PROJ).to_wkt()}, MERIDIAN),
        (DISK | {"perspective_point_height": 42_164_000}, "perspective_point_height"),
    ],
)
def test_a_faulty_mapping_is_refused_by_name(mapping, named):
    with pytest.raises(ns.InputError, match=named):
        ns.Scene.from_dataset(image(mapping, "km"))


@pytest.mark.parametrize("definition", [{}, {"proj4": LAMBERT_PROJ}])
def test_an_unknown_attribute_is_named(caplog, definition):
    scene = ns.Scene.from_dataset(image(LAMBERT | definition | {"tile": 3, "long_name": "map"}))
    assert_placed(scene, *true_positions(LAMBERT_PROJ))
    assert "are not used: tile." in caplog.text


def test_stored_positions_must_agree_and_stand_in_for_a_faulty_mapping(tmp_path, caplog):
    true = true_positions(LAMBERT_PROJ)

    def opened(name, mapping):
        east, north = ((("y", "x"), axis) for axis in true)
        image(mapping).assign_coords(lon=east, lat=north).to_netcdf(tmp_path / name)
        return ns.open(tmp_path / name)[0]

    assert opened("right.nc", LAMBERT).grid.kind == "projected"
    with pytest.raises(ns.InputError, match=r"'lat' and 'lon' do not agree.* 5 km"):
        opened("wrong.nc", LAMBERT | {"false_easting": 5000})
    assert_placed(opened("faulty.nc", LAMBERT | {MERIDIAN: None}), *true)
    assert f"lacks {MERIDIAN}" in caplog.text


@pytest.mark.parametrize("mapping", [LAMBERT, DISK | {"perspective_point_height": 35_786_000}])
def test_an_axis_doubled_by_an_outer_join_is_refused(mapping):
    with pytest.raises(ns.InputError, match="'x' has repeated coordinates"):
        ns.Scene.from_dataset(image(mapping, x=np.repeat(X[:4], 2) + [0, 0.1] * 4))
