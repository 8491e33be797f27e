"""The step `ndvi.normalized`."""

from __future__ import annotations

import attrs

import nephoscope as ns


@attrs.frozen
class NormalizedIndex(ns.Step):
    """The normalized difference vegetation index.

        ndvi = (refl_nir - refl_red) / (refl_nir + refl_red)

    It runs from -1 to 1, and is usually negative over water. It is unknown in the dark, where a
    reflectance is negative or both are 0, and, given a `cloud_mask`, wherever that is not clear or
    probably clear. Haze and an oblique view lower it, so follow it with `composite.maximum`.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data".
    """

    name = "ndvi.normalized"
    margin_km = 0
    inputs = ("refl_red", "refl_nir")
    optional_inputs = ("cloud_mask",)
    outputs = ("ndvi",)

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.ndvi.normalized.science import ndvi

        mask = scene.array("cloud_mask") if "cloud_mask" in scene else None
        return ns.Product(ndvi=ndvi(scene.array("refl_red"), scene.array("refl_nir"), mask))


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [NormalizedIndex]
