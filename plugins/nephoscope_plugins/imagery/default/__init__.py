"""The step `imagery.default`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import SUN_AND_VIEW
from nephoscope_plugins.imagery.step import Imagery

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array


@attrs.frozen
class Default(Imagery):
    """A picture for any hour, which blends day into night with whatever channels there are.

    By day it is true colour, or else natural colour, or else what one or two reflectances give.
    At night cold cloud is white on dark blue and, given bt_3_7, low water cloud is light blue.
    Night takes over between solar zeniths of 78 and 85 degrees, and wherever a reflectance is
    unknown. The colours were chosen for Nephoscope.
    """

    name = "imagery.default"
    title = "satellite picture"
    inputs = ("bt_11",)
    optional_inputs = ("refl_blue", "refl_green", "refl_red", "refl_nir", "refl_swir", "bt_3_7")

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.angles import DARK_ZENITH
        from nephoscope_plugins.imagery.daylight import without_haze
        from nephoscope_plugins.imagery.default.blending import DAYS, blended, day, night

        zenith = scene.array("solar_zenith")
        days = DAYS if (zenith < DARK_ZENITH).any() else ()
        solar = next((names for names in days if self._has_all(scene, names)), ())
        thermal = ["bt_11", *self._usable(scene, ["bt_3_7"])]

        def paint(
            kelvins: list[Array], seen: dict[str, Array], angles: dict[str, Array]
        ) -> list[Array]:
            dark = night(*kelvins)
            if not seen:
                return dark
            return blended(day(without_haze(seen, angles)), dark, angles["solar_zenith"])

        kelvins, angles = (
            list(map(scene.array, thermal)),
            self._arrays(scene, SUN_AND_VIEW if solar else ()),
        )
        return self._painted(
            paint,
            kelvins,
            self._arrays(scene, solar),
            angles,
            channels=" ".join([*solar, *thermal]),
        )


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Default]
