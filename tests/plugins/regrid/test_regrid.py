import numpy as np
import pytest
from pyproj import Geod, Proj, Transformer

import nephoscope as ns
from helpers.steps import Total, write_scene
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins.regrid.lookup import nearest_lookup

BOX = (127.2, 36.3, 127.8, 36.7)


def test_each_pixel_comes_from_the_nearest_one_by_brute_force():
    random = np.random.default_rng(1)
    scene = make_scene(
        bt_11=random.normal(280, 9, (31, 43)), cloud_mask=random.integers(0, 4, (31, 43))
    )
    moved = ns.use("regrid.nearest", bbox=BOX, resolution_degrees=0.03)(scene)
    assert moved.grid.shape == (14, 20)
    assert (moved.grid.x[0], moved.grid.y[0]) == pytest.approx((127.215, 36.685))
    old, new = scene.grid.lonlat(), moved.grid.lonlat()
    for pixel in np.ndindex(moved.grid.shape):
        here = [np.full(old[0].shape, axis[pixel]) for axis in new]
        nearest = Geod(ellps="WGS84").inv(*here, *old)[2].argmin()
        for name in scene:
            assert moved.array(name)[pixel] == scene.array(name).flat[nearest]
    assert moved["cloud_mask"].attrs["flag_meanings"].endswith("cloudy")


def test_outside_the_scene_is_unknown_while_geometry_is_fresh():
    scene = make_scene(bt_11=280, cloud_mask=0, view_zenith=12.5, land=0)
    moved = ns.use("regrid.nearest", bbox=(127, 36, 128, 37))(scene)
    assert np.isnan(moved.array("bt_11")[0, 0])
    assert moved.array("cloud_mask")[0, 0] == 255
    assert (moved.array("view_zenith")[25, 25], moved.array("land")[25, 25]) == (12.5, 1)


def test_a_box_may_cross_180():
    grid = make_grid((40, 40), pixel_km=10, longitude=180, latitude=0)
    scene = make_scene(grid=grid, bt_11=np.where(grid.lonlat()[0] < 0, 250, 300))
    moved = ns.use("regrid.nearest", bbox=(179, -1, -179, 1), resolution_degrees=0.5)(scene)
    assert moved.array("bt_11")[0].tolist() == [300, 300, 250, 250]


def test_it_brings_unlike_grids_together_ahead_of_a_window():
    scenes = [
        make_scene(
            bt_11=200 + day,
            grid=make_grid((50, 50), longitude=127.4 + day / 20),
            time=f"2021-04-0{day}",
        )
        for day in (1, 2, 3)
    ]
    last = {"slots": "last"}
    with pytest.raises(ns.InputError, match=r"mixes grids.*regrid\.nearest"):
        list(ns.Chain([Total()], output=last).results(scenes))
    chain = ns.Chain([{"use": "regrid.nearest", "bbox": BOX}, Total()], output=last)
    (result,) = chain.results(scenes)
    assert (result["bt_11_total"] == 606).all()


def test_a_scene_that_misses_the_box_is_skipped():
    with pytest.raises(ns.SkipSlot, match="does not reach"):
        ns.use("regrid.nearest", bbox=(0, 0, 1, 1))(make_scene(bt_11=280))


@pytest.mark.parametrize(
    "bbox", [(33, 124, 39, 132), (124, 39, 132, 33), (124, 33, 124, 39), (1, 2, 3)]
)
def test_what_is_no_box_is_refused(bbox):
    with pytest.raises(ns.ChainError, match="bbox"):
        ns.use("regrid.nearest", bbox=bbox)


def swath(longitude, latitude, shape=(30, 41)):
    """A pass that is turned against north, and wider at its edges."""
    down, across = np.indices(shape) - np.array(shape)[:, None, None] / 2
    across = across * (1 + (across / 40) ** 2)
    x, y = 4000 * (0.96 * across + 0.28 * down), 4000 * (0.96 * down - 0.28 * across)
    lon, lat = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, datum="WGS84")(x, y, inverse=True)
    return ns.Grid.swath(latitude=lat, longitude=lon)


@pytest.mark.parametrize(
    ("place", "target"),
    [
        ((180, 10), {"bbox": (179, 9, -179, 11), "resolution_km": 9}),
        ((30, 89.9), {"crs": "EPSG:3413", "extent": (-1e5, -1e5, 1e5, 1e5), "resolution_km": 9}),
        ((127, 37), {"crs": "EPSG:5179", "bbox": (126, 36, 128, 38), "resolution_km": 9}),
    ],
)
def test_swaths_match_a_literal_nearest_and_mean(place, target):
    random = np.random.default_rng(2)
    kelvin = np.where(random.random((30, 41)) < 0.3, np.nan, random.normal(280, 9, (30, 41)))
    azimuth = random.choice([1.0, 359.0], (30, 41))
    scene = make_scene(
        grid=swath(*place), bt_11=kelvin, cloud_mask=3 * (azimuth > 9), view_azimuth=azimuth
    )
    nearest, mean = (ns.use(f"regrid.{kind}", **target)(scene) for kind in ("nearest", "mean"))
    old, new = scene.grid.lonlat(), mean.grid.lonlat()
    x, y = Transformer.from_crs("EPSG:4326", mean.grid.crs, always_xy=True).transform(*old)
    covered = nearest.array("cloud_mask") != 255
    assert 0.2 < covered.mean() < 0.8
    for row, column in np.ndindex(mean.grid.shape):
        here = [np.full(old[0].shape, axis[row, column]) for axis in new]
        metres = Geod(ellps="WGS84").inv(*here, *old)[2]
        assert metres.min() < 4500 if covered[row, column] else metres.min() > 2800
        expected = kelvin.flat[metres.argmin()] if covered[row, column] else np.nan
        np.testing.assert_allclose(nearest.array("bt_11")[row, column], expected, rtol=1e-6)
        members = kelvin[(abs(x - mean.grid.x[column]) < 4500) & (abs(y - mean.grid.y[row]) < 4500)]
        if covered[row, column] and members.size:
            expected = np.nanmean(members) if np.isnan(members).mean() <= 0.5 else np.nan
        np.testing.assert_allclose(mean.array("bt_11")[row, column], expected, rtol=1e-6)
    for name in ("cloud_mask", "view_azimuth"):
        np.testing.assert_array_equal(mean[name], nearest[name])


@pytest.mark.parametrize(
    ("area", "shape", "corner"),
    [
        ("kma-korea", (900, 900), (-899_000, 899_000)),
        ("kma-east-asia", (2600, 3000), (-2_999_000, 2_599_000)),
        ("suh-lee-korea", (1000, 600), (-329_450, 549_450)),
    ],
)
def test_the_bundled_areas(area, shape, corner):
    grid = ns.use("regrid.nearest", area=area)._target()
    assert (grid.shape, (grid.x[0], grid.y[0])) == (shape, pytest.approx(corner))
    # Jeju, and the northern tip of the peninsula.
    assert (grid.locate([126.5, 130.0], [33.3, 42.8])[0] >= 0).all()
    if area == "kma-korea":
        first = [axis.item() for axis in grid.lonlat(slice(1), slice(1))]
        assert first == pytest.approx([113.9964, 45.7290], abs=1e-4)


def test_another_files_grid(tmp_path):
    model = write_scene(tmp_path / "static.nc", None, west=127.3, land=1)
    moved = ns.use("regrid.mean", like=model)(make_scene(bt_11=280, grid=make_grid((99, 99))))
    assert (moved.grid.shape, moved.grid.x[0], moved.grid.y[0]) == ((12, 16), 127.3, 37)
    assert (moved["bt_11"] == 280).all()


def test_the_lookup_of_a_fixed_grid_is_made_once():
    nearest_lookup.cache_clear()
    for _ in range(3):
        ns.use("regrid.nearest", bbox=BOX)(make_scene(bt_11=280))
    assert nearest_lookup.cache_info().misses == 1


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({}, "exactly one"),
        ({"area": "kma-korea", "bbox": BOX}, "exactly one"),
        ({"area": "korea"}, "kma-korea"),
        ({"area": "kma-korea", "crs": "EPSG:5179"}, "does not go with"),
        ({"bbox": BOX, "crs": "EPSG:5179"}, "resolution_km"),
        ({"bbox": BOX, "crs": "nonsense"}, "PROJ"),
        ({"bbox": BOX, "resolution_degrees": 1e-7}, "would be"),
        ({"extent": BOX}, "needs 'crs'"),
        ({"like": "gone.nc"}, "Nothing matches"),
    ],
)
def test_a_wrong_target_is_found_before_the_run(target, message):
    with pytest.raises(ns.ChainError, match=message):
        ns.use("regrid.mean", **target)


def test_mercator_goes_on_beyond_180():
    metres = 6_378_137 * np.pi / 180
    grid = ns.Grid.projected("EPSG:3857", metres * np.arange(178.5, 182), [5e4, -5e4])
    assert grid.locate([179.4, -179.4, -178.4, -177], [0.1] * 4)[1].tolist() == [1, 2, 3, -1]
    box = {"crs": "EPSG:3857", "bbox": (179, -0.4, -179, 0.4), "resolution_km": metres / 1000}
    moved = ns.use("regrid.nearest", **box)(make_scene(grid=grid, bt_11=[[250, 260, 270, 280]] * 2))
    assert moved.array("bt_11").tolist() == [[260, 270]]


@pytest.mark.parametrize("order", [1, -1])
def test_a_global_grid_has_no_gap_at_its_seam_or_its_poles(order):
    longitude, latitude = (np.float32(np.arange(0.05 - end, end, 0.1)) for end in (180, 90))
    grid = ns.Grid.latlon(latitude=latitude[::order], longitude=longitude[::order])
    rows, columns = grid.locate([180, -180, 179.999999, 0, 0], [0, 0, 0, 90, -90])
    assert set(columns[:3]) <= {0, 3599}
    assert set(rows[3:]) == {0, 1799}
    assert grid.crop(slice(None), slice(1, -1)).locate(180, 0) == (-1, -1)


def scans(latitude, kelvin, transposed):
    """A swath of 0.01 degrees across, with one latitude and one temperature for each line."""
    north, east = np.meshgrid(latitude, np.arange(12) / 100, indexing="xy" if transposed else "ij")
    field = np.meshgrid(kelvin, np.arange(12), indexing="xy" if transposed else "ij")[0]
    grid = ns.Grid.swath(latitude=north, longitude=east)
    return make_scene(grid=grid, bt_11=field, view_zenith=np.nan_to_num(field - 250))


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("line", [0, 10])
def test_a_misplaced_line_is_not_smeared(transposed, line):
    latitude = np.arange(20) / 100
    latitude[line] += 1
    step = ns.use("regrid.nearest", bbox=(0, 0, 0.1, 2), resolution_degrees=0.005)
    moved = step(scans(latitude, np.full(20, 280.0), transposed))
    known = moved.grid.y[np.isfinite(moved.array("bt_11")).any(axis=1)]
    assert np.abs(known[:, None] - latitude).min(axis=1).max() < 0.015
    assert (known < 0.2).sum() >= 36
    assert (known > 0.5).any() == (line == 0)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("kind", ["nearest", "mean"])
def test_rows_deleted_for_the_bow_tie_come_from_the_overlapping_scan(transposed, kind):
    scan, row = np.divmod(np.arange(80), 16)
    kelvin = np.where((row < 2) | (row > 13) | (scan == 3), np.nan, 280.0 + scan)
    step = ns.use(f"regrid.{kind}", bbox=(0, 0.02, 0.1, 0.6), resolution_degrees=0.002)
    moved = step(scans((11.7 * scan + row) / 100, kelvin, transposed))
    north, values = moved.grid.y, moved.array("bt_11")
    assert np.isfinite(values[north < 0.36]).all()
    assert np.isnan(values[(north > 0.38) & (north < 0.47)]).all()
    if kind == "nearest":
        np.testing.assert_array_equal(moved.array("view_zenith"), np.nan_to_num(values - 250))
