"""The step `imagery.water_vapour`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.imagery.step import Enhanced


@attrs.frozen
class WaterVapour(Enhanced):
    """Water vapour at 6.2 um: dry upper air is orange, moist air is blue, and high cloud is white.

    The coldest cloud tops are green. For lower levels, feed the step another channel, as in
    inputs = { bt_6_2 = "bt_6_9" }. The colours were chosen for Nephoscope.
    """

    name = "imagery.water_vapour"
    title = "water vapour"
    inputs = ("bt_6_2",)
    colours = (
        (195.0, (0.0, 0.35, 0.1)),
        (208.0, (0.45, 0.8, 0.45)),
        (220.0, (1.0, 1.0, 1.0)),
        (232.0, (0.3, 0.5, 0.85)),
        (242.0, (0.08, 0.1, 0.3)),
        (252.0, (0.9, 0.55, 0.1)),
        (270.0, (0.6, 0.0, 0.0)),
    )


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [WaterVapour]
