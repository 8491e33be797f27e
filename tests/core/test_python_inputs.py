from pathlib import Path

import numpy as np
import xarray as xr

import nephoscope as ns
from nephoscope.testing import make_scene

GRID = ns.Grid.latlon(latitude=[34, 33], longitude=[124, 125, 126])
PLUGIN = """import attrs, nephoscope as ns
@attrs.frozen
class Copy(ns.Step):
    "Copy the window channel."
    name, inputs, outputs = "copy.it", ("bt_11",), ("sst",)
    def run(self, scene): return ns.Product(sst=scene["bt_11"])
def greet(): print("hello")
@ns.hookimpl
def nephoscope_steps(): return [Copy]
@ns.hookimpl
def nephoscope_commands(): return [greet]
"""


def scene(day, kelvin=280.0):
    return make_scene(time=f"2021-04-{day}", grid=GRID, bt_11=np.full(GRID.shape, kelvin))


def test_a_chain_takes_a_dataset_of_one_time_or_of_several():
    days = [scene(15, 280.0).to_dataset(), scene(16, 270.0).to_dataset()]
    assert [one["bt_11"].max() for one in ns.Chain().results(days[1])] == [270]
    stack = xr.concat(days, "time", data_vars=["bt_11"], coords="minimal", compat="override")
    found = [(one.scene.time.day, one["bt_11"].max()) for one in ns.Chain().results(stack)]
    assert found == [(15, 280), (16, 270)]


def test_positions_as_coordinates():
    pixel = scene(15).geolocated("bt_11")[1, 2]
    assert (pixel.latitude, pixel.longitude, pixel) == (33, 126, 280)


def test_a_plugin_file_for_any_command(cli):
    Path("mine.py").write_text(PLUGIN)
    Path("mine.toml").write_text('[[step]]\nuse = "copy.it"')
    ns.Chain().run(scene(15), "in")
    assert cli("--plugin", "mine.py", "greet").out == "hello\n"
    assert "Copy the window" in cli("describe", "copy.it", "--plugin=mine.py").out
    assert cli("run", "mine.toml", "in", "--plugin", "mine.py").status == 0
    assert cli("run", "mine.toml", "in").status == 2
    assert "absent.py cannot be loaded" in cli("list", "--plugin", "absent.py").err
