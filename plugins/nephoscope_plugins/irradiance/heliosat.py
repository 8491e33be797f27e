"""The step `irradiance.heliosat`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import REACH_KM
from nephoscope_plugins.irradiance.step import SHARED_INPUTS, VISIBLE, Irradiance

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array


@attrs.frozen
class Heliosat(Irradiance):
    """Irradiance at the ground, from how bright a cloud is between the ground and thick cloud.

        n = (reflectance - ground) / (thick cloud - ground)
        ghi = (1 - n) ghi_clear, which levels off at 0.05 ghi_clear

    The reflectance is refl_red, or else refl_green or refl_blue. The ground's is that of clear
    pixels nearby. All else is as in `irradiance.optical_depth`.

    Source: Rigollier, Lefèvre and Wald, "The Method Heliosat-2 for Deriving Shortwave Solar
    Radiation from Satellite Images".
    """

    name = "irradiance.heliosat"
    inputs = ("cloud_mask",)
    optional_inputs = SHARED_INPUTS

    usual_ground: float = ns.parameter(
        0.15,
        doc="The ground's reflectance where no clear pixel is near. The default was chosen for "
        "Nephoscope.",
        at_least=0,
        at_most=0.6,
    )
    brightest_ground: float = ns.parameter(
        0.5,
        doc="Over brighter ground, such as snow, cloud is judged by the infrared alone. The "
        "default was chosen for Nephoscope.",
        at_least=0,
        at_most=0.6,
    )

    @property
    def margin_km(self) -> float:
        return REACH_KM + self.shadow_km

    def transmission(self, scene: ns.Scene) -> tuple[Array, Array]:
        import numpy as np

        from nephoscope.toolkit.arrays import is_clear
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope.toolkit.surface import typical_nearby
        from nephoscope_plugins.irradiance.transmission import from_reflectance

        zenith = scene.array("solar_zenith")
        visible = next((scene.array(n) for n in VISIBLE if n in scene), np.nan * zenith)
        clear = is_clear(scene.array("cloud_mask")) & ~np.isnan(visible)
        ground = np.nan_to_num(typical_nearby(scene, visible, clear), nan=self.usual_ground)
        is_bright = (ground > self.brightest_ground) & ~np.isnan(visible)
        ground[is_bright] = np.nan
        return map_blocks(from_reflectance, visible, ground, zenith), is_bright


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Heliosat]
