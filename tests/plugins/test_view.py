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
LONGITUDES, LATITUDES = KOREA.lonlat()
AIRPORT = (2, 57)
PLACES = {HOSTILE: (LATITUDES[AIRPORT] + 0.01, LONGITUDES[AIRPORT] - 0.01)}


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
    write_loop(folder, folder / "loop.html", layer="fog", places=PLACES, time_zone="Asia/Seoul")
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
        assert colour_in_the_middle(page) == pytest.approx(YELLOW, abs=3)
        for percent, expected in ((50, (120, 114, 160)), (0, (0, 0, 255))):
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
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.locator("#time").bounding_box()["y"] < 700
        driver.compare_with_file(page, files[0], "fog", side=3, tap=True)


def type_position(page, text):
    page.fill("#place", text)
    page.press("#place", "Enter")


def moments(page):
    page.wait_for_selector("#chart svg")
    return page.locator(".moments button").all_text_contents()


@pytest.mark.parametrize("device", [driver.DESKTOP, driver.PHONE])
def test_one_click_pins_a_place_and_says_when_fog_came(browser, loop, device):
    path, files = loop
    latitudes, longitudes, first = driver.stored(files[0], "fog")
    with driver.opened(browser, path, device) as page:
        driver.wait_for(page, 0)
        unmarked = driver.drawing(page)
        seen = driver.point_at(page, 0.31, 0.52, tap=device is driver.PHONE)
        if device is driver.DESKTOP:
            page.mouse.down()
            page.mouse.up()
        was_fog = first.flat[np.hypot(latitudes - seen[0], longitudes - seen[1]).argmin()] == 1
        came = "03:00 UTC (15 Apr 12:00 KST)" if was_fog else "03:02 UTC (15 Apr 12:02 KST)"
        # The last slot lacks the layer, which must not read as the end of the fog.
        assert moments(page)[-2:] == [
            f"fog from 15 Apr {came}",
            "not determined from 15 Apr 03:04 UTC (15 Apr 12:04 KST)",
        ]
        assert driver.drawing(page) != unmarked
        reading = page.text_content("#readout")
        for _ in range(3):
            page.click("#zoom-in")
        assert page.text_content("#readout") == reading
        page.locator(".moments button").last.click()
        driver.wait_for(page, 2)
        page.click("#unpin")
        assert not page.is_visible("#chart svg")


def test_a_typed_position_is_read_in_the_pixel_that_holds_it_and_keys_move_it(browser, loop):
    path, files = loop
    kelvins = np.array([driver.stored(file, "bt_11")[2] for file in files])

    def require_pin_at(row, column):
        moments(page)
        texts = page.locator("#chart title").all_text_contents()
        values = [
            float(text.split(": ")[1].replace("unknown", "nan").strip(" K")) for text in texts
        ]
        assert values == pytest.approx(kelvins[:, row, column], abs=0.006, nan_ok=True)

    with driver.opened(browser, path) as page:
        page.select_option("#layer", "bt_11")
        driver.wait_for(page, 0, "bt_11")
        for text, pixel in (
            (HOSTILE, AIRPORT),
            (f"{LATITUDES[0, 0] + 0.02:.4f}, {LONGITUDES[0, 0] - 0.02:.4f}", (0, 0)),
            (f"{LATITUDES[9, 7] - 0.025:.4f}°N {LONGITUDES[9, 7]:.4f}°E", (10, 7)),
        ):
            type_position(page, text)
            require_pin_at(*pixel)
        for key, pixel in (("d", (10, 8)), ("w", (9, 8)), ("a", (9, 7)), ("s", (10, 7))):
            page.keyboard.press(key)
            require_pin_at(*pixel)
        type_position(page, f"{LATITUDES[0, 0] + 0.03:.4f}, {LONGITUDES[0, 0]:.4f}")
        assert "outside" in page.text_content("#position")
        type_position(page, "126.5, 36")
        assert "latitude and then the longitude" in page.text_content("#pin-fault")


def test_after_back_the_map_shows_what_the_controls_say(browser, loop):
    with driver.opened(browser, loop[0]) as page:
        driver.slide_to(page, 1)
        page.select_option("#layer", "bt_11")
        driver.wait_for(page, 1, "bt_11")
        type_position(page, HOSTILE)
        before = driver.drawing(page), moments(page)
        page.goto("about:blank")
        page.go_back()
        driver.wait_for(page, 1, "bt_11")
        assert (page.input_value("#time"), page.input_value("#layer")) == ("1", "bt_11")
        assert (moments(page), driver.drawing(page)) == before[::-1]


def test_on_a_phone_nothing_hides_the_map_and_a_swipe_scrolls_until_it_is_zoomed(browser, loop):
    def swipe():
        fingers = page.context.new_cdp_session(page)
        for kind, y in (("Start", 330), ("Move", 300), ("Move", 260), ("Move", 230), ("End", 0)):
            points = [{"x": 200, "y": y}] if y else []
            fingers.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
            )

    with driver.opened(browser, loop[0], driver.PHONE) as page:
        driver.wait_for(page, 0)
        area = page.locator("#map").bounding_box()
        assert page.locator("#zoom").bounding_box()["y"] >= area["y"] + area["height"]
        whole = driver.drawing(page)
        page.evaluate("zoomBy(4)")
        page.screenshot()
        swipe()
        assert page.evaluate("[scrollY, view.y > 0.5]") == [0, True]
        page.evaluate("fit()")
        page.screenshot()
        swipe()
        page.wait_for_function("scrollY > 0")
        assert driver.drawing(page) == whole


def test_the_page_shows_the_warnings_of_the_slot(browser, tmp_path):
    seen = {"grid": KOREA, "bt_11": 285.0}
    scenes = [
        make_scene(time="2021-04-15T15:00", **seen),
        make_scene(time="2021-04-15T15:10", bt_3_7=285.0, **seen),
    ]
    chain = ns.Chain(["cloud_mask.single_scene"], output={"formats": ["netcdf"]})
    write_loop(chain.run(scenes, tmp_path).files, tmp_path / "loop.html")
    with driver.opened(browser, tmp_path / "loop.html") as page:
        driver.wait_for(page, 0)
        assert "cannot see low cloud" in page.text_content("#warnings")
        assert page.is_visible("#warned")
        driver.slide_to(page, 1)
        assert "cannot see low cloud" not in page.text_content("#warnings")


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
    limit = Path("loop.html").stat().st_size - 14_000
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


def test_places_from_a_file_reach_the_page(cli, loop):
    Path("places.csv").write_text("name,lat,lon\nPort,36,126.5\nPort,36.1,127\n")
    assert cli("view", loop[1][0], "--places", "places.csv").status == 0
    assert '"longitude": 127.0, "name": "Port (2)"' in Path("loop.html").read_text(encoding="utf-8")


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
        (("--places", "absent.csv"), "absent.csv"),
        (("--time-zone", "Korea"), "such as Asia/Seoul"),
        (("--limit-mb", "0.001"), "Raise --limit-mb"),
    ],
)
def test_a_wrong_call_leaves_no_file(cli, loop, arguments, said):
    done = cli("view", loop[0].parent, *arguments)
    assert (done.status, list(Path().iterdir())) == (2, [])
    assert said in done.err
