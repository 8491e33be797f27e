"""A stranger's variable is drawn, extracted and scored like one of ours."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import nephoscope as ns
from nephoscope.testing import make_scene
from nephoscope.toolkit.colours import colour_scale
from nephoscope.variables import DECLARED

PLUGIN = """
import attrs, numpy as np, nephoscope as ns

@attrs.frozen
class Dust(ns.Step):
    name = "dust.cold"
    inputs = ("bt_11",)
    outputs = ("dust", "dust_depth")

    def run(self, scene):
        kelvin = scene.array("bt_11")
        return ns.Product(dust=np.digitize(kelvin, [270, 280]), dust_depth=kelvin / 100)

@ns.hookimpl
def nephoscope_steps():
    return [Dust]

@ns.hookimpl
def nephoscope_variables():
    return [
        ns.Variable("dust", "1", "dust", classes=("none", "thin", "thick"),
                    colours=("#010203", "#aa5500", "#551100"), overlaid=(2,)),
        ns.Variable("dust_depth", "1", "depth of dust", colours=("white", "brown"), limits=(0, 5)),
    ]
"""


@pytest.fixture
def made(cli, tmp_path):
    (tmp_path / "dust.py").write_text(PLUGIN)
    (tmp_path / "dust.toml").write_text(
        'plugins = ["dust.py"]\n[[step]]\nuse = "dust.cold"\n[output]\nformats = ["netcdf", "png"]'
    )
    scene = make_scene(bt_11=np.tile([260.0, 275, 290], (3, 1)))
    scene.to_dataset().to_netcdf(tmp_path / "in.nc")
    assert cli("run", "dust.toml", "in.nc", "--out", "out").status == 0
    # As in a later process, which has not loaded the plugin.
    del DECLARED["dust"], DECLARED["dust_depth"]
    return ns.open(tmp_path / "out")[0]


def test_its_map_has_its_colours(made, tmp_path):
    pixels = np.asarray(Image.open(next(tmp_path.glob("out/*_dust.png"))))
    for colour in ((1, 2, 3), (0xAA, 0x55, 0), (0x55, 0x11, 0)):
        assert (pixels == colour).all(axis=2).mean() > 0.1


def test_a_stored_product_keeps_its_classes_and_its_look(made):
    classes, depth = (colour_scale(name, made.attributes(name)) for name in ("dust", "dust_depth"))
    assert (classes.classes, classes.overlaid) == (("none", "thin", "thick"), (2,))
    assert classes.colours[1].tolist() == [0xAA, 0x55, 0]
    assert (depth.limits, depth.colours[0].tolist()) == ((0, 5), [255, 255, 255])


def test_it_is_extracted_and_scored(made, cli, tmp_path):
    longitude, latitude = (axis[1, 2] for axis in made.grid.lonlat())
    assert cli("extract", "out", "--at", f"{latitude},{longitude}", "--out", "a.csv").status == 0
    assert pd.read_csv(tmp_path / "a.csv")["dust"].tolist() == [2]
    for name in ("dust", "dust_depth"):
        outcome = cli("validate", "out", "--variable", name, "--reference", "out", "--out", name)
        assert outcome.status == 0, outcome.err


def test_a_name_of_the_vocabulary_cannot_be_declared_again(tmp_path):
    (tmp_path / "fog.py").write_text(PLUGIN.replace('Variable("dust",', 'Variable("fog",'))
    with pytest.raises(ns.ChainError, match="a name of its own"):
        ns.Registry([tmp_path / "fog.py"])


def test_an_older_product_is_drawn_as_its_plugin_declares():
    assert colour_scale("fog_top_height", {"units": "m"}).limits == (0, 1000)
