"""What users stored with release e81347c opens, whole, in every later release.

That release wrote the files in the folder e81347c, from simulated data. Never write them anew.
"""

import shutil
import tomllib
from pathlib import Path

import netCDF4
import numpy as np

import nephoscope as ns
from nephoscope_plugins.cloud_mask.single_scene.weights import read_weights

STORED = Path(__file__).with_name("e81347c")


def test_the_product_opens_whole():
    (scene,) = ns.open(STORED / "product.nc")
    with netCDF4.Dataset(STORED / "product.nc") as file:
        file.set_auto_mask(False)
        images = {name: image for name, image in file.variables.items() if image.ndim == 2}
        assert (len(images), set(scene)) == (14, set(images))
        for name, image in images.items():
            np.testing.assert_array_equal(scene.array(name), image[:], strict=True)
            for key in {"long_name", "units", "flag_meanings"}.intersection(image.ncattrs()):
                assert scene[name].attrs[key] == image.getncattr(key)


def test_the_fitted_weights_open_whole():
    stored = tomllib.loads((STORED / "weights.toml").read_text(encoding="utf-8"))
    opened = read_weights(STORED / "weights.toml").as_document()
    assert opened == {key: stored[key] for key in ("knots", "tables", "corrections")}


def test_the_chain_with_its_weights_makes_the_stored_mask_again(cli, tmp_path):
    shutil.copytree(STORED, tmp_path / "stored")
    outcome = cli("run", "stored/chain.toml", "--out", "out")
    assert outcome.status == 0, outcome.err
    (made,), (stored,) = ns.open(outcome.out.strip()), ns.open(STORED / "product.nc")
    assert set(made) == set(stored)
    was, now = (scene.array("cloud_mask") >= 2 for scene in (stored, made))
    assert 0.1 < was.mean() < 0.9
    # A later release may correct the physics that the weights stand on.
    assert (was == now).mean() > 0.97
