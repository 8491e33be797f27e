"""Against the times, places and sizes in NASA's catalogue of solar eclipses."""

from datetime import datetime, timedelta

import attrs
import numpy as np
import pytest

import nephoscope as ns
from nephoscope.geo.eclipse import hidden_share, may_be_eclipsed
from nephoscope.testing import make_grid, make_scene


@pytest.mark.parametrize(
    ("time", "latitude", "longitude", "diameter"),
    [
        ("1991-07-11T19:06", 22.0, -105.2, 1),
        ("1999-08-11T11:03", 45.1, 24.3, 1),
        ("2009-07-22T02:35", 24.2, 144.1, 1),
        ("2010-01-15T07:06", 1.6, 69.3, 0.919),
        ("2017-08-21T18:25", 37.0, -87.7, 1),
        ("2023-10-14T17:59", 11.4, -83.1, 0.952),
        ("2027-08-02T10:07", 25.5, 33.2, 1),
    ],
)
def test_greatest_eclipse(time, latitude, longitude, diameter):
    start, times = datetime.fromisoformat(time), np.full(2, time, "M8[ns]")
    here, antipode = hidden_share(start, times, [longitude, longitude + 180], [latitude, -latitude])
    assert may_be_eclipsed(start)
    assert here == pytest.approx(diameter**2, abs=0.06)  # 0.03 degrees in the Moon's place.
    assert antipode == 0
    assert not may_be_eclipsed(start + timedelta(days=1))


@attrs.frozen
class Copy(ns.Step):
    name = "copy.test"
    inputs = ("bt_11",)
    outputs = ("clear_bt_11",)
    optional_inputs: tuple[str, ...] = ()

    def run(self, scene):
        return ns.Product(clear_bt_11=scene.array("bt_11"))


@pytest.mark.parametrize(
    ("day", "longitude", "takes", "warns"),
    [
        (21, -87.7, "refl_red", True),
        (21, -87.7, "bt_12", False),
        (22, -87.7, "refl_red", False),
        (21, 127, "refl_red", False),
    ],
)
def test_only_a_step_that_uses_sunlight_in_the_shadow_warns(caplog, day, longitude, takes, warns):
    grid = make_grid((4, 4), longitude=longitude)
    scene = make_scene(time=f"2017-08-{day}T18:00", grid=grid, bt_11=290, bt_12=289, refl_red=0.1)
    product = Copy((takes,))(scene)
    assert ("solar eclipse" in caplog.text) == ("solar_eclipse" in product.notes) == warns
