"""The step `cloud_fraction.disc`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.cloud_amount.step import FRACTION_OUTPUTS, CoverStep


@attrs.frozen
class DiscFraction(CoverStep):
    """The percentage of cloudy pixels in a disc around each pixel.

    cloud_fraction = 100 x cloudy pixels / window pixels

    The window is measured in the grid's nominal pixels, so it covers more ground far from nadir.
    There is no value where it leaves the image or the disk, or includes undetermined pixels.

    At 5 km and with 2 km pixels, the window has 21 pixels: 5 x 5 without the corners. The flag for
    sun glint needs view angles.

    Source: KMA, GK-2A Cloud Amount Algorithm Theoretical Basis Document.
    """

    name = "cloud_fraction.disc"
    inputs = ("cloud_mask",)
    optional_inputs = ("cloud_tests_run",)
    outputs = FRACTION_OUTPUTS

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.cloud_amount.cover import cloud_fraction

        window = self._disc(scene)
        return self._product(scene, self._cover(cloud_fraction, scene, window), window)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [DiscFraction]
