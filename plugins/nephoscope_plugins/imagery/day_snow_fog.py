"""The step `imagery.day_snow_fog`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.imagery.step import Recipe


@attrs.frozen
class DaySnowFog(Recipe):
    """Day snow-fog: snow is red-orange, ice cloud is pink, and fog and water cloud are pale.

    Red is 0.86 um, green 1.6 um, and blue 3.7 um less the window channel. With the tuning ahi,
    blue is the sunlight reflected at 3.7 um.

    Source: NOAA and CIRA, "Day Snow-Fog RGB Quick Guide"; for ahi, JMA's quick guide.
    """

    name = "imagery.day_snow_fog"
    title = "day snow-fog"
    inputs = ("refl_nir", "refl_swir", "bt_3_7", "bt_11")
    optional_inputs = ("bt_10",)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [DaySnowFog]
