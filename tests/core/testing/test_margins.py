import attrs
import numpy as np
import pytest
from scipy import ndimage

import nephoscope as ns
from nephoscope.testing import check_step, make_scene


@attrs.frozen
class NearCold(ns.Step):
    """Near cold cloud, found in one of three ways."""

    name = "near.cold"
    inputs = ("bt_11",)
    outputs = (ns.Variable("near_cold", long_name="near a cold top"),)

    size: tuple[int, int] = (1, 1)
    margin_km: float | None = None
    how: str = "window"

    def run(self, scene):
        kelvin = scene.array("bt_11")
        found = {
            "window": ndimage.maximum_filter(kelvin < 250, self.size),
            "median": kelvin < np.nanmedian(kelvin),
            "rows": (kelvin < 290) & (np.indices(kelvin.shape)[0] % 4 == 0),
        }
        return ns.Product(near_cold=found[self.how])


@pytest.mark.parametrize(
    ("size", "km"), [((1, 1), 0), ((3, 3), 2), ((101, 101), 100), ((9, 9), None)]
)
def test_a_true_margin_passes(size, km):
    check_step(NearCold(size, km))


@pytest.mark.parametrize(
    "step",
    [
        NearCold((3, 1), 0),
        NearCold((1, 7), 4),
        NearCold((161, 161), 100),
        NearCold(margin_km=20, how="median"),
        NearCold(margin_km=0, how="rows"),
    ],
)
def test_a_false_margin_fails(step):
    with pytest.raises(AssertionError, match=r"declares margin_km = .*'near_cold'"):
        check_step(step)


def test_a_chain_refuses_a_margin_that_is_no_distance():
    with pytest.raises(ns.ChainError, match="margin_km is -1"):
        ns.Chain([NearCold(margin_km=-1)]).check([make_scene(bt_11=np.ones((3, 3)) * 280)])
