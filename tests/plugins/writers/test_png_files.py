"""The PNG writer's files: colours, options, pictures and overlays."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image
from scipy import ndimage

import nephoscope as ns
from nephoscope.drawing.maps import frame as _frame
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.colours import colour_scale
from nephoscope.toolkit.maps import map_figure
from nephoscope_plugins.writers.png import PngWriter

KOREA = make_grid((60, 60), pixel_km=10)
MAP = np.s_[119:1219, 120:1220]


def written(folder, scene, **options):
    folder.mkdir(exist_ok=True)
    PngWriter(**options).write(ns.Result(scene, tuple(scene), "s"), folder)
    return {path.stem[2:]: np.asarray(Image.open(path)) for path in folder.iterdir()}


def under(image, row, column):
    """The colour of a pixel of KOREA, whatever lines cross it."""
    top, left = (round(i * 1100 / 60) for i in (row, column))
    return np.median(image[MAP][top : top + 18, left : left + 18], axis=(0, 1)).tolist()


def test_a_value_has_one_colour_in_every_slot(tmp_path):
    images = []
    for others in (np.linspace(210, 260, 60), np.linspace(285, 300, 60)):
        kelvin = np.tile(others, (60, 1))
        kelvin[5, 5] = 280
        images.append(written(tmp_path, make_scene(grid=KOREA, bt_11=kelvin))["bt_11"])
    # A third of the way from 320 K (black) to 200 K (white).
    assert under(images[0], 5, 5) == under(images[1], 5, 5) == [85] * 3
    np.testing.assert_array_equal(*(image[:, 1230:] for image in images))


def test_every_bundled_field_has_a_fixed_scale():
    variables = dict(ns.VARIABLES)
    for step in ns.Registry().steps.values():
        if isinstance(step.outputs, tuple):
            variables |= {one.name: one for one in step.outputs if isinstance(one, ns.Variable)}
    fields = [v for v in variables.values() if v.units and not (v.classes or v.bits)]
    assert len(fields) > 40
    assert [v.name for v in fields if not colour_scale(v.name, {"units": v.units}).fixed] == []


def test_limits_and_colours_for_all_fields_or_by_variable(tmp_path):
    scene = make_scene(grid=KOREA, bt_11=275.1, sst=290.0, cloud_mask=3)
    found = written(tmp_path, scene, limits=[270, 290], colours="magma")
    assert under(found["bt_11"], 5, 5) == list(colormaps["magma"](0.255, bytes=True)[:3])
    assert under(found["cloud_mask"], 5, 5) == [255] * 3
    colours = {"sst": ["black", "#ff0000"], "cloud_mask": ["red", "red", "red", "lime"]}
    found = written(tmp_path, scene, limits={"sst": [280, 300]}, colours=colours)
    assert under(found["sst"], 5, 5) == [128, 0, 0]
    assert under(found["cloud_mask"], 5, 5) == [0, 255, 0]
    assert under(found["bt_11"], 5, 5) == [95] * 3


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"limits": [300, 200]}, "lowest, highest"),
        ({"limits": 3}, "must be a list"),
        ({"colours": "virdis"}, "viridis"),
        ({"colours": ["red", "#12"]}, "'#12'"),
        ({"limits": {"bt11": [200, 300]}}, "bt11"),
        ({"overlay": ["fgo"]}, "fgo"),
        ({"limits": {"cloud_mask": [0, 1]}}, "class map"),
        ({"colours": {"cloud_mask": ["red", "blue"]}}, "4 classes"),
    ],
)
def test_wrong_options_are_refused(tmp_path, options, fault):
    output = {"formats": ["png"], "options": {"png": options}}
    scene = make_scene(grid=KOREA, cloud_mask=3)
    with pytest.raises(ns.NephoscopeError, match=fault):  # noqa: PT012
        (result,) = ns.Chain([], output=output).results([scene])
        PngWriter(**options).write(result, tmp_path)


@pytest.mark.parametrize("background", ["black", "white", "#ffc20a", "#1a1a1a", "#808080"])
def test_the_coast_shows_on_every_background(tmp_path, background):
    scene = make_scene(grid=KOREA, sst=280.0)
    image = written(tmp_path, scene, colours=[background] * 2)["sst"][MAP].astype(int)
    apart = np.abs(image - np.median(image, axis=(0, 1))).max(axis=-1)
    coast = _frame.frame_of(KOREA).coast
    x, y = coast[~np.isnan(coast[:, 0])].astype(int).T
    assert np.percentile(ndimage.maximum_filter(apart, 5)[1099 - y, x], 1) > 80


def test_the_file_and_the_figure_show_the_same_map(tmp_path):
    mask = np.random.default_rng(1).choice([0, 1, 2, 3, 255], KOREA.shape).astype(np.uint8)
    scene = make_scene(grid=ns.Grid.projected(KOREA.crs, KOREA.x, KOREA.y[::-1]), cloud_mask=mask)
    map_figure(scene, "cloud_mask").savefig(tmp_path / "figure.png", dpi="figure")
    drawn = np.asarray(Image.open(tmp_path / "figure.png"))[..., :3]
    np.testing.assert_array_equal(written(tmp_path / "out", scene)["cloud_mask"], drawn)


def test_fog_flood_and_fire_are_drawn_over_the_picture(tmp_path):
    fog, flood, fire = np.zeros((3, *KOREA.shape), np.uint8)
    fog[5, 5], fog[5, 8], fog[40:, :10], flood[8, 5], fire[10, 10] = 1, 3, 255, 1, 1
    fire[20:35] = 255
    seen = make_scene(grid=KOREA, bt_11=320.0)
    scene = make_scene(grid=KOREA, fog=fog, flood=flood, fire=fire)
    found = written(tmp_path, scene.with_variables(ns.use("imagery.infrared")(seen)))
    assert set(found) == {"fog", "flood", "fire", "image", "image_overlay"}
    over = found["image_overlay"]
    for name, place in (("fog", (5, 5)), ("flood", (8, 5))):
        assert under(found["image"], *place) == [0, 0, 0]
        assert under(over, *place) == under(found[name], *place)
    assert under(over, 5, 8) == [0, 0, 0]
    assert over[MAP][192, 192].tolist() == found["fire"][MAP][192, 192].tolist() == [213, 43, 0]
    hatched = (over[MAP] == (130, 75, 125)).all(axis=-1)
    assert hatched[740:, :180].mean() > 0.05
    assert not hatched[:730].any()


@pytest.mark.parametrize("flip", [1, -1])
@pytest.mark.parametrize("swath", [False, True])
def test_full_size_is_the_grids_own_pixels_north_up(tmp_path, flip, swath):
    grid = ns.Grid.latlon(
        latitude=np.linspace(40, 30, 300)[::flip], longitude=np.arange(250)[::flip] / 9
    )
    longitude, latitude = grid.lonlat()
    grid = ns.Grid.swath(latitude=latitude, longitude=longitude) if swath else grid
    levels = np.random.default_rng(2).integers(0, 256, (3, 300, 250))
    beams = levels / 255
    beams[1, 0, 1] = np.nan
    names = ("mine_red", "mine_green", "mine_blue")
    variables = dict(zip(names, beams[:, ::flip, ::flip], strict=True))
    found = written(tmp_path, ns.Scene(variables, grid=grid, time="2021-04-15"), full_size=True)
    # Other people's variables keep their own maps, in case they are no picture.
    assert set(found) == {"mine", *names}
    expected = np.dstack([*levels, np.full((300, 250), 255)])
    expected[0, 1] = 0
    np.testing.assert_array_equal(found["mine"], expected)


def test_channels_are_no_picture(tmp_path):
    scene = make_scene(grid=KOREA, refl_red=0.1, refl_green=0.1, refl_blue=0.1)
    assert set(written(tmp_path, scene, full_size=True)) == set(scene)


def test_a_second_process_needs_no_shorelines(tmp_path):
    script = """if True:
        import sys, pathlib, numpy as np, nephoscope as ns
        from nephoscope_plugins.writers.png import PngWriter
        grid = ns.Grid.latlon(latitude=np.arange(40, 30, -0.5), longitude=np.arange(120, 130, 0.5))
        scene = ns.Scene({"bt_11": np.full(grid.shape, 280.0)}, grid=grid, time="2021-04-15")
        PngWriter().write(ns.Result(scene, ("bt_11",), "again"), pathlib.Path(sys.argv[1]))
        print({"roaring_landmask", "scipy", "pandas"} & set(sys.modules))
    """
    grid = ns.Grid.latlon(latitude=np.arange(40, 30, -0.5), longitude=np.arange(120, 130, 0.5))
    scene = ns.Scene({"bt_11": np.full(grid.shape, 280.0)}, grid=grid, time="2021-04-15")
    first = written(tmp_path, scene)["bt_11"]
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path]).strip() == b"set()"
    np.testing.assert_array_equal(np.asarray(Image.open(tmp_path / "again_bt_11.png")), first)
