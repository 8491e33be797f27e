"""A run with a source keeps few slots on disk, and never fetches a finished one again."""

import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import nephoscope as ns
from helpers.buckets import gk2a_files, gk2a_key

TIMES = [datetime(2024, 4, 15, 3, tzinfo=UTC) + timedelta(minutes=2 * n) for n in range(12)]
WARMEST = {"use": "composite.maximum", "variable": "bt_11", "window_days": 0.003}


@pytest.fixture
def chain(server, cli, tmp_path):
    for time in TIMES:
        files = gk2a_files(tmp_path, time, ["IR112"])
        server.put(files)
    Path("one.nc").write_bytes(*files.values())
    longitude, latitude = ns.open("one.nc")[0].grid.lonlat()
    keys = {"source": "gk2a/la", "time": "2024-04-15T03:04/2024-04-15T03:22"}
    return ns.Chain([WARMEST], input=keys, output={"at": [latitude[5, 5], longitude[5, 5]]})


def test_few_slots_are_on_disk_and_a_stopped_run_goes_on(server, chain):
    on_disk, lines = [], []

    def look(done, _):
        on_disk.append(len(list(Path("cache").glob("**/*.nc"))))
        lines.append(Path("stopped/places.csv").read_text(encoding="utf-8").count("\n"))
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chain.run(out="stopped", progress=look)
    # Two slots of history, and two ahead.
    assert (max(on_disk) <= 4, lines[0]) == (True, 2)
    assert repr(chain.run(out="stopped")) == "<Report 5 done, 5 skipped, 0 failed>"
    assert {server.gets[gk2a_key("IR112", time)] for time in TIMES[:7]} == {1}

    shutil.rmtree("cache")
    server.gets.clear()
    assert (len(chain.run(out="stopped").unchanged), server.gets) == (10, {})
    chain.run(out="unstopped")
    assert set(server.gets.values()) == {1}
    assert Path("stopped/places.csv").read_bytes() == Path("unstopped/places.csv").read_bytes()

    replaced = gk2a_key("IR112", TIMES[-1])
    server.put({replaced: server.files[replaced] + b"\0"})
    assert len(chain.run(out="stopped").done) == 1
