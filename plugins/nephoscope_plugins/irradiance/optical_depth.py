"""The step `irradiance.optical_depth`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope_plugins.irradiance.step import SHARED_INPUTS, Irradiance

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array

_DEPTH, _QUALITY = "cloud_optical_depth", "cloud_optical_depth_quality"
_ICE = ns.VARIABLES["cloud_phase"].classes.index("ice")


@attrs.frozen
class OpticalDepth(Irradiance):
    """Irradiance at the ground, from the light that a cloud of known optical depth lets through.

        ghi = ghi_clear (exp(-depth / cos zenith) + diffuse) / (1 - albedo x cloud reflectance)
        ghi = dni cos zenith + dhi

    The cloud's diffuse transmission and reflectance are those of FARMS, for droplets of 20 um and
    crystals of 60 um. Without `cloud_phase`, cloud is water. The clear sky is pvlib's Ineichen
    model with its table of turbidity, and the direct light follows pvlib's DISC model.

    With `cloud_top_height`, each shadow is moved by the view and the sun, so a clear pixel may be
    shaded and a cloudy one sunlit. Past a solar zenith of 85 degrees, cloud takes 75% of the
    light, times its `cloud_emissivity`. `ghi_quality` flags this, and cloud over bright ground.
    Land that is bright but too warm for cloud, such as a salt flat, is sunlit and flagged too.
    Night is 0. Where the mask is unknown, or by day a cloud's depth, so is the irradiance.

    Sources: Xie, Sengupta and Dudhia, "A Fast All-sky Radiation Model for Solar Applications
    (FARMS)"; Kasten and Czeplak, "Solar and Terrestrial Radiation Dependent on the Amount and Type
    of Cloud".
    """

    name = "irradiance.optical_depth"
    inputs = ("cloud_mask",)
    # A slot at night has no optical depth.
    optional_inputs = (_DEPTH, _QUALITY, "cloud_phase", *SHARED_INPUTS)

    albedo: float = ns.parameter(
        0.2,
        doc="The albedo of the ground. The default was chosen for Nephoscope.",
        at_least=0,
        at_most=1,
    )
    bright_albedo: float = ns.parameter(
        0.7,
        doc="The albedo where the optical depth is flagged for snow or bright ground. The default "
        "was chosen for Nephoscope.",
        at_least=0,
        at_most=1,
    )

    @property
    def margin_km(self) -> float:
        return self.shadow_km

    def transmission(self, scene: ns.Scene) -> tuple[Array, Array]:
        import numpy as np

        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.irradiance.transmission import from_optical_depth

        zenith = scene.array("solar_zenith")
        is_ice = is_bright = np.zeros(zenith.shape, bool)
        if _DEPTH not in scene:
            return np.nan * zenith, is_bright
        if "cloud_phase" in scene:
            is_ice = scene.array("cloud_phase") == _ICE
        flags = scene.attributes(_QUALITY) if _QUALITY in scene else {}
        for value, meaning in enumerate(str(flags.get("flag_meanings", "")).split()):
            if "bright_ground" in meaning:
                is_bright = is_bright | (scene.array(_QUALITY) == value)

        def index(depth: Array, is_ice: Array, zenith: Array, is_bright: Array) -> Array:
            found, at = 1 + 0 * depth, depth > 0
            albedo = np.where(is_bright[at], np.float32(self.bright_albedo), self.albedo)
            found[at] = from_optical_depth(depth[at], is_ice[at], zenith[at], albedo)
            return found

        return map_blocks(index, scene.array(_DEPTH), is_ice, zenith, is_bright), is_bright


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [OpticalDepth]
