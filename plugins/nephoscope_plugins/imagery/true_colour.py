"""The step `imagery.true_colour`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import SUN_AND_VIEW
from nephoscope_plugins.imagery.step import Imagery


@attrs.frozen
class TrueColour(Imagery):
    """The Earth by day as the eye would see it, with Rayleigh scattering taken out.

        green = 0.93 refl_green + 0.07 refl_nir, or without refl_green
        green = 0.45 refl_red + 0.45 refl_blue + 0.10 refl_nir

    The three colours are then stretched logarithmically. The Rayleigh correction assumes a flat
    layer of air at sea level, with Hansen and Travis's optical depth. It fades out between zenith
    angles of 65 and 88 degrees, and between red reflectances of 0.3 and 0.9. It leaves at least a
    quarter of the light. Without view angles, it assumes a view from above.

    Source: the RGB Satellite Community, "RGB Composite Recipes", after Miller and others; Bah,
    Gunshor and Schmit, "Generation of GOES-16 True Color Imagery without a Green Band".
    """

    name = "imagery.true_colour"
    title = "true colour"
    inputs = ("refl_blue", "refl_red", "refl_nir")
    optional_inputs = ("refl_green",)

    rayleigh: bool = ns.parameter(True, doc="Remove the blue haze of Rayleigh scattering.")

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope.toolkit.arrays import Array
        from nephoscope.toolkit.bands import in_bands
        from nephoscope_plugins.imagery.daylight import true_colour, without_haze

        def paint(seen: dict[str, Array], angles: dict[str, Array]) -> list[Array]:
            return true_colour(without_haze(seen, angles) if self.rayleigh else seen)

        names = [*self.inputs, *self._usable(scene, self.optional_inputs)]
        beams = np.empty((3, *scene.grid.shape), np.float32)
        # At full resolution, the channels and angles of a disk would take many gigabytes.
        for rows, part in in_bands(scene, names):
            angles = self._arrays(part, SUN_AND_VIEW if self.rayleigh else ())
            beams[:, rows] = list(self._painted(paint, self._arrays(part, names), angles).values())
        return self._picture(beams).with_notes(channels=" ".join(names))


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [TrueColour]
