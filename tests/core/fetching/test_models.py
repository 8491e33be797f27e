import json
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import nephoscope as ns
from helpers.buckets import gk2a_files, minutes_ago
from helpers.models import GFS, gfs_forecast, is_field, rewritten
from nephoscope.testing import make_grid, make_scene

NETCDF = ("--set", "output.formats=netcdf")


@pytest.fixture
def last_hour(server, samples, tmp_path):
    """One image, and the run that has arrived by then. The next has no index yet."""
    # Never on the hour, where a single forecast can be enough.
    time = minutes_ago(70).replace(minute=30)
    server.put(gk2a_files(tmp_path, time, ("IR112", "IR123", "SW038", "VI006")), minutes_old=30)
    run = time.replace(hour=time.hour // 6 * 6, minute=0) - timedelta(hours=6)
    before = int((time - run) / timedelta(hours=3)) * 3
    files = {}
    for hours in (before, before + 3):
        files |= gfs_forecast(samples / GFS, run, hours)
    late = run + timedelta(hours=6)
    server.put(files)
    server.put([f"gfs.{late:%Y%m%d/%H}/atmos/gfs.t{late:%H}z.pgrb2.0p25.f{before - 6:03}"])
    return files


def run(cli):
    return cli(
        *("run", "cloud", "--source", "gk2a/la", "--time", "-3h", "--auxiliary", "gfs"),
        *("--out", "out", *NETCDF),
    )


def test_one_flag_fetches_only_the_needed_messages_and_nothing_twice(
    cli, server, last_hour, tmp_path
):
    status, _, err = run(cli)
    assert status == 0, err
    assert {key for key in server.gets if key.startswith("gfs")} == last_hour.keys()
    kept = sum(path.stat().st_size for path in tmp_path.glob("cache/**/gfs.*") if path.is_file())
    assert 0 < kept < 0.7 * sum(map(len, last_hour.values()))
    (product,) = tmp_path.glob("out/*.nc")
    assert b"pgrb2.0p25" in product.read_bytes()
    before = dict(server.gets)
    assert run(cli).status == 0
    assert dict(server.gets) == before


def test_a_damaged_model_costs_a_warning_and_not_the_slot(cli, server, last_hour, tmp_path):
    server.put({key: bytes(len(one)) for key, one in last_hour.items() if "idx" not in key})
    status, _, err = run(cli)
    assert (status, "A file of gfs is left out" in err) == (0, True), err
    assert len(list(tmp_path.glob("out/*.nc"))) == 1


def test_real_indexes_give_the_wanted_messages(samples):
    sources, folder = ns.Registry().sources, samples / "weather-models"
    index = (folder / "gfs.t00z.pgrb2.0p25.f021.idx").read_text()
    fields = {int(line.split(":")[1]): line.split(":")[3:5] for line in index.splitlines()}
    ranges = list(sources["gfs"].ranges(index, 600_000_000))
    taken = [fields[start] for start, _ in ranges]
    assert ["TMP", "surface"] in taken
    assert ["ICETMP", "surface"] not in taken
    assert len(taken) == 7 + 2 * 14
    assert sum(stop - start for start, stop in ranges) < 35e6
    index = (folder / "20231201000000-0h-oper-fc.index").read_text()
    names = {line["_offset"]: line["param"] for line in map(json.loads, index.splitlines())}
    taken = {names[start] for start, _ in sources["ecmwf"].ranges(index, 0)}
    assert {"skt", "2t", "t", "gh"} <= taken <= {"skt", "2t", "t", "gh", "sp", "tcwv", "lsm", "z"}


def test_oisst_is_fetched_for_its_day(cli, server, samples, tmp_path):
    name = "oisst-avhrr-v02r01.20220913.nc"
    server.put({f"data/v2.1/avhrr/202209/{name}": (samples / "weather-models" / name).read_bytes()})
    server.put(gk2a_files(tmp_path, datetime(2022, 9, 14, 3, tzinfo=UTC), ("IR112",)))
    status, _, err = cli(
        *("run", "channels", "--source", "gk2a/la", "--time", "2022-09-14T03:00"),
        *("--auxiliary", "oisst", "--out", "out", *NETCDF),
    )
    assert status == 0, err
    (scene,) = ns.open(tmp_path / "out")
    # The Yellow Sea in September.
    sea = scene.array("sst")[scene.array("land") == 0]
    assert 293 < np.nanmin(sea) <= np.nanmax(sea) < 302


def test_ecmwfs_levels_reach_the_cloud_top_and_its_provenance(server, samples):
    parts = rewritten(samples / GFS, lambda one: is_field(one, "t", "isobaricInhPa"))
    lines = (
        {"param": "t", "levtype": "pl", "_offset": sum(map(len, parts[:n])), "_length": len(part)}
        for n, part in enumerate(parts)
    )
    key = "20110115/12z/ifs/0p25/oper/20110115120000-0h-oper-fc"
    index = "\n".join(map(json.dumps, lines)).encode()
    server.put({f"{key}.grib2": b"".join(parts), f"{key}.index": index})
    scene = make_scene(time="2011-01-15T12:00", grid=make_grid((8, 8)), bt_11=235.0, cloud_mask=3)
    standard, model = (
        result
        for auxiliary in ([], [{"source": "ecmwf"}])
        for result in ns.Chain(
            [{"use": "cloud_top.profile", "id": "cloud_top"}], auxiliary=auxiliary
        ).results([scene])
    )
    assert re.search(r"profile.{4}\S*oper-fc\.grib2", str(model.provenance["steps"]))
    assert abs(model.scene["cloud_top_height"] - standard.scene["cloud_top_height"]).min() > 100
