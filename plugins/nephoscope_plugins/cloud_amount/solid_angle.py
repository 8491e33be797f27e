"""The step `cloud_amount.solid_angle`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.cloud_amount.step import AMOUNT_OUTPUTS, OUT_OF_RANGE, CoverStep


@attrs.frozen
class SolidAngleAmount(CoverStep):
    """Cloud amount as seen from the ground: KMA's operational method 1.

    cloud_amount = sum(w x cloudy x emissivity) / sum(w)

    w is the solid angle of a pixel at the cloud base, seen from the ground under the window's
    centre. Clouds are flat and at one height. The source divides by the whole hemisphere; this step
    divides by the window, so that overcast is 1. Without `cloud_emissivity`, cloud is opaque.

    The equation for w is reconstructed. With z = cloud_base_km, it is the signed sum over the
    pixel's corners of atan(x y / (z sqrt(x^2 + y^2 + z^2))).

    Source: KMA, GK-2A Cloud Amount Algorithm Theoretical Basis Document.
    """

    name = "cloud_amount.solid_angle"
    inputs = ("cloud_mask",)
    optional_inputs = ("cloud_emissivity", "cloud_tests_run")
    outputs = AMOUNT_OUTPUTS

    cloud_base_km: float = ns.parameter(
        10.0,
        doc="Height of every cloud above the observer.",
        units="km",
        at_least=0.001,
        at_most=100,
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.cloud_amount.cover import weighted_amount
        from nephoscope_plugins.cloud_amount.window import solid_angles

        window = self._disc(scene)
        weights = solid_angles(window, scene.grid.pixel_km, self.cloud_base_km)
        emissivity = scene.array("cloud_emissivity") if "cloud_emissivity" in scene else None
        cover = self._cover(weighted_amount, scene, weights, emissivity)
        product = self._product(scene, cover, window, OUT_OF_RANGE)
        if emissivity is None:
            return product.with_notes(emissivity="taken as 1: there was no cloud_emissivity")
        return product


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [SolidAngleAmount]
