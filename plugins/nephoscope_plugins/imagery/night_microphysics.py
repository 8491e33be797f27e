"""The step `imagery.night_microphysics`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope_plugins.imagery.step import Recipe

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array

_SUNSET_ZENITH = 90.0


@attrs.frozen
class NightMicrophysics(Recipe):
    """Night microphysics: fog and low cloud are pale green or aqua, and thick ice cloud is red.

    Red is 12 um less the window channel, green the window less 3.7 um, and blue the window,
    which is bt_10 or bt_11. By day, sunlight at 3.7 um takes the green away, and the colours
    lose this meaning.

    Source: the RGB Satellite Community, "RGB Composite Recipes".
    """

    name = "imagery.night_microphysics"
    title = "night microphysics"
    inputs = ("bt_3_7", "bt_12")
    # One of them is needed, and each has its own numbers.
    optional_inputs = ("bt_10", "bt_11")

    night_only: bool = ns.parameter(
        False, doc="Leave the picture blank where the sun is up, and skip a slot with no night."
    )

    def _channels(self, scene: ns.Scene, names: Iterable[str]) -> dict[str, Array]:
        import numpy as np

        channels = self._arrays(scene, names)
        if self.night_only:
            is_night = scene.array("solar_zenith") >= _SUNSET_ZENITH
            if not is_night.any():
                raise ns.SkipSlot(f"The sun is up in all of {scene.slot}.")
            channels["bt_3_7"] = np.where(is_night, channels["bt_3_7"], np.nan)
        return channels


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [NightMicrophysics]
