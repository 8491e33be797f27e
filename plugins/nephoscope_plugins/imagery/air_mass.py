"""The step `imagery.air_mass`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.imagery.step import Recipe


@attrs.frozen
class AirMass(Recipe):
    """Air mass, by day or night: warm air is green, cold air is blue, and dry sinking air is red.

    Red is 6.2 um less 7.3 um, green 9.6 um less the window channel, and blue 6.2 um, inverted.

    Source: the quick guides of EUMETSAT, of NOAA and CIRA, and of JMA.
    """

    name = "imagery.air_mass"
    title = "air mass"
    inputs = ("bt_6_2", "bt_7_3", "bt_9_6", "bt_11")
    optional_inputs = ("bt_10",)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [AirMass]
