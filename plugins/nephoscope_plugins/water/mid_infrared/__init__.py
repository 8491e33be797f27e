"""The step `water.mid_infrared`."""

from __future__ import annotations

import logging

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import SUN_AND_VIEW

_log = logging.getLogger("nephoscope")


@attrs.frozen
class MidInfraredWater(ns.Step):
    """Open water from how it stands out at 3.7 um: cool and dark by day, warm by night.

        by day     water = bt_3_7 < threshold, and bt_3_7 - bt_11 <= max_difference_k
        by night   water = bt_3_7 > threshold

    Each threshold is the coolest (by night, the warmest) valley of the scene's histogram that has
    most of the clear sea on the water's side. A body of water must differ from its shore by
    `min_contrast_k`, and by day be about as dark as the other water. With no such valley nothing is
    water, and only ground that reflects sunlight strongly is dry. The sea is never dry.

    These are not determined: solar zeniths from 75 to 95 degrees, sun glint, anything below 270 K
    on the water's side of the threshold, what `cloud_mask` does not call clear or probably clear,
    and whatever the tests leave in doubt. It suits a small region of even height, and fails where
    water is warmer than land by day or cooler by night. A lake at the land's temperature is called
    dry. By day `water.ratio` is the better choice.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data", who only show the
    channel. The method and its numbers were chosen for Nephoscope.
    """

    name = "water.mid_infrared"
    inputs = ("bt_3_7",)
    optional_inputs = ("bt_11", "cloud_mask", "land")
    outputs = ("water",)

    day_threshold_k: float | None = ns.parameter(
        None,
        doc="By day, water is cooler than this. It replaces the threshold from the histogram.",
        units="K",
        above=120,
    )
    night_threshold_k: float | None = ns.parameter(
        None,
        doc="At night, water is warmer than this. It replaces the threshold from the histogram.",
        units="K",
        above=120,
    )
    min_contrast_k: float = ns.parameter(
        3.0,
        doc="The minimum difference between the histogram's peaks, and across a shore. The "
        "default was chosen for Nephoscope.",
        units="K",
        above=0,
    )
    max_difference_k: float = ns.parameter(
        3.0,
        doc="The greatest bt_3_7 - bt_11 of water by day. The default was chosen for Nephoscope.",
        units="K",
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.arrays import unknown
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.water.mid_infrared.science import lighting, mid_infrared_water

        given = {name: scene.array(name) for name in self.optional_inputs if name in scene}
        day, night = map_blocks(
            lighting, *(scene.array(name) for name in SUN_AND_VIEW if name in scene)
        )
        water, thresholds = mid_infrared_water(
            scene.array("bt_3_7"),
            day,
            night,
            **given,
            day_threshold_k=self.day_threshold_k,
            night_threshold_k=self.night_threshold_k,
            min_contrast_k=self.min_contrast_k,
            max_difference_k=self.max_difference_k,
        )
        if unknown(water).all():
            _log.warning(
                "Water cannot be told from land anywhere in %s: it is cloudy, in twilight or "
                "glint, or nothing stands out in bt_3_7. Set day_threshold_k or "
                "night_threshold_k, or use water.ratio.",
                scene.slot,
            )
        return ns.Product(water=water).with_notes(**thresholds)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [MidInfraredWater]
