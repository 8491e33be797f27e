from pathlib import Path

import numpy as np
import pytest

import nephoscope as ns
from nephoscope.inputs.joining import join_parts
from nephoscope.testing import make_grid, make_scene

COARSE, FINE = make_grid((3, 5)), make_grid((12, 20), pixel_km=0.5)
KELVIN = np.arange(15.0).reshape(3, 5) + 280


def joined(*parts, finest=False):
    return join_parts(parts[0].slot, parts, finest=finest)


def test_finer_channels_are_averaged_onto_the_thermal_grid():
    red = np.random.default_rng(0).random((12, 20))
    red[:2, :4], red[:3, 4:8] = np.nan, np.nan
    classes = np.indices((12, 20)).sum(axis=0) % 2 * 3
    scene = joined(
        make_scene(grid=FINE, refl_red=red, cloud_mask=classes),
        make_scene(grid=COARSE, bt_11=KELVIN),
    )
    expected = np.nanmean(red.reshape(3, 4, 5, 4), axis=(1, 3))
    expected[0, 1] = np.nan
    np.testing.assert_allclose(
        scene.crop(slice(1, 3), slice(2, 4))["refl_red"], expected[1:, 2:4], rtol=1e-6
    )
    np.testing.assert_allclose(scene["refl_red"], expected, rtol=1e-6)
    assert set(scene.array("cloud_mask").flat) <= {0, 3}


def test_the_finest_grid_repeats_the_coarser_channels():
    scene = joined(
        make_scene(grid=COARSE, bt_11=KELVIN), make_scene(grid=FINE, refl_red=0.1), finest=True
    )
    expected = np.kron(KELVIN, np.ones((4, 4)))
    np.testing.assert_array_equal(scene.crop(slice(3, 9), slice(5, 6))["bt_11"], expected[3:9, 5:6])
    np.testing.assert_array_equal(scene["bt_11"], expected)


@pytest.mark.parametrize(
    "other", [make_grid((3, 5), latitude=37), make_grid((12, 20)), make_grid((4, 5))]
)
def test_parts_on_unlike_grids_are_refused(other):
    with pytest.raises(ns.InputError, match="different grids"):
        joined(make_scene(grid=COARSE, bt_11=280), make_scene(grid=other, refl_red=0.1))


def test_one_variable_from_two_files_is_refused_unless_they_are_copies(tmp_path):
    def part(name, content):
        Path(tmp_path, name).write_text(content)
        return ns.Scene({"bt_11": KELVIN}, grid=COARSE, time="2021-04-15", files=[tmp_path / name])

    assert list(joined(part("a", "1"), part("copy", "1"))) == ["bt_11"]
    with pytest.raises(ns.InputError, match=r"Both .*a and .*b give bt_11"):
        joined(part("a", "1"), part("b", "2"))
