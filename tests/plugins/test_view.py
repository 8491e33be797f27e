from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import nephoscope as ns
from helpers import browser as driver
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.loop import write_loop

SHAPE = (20, 60)
RANDOM = np.random.default_rng(0)
# Long and narrow, since tracing the coast takes time for each pixel of the map.
KOREA = make_grid(SHAPE, pixel_km=5, longitude=126.5)
SOUTH_UP = ns.Grid.latlon(latitude=np.linspace(-18, -17, 20), longitude=np.linspace(178, 182, 60))
SWATH = ns.Grid.swath(
    **{
        name: axis[::-1, ::-1]
        for name, axis in zip(("longitude", "latitude"), KOREA.lonlat(), strict=True)
    }
)
HOSTILE = "</script><img src=x onerror=alert(1)>"
YELLOW = (240, 228, 66)


def write(folder, minute, chain="mine", grid=KOREA, platform="Sat", **variables):
    scene = make_scene(time=f"2021-04-15T03:{minute:02}", grid=grid, platform=platform, **variables)
    output = {"formats": ["netcdf"], "variables": list(variables)}
    return ns.Chain(name=chain, output=output).run(scene, folder).files[0]


def noise(low=200, high=300):
    values = RANDOM.uniform(low, high, SHAPE)
    return np.where(RANDOM.random(SHAPE) < 0.3, np.nan, values)


def classes():
    return RANDOM.choice(np.uint8([0, 1, 3, 255]), SHAPE)


def colour_in_the_middle(page):
    return page.evaluate(
        """() => {
            const map = document.getElementById("map");
            const copy = new OffscreenCanvas(1, 1).getContext("2d");
            copy.drawImage(map, -Math.round(map.width * 0.8), -map.height >> 1);
            return [...copy.getImageData(0, 0, 1, 1).data.slice(0, 3)];
        }"""
    )


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    if not driver.find_chromium():
        pytest.skip("Chromium is absent: put it on PATH, or name it in NEPHOSCOPE_CHROMIUM")
    with driver.chromium() as running:
        yield running


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    """A page over a blue picture. Its second slot is all fog, and its last has no fog variable."""
    folder = tmp_path_factory.mktemp("loop")
    picture = {"image_red": 0.0, "image_green": 0.0, "image_blue": 1.0}
    files = [
        write(folder, 0, fog=classes(), bt_11=noise(), **picture),
        write(folder, 2, fog=np.uint8(1), bt_11=noise(), **picture),
        write(folder, 4, bt_11=noise(), **picture),
    ]
    write_loop(folder, folder / "loop.html", layer="fog")
    return folder / "loop.html", files


def test_the_slider_changes_the_frame_and_values_equal_the_files(browser, loop):
    path, files = loop
    with driver.opened(browser, path) as page:
        driver.wait_for(page, 0, "fog")
        met = driver.compare_with_file(page, files[0], "fog", side=5)
        assert np.isnan(met).any()
        assert np.isfinite(met).any()
        before = driver.drawing(page)
        driver.slide_to(page, 1)
        assert driver.drawing(page) != before
        assert "03:02:00" in page.text_content("#slot")
        assert page.is_visible("#simulated")
        assert "not determined" in page.text_content("#legend")
        for percent, expected in ((100, YELLOW), (0, (0, 0, 255))):
            page.evaluate(f"opacity.value = {percent}; show()")
            assert colour_in_the_middle(page) == pytest.approx(expected, abs=3)

        driver.slide_to(page, 2)
        assert page.text_content("#message") == "This slot has no fog."
        assert driver.point_at(page, 0.5, 0.5)[2] == "not determined"
        page.select_option("#layer", "bt_11")
        driver.wait_for(page, 2, "bt_11")
        driver.compare_with_file(page, files[2], "bt_11")


def test_keys_zoom_and_pan(browser, loop):
    path, files = loop
    with driver.opened(browser, path) as page:
        driver.wait_for(page, 0)
        for key, number in (("ArrowRight", 1), ("End", 2), ("Home", 0), (" ", 2), (" ", None)):
            page.keyboard.press(key)
            driver.wait_for(page, number)
        assert page.text_content("#play") == "Play"
        driver.slide_to(page, 0)
        whole = driver.point_at(page, 0.7, 0.5)
        page.mouse.wheel(0, -600)
        page.wait_for_function("view.zoom > 1")
        assert driver.point_at(page, 0.7, 0.5) == whole
        page.mouse.down()
        driver.point_at(page, 0.3, 0.5)
        page.mouse.up()
        assert driver.point_at(page, 0.3, 0.5) == whole
        driver.compare_with_file(page, files[0], "fog", side=3)
        page.keyboard.press("0")
        assert driver.point_at(page, 0.7, 0.5) == whole


def test_a_phone(browser, loop):
    path, files = loop
    with driver.opened(browser, path, driver.PHONE) as page:
        driver.wait_for(page, 0)
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert page.locator("#time").bounding_box()["y"] < 700
        driver.compare_with_file(page, files[0], "fog", side=3, tap=True)


def test_mixed_chains_and_grids_without_a_picture_are_north_up(browser, tmp_path):
    files = {
        "ndvi (mine)": write(tmp_path, 0, grid=SOUTH_UP, platform=HOSTILE, ndvi=noise(-1, 1)),
        "ndvi (other)": write(tmp_path, 0, "other", SWATH, HOSTILE, ndvi=noise(-1, 1)),
    }
    write_loop(tmp_path, tmp_path / "loop.html")
    with driver.opened(browser, tmp_path / "loop.html") as page:
        for index, (label, file) in enumerate(files.items()):
            page.select_option("#series", index=index)
            driver.wait_for(page, 0, label)
            assert HOSTILE in page.text_content("#slot")
            driver.compare_with_file(page, file, "ndvi")
            north_west, south_east = (driver.point_at(page, at, at) for at in (0.42, 0.58))
            assert north_west[0] > south_east[0]
            assert 0 < (south_east[1] - north_west[1]) % 360 < 5


def test_a_large_input_is_thinned_and_what_is_left_is_right(browser, cli):
    files = [write("out", minute, bt_11=noise()) for minute in range(6)]
    assert cli("view", "out").status == 0
    limit = Path("loop.html").stat().st_size - 21_000
    done = cli("view", "out", "--limit-mb", limit / 1e6)
    assert Path("loop.html").stat().st_size <= limit
    assert "only one row and one column in 2" in done.err
    with driver.opened(browser, "loop.html") as page:
        assert "only one row and one column in 2" in page.text_content("aside")
        page.keyboard.press("End")
        driver.wait_for(page, int(page.get_attribute("#time", "max")))
        driver.compare_with_file(page, files[-1], "bt_11")


def test_a_loop_starts_with_the_last_step_of_the_chain_with_most_slots(browser, tmp_path):
    steps = ["cloud_mask.single_scene", "temperature.window", "imagery.default"]
    scenes = [make_scene(time=f"2021-04-15T03:0{n}", grid=KOREA, bt_11=285.0) for n in (0, 2)]
    ns.Chain(steps, output={"formats": ["netcdf"]}).run(scenes, tmp_path)
    write(tmp_path, 4, platform="simulated", fog=classes())
    write_loop(tmp_path, tmp_path / "loop.html")
    with driver.opened(browser, tmp_path / "loop.html") as page:
        driver.wait_for(page, 0)
        chosen = [page.input_value(f"#{choice}") for choice in ("layer", "backdrop")]
        assert chosen == ["surface_temperature", "image"]


def test_a_loop_starts_with_what_its_chain_is_named_after(tmp_path):
    scene = make_scene(grid=KOREA, bt_11=285.0, bt_3_7=286.0, time="2021-04-15T15:00")
    chain = ns.Chain.load("fog-any-hour", {"output.formats": ["netcdf"]})
    write_loop(chain.run(scene, tmp_path).files, tmp_path / "loop.html")
    page = (tmp_path / "loop.html").read_text(encoding="utf-8")
    assert '"fire"' in page
    assert '"first": "fog"' in page


def test_a_gif_has_each_slot_that_can_be_read(cli, loop):
    Path("out").mkdir()
    for file in loop[1]:
        Path("out", file.name).write_bytes(file.read_bytes())
    Path("out/20210415T030600_Sat_mine.nc").write_bytes(b"\x89HDF")
    done = cli("view", "out", "--out", "loop.gif", "--layer", "fog")
    assert (done.status, "T030600" in done.err) == (1, True)
    with Image.open("loop.gif") as gif:
        assert (gif.n_frames, gif.info["loop"]) == (3, 0)
        gif.seek(1)
        commonest = sorted(gif.convert("RGB").getcolors(2**16))[-2:]
    assert YELLOW in [colour for _, colour in commonest]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--out", "loop.mp4"), "must end in .html or .gif"),
        (("--layer", "fgo"), "Did you mean 'fog'?"),
        (("--limit-mb", "0.001"), "Raise --limit-mb"),
    ],
)
def test_a_wrong_call_leaves_no_file(cli, loop, arguments, said):
    done = cli("view", loop[0].parent, *arguments)
    assert (done.status, list(Path().iterdir())) == (2, [])
    assert said in done.err
