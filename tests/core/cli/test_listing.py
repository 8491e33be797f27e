import json
from pathlib import Path

import numpy as np

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins import chains


def test_the_usual_chains_come_first_and_each_chain_is_listed_once(cli):
    headings = json.loads(Path(chains.__file__).with_name("headings.json").read_text())
    known = set(ns.Registry().chains)
    assert {name for names in headings.values() for name in names} <= known
    groups = [group.splitlines() for group in cli("list").out.split("\n\n")]
    names = {lines[0]: [line.split()[0] for line in lines[1:]] for lines in groups}
    usual = "cloud cloud-properties fog-any-hour solar nowcast imagery fire sst"
    assert " ".join(next(iter(names.values()))) == usual
    assert "fog" in names["Chains after Heo, Min, Ha and Kim (sea fog by day)"]
    listed = [name for heading in names if "chains" in heading.lower() for name in names[heading]]
    assert sorted(listed) == sorted(known)


def test_fog_names_fog_any_hour_at_night_and_over_land(tmp_path, caplog):
    caplog.set_level("INFO", "nephoscope")
    seen = {"grid": make_grid((12, 12)), "bt_11": 285.0, "bt_3_7": 286.0}
    for number, (land, hour) in enumerate(((0, 15), (1, 3), ([0] * 9 + [1] * 3, 3))):
        caplog.clear()
        scene = make_scene(time=f"2021-04-15T{hour:02}:00", land=np.full((12, 12), land), **seen)
        chain = ns.Chain.load("fog", {"output.formats": ["netcdf"]})
        try:
            chain.run(scene, tmp_path / str(number))
            said = caplog.text
        except ns.NephoscopeError as error:
            said = caplog.text + str(error)
        assert "chain fog-any-hour" in said
