"""The step `albedo.calibrated`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.albedo import RED_OUTPUTS


@attrs.frozen
class CalibratedAlbedo(ns.Step):
    """Albedo from the calibrated red channel of any sensor.

        albedo             = refl_red
        albedo_uncorrected = refl_red x cos(solar zenith)

    Both are fractions, at the mean Earth-Sun distance, and unknown where the solar zenith is over
    85 degrees. They are one channel's reflectance toward the satellite, cloud and air included.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data".
    """

    name = "albedo.calibrated"
    margin_km = 0
    inputs = ("refl_red", "solar_zenith")
    outputs = RED_OUTPUTS

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.albedo.science import calibrated_albedo

        albedo, uncorrected = calibrated_albedo(*map(scene.array, self.inputs))
        return ns.Product(albedo=albedo, albedo_uncorrected=uncorrected)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [CalibratedAlbedo]
