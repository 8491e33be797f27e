"""Maps, judged by their rendered pixels."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy.ndimage import center_of_mass

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.maps import draw_map, lonlat_transform, map_figure
from nephoscope_plugins.writers.png import PngWriter

AXIS = np.linspace(-1, 1, 60)
KOREA = make_grid((60, 60), pixel_km=10)
ACROSS_180 = ns.Grid.latlon(latitude=60 + 2 * AXIS, longitude=180 + 4 * AXIS)
DISK = ns.Grid.projected(
    {"proj": "geos", "h": 35_785_863, "lon_0": 128.2}, *[np.linspace(-5.5e6, 5.5e6, 2200)] * 2
)
SLANTED = ns.Grid.swath(
    latitude=70 + AXIS[None, :] * 2 - AXIS[:, None] / 2,
    longitude=(180 - AXIS[:, None] * 6 - AXIS[None, :] + 180) % 360 - 180,
)


def map_pixels(figure):
    """The colours inside the map's Axes, top row first."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    left, bottom, right, top = np.rint(figure.axes[0].get_window_extent().extents).astype(int)
    return np.asarray(canvas.buffer_rgba())[::-1, :, :3][bottom:top, left:right][::-1]


def legend_colours(figure):
    legend = figure.axes[0].get_legend()
    return {
        text.get_text(): np.rint(255 * np.array(patch.get_facecolor()[:3]))
        for text, patch in zip(legend.get_texts(), legend.get_patches(), strict=True)
    }


def areas(figure):
    """Where the map has each colour of its legend."""
    pixels = map_pixels(figure).astype(np.int16)
    return {
        meaning: (np.abs(pixels - colour.astype(np.int16)) <= 1).all(axis=-1)
        for meaning, colour in legend_colours(figure).items()
    }


def texts(axes):
    labels = [*axes.get_xticklabels(), *axes.get_yticklabels(), *axes.texts]
    return {label.get_text() for label in labels}


@pytest.mark.parametrize(
    "grid",
    [
        KOREA,
        ns.Grid.projected(KOREA.crs, KOREA.x[::-1], KOREA.y[::-1]),
        ACROSS_180,
        ns.Grid.latlon(latitude=ACROSS_180.y[::-1], longitude=ACROSS_180.x[::-1]),
        ns.Grid.projected("EPSG:3413", 3e5 * AXIS, 2e6 + 3e5 * AXIS),
        SLANTED,
    ],
    ids=["north first", "turned", "south first", "east first", "beyond the pole", "swath"],
)
def test_north_is_up_east_is_right_and_distances_are_true(grid):
    longitude, latitude = grid.lonlat()
    north = (latitude - latitude[30, 30]) * 111
    east = ((longitude - longitude[30, 30] + 180) % 360 - 180) * 111 * np.cos(np.radians(latitude))
    mask = np.zeros(grid.shape, np.uint8)
    for code, (x, y) in {255: (0, 0), 3: (0, 140), 2: (140, 0)}.items():
        mask[np.hypot(east - x, north - y) < 40] = code
    found = areas(map_figure(make_scene(grid=grid, cloud_mask=mask), "cloud_mask"))
    middle, above, beside = (
        np.array(center_of_mass(found[meaning]))
        for meaning in ("not determined", "cloudy", "probably cloudy")
    )
    length = np.linalg.norm(above - middle)
    assert (above - middle) / length == pytest.approx([-1, 0], abs=0.1)
    assert (beside - middle) / length == pytest.approx([0, 1], abs=0.1)


def test_a_tick_stands_where_its_meridian_and_parallel_are():
    longitude, latitude = ACROSS_180.lonlat()
    mask = np.where((longitude < -178) & (latitude > 61), 3, 0)
    figure = map_figure(make_scene(grid=ACROSS_180, cloud_mask=mask), "cloud_mask")
    rows, columns = np.nonzero(areas(figure)["cloudy"][::-1])
    axes = figure.axes[0]
    x = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    y = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    edges = [*np.percentile(columns, [0.1, 99.9]), np.percentile(rows, 0.1)]
    assert edges == pytest.approx([x["180°"], x["178°W"], y["61°N"]], abs=10)


@pytest.mark.parametrize("grid", [KOREA, ACROSS_180, SLANTED], ids=["map", "across 180", "swath"])
def test_a_position_is_drawn_on_its_own_pixel(grid):
    mask = np.zeros(grid.shape, np.uint8)
    mask[11:16, 43:48] = 3
    figure = map_figure(make_scene(grid=grid, cloud_mask=mask), "cloud_mask")
    axes, block = figure.axes[0], center_of_mass(areas(figure)["cloudy"])
    position = [axis[13, 45] for axis in grid.lonlat()]
    axes.plot(*position, "o", color="#ff0000", transform=lonlat_transform(axes))
    drawn = center_of_mass((map_pixels(figure) == (255, 0, 0)).all(axis=-1))
    assert drawn == pytest.approx(block, abs=3)
    with pytest.raises(ns.NephoscopeError, match="not the Axes of a map"):
        lonlat_transform(Figure().subplots())


def test_the_coast_sits_on_the_real_one(samples):
    (scene,) = ns.open(samples / "abi-day")
    pixels = map_pixels(map_figure(scene, "refl_nir")).astype(int)
    # The clear northern coast: dark sea to the west, bright land to the east.
    rows = pixels[20:280:10, 10:]
    coast = ((rows[..., 0] - rows[..., 2]) > 60).argmax(axis=1)
    near = np.take_along_axis(rows[..., 2], coast[:, None] + np.array([-4, 7]), axis=1)
    sea, land = np.median(near, axis=0)
    assert sea < 20
    assert land > 50


def test_one_fire_pixel_shows_on_a_full_disk_and_space_is_no_class():
    fire = np.zeros(DISK.shape, np.uint8)
    fire[1651, 551] = 1
    figure = map_figure(make_scene(grid=DISK, fire=fire), "fire")
    found = areas(figure)
    assert found["yes"].sum() > 30
    assert center_of_mass(found["yes"]) == pytest.approx((275, 275), abs=3)
    assert not found["no"][:100, :100].any()
    assert {"0°", "30°N", "30°S", "120°E", "180°"} <= texts(figure.axes[0])


def test_labels_round_a_pole():
    grid = ns.Grid.latlon(latitude=np.arange(-89.5, -60), longitude=np.arange(360))
    axes = map_figure(make_scene(grid=grid), "land").axes[0]
    assert {"80°S", "70°S", "0°", "90°E", "180°", "90°W"} <= texts(axes)


@pytest.mark.parametrize("name", sorted(set(ns.VARIABLES) - {"scan_time"}))
def test_unknown_has_a_colour_of_its_own(name):
    axes = Figure().subplots()
    values = np.where(KOREA.lonlat()[1] > 36, np.nan, 1.0)
    scale = draw_map(axes, make_scene(grid=KOREA, **{name: values}), name)
    key = legend_colours(axes.figure)
    (unknown,) = (key[words] for words in key if words.endswith(("unknown", "not determined")))
    assert (axes.images[0].get_array()[-1, 500, :3] == unknown).all()
    used = 255 * scale.cmap(np.linspace(0, 1, 256))[:, :3]
    assert np.linalg.norm(used - unknown, axis=1).min() > 40


@pytest.mark.parametrize(
    ("name", "words"),
    [("cloud_top_height", "no cloud, or unknown"), ("cloud_top_warming", "unknown")],
)
def test_only_a_known_property_of_cloud_may_be_missing_for_lack_of_cloud(name, words):
    scene = make_scene(grid=KOREA, **{name: np.where(KOREA.lonlat()[1] > 36, np.nan, 1.0)})
    assert words in legend_colours(map_figure(scene, name))


def test_ranges_are_fixed_robust_or_given():
    axes = Figure().subplots()
    ramp = np.linspace(280, 290, 3600).reshape(60, 60)
    ramp[5, 5] = 600
    renamed = ns.Field(lambda *_: np.full((60, 60), 0.3), {"original_name": "cloud_amount"})
    scene = make_scene(grid=KOREA, sst=ramp).with_variables({"wide": renamed, "strange": ramp})
    assert draw_map(axes, scene, "sst").get_clim() == (270, 305)
    assert axes.child_axes[0].get_ylabel() == "K"
    assert draw_map(axes, scene, "strange").get_clim() == (280, 290)
    assert axes.child_axes[1].get_ylabel() == "(range of this slot)"
    assert draw_map(axes, scene, "wide").get_clim() == (0, 1)
    given = draw_map(axes, scene, "sst", limits=(270, 300), colours="magma")
    assert (given.get_clim(), given.cmap.name) == ((270, 300), "magma")
    draw_map(axes, scene, "sst", limits=(0, 1), colours=given.cmap.with_extremes(over="red"))
    assert axes.images[-1].get_array()[500, 500].tolist() == [255, 0, 0, 255]


def strangers():
    def described(values, **attributes):
        return ns.Field(lambda *_: np.broadcast_to(values, KOREA.shape), attributes)

    steps = np.arange(60)
    odd = r"$\frac{$ 안개 🌫"
    return make_scene(grid=KOREA, platform=odd, cloud_amount=np.nan).with_variables(
        {
            "../안개": described(steps * 1.0, long_name=odd, units=odd),
            "tests": described(steps // 15, flag_masks=[1, 2], flag_meanings="cold $^$"),
            "cloud_amount_quality": described(np.uint8(7), flag_values=[2, 7]),
        }
    )


def test_bit_sets_times_and_users_text(caplog):
    scene = strangers()
    figure = map_figure(scene, "tests")
    shares = {meaning: area.mean() for meaning, area in areas(figure).items()}
    assert [shares[k] for k in ("none", "cold", "$^$")] == pytest.approx(
        [0.25, 0.5, 0.25], abs=0.05
    )
    title = figure.axes[0].get_title("left")
    assert r"SIMULATED · $\frac{$" in title
    assert title.endswith("2021-04-15 03:00:00 UTC")
    assert "after 2021-04-15" in map_figure(scene, "scan_time").axes[0].child_axes[0].get_ylabel()
    assert not caplog.records


@pytest.mark.parametrize(
    ("selected", "asked", "expected"),
    [
        (None, (), ["-안개-", "cloud_amount.png"]),
        (None, ("cloud_amount_quality",), ["cloud_amount_quality.png"]),
        (("tests",), (), ["tests.png"]),
    ],
)
def test_which_files_are_written(tmp_path, selected, asked, expected):
    scene = strangers()
    PngWriter(variables=asked).write(ns.Result(scene, selected or tuple(scene), "s"), tmp_path)
    for path, start in zip(sorted(tmp_path.iterdir()), expected, strict=True):
        assert path.name.startswith(f"s_{start}")
        assert min(imread(path).shape[:2]) > 1000
