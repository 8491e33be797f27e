"""Whole commands against moto: simulated GK-2A files and the real samples, under their keys."""

import json
import re
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import nephoscope as ns
from helpers.abi_files import write_abi
from helpers.buckets import FAR_WEST, GK2A, gk2a_files, gk2a_key, minutes_ago
from nephoscope.fetching import wanted as order
from nephoscope.toolkit.variants import run_together

NOON = datetime(2024, 4, 15, 3, tzinfo=UTC)
NIGHT = NOON + timedelta(hours=12)
STAMP = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ"
# These steps need no land mask, which takes seconds to load.
WARMEST = '[[step]]\nuse = "composite.maximum"\nvariable = "bt_11"\nwindow_days = 0.005\n'
PLAIN = ("--set", "output.formats=netcdf")


def notes(path):
    return json.loads(xr.load_dataset(path).attrs["nephoscope_notes"])


def goes_keys(paths):
    def key(name):
        product, stamp = re.match(r"OR_(.+?)\d?-M\d.*_s(\d{9})", name).groups()
        return f"{product}/{stamp[:4]}/{stamp[4:7]}/{stamp[7:]}/{name}"

    return {key(path.name): path.read_bytes() for path in paths}


def test_a_later_run_makes_only_the_new_slot(moto, cli, tmp_path, monkeypatch):
    Path("warmest.toml").write_text(WARMEST)
    times = [NOON + timedelta(minutes=minute) for minute in range(0, 14, 2)]

    def run(now, *more):
        monkeypatch.setattr(order, "utc_now", lambda: now)
        status, out, err = cli(
            "run", "warmest.toml", "--source", "gk2a/la", "--time", "-5min", *more
        )
        assert status == 0, err
        return [name[13:19] for name in out.split()], err

    for time in times[:-1]:
        moto.put(GK2A, gk2a_files(tmp_path, time, ["IR112", "IR123"]))
    made, err = run(times[-2])
    assert made == ["030600", "030800", "031000"]
    assert "3 earlier as history. To download: 6 files" in err
    assert len(re.findall(rf"^{STAMP} Done GK-2A la ", err, re.M)) == 3
    moto.put(GK2A, gk2a_files(tmp_path, times[-1], ["IR112"]))
    made, err = run(times[-1], "--limit-gb", 1, "--set", "input.cache_gb=0")
    assert (made, "To download: 1 file," in err) == (["031200"], True)
    # The cache is empty now, and the listing alone shows that the slots are up to date.
    made, err = run(times[-1])
    assert (made, list(tmp_path.glob("cache/**/*.nc"))) == ([], [])


def test_a_night_without_its_solar_files_gives_the_same_product(moto, cli, tmp_path):
    files = gk2a_files(tmp_path, NIGHT)
    moto.put(GK2A, files)
    Path("all").mkdir()
    for key, content in files.items():
        Path("all", Path(key).name).write_bytes(content)
    output = {"variables": ["bt_11", "refl_red", "solar_zenith"]}
    (whole,) = ns.Chain(output=output).run("all", "a").files
    chain = ns.Chain(input={"source": "gk2a/la", "time": NIGHT}, output=output)
    (fetched,) = chain.run(out="b").files
    xr.testing.assert_equal(xr.load_dataset(whole), xr.load_dataset(fetched))
    assert [path.name[14:19] for path in tmp_path.glob("cache/**/*.nc")] == ["ir112"]
    assert notes(fetched)["not_downloaded_in_the_dark"] == ["refl_red"]


def test_variants_that_use_other_channels_each_get_their_own(moto, tmp_path):
    moto.put(GK2A, gk2a_files(tmp_path, NOON, ["IR112", "IR123"]))
    keys = {"source": "gk2a/la", "time": NOON}
    chains = [ns.Chain(input=keys, output={"variables": [name]}) for name in ("bt_11", "bt_12")]
    ((_, made),) = run_together(chains)
    assert [[path.name[14:19] for path in one.result.scene.files] for one in made] == [
        ["ir112"],
        ["ir123"],
    ]


def test_an_area_that_has_moved_into_the_sun_gets_its_solar_files(moto, tmp_path):
    dusk = NOON + timedelta(hours=9)
    moto.put(GK2A, gk2a_files(tmp_path, dusk, ["IR112", "VI006"], FAR_WEST))
    assert len(ns.fetch("gk2a/la", dusk, out=tmp_path / "in", dry_run=True)) == 1
    (scene,) = ns.open(ns.fetch("gk2a/la", dusk, out=tmp_path / "in"))
    assert np.isfinite(scene.array("refl_red")).all()


def test_each_kind_of_bad_slot_is_reported_and_the_rest_are_made(server, cli, tmp_path):
    times = [NOON + timedelta(minutes=minute) for minute in range(0, 12, 2)]
    for time, channels in zip(times, ["12 23", "12", "", "23", "12 23", "12 23"], strict=True):
        server.put(gk2a_files(tmp_path, time, [f"IR1{number}" for number in channels.split()]))
    server.faults = {gk2a_key("IR123", times[4]): [503] * 6}
    server.put({gk2a_key("IR112", times[5]): b"damaged"})
    Path("mine.py").write_text(
        "import attrs, nephoscope as ns\n@attrs.frozen\nclass Copy(ns.Step):\n"
        "    name, inputs, optional_inputs = 'copy.it', ('bt_11',), ('bt_12',)\n"
        "    outputs = ('clear_bt_11',)\n"
        "    def run(self, scene): return ns.Product(clear_bt_11=scene['bt_11'])\n"
        "@ns.hookimpl\ndef nephoscope_steps(): return [Copy]\n"
    )
    Path("mine.toml").write_text(
        'plugins = ["mine.py"]\n[input]\nsource = "gk2a/la"\n'
        'time = "2024-04-15T03:00/2024-04-15T03:10"\n[[step]]\nuse = "copy.it"\n'
    )
    assert (cli("check", "mine.toml").status, server.lists) == (0, {})
    status, out, err = cli("run", "mine.toml", "--json")
    slots = sorted(json.loads(out)["slots"], key=lambda slot: slot["slot"])
    assert status == 1
    assert [slot["status"] for slot in slots] == ["done", "done", "skipped", *["failed"] * 3]
    assert "Continuing without bt_12" in err
    assert notes(Path("out", slots[1]["files"][0]))["missing_from_source"] == ["bt_12"]


def test_real_abi_files_by_day_and_by_night(moto, samples, tmp_path):
    wanted = [
        path for path in samples.glob("abi-[dn]*/*RadM1*") if path.name[20:22] in ("05", "14")
    ]
    moto.put("noaa-goes17", goes_keys(wanted))
    (day,) = ns.open(ns.fetch("goes17/m1", "2019-10-27T20:00", out=tmp_path / "day"))
    assert day.array("bt_11")[100, 100] == pytest.approx(286.066, abs=0.001)
    assert "refl_swir" in day
    (night,) = ns.fetch("goes17/m1", "2019-12-01T10:27", out=tmp_path / "night")
    assert "C14" in night.name


def test_noaas_products_open_as_references(moto, samples, tmp_path):
    codes = np.arange(12, dtype="i1").reshape(3, 4) % 4
    flags = {"flag_values": [0], "flag_meanings": "good_quality_qf"}
    mask = write_abi(tmp_path, "ACM", {"ACM": (codes, {}), "DQF": (codes * 0, flags)})
    moto.put("noaa-goes16", goes_keys([mask]))
    moto.put("noaa-goes17", goes_keys(samples.glob("abi-day-fire-reference/*")))
    (scene,) = ns.open(ns.fetch("goes16/m1/acm", "2021-04-15T18:00", out=tmp_path / "acm"))
    assert (scene.array("cloud_mask") == codes).all()
    (scene,) = ns.open(ns.fetch("goes17/c/fdc", "2019-10-27T20:00", out=tmp_path / "fdc"))
    assert (scene.array("fire")[230:730, 1690:2190] == 1).sum() == 29
    usual = ns.Registry().sources["goes17/c"].grid
    assert np.allclose([*usual.x, *usual.y], [*scene.grid.x, *scene.grid.y], rtol=0, atol=10)


def test_the_real_himawari_file(moto, samples, tmp_path):
    pytest.importorskip("satpy")
    (path,) = samples.glob("ahi/*")
    moto.put("noaa-himawari8", {f"AHI-L1b-Target/2016/07/06/0800/{path.name}": path.read_bytes()})
    (fetched,) = ns.fetch("himawari8/target", "2016-07-06T08:02:30", out=tmp_path)
    assert fetched.read_bytes() == path.read_bytes()
    assert ns.open(fetched)[0].time == datetime(2016, 7, 6, 8, 2, 30, tzinfo=UTC)


def test_a_slot_that_appears_during_watch_is_made_once(server, tmp_path):
    old, latest, late, new = (minutes_ago(20) + timedelta(minutes=m) for m in (0, 4, 2, 6))
    for time in (old, latest):
        server.put(gk2a_files(tmp_path, time, ["IR112", "IR123"]))
    command = ["-m", "nephoscope", "watch", "channels", "--source", "gk2a/la", "--poll", "0.05"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    def let_it_look():
        goal = server.lists.total() + 12
        while server.lists.total() < goal and watch.poll() is None:
            server.closing.wait(0.02)

    with subprocess.Popen([sys.executable, *command, *PLAIN], cwd=tmp_path, **pipes) as watch:
        try:
            let_it_look()
            server.put(gk2a_files(tmp_path, new, ["IR112"]))
            let_it_look()
            server.faults = {f"{gk2a_key('IR112', new).rpartition('/')[0]}/": [403]}
            let_it_look()
            server.put(gk2a_files(tmp_path, new, ["IR123"]))
            let_it_look()
            server.put(gk2a_files(tmp_path, late, ["IR112", "IR123"]))
            let_it_look()
            watch.send_signal(signal.SIGTERM)
            out, err = watch.communicate(timeout=60)
        finally:
            watch.kill()
    assert [name[4:19] for name in out.split()] == [
        f"{t:%Y%m%dT%H%M%S}" for t in (latest, new, late)
    ]
    assert (watch.returncode, len(re.findall(rf"^{STAMP} Done ", err, re.M))) == (0, 3), err
    assert ("Still watching." in err, set(server.gets.values())) == (True, {1})
