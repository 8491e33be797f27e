from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import nephoscope as ns
from nephoscope._util import blocks
from nephoscope.testing.coast import coast_days
from nephoscope.toolkit.blocks import map_blocks


class Pair(NamedTuple):
    greatest: np.ndarray
    sums: dict


def small_blocks(patch, side):
    patch.setattr(blocks, "BLOCK_SIDE", side)
    patch.setattr(blocks, "_SIDE_IN_MARGINS", 0)


@given(
    st.integers(1, 30), st.integers(1, 30), st.integers(0, 4), st.integers(0, 4), st.integers(3, 12)
)
def test_blocks_give_what_the_whole_image_does(height, width, down, across, side):
    first, second = np.random.default_rng(0).integers(0, 99, (2, height, width))
    seen = []

    def local(image, table, *, more):
        seen.append(image.shape)
        greatest = ndimage.maximum_filter(image, (2 * down + 1, 2 * across + 1))
        return Pair(greatest, {"sum": table[image] + more["second"]})

    whole = local(first, np.arange(99.0), more={"second": second})
    with pytest.MonkeyPatch.context() as patch:
        small_blocks(patch, side)
        made = map_blocks(
            local, first, np.arange(99.0), more={"second": second}, margin=(down, across)
        )
    np.testing.assert_array_equal(made.greatest, whole.greatest, strict=True)
    np.testing.assert_array_equal(made.sums["sum"], whole.sums["sum"], strict=True)
    assert np.max(seen[1:]) <= 1.5 * side + 2 * max(down, across) + 1


@pytest.mark.parametrize(
    "name",
    [
        *(
            "cloud_mask.single_scene",
            "cloud_mask.suh_lee",
            "cloud_mask.composite",
            "clear_sky.stcm",
        ),
        *("emissivity.window", "cloud_fraction.disc", "cloud_amount.solid_angle", "sst.mcsst"),
        *("fog.single_scene", "fog.clear_sky", "fire.contextual", "imagery.default"),
    ],
)
def test_no_step_shows_a_seam(name, monkeypatch):
    *history, scene = coast_days(6, night=False)
    whole = ns.use(name)(scene, history)
    small_blocks(monkeypatch, 25)
    for variable, values in ns.use(name)(scene, history).items():
        np.testing.assert_allclose(values, whole[variable], atol=0.004, err_msg=variable)
