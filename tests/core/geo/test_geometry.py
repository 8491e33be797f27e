import pickle
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyorbital import astronomy, orbital
from pyproj import Geod

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.angles import glint_angle, sun_angles, sun_distance_au

GEOS = {"proj": "geos", "h": 35_785_863, "lon_0": 128.2, "sweep": "y", "ellps": "WGS84"}


def disk(west=-5.6e6, east=5.6e6):
    return ns.Grid.projected(GEOS, np.linspace(west, east, 57), np.linspace(5.6e6, -5.6e6, 41))


def as_swath(grid):
    longitude, latitude = grid.lonlat()
    return ns.Grid.swath(latitude=latitude, longitude=longitude)


@given(
    st.datetimes(datetime(1978, 1, 1), datetime(2040, 1, 1)),  # noqa: DTZ001
    st.floats(-180, 180),
    st.floats(-90, 90),
)
def test_the_sun_matches_pyorbital(time, longitude, latitude):
    zenith, azimuth = sun_angles(time, np.float32(longitude), np.float32(latitude))
    height, bearing = np.degrees(astronomy.get_alt_az(time, longitude, latitude))
    assert zenith == pytest.approx(90 - height, abs=0.03)
    assert abs((azimuth - bearing + 180) % 360 - 180) * np.sin(np.radians(zenith)) < 0.03


def test_the_sun_matches_the_example_of_reda_and_andreas():
    # Solar Position Algorithm for Solar Radiation Applications: 50.112 with 0.016 of refraction.
    time = datetime.fromisoformat("2003-10-17T12:30:30-07:00")
    angles = sun_angles(time, np.array(-105.1786), np.array(39.742476))
    assert angles == pytest.approx((50.128, 194.340), abs=0.02)
    assert sun_distance_au(time) == pytest.approx(0.996542, abs=1e-4)


def test_the_sun_follows_the_scan_time():
    times = np.datetime64("2021-04-15T00:00") + np.arange(12)[:, None] * np.timedelta64(9, "m")
    scene = make_scene(scan_time=times, grid=make_grid((12, 16)))
    expected = astronomy.sun_zenith_angle(scene.array("scan_time"), *scene.grid.lonlat())
    np.testing.assert_allclose(scene["solar_zenith"], expected, atol=0.03)


def test_view_angles_match_pyorbital_and_space_has_no_geometry():
    scene = ns.Scene({}, grid=disk(), time="2021-04-15")
    earth = scene.grid.on_earth()
    longitude, latitude = (axis[earth] for axis in scene.grid.lonlat())
    ones, time = np.ones(longitude.size), np.datetime64("2021-04-15")
    azimuth, height = orbital.get_observer_look(
        128.2 * ones, 0 * ones, 35_785.863 * ones, time, longitude, latitude, 0 * ones
    )
    np.testing.assert_allclose(scene.array("view_zenith")[earth], 90 - height, atol=0.01)
    turn = (scene.array("view_azimuth")[earth] - azimuth + 180) % 360 - 180
    assert np.abs(turn[height < 89]).max() < 0.01
    assert (scene.array("land")[~earth] == 255).all()
    for name in ("latitude", "solar_zenith", "view_zenith", "pixel_area"):
        assert np.isnan(scene.array(name)[~earth]).all()


def test_glint_is_where_the_satellite_faces_the_sun():
    assert glint_angle(*np.array([30.0, 90, 30, 270])) == pytest.approx(0, abs=1e-5)
    assert glint_angle(*np.array([30.0, 90, 30, 90])) == pytest.approx(60)


def test_land_is_where_the_atlas_has_it():
    # Seoul, the Yellow Sea, Jeju, the South Pole, the North Pole, and the Pacific east of 180.
    grid = ns.Grid.swath(
        latitude=[[37.57, 36, 33.38, -90, 90, 0]], longitude=[[127, 124, 126.53, 0, 0, 200]]
    )
    assert make_scene(grid=grid).array("land").tolist() == [[1, 0, 1, 1, 0, 0]]


def test_pixel_area_matches_the_geodesic_area():
    grid = ns.Grid.latlon(latitude=[60.1, 60, 59.9], longitude=[179.9, -180, -179.9])
    area, _ = Geod(ellps="WGS84").polygon_area_perimeter(
        [0, 0.1, 0.1, 0], [59.95, 59.95, 60.05, 60.05]
    )
    assert make_scene(grid=grid).array("pixel_area")[1, 1] == pytest.approx(area / 1e6, rel=1e-3)


@pytest.mark.parametrize("grid", [disk(), disk(2e6, 6e6), disk(-6e6, -5e6)])
def test_on_earth_is_where_there_are_positions(grid):
    np.testing.assert_array_equal(grid.on_earth(), np.isfinite(grid.lonlat()[0]))
    classes = np.zeros(grid.shape, np.uint8)
    grid.mask_space(classes)
    np.testing.assert_array_equal(classes == 255, np.isnan(grid.lonlat()[0]))


POLAR = make_grid((9, 13), pixel_km=50, latitude=89.9)
ACROSS_180 = ns.Grid.latlon(latitude=np.arange(-3, 3.0), longitude=[178, 179, -180, -179.0])


@pytest.mark.parametrize("grid", [disk(), POLAR, as_swath(POLAR), ACROSS_180, as_swath(ACROSS_180)])
def test_locate_finds_every_pixel_and_nothing_far_away(grid):
    rows, columns = grid.locate(*grid.lonlat())
    np.testing.assert_array_equal(
        [rows, columns], np.where(grid.on_earth(), np.indices(grid.shape), -1)
    )
    assert grid.locate(-52.0, -10.0) == (-1, -1)
    assert pickle.loads(pickle.dumps(grid)).same_as(grid)


def test_missing_scan_lines_are_not_filled_from_afar():
    latitude, longitude = np.meshgrid([0, 0.1, 0.2, 3, 3.1, 3.2], np.arange(5) / 10, indexing="ij")
    swath = ns.Grid.swath(latitude=latitude, longitude=longitude)
    assert swath.locate([0.2, 0.2], [0.24, 0.5])[0].tolist() == [2, -1]


def test_grids_agree_by_coordinates_and_never_by_shape():
    grid = make_grid((20, 30))
    assert grid.same_as(as_swath(grid))
    assert grid.same_as(ns.Grid.projected(grid.crs.to_wkt(), grid.x + 1, grid.y))
    others = [
        ns.Grid.projected(grid.crs, grid.x + 500, grid.y),
        ns.Grid.projected(grid.crs, grid.x, grid.y[::-1]),
        make_grid((20, 30), longitude=127.51),
    ]
    assert not any(grid.same_as(other) or grid.same_as(as_swath(other)) for other in others)


def test_nominal_pixel_size():
    axis = np.arange(4) * 2004.0087
    assert ns.Grid.projected(GEOS, axis, -axis).pixel_km == (2, 2)
    sixty = ns.Grid.latlon(latitude=[60.01, 60, 59.99], longitude=[0, 0.01])
    assert sixty.pixel_km == pytest.approx((1.114, 0.558), abs=1e-3)
