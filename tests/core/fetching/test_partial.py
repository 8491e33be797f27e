"""With a bbox, only the chunks that hold it are downloaded."""

import json
from datetime import UTC, datetime
from pathlib import Path

import attrs
import netCDF4
import numpy as np
import pandas as pd
import pytest

import nephoscope as ns
from helpers.ami_files import geostationary
from helpers.buckets import gk2a_key

NOON = datetime(2021, 4, 15, 3, tzinfo=UTC)
KEY = gk2a_key("IR112", NOON, "fd")
KOREA = (124, 33, 131, 39)


@attrs.frozen
class Contrast(ns.Step):
    """The difference from the mean, which every pixel of the margin changes."""

    name = "contrast.test"
    inputs, outputs = ("bt_11",), ("clear_bt_11",)
    margin_km: float = 0

    def run(self, scene):
        kelvin = scene.array("bt_11")
        return ns.Product(clear_bt_11=kelvin - np.nanmean(kelvin))


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    """A simulated disk in KMA's layout: 5500 pixels a side, in deflated chunks of 1375."""
    path = tmp_path_factory.mktemp("disk") / KEY.rpartition("/")[2]
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(geostationary(coff=2750.5, loff=2750.5))
        axes = [file.createDimension(name, 5500) for name in ("dim_image_y", "dim_image_x")]
        layout = {"zlib": True, "complevel": 1, "shuffle": False, "chunksizes": (1375, 1375)}
        image = file.createVariable("image_pixel_values", "u2", axes, **layout)
        image.channel_name = "IR112"
        counts = np.random.default_rng(0).integers(3000, 5000, (550, 550), "u2")
        image[:] = counts.repeat(10, 0).repeat(10, 1) + np.arange(5500, dtype="u2") % 7
    return path


def made(bbox, *steps, files=None):
    keys = {"files": [files]} if files else {"source": "gk2a/fd", "time": NOON}
    output = {"variables": ["bt_11", *["clear_bt_11"] * len(steps)]}
    (result,) = ns.Chain(steps, input={"bbox": bbox, **keys}, output=output).results()
    values = np.stack([result.scene.array(name) for name in result.variables])
    assert np.isfinite(values).all()
    return values


def test_korea_takes_a_small_share_of_a_disk_and_has_the_same_values(server, disk, tmp_path):
    server.put({KEY: disk.read_bytes()})
    assert np.array_equal(made(KOREA), made(KOREA, files=disk))
    assert sum(server.sent) < 0.2 * disk.stat().st_size
    server.sent.clear()
    made(KOREA)
    assert not server.sent

    (copy,) = tmp_path.glob("cache/**/*.nc")
    with pytest.raises(ns.InputError, match="cannot be read"):
        ns.open(copy, bbox=(130, -30, 135, -25))[0].array("bt_11")


def test_places_and_regions_far_apart_take_only_their_chunks(server, disk, cli):
    server.put({KEY: disk.read_bytes()})
    ring = [[177, -19], [-179, -19], [-179, -16], [177, -16]]
    Path("fiji.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    asked = "--at", "37.5,126.4", "--at", "35.2,127.1", "--at", "0,0", "--regions", "fiji.geojson"
    cli("run", "channels", "--source", "gk2a/fd", "--time", "2021-04-15T03:00", *asked)
    assert sum(server.sent) < 0.2 * disk.stat().st_size
    cli("run", "channels", disk, "--set", "output.formats=netcdf", *asked, "--out", "whole")
    for name, known in (("places.csv", 2), ("regions.csv", 1)):
        table = pd.read_csv(Path("out", name))
        assert table.equals(pd.read_csv(Path("whole", name)))
        assert table.filter(regex="bt_11(_mean)?$").count().item() == known


def test_another_box_or_margin_gets_its_own_chunks(server, disk):
    server.put({KEY: disk.read_bytes()})
    server.faults = {KEY: [None, "cut", 503]}
    box, wide = (129, 27, 131, 29), Contrast(margin_km=300)
    for bbox, steps in ((box, ()), (box, [wide]), ((178, -20, -178, -16), ())):
        assert np.array_equal(made(bbox, *steps), made(bbox, *steps, files=disk))


def test_a_server_without_ranges_gives_the_whole_file(server, disk, tmp_path):
    server.put({KEY: disk.read_bytes()})
    server.gives_ranges = False
    assert np.array_equal(made(KOREA), made(KOREA, files=disk))
    assert next(tmp_path.glob("cache/**/*.nc")).read_bytes() == disk.read_bytes()


def test_a_whole_file_in_the_cache_is_used_and_fetch_keeps_whole_files(server, disk, tmp_path):
    server.put({KEY: disk.read_bytes()})
    list(ns.Chain(input={"source": "gk2a/fd", "time": NOON}).results())
    assert (np.array_equal(made(KOREA), made(KOREA, files=disk)), server.gets[KEY]) == (True, 1)
    (kept,) = ns.fetch("gk2a/fd", NOON, out=tmp_path / "in", bbox=KOREA)
    assert kept.read_bytes() == disk.read_bytes()


def test_a_file_that_is_replaced_between_two_ranges_is_not_kept(server, disk, tmp_path):
    server.put({KEY: disk.read_bytes()})
    server.faults = {KEY: [None, 412]}
    with pytest.raises(ns.InputError, match="was replaced during its download"):
        made(KOREA)
    assert not list(tmp_path.glob("cache/**/*.nc"))
    assert "if-match" in server.headers[-1]


@pytest.mark.parametrize(
    ("pattern", "source", "most"),
    [("abi-limb/*", "goes16/c", 0.2), ("abi-day/*C03*", "goes17/m1", 0.5)],
)
def test_real_abi_files(server, samples, pattern, source, most):
    (path,) = samples.glob(pattern)
    (scene,) = ns.open(path)
    longitude, latitude = (each.item() for each in scene.grid.lonlat(*np.s_[800:801, 800:801]))
    bbox = (longitude - 0.5, latitude - 0.5, longitude + 0.5, latitude + 0.5)
    folder = f"ABI-L1b-Rad{path.name[14]}/{scene.time:%Y/%j/%H}"
    server.put({f"{folder}/{path.name}": path.read_bytes()})
    (result,) = ns.Chain(input={"source": source, "time": scene.time, "bbox": bbox}).results()
    (name,), (whole,) = result.variables, ns.open(path, bbox=bbox)
    assert np.array_equal(result.scene.array(name), whole.array(name))
    assert sum(server.sent) < most * path.stat().st_size
