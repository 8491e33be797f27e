"""The step `cloud_amount.emissivity`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.cloud_amount.step import AMOUNT_OUTPUTS, OUT_OF_RANGE, CoverStep


@attrs.frozen
class EmissivityAmount(CoverStep):
    """Cloud amount in which thin cloud counts for less: KMA's method 2.

    cloud_amount = sum(cloudy x emissivity) / window pixels

    A cloudy pixel with no emissivity counts as opaque and raises a flag. A window has no value if
    it includes an emissivity outside 0 to 1.

    Source: KMA, GK-2A Cloud Amount Algorithm Theoretical Basis Document.
    """

    name = "cloud_amount.emissivity"
    inputs = ("cloud_mask", "cloud_emissivity")
    optional_inputs = ("cloud_tests_run",)
    outputs = AMOUNT_OUTPUTS

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.cloud_amount.cover import weighted_amount

        window = self._disc(scene)
        cover = self._cover(weighted_amount, scene, window, scene.array("cloud_emissivity"))
        return self._product(scene, cover, window, OUT_OF_RANGE)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [EmissivityAmount]
