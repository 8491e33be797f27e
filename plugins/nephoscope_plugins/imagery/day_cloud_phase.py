"""The step `imagery.day_cloud_phase`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.imagery.step import Recipe


@attrs.frozen
class DayCloudPhase(Recipe):
    """Day cloud phase distinction: water cloud is cyan, and ice cloud is yellow or red.

    Red is the window channel, inverted, green 0.6 um and blue 1.6 um. Snow is green, and so is
    cloud whose top has just frozen. The tuning seviri has Himawari's ranges, with bt_11.

    Source: the quick guides of JMA, and of NOAA and CIRA.
    """

    name = "imagery.day_cloud_phase"
    title = "day cloud phase"
    inputs = ("refl_red", "refl_swir", "bt_11")
    optional_inputs = ("bt_10",)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [DayCloudPhase]
