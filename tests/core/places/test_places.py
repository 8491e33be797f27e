import csv
import json
import threading
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.ndimage import uniform_filter

import nephoscope as ns
from nephoscope.running.arrivals import Arrivals
from nephoscope.running.watching import Watch
from nephoscope.testing import make_scene
from nephoscope.toolkit.places import read_places

GRID = ns.Grid.latlon(latitude=np.arange(50, 20, -0.1), longitude=np.arange(100, 140, 0.1))
FARMS = "Farm,Lat,Lon\n=Seoul,37.57,126.97\nSuwon,37.27,127.01\nHanoi,21.03,105.83\nLima,-12,-77\n"
SHAPES = []


@attrs.frozen
class Smooth(ns.Step):
    name = "smooth.test"
    inputs, outputs = ("bt_11",), ("clear_bt_11", "fog", ns.Variable("tests", bits=("warm",)))
    margin_km: float | None = 25

    def run(self, scene):
        SHAPES.append(scene.grid.shape)
        kelvin = np.nan_to_num(scene.array("bt_11"), nan=280).astype(float)
        fog = np.where(np.isnan(scene.array("bt_11")), 255, 2 * (kelvin > 280)).astype("u1")
        return ns.Product(clear_bt_11=uniform_filter(kelvin, 11), fog=fog, tests=kelvin > 290)


def scenes(*days):
    for day in days:
        kelvin = np.random.default_rng(day).integers(260, 300, GRID.shape).astype("f4")
        kelvin[270:, :100] = np.nan
        yield make_scene(time=f"2021-04-{day}T03:00", grid=GRID, bt_11=kelvin)


def rows(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def files(cli):
    Path("farms.csv").write_text(FARMS)
    SHAPES.clear()
    return ns.Chain().run(scenes(15, 16, 17), "in").files


@pytest.mark.parametrize("readable", [False, True])
def test_the_table_is_that_of_extract_and_only_the_cuts_are_computed(cli, files, readable):
    ns.Chain([Smooth()], output={"places": "farms.csv", "readable": readable}).run(files, "few")
    assert len(SHAPES) == 2 * len(files)
    assert max(map(max, SHAPES)) < 25
    assert not list(Path("few").glob("*.nc"))
    ns.Chain([Smooth()]).run(files, "whole")
    done = cli("extract", "whole", "--places", "farms.csv", *["--readable"] * readable)
    assert (done.status, done.err.count("outside")) == (0, 1)
    assert Path("few/places.csv").read_bytes() == Path("series.csv").read_bytes()
    seoul, _, hanoi, lima = rows("series.csv")[:4]
    assert (seoul["name"], hanoi["fog"], lima["fog"]) == ("'=Seoul", "", "")
    assert seoul["fog"] in (("clear", "low stratus") if readable else ("0", "2"))
    assert ("tests" in seoul, "clear_bt_11 (K)" in seoul) == (not readable, readable)


def test_a_step_without_a_margin_gets_the_whole_scene(files):
    ns.Chain([Smooth(margin_km=None)], output={"at": [37, 127]}).run(files[0])
    assert [GRID.shape] == SHAPES


def test_the_table_grows_in_order_and_without_duplicates(cli, files):
    done = cli("run", "channels", files[2], files[0], "--places", "farms.csv")
    assert (done.status, done.out.split()) == (0, [str(Path("out/places.csv"))])
    assert done.err.count("line 5 ('Lima')") == 1
    assert "1 done, 2 skipped" in cli("run", "channels", "in", "--places", "farms.csv").err
    table = Path("out/places.csv").read_bytes()
    assert [row["time"][8:10] for row in rows("out/places.csv")[::4]] == ["15", "16", "17"]
    Path("out/places.csv").unlink()
    assert "0 done" in cli("run", "channels", "in", "--places", "farms.csv").err
    assert Path("out/places.csv").read_bytes() == table
    cli("run", "channels", "in", "--at", "30,120", "--set", "output.formats=netcdf")
    assert (len(rows("out/places.csv")), len(list(Path("out").glob("*.nc")))) == (3, 3)


def test_no_table_of_another_is_overwritten(cli, files):
    Path("places.csv").write_text(FARMS)
    done = cli("run", "channels", "in", "--places", "places.csv", "--out", ".")
    assert ("did not write it" in done.err, Path("places.csv").read_text()) == (True, FARMS)
    ns.Chain(name="other", output={"at": [37, 127]}).run(files[0])
    assert "of the chain 'other'" in cli("run", "channels", "in", "--at", "37,127").err


def points(*coordinates):
    geometry = {"type": "Point", "coordinates": coordinates}
    return json.dumps({"features": [{"properties": {"NAME": "부산"}, "geometry": geometry}]})


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "Our farms\n\nLongitude (°E);Latitude (°N);Farm name\r\n-70,5;35,25;부산\r\n;;\r\n",
            "utf-16",
        ),
        ("name\tlat\tlng\n부산\t35°15'N\t70°30'00\"W\n", "utf-8-sig"),
        (
            "지점,시작일,종료일,지점명,위도,경도\n159,1904-04-09,,부산,35.25,-70.5\n7,,,없음,,\n",
            "cp949",
        ),
        (points(-70.5, 35.25, 12), "utf-8"),
    ],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "list").write_bytes(text.encode(encoding))
    (place,) = read_places(tmp_path / "list")
    assert (place.name, place.latitude, place.longitude) == ("부산", 35.25, -70.5)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,lat,lon\nA,37,127\nB,127,37\n", "line 3 ('B'): latitude 127, longitude 37 is not"),
        ("name,lat,lon\nA,37,\n", "line 2 ('A'): '' under 'lon' is not a position"),
        ("name,lat,lon\nA,37E,127N\n", "'37E' under 'lat'"),
        ("name,lat,lon\nA,37,5,127,1\n", "line 2: there are 5 cells"),
        ("A,37,127\n", "no line of headings"),
        (points(37, 127), "feature 1 ('부산'): latitude 127"),
    ],
)
def test_a_bad_file_names_the_row(cli, text, said):
    Path("list.csv").write_text(text, encoding="utf-8")
    done = cli("run", "channels", "in", "--places", "list.csv")
    assert (done.status, said in done.err) == (2, True), done.err


def test_swapped_positions_that_only_the_scene_shows(cli):
    grid = ns.Grid.latlon(latitude=[47, 48, 49], longitude=[10, 11, 12])
    scene = make_scene(grid=grid, bt_11=np.full((3, 3), 280.0))
    with pytest.raises(ns.ChainError, match="11,48 is outside the scene, but would be inside"):
        ns.Chain(output={"at": [[48, 11], [11, 48]]}).run(scene)


def test_watch_adds_each_slot_to_the_table(files):
    plan = ns.Chain(output={"at": [37, 127]})._plan.for_writing()
    stop, out = threading.Event(), Path("out")
    lengths = []
    for _ in Watch(plan, out, stop).outcomes(Arrivals(plan, Path("in"), out, 0, 0), 0.01):
        lengths.append(len(rows("out/places.csv")))
        if len(lengths) == len(files):
            stop.set()
    assert (lengths[0], len(rows("out/places.csv"))) == (1, 3)
