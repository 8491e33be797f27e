"""cloud_amount.geometric against geometry worked out by hand, and a slow literal version."""

import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod, Proj

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins.cloud_amount.cover import Sky
from nephoscope_plugins.cloud_amount.geometric import GeometricAmount, ground
from nephoscope_plugins.cloud_amount.geometric.columns import Heights, cloud_columns
from nephoscope_plugins.cloud_amount.geometric.parallax import without_parallax
from nephoscope_plugins.cloud_amount.geometric.rays import ray_amount, ray_offsets_km
from nephoscope_plugins.cloud_amount.solid_angle import SolidAngleAmount
from nephoscope_plugins.demo.weather import simulate

OPTIONS = ("pixel_bases", "true_pixel_size", "parallax", "sides")
GEOD = Geod(ellps="WGS84")
DISK = {"proj": "geos", "lon_0": 128.2, "h": 35_785_863, "datum": "WGS84"}


def only(*options, radius_km=30, **parameters):
    switches = {name: name in options for name in OPTIONS}
    return GeometricAmount(radius_km=radius_km, **switches, **parameters)


def amount(step, scene):
    return step(scene)["cloud_amount"].values


def mask(cloudy):
    return np.uint8(3) * cloudy


def disk_grid(longitude, latitude, size=81, rows=-1):
    x, y = Proj(DISK)(longitude, latitude)
    steps = (np.arange(size) - size // 2) * 2000.0
    return ns.Grid.projected(DISK, x + steps, y + rows * steps)


def from_centre(grid):
    """Azimuth and km of each pixel from the middle one."""
    longitude, latitude = grid.lonlat()
    middle = grid.shape[0] // 2, grid.shape[1] // 2
    centre = (np.full(grid.shape, axis[middle]) for axis in (longitude, latitude))
    azimuth, _, metres = GEOD.inv(*centre, longitude, latitude)
    return azimuth, metres / 1000


def cone(radius, height):
    """The share of the hemisphere that a disc overhead hides."""
    return 1 - height / math.hypot(radius, height)


def assert_hides_a_disc(found, radius, height):
    rounding = 0.06 + 0.04 * height
    least, most = (cone(radius, height + km) / cone(30, 10) for km in (rounding, -rounding))
    assert least - 0.015 < found < most + 0.015


def random_fields(seed, shape):
    random = np.random.default_rng(seed)

    def sometimes(values, odd, share):
        return np.where(random.random(shape) < share, odd, values)

    emissivity = sometimes(sometimes(random.random(shape), np.nan, 0.02), 1.5, 0.01)
    return {
        "cloud_mask": sometimes(random.integers(0, 4, shape), 255, 0.004).astype(np.uint8),
        "cloud_emissivity": emissivity,
        "cloud_base_height": sometimes(random.uniform(0, 9000, shape), np.nan, 0.4),
        "cloud_top_height": sometimes(random.uniform(0, 14_000, shape), np.nan, 0.3),
    }


@pytest.mark.parametrize("radius_km", [5, 13])
def test_with_every_option_off_it_is_method_1(radius_km):
    scene = make_scene(**random_fields(1, (40, 50)))
    ours, theirs = only(radius_km=radius_km)(scene), SolidAngleAmount(radius_km=radius_km)(scene)
    for name in theirs:
        np.testing.assert_array_equal(ours[name], theirs[name])


def test_rays_through_flat_cloud_come_near_the_exact_sum():
    blobs = np.kron(np.random.default_rng(2).random((10, 12)), np.ones((7, 7)))
    scene = make_scene(cloud_mask=mask(blobs > 0.5), cloud_emissivity=blobs)
    rays = amount(only("sides", thickness_km=0), scene)
    exact = amount(SolidAngleAmount(radius_km=30), scene)
    np.testing.assert_allclose(rays[15:-15, 15:-15], exact[15:-15, 15:-15], atol=0.03)


@pytest.mark.parametrize(
    ("heights", "base_km"),
    [
        ({"cloud_base_height": 2000.0, "cloud_top_height": 9000.0}, 2),
        ({"cloud_base_height": np.nan, "cloud_top_height": 5000.0}, 4),
        ({"cloud_top_height": 7000.0}, 6),
        ({"cloud_base_height": np.nan}, 10),
    ],
)
def test_a_single_cloud_hides_its_solid_angle(heights, base_km):
    grid = make_grid((131, 131), pixel_km=0.5)
    scene = make_scene(grid=grid, cloud_mask=mask(from_centre(grid)[1] < 6), **heights)
    found = amount(only("pixel_bases"), scene)[65, 65]
    assert_hides_a_disc(found, 6, base_km)


def test_a_low_cloud_under_a_high_one_is_not_counted_twice():
    grid = make_grid((131, 131), pixel_km=0.5)
    km = from_centre(grid)[1]
    bases = np.where(km < 4, 2000.0, 10_000.0)
    scene = make_scene(grid=grid, cloud_mask=mask(km < 12), cloud_base_height=bases)
    found = amount(only("pixel_bases"), scene)[65, 65]
    assert_hides_a_disc(found, 4, 2)


@pytest.mark.parametrize(("options", "edge_km"), [((), 2), (("sides",), 6)])
def test_a_slab_hides_the_sky_up_to_its_top_edge(options, edge_km):
    # Beyond a straight edge at elevation e lies a lune of e / pi of the hemisphere.
    cloudy = np.broadcast_to(np.arange(341) > 175, (341, 341))
    heights = {"cloud_base_height": 2000.0, "cloud_top_height": 6000.0}
    scene = make_scene(grid=make_grid((341, 341), pixel_km=1), cloud_mask=mask(cloudy), **heights)
    step = only("pixel_bases", *options, radius_km=170, cloud_base_km=1)
    assert amount(step, scene)[170, 170] == pytest.approx(
        math.atan(edge_km / 5.5) / math.pi, abs=0.015
    )


@pytest.mark.parametrize("place", [(82, 46), (175, -40)])
def test_a_round_cloud_far_from_nadir_is_round_only_with_true_pixels(place):
    grid = disk_grid(*place)
    scene = make_scene(grid=grid, cloud_mask=mask(from_centre(grid)[1] < 18))
    expected = cone(18, 10) / cone(30, 10)
    assert amount(only("true_pixel_size"), scene)[40, 40] == pytest.approx(expected, abs=0.03)
    assert amount(only(), scene)[40, 40] < expected - 0.15


@pytest.mark.parametrize("rows", [-1, 1])
@pytest.mark.parametrize("place", [(128.2, 50), (128.2, -50), (82, 46), (175, -40)])
def test_parallax_moves_a_cloud_toward_the_satellite(place, rows):
    grid = disk_grid(*place, rows=rows)
    cloudy = np.zeros(grid.shape, bool)
    cloudy[38:43, 38:43] = True
    scene = make_scene(grid=grid, cloud_mask=mask(cloudy), cloud_top_height=12_000.0)
    product = only("parallax", radius_km=5)(scene)
    weights = np.nan_to_num(product["cloud_amount"].values)
    found = [np.average(axis, weights=weights) for axis in grid.lonlat()]

    azimuth, _, metres = GEOD.inv(*place, 128.2, 0)
    arc = metres / 6_371_000
    zenith = math.atan2(math.sin(arc), math.cos(arc) - 6371 / 42_164)
    expected = GEOD.fwd(*place, azimuth, 12_000 * math.tan(zenith))[:2]
    assert grid.locate(*found) == grid.locate(*expected) != (40, 40)
    assert product.notes["hidden_ground_pixels"] > 15


@pytest.mark.parametrize("behind", [0, 3, 255])
def test_hidden_ground_takes_what_was_seen_behind_the_cloud(behind):
    # The satellite is to the west, 45 degrees up: a top at 8 km moves four pixels.
    classes, tops = np.zeros((1, 30), np.uint8), np.zeros((1, 30))
    classes[0, 10:16], classes[0, 16:], tops[0, 10:16] = 3, behind, 8000
    heights, view = Heights(top_m=tops), (np.full((1, 30), angle) for angle in (45.0, 270.0))
    seen = cloud_columns(Sky(classes), None, heights, pixel_bases=True, sides=True)
    moved, hidden = without_parallax(seen, heights, *view, ground.nominal_scales((1, 30), (2, 2)))
    assert moved.sky.cloud_mask[0, :11].tolist() == [0] * 6 + [3] * 5
    assert moved.sky.cloud_mask[0, 12:16].tolist() == [behind] * 4
    assert np.flatnonzero(hidden).tolist() == ([] if behind == 255 else [12, 13, 14, 15])


def literal(fields, clouds, scale, radius_km, row, column):
    """One observer's amount and flag, a ray and a level at a time."""
    classes, emissivity = fields["cloud_mask"], fields["cloud_emissivity"]
    offsets = np.rint(ray_offsets_km(clouds.levels_km, radius_km, 10) @ scale.T).astype(int)
    paths = (offsets + np.array([row, column])).tolist()
    window = {tuple(pixel) for path in paths for pixel in path} | {
        (row + i, column + j)
        for i in range(-9, 10)
        for j in range(-9, 10)
        if np.hypot(*np.linalg.solve(scale, (i, j))) < radius_km
    }
    height, width = classes.shape
    if not all(0 <= i < height and 0 <= j < width and classes[i, j] <= 3 for i, j in window):
        return np.nan, 3
    cloud = [pixel for pixel in window if classes[pixel] >= 2]
    if any(emissivity[pixel] > 1 for pixel in cloud):
        return np.nan, 5
    hidden = []
    for path in paths:
        met, was_under = [0], False
        for level, pixel in enumerate(map(tuple, path)):
            under = classes[pixel] >= 2 and level < clouds.base[pixel]
            if classes[pixel] >= 2 and not under and (was_under or level <= clouds.top[pixel]):
                met.append(np.nan_to_num(emissivity[pixel], nan=1))
            was_under = under
        hidden.append(max(met))
    if cloud and 2 * sum(classes[pixel] == 2 for pixel in cloud) >= len(cloud):
        return np.mean(hidden), 2
    return np.mean(hidden), 4 * any(np.isnan(emissivity[pixel]) for pixel in cloud)


def test_rays_equal_a_literal_version_on_skewed_pixels_with_gaps():
    shape, scale = (20, 530), np.array([[0.15, -0.3], [0.5, 0.1]])
    fields = random_fields(3, shape)
    sky = Sky(fields["cloud_mask"])
    heights = Heights(fields["cloud_base_height"], fields["cloud_top_height"])
    clouds = cloud_columns(sky, fields["cloud_emissivity"], heights, pixel_bases=True, sides=True)
    values, quality = ray_amount(clouds, np.broadcast_to(scale, (2, 34, 2, 2)), 9, 10)
    random = np.random.default_rng(0)
    places = [(2, 100), (3, 4), (3, 5), (16, 524), (17, 524), (9, 511), (9, 512)]
    for flag in (0, 2, 3, 4, 5):
        places += random.choice(np.argwhere(quality == flag), 4).tolist()
    for row, column in places:
        expected, flag = literal(fields, clouds, scale, 9, row, column)
        assert quality[row, column] == flag
        assert values[row, column] == pytest.approx(expected, abs=0.002, nan_ok=True)


@pytest.mark.parametrize("options", [OPTIONS, *([name] for name in OPTIONS)])
def test_overcast_is_1_clear_is_0_and_the_rest_between(options):
    grid, step = disk_grid(82, 46), only(*options, radius_km=12)
    fields = random_fields(4, grid.shape)
    heights = {name: values for name, values in fields.items() if name.endswith("height")}
    for cloud_class, expected in ((0, 0), (3, 1)):
        scene = make_scene(grid=grid, cloud_mask=np.uint8(cloud_class), **heights)
        assert (amount(step, scene)[15:-15, 15:-15] == expected).all()
    values, quality = (image.values for image in step(make_scene(grid=grid, **fields)).values())
    np.testing.assert_array_equal(np.isnan(values), np.isin(quality, (3, 5)))
    assert 0 <= np.nanmin(values) < np.nanmax(values) <= 1


def test_row_order_does_not_matter():
    fields = random_fields(5, (81, 81))
    flipped = {name: values[::-1] for name, values in fields.items()}
    step = GeometricAmount(radius_km=8)
    north_up = amount(step, make_scene(grid=disk_grid(100, 30), **fields))
    south_up = amount(step, make_scene(grid=disk_grid(100, 30, rows=1), **flipped))[::-1]
    assert np.nanmean(np.abs(north_up - south_up)) < 0.005


def test_space_is_flagged_and_the_limb_is_never_clear():
    x = 5_250_000 + 2000.0 * np.arange(120)
    grid = ns.Grid.projected(DISK, x, x[:50] - 5_000_000)
    scene = make_scene(grid=grid, cloud_mask=np.uint8(3), cloud_top_height=9000.0)
    values, quality = (image.values for image in only(*OPTIONS)(scene).values())
    np.testing.assert_array_equal(quality == 1, ~grid.on_earth())
    assert (quality == 1).any()
    assert set(values[np.isfinite(values)]) == {1}


def test_an_option_that_lacks_its_input_says_so(caplog):
    grid = make_grid((40, 40))
    scene = ns.Scene({"cloud_mask": np.full((40, 40), 3, np.uint8)}, grid=grid, time="2021-04-15")
    notes = only(*OPTIONS)(scene).notes
    assert "no cloud_base_height or cloud_top_height" in notes["pixel_bases"]
    assert "no cloud_top_height, view_zenith, view_azimuth" in notes["parallax"]
    assert "1600 neither" in notes["heights"]
    assert "parallax was not applied" in caplog.text
    assert not {"pixel_bases", "parallax", "heights"} & set(only("true_pixel_size")(scene).notes)


def test_no_value_anywhere_is_an_error():
    classes = np.zeros((40, 40), np.uint8)
    classes[::8, ::8] = 255
    with pytest.raises(ns.InputError, match="no value at any pixel"):
        only("sides")(make_scene(cloud_mask=classes))


def test_the_example_beats_method_1_far_from_nadir(tmp_path, cli):
    script = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "simulate_observers.py"))
    script["write"](simulate()[:1], tmp_path, oblique=True)
    result = cli(
        *("compare", tmp_path / "planted-clouds.toml", tmp_path / "scenes"),
        *("--vary", "cloud_amount.use=solid_angle,geometric", "--set", "cloud_amount.radius_km=30"),
        *("--stations", tmp_path / "stations.csv", "--out", tmp_path / "out"),
        *("--no-html", "--json"),
    )
    assert result.status == 0, result.err
    summary = json.loads(result.out)
    method_1, geometric = sorted(summary["variants"], key=lambda row: row["variant"], reverse=True)
    assert summary["simulated"]
    assert summary["n"] > 50
    assert geometric["rmse"] < method_1["rmse"]
