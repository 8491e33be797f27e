"""Which files are taken. Their content does not matter here, so each holds only its key."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import attrs
import numpy as np
import pyproj
import pytest

import nephoscope as ns
from helpers.buckets import gk2a_key, minutes_ago

NOON = datetime(2024, 4, 15, 3, tzinfo=UTC)
CHANNELS = ("IR112", "IR123", "WV063", "VI006")
MINUTE = timedelta(minutes=1)


@attrs.frozen
class Uses(ns.Step):
    name = "uses.test"
    outputs = ("clear_bt_11",)
    inputs: tuple = ("bt_11",)
    optional_inputs: tuple = ("bt_12", "refl_red")
    window: ns.Window | None = None
    margin_km: float | None = None


def fill(server, times, channels=CHANNELS, area="la", **age):
    server.put([gk2a_key(channel, time, area) for time in times for channel in channels], **age)


def minutes(*offsets, start=NOON):
    return [start + offset * MINUTE for offset in offsets]


@pytest.fixture
def taken(tmp_path):
    """The channels of each slot, by its time."""

    def fetch(time, *steps, source="gk2a/la", **options):
        chain = (
            ns.Chain([{"use": s, "id": f"s{n}"} for n, s in enumerate(steps)]) if steps else None
        )
        found = {}
        for path in ns.fetch(source, time, out=tmp_path / "in", chain=chain, **options):
            *_, channel, _, stamp = path.stem.split("_")
            when = datetime.strptime(stamp, "%Y%m%d%H%M").replace(tzinfo=UTC)
            found.setdefault(when, set()).add(channel.upper())
        return found

    return fetch


def test_only_the_chains_channels_and_no_solar_one_at_night(server, taken):
    night = NOON + timedelta(hours=12)
    fill(server, [NOON, night])
    assert taken("2024-04-15", Uses()) == {
        NOON: {"IR112", "IR123", "VI006"},
        night: {"IR112", "IR123"},
    }
    assert len(server.gets) == 5
    assert taken(NOON) == {NOON: set(CHANNELS)}


def test_a_full_disk_is_dark_only_where_the_bbox_is(server, taken):
    evening = NOON + timedelta(hours=9)
    fill(server, [evening], area="fd")
    assert "VI006" in taken(evening, source="gk2a/fd")[evening]
    assert "VI006" not in taken(evening, source="gk2a/fd", bbox=(124, 33, 131, 39))[evening]


def test_the_window_channel_that_stands_in_is_taken_only_when_needed(server, taken):
    fill(server, [NOON], ["IR112", "IR105"])
    fill(server, minutes(2), ["IR105"])
    assert list(taken("2024-04-15", Uses()).values()) == [{"IR112"}, {"IR105"}]
    windowed = Uses(window=ns.Window(0.01))
    assert "IR105" in taken(NOON + 2 * MINUTE, windowed)[NOON]


@pytest.mark.parametrize(
    ("time", "every", "expected"),
    [
        ("2024-04-15T03:04/2024-04-15T03:08", None, (4, 6, 8)),
        ("2024-04-15T12:04+09:00", None, (4,)),
        ("202404150306", None, (6,)),
        ("2024-04-15 03:06:40", None, (6,)),
        ("2024-04-15T03:00/2024-04-15T04:00", "30min", (0, 32, 60)),
        ("2024-04-15T03:10/2024-04-15T04:10", "30min", (10, 40, 70)),
        ("2024-04-14/2024-04-15", "1d", (0,)),
    ],
)
def test_times_and_thinning(server, taken, time, every, expected):
    fill(server, minutes(*(m for m in range(0, 80, 2) if m != 30)), ["IR112"])
    assert list(taken(time, every=every)) == minutes(*expected)


def test_a_daily_window_takes_the_nearest_slot_of_each_day_and_only_what_it_reads(server, taken):
    day = 24 * 60
    fill(server, minutes(0, -2, -day - 2, -day, -day + 2, -2 * day - 70, -2 * day + 90, -4 * day))
    fill(server, minutes(-2 * day), ["IR123"])
    window = ns.Window(4, daily=True, inputs=("bt_11",))
    assert taken(NOON, Uses(window=window)) == {
        NOON: {"IR112", "IR123", "VI006"},
        NOON - day * MINUTE: {"IR112"},
        NOON - (2 * day + 70) * MINUTE: {"IR112"},
    }


def test_nested_windows_add_up_and_are_thinned(server, taken):
    fill(server, minutes(*range(-120, 2, 10)))
    inner, outer = Uses(window=ns.Window(25 / 1440)), Uses(window=ns.Window(45 / 1440))
    assert sorted(taken(NOON, inner, outer)) == minutes(*range(-60, 1, 10))
    assert sorted(taken(NOON, outer, every="20min")) == minutes(-40, -20, 0)


def test_latest_has_finished_arriving(server, taken):
    first, second, third = minutes(0, 2, 4, start=minutes_ago(14))
    fill(server, [first, second], ["IR112", "IR123"])
    fill(server, [third], ["IR112"])
    assert list(taken("latest", Uses())) == [second]
    assert list(taken("-1h", Uses())) == [first, second]
    fill(server, [third], ["IR112"], minutes_old=6)
    assert taken("latest", Uses()) == {third: {"IR112"}}


def test_latest_of_a_source_that_has_stopped(server, cli):
    status, _, err = cli("fetch", "goes16/f", "--out", "in")
    assert (status, "no complete slot in the last 48 hours" in err) == (2, True)
    assert "April 2025. For later times, use goes19." in err


@pytest.mark.parametrize(("age", "is_missing"), [(58, False), (90, True)])
def test_gk2a_may_be_an_hour_late(server, cli, monkeypatch, age, is_missing):
    now = minutes_ago(0)
    monkeypatch.setattr("nephoscope.fetching.wanted.utc_now", lambda: now)
    first, last = minutes(-2, 2, start=now - age * MINUTE)
    fill(server, [first, last], ["IR112"])
    err = cli("fetch", "gk2a/la", "--time", f"{first:%FT%R}/{last:%FT%R}", "--dry-run").err
    assert ("Missing" in err, "Not yet" in err) == (is_missing, not is_missing)


@pytest.mark.parametrize(
    ("mode", "listed", "time", "expected", "gaps"),
    [
        (3, (0, 15, 30, 45), "00/2018-06-12T18:59", (0, 15, 30, 45), ()),
        (3, (0, 15, 30, 45), "00/2018-06-12T18:59 --every 10min", (0, 15, 30, 45), ()),
        (3, (0, 15, 45), "00/2018-06-12T18:59", (0, 15, 45), (30,)),
        (3, (0, 15), "07", (0,), ()),
        (4, (0, 5, 10, 15, 20), "00/2018-06-12T18:24 --every 10min", (0, 10, 20), ()),
        (4, (0, 10, 15), "00/2018-06-12T18:20", (0, 10, 15), (5, 20)),
        (4, (0, 10), "05", (), ()),
        (6, (0, 10, 40, 50), "00/2018-06-12T18:59 --every 20min", (0, 40), (20,)),
    ],
)
def test_goes_scan_modes(server, cli, mode, listed, time, expected, gaps):
    key = "ABI-L1b-RadF/2018/163/18/OR_ABI-L1b-RadF-M{}C14_G16_s201816318{:02}415_e1_c1.nc"
    server.put([key.format(mode, minute) for minute in listed])
    _, out, err = cli("fetch", "goes16/f", "--dry-run", "--time", *f"2018-06-12T18:{time}".split())
    assert tuple(int(name[-14:-12]) for name in out.split()) == expected
    named = ", ".join(f"2018-06-12 18:{minute:02}:00 UTC" for minute in gaps)
    assert f"Missing from goes16/f: {named}." in err if gaps else "Missing" not in err


def test_gaps_are_named_and_the_rest_goes_on(server, cli):
    fill(server, minutes(0, 8))
    fill(server, minutes(4), ["IR123"])
    span = "2024-04-15T03:00/2024-04-15T03:08"
    status, out, err = cli("fetch", "gk2a/la", "--time", span, "--chain", "cloud", "--out", "in")
    assert "Missing from gk2a/la: 2024-04-15 03:02:00 UTC, 2024-04-15 03:06:00 UTC." in err
    assert "03:04:00 UTC: gk2a/la has no file of bt_11" in err
    assert (status, {line[-7:-3] for line in out.split()}) == (1, {"0300", "0308"})


def test_the_size_comes_first_and_is_limited(server, cli):
    fill(server, [NOON], ["IR112", "IR123"])
    server.sizes = dict.fromkeys(server.files, 11 * 10**9)
    for command in (["fetch", "gk2a/la"], ["run", "cloud", "--source", "gk2a/la"]):
        command += ["--time", "2024-04-15T03:00", "--out", "in"]
        status, _, err = cli(*command, "--dry-run")
        assert (status, "To download: 2 files, 22.0 GB." in err) == (0, True)
        status, _, err = cli(*command)
        assert (status, "over the limit of 20 GB" in err, "--limit-gb" in err) == (2, True, True)
        assert "over the limit" not in cli(*command, "--dry-run", "--limit-gb", 25).err
    assert (server.gets, list(Path().iterdir())) == ({}, [])


@pytest.mark.parametrize("bbox", [(124, 33, 131, 39), (140, -3, 150, 3), (170, -48, -175, -34)])
def test_only_the_segments_under_a_bbox(server, tmp_path, bbox):
    key = "AHI-L1b-FLDK/2024/04/15/0300/HS_H09_20240415_0300_B14_FLDK_R20_S{:02}10.DAT.bz2"
    server.put([key.format(number) for number in range(1, 11)])
    west, south, east, north = bbox
    points = np.meshgrid(np.linspace(west, east % 360, 20), np.linspace(south, north, 20))
    _, y = pyproj.Proj("+proj=geos +lon_0=140.7 +h=35785863 +ellps=WGS84")(*points)
    expected = set((2750 - y.ravel() / 2000) // 550 + 1)
    files = ns.fetch("himawari9/fd", NOON, out=tmp_path, bbox=bbox)
    assert {int(path.name[-12:-10]) for path in files} == expected


def test_the_segments_include_the_margin_of_the_steps(server, tmp_path):
    key = "AHI-L1b-FLDK/2024/04/15/0300/HS_H09_20240415_0300_B14_FLDK_R20_S{:02}10.DAT.bz2"
    server.put([key.format(number) for number in range(1, 11)])
    for margin_km, expected in ((0, ["05"]), (150, ["05", "06"])):
        chain, north_of_the_equator = ns.Chain([Uses(margin_km=margin_km)]), (140, 1, 142, 3)
        files = ns.fetch("himawari9/fd", NOON, out=tmp_path, chain=chain, bbox=north_of_the_equator)
        assert [path.name[-12:-10] for path in files] == expected


def test_places_take_only_their_segments(server, cli):
    key = "AHI-L1b-FLDK/2024/04/15/0300/HS_H09_20240415_0300_B14_FLDK_R20_S{:02}10.DAT.bz2"
    server.put([key.format(number) for number in range(1, 11)])
    tokyo_and_sydney = "--at", "35.7,139.7", "--at", "-33.9,151.2"
    cli("run", "channels", "--source", "himawari9/fd", "--time", "2024-04-15", *tokyo_and_sydney)
    assert set(server.gets) == {key.format(2), key.format(9)}


def test_each_observation_of_japan_is_a_slot(server, tmp_path):
    key = "AHI-L1b-Japan/2024/04/15/0300/HS_H09_20240415_0300_B14_JP0{}_R20_S0101.DAT.bz2"
    server.put([key.format(number) for number in range(1, 5)])
    (path,) = ns.fetch("himawari9/jp", "2024-04-15T03:07:30", out=tmp_path)
    assert "JP04" in path.name


def test_goes_sectors_modes_and_second_issues(server, tmp_path):
    key = "ABI-L1b-RadM/2024/106/03/OR_ABI-L1b-Rad{}C14_G18_s2024106030{}_e20241060300332_c{}.nc"
    wanted = [key.format("M1-M6", "0275", 20241060300500), key.format("M1-M3", "1275", 1)]
    server.put(
        [*wanted, key.format("M1-M6", "0275", 20241060300400), key.format("M2-M6", "0575", 1)]
    )
    ns.fetch("goes18/m1", "2024-04-15T03:00/2024-04-15T03:01", out=tmp_path)
    assert set(server.gets) == set(wanted)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("fetch gk2a --out in", "Choose from: gk2a/fd, gk2a/la."),
        ("fetch gk2a/la --time yesterday --out in", "such as -3h"),
        ("fetch gk2a/la --time 2024-04-15/2024-04-14 --out in", "ends before it starts"),
        ("fetch gk2a/la --time 2024-04-15T03:00 --out in", "has no slot at 2024-04-15 03:00"),
        ("fetch gk2a/la --time 1990-01-01/2024-01-01 --out in", "Ask for a shorter time"),
        ("fetch gk2a/la --every often --out in", "'30min'"),
        ("fetch gk2a/la", "--out"),
        ("fetch gk2a/fd --time 2021-04-15T03:00 --out in", "begins in February 2023"),
        ("fetch goes17/f --time 2024-06-12T18:00 --out in", "use goes18"),
        ("fetch goes19/c/acm --time 2022-06-12T18:00 --out in", "use goes16"),
        ("fetch himawari8/fd --time 2024-06-12T18:00 --out in", "use himawari9"),
        ("fetch goes19/c/fdc --chain fog-night --out in", "uses nothing that goes19/c/fdc gives"),
        ("run cloud --time -3h", "--source"),
        ("run cloud a.nc --source gk2a/la", "give no files"),
        ("run cloud a.nc --dry-run", "nephoscope check"),
        ("watch cloud", "either a folder to watch or a --source"),
    ],
)
def test_wrong_calls(server, cli, arguments, words):
    status, _, err = cli(*arguments.split())
    assert (status, words in err) == (2, True), err


def test_an_auxiliary_has_files_or_a_source():
    with pytest.raises(ns.ChainError, match="either 'files' or a 'source'"):
        ns.Chain(auxiliary=[{"files": ["a.nc"], "source": "gk2a/la"}])


def test_list_says_what_the_sources_were_tested_against(cli):
    sources = {one["name"]: one for one in json.loads(cli("list", "--json").out)["sources"]}
    assert {"gk2a/fd", "goes16/f", "goes19/m2", "goes18/c/acm", "himawari8/jp"} <= sources.keys()
    assert all("not tested against Amazon itself" in one["maturity"] for one in sources.values())
    assert {len(one["outputs"]) for name, one in sources.items() if name.count("/") == 1} == {16}
    assert "not tested against Amazon itself" in cli("list").out
