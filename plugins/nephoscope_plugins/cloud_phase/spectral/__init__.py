"""The step `cloud_phase.spectral`."""

from __future__ import annotations

import attrs

import nephoscope as ns

_CHANNELS = ("bt_8_6", "bt_12", "bt_3_7", "refl_swir", "refl_nir", "refl_cirrus")


@attrs.frozen
class SpectralPhase(ns.Step):
    """Whether the top of a cloud is water or ice, by day and night.

    Each sign votes from -1 for water to +1 for ice, and the cloud is ice if the sum is positive:

        bt_11               water at 263 K, ice at 243 K; it counts for more beyond these
        bt_8_6 - bt_11      water at -1 K, ice at 0.5 K; it counts twice
        bt_11 - bt_12       more than water vapour explains: thin ice
        3.7 um              water reflects more by day, and emits less at night
        1.6 / 0.86 um       ice absorbs at 1.6 um; for bright cloud below freezing
        1.38 um             only high cloud is bright; for ground below 1500 m

    A missing channel has no vote. With `bt_11` alone, cloud is ice below 253 K, and thin cirrus
    is taken for water. Below 233 K all cloud is ice. Water below 273 K is supercooled. The class
    "mixed" is not given. Thin cirrus over a water cloud may come out as either.

    Sources: Baum and others (2000), "Remote sensing of cloud properties using MODIS airborne
    simulator imagery during SUCCESS: 2. Cloud thermodynamic phase"; Pavolonis and others (2005),
    "Daytime global cloud typing from AVHRR and VIIRS". The vote was designed for Nephoscope.
    """

    name = "cloud_phase.spectral"
    margin_km = 0
    inputs = ("bt_11", "cloud_mask")
    optional_inputs = _CHANNELS
    outputs = ("cloud_phase",)

    ice_bias: float = ns.parameter(
        0.5,
        doc="Added to each vote but that of bt_11, since water shows through thin ice. The default "
        "was fitted to CLAVR-x on one winter day of GOES pixels, from NREL and the University of "
        "Wisconsin.",
        at_least=-1,
        at_most=1,
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.cloud_phase.spectral.science import cloud_phase

        names = ["bt_11", *_CHANNELS, "solar_zenith", "view_zenith"]
        names += ("elevation",) if "refl_cirrus" in scene else ()
        seen = {name: scene.array(name) for name in names if name in scene}
        phase = map_blocks(cloud_phase, scene.array("cloud_mask"), seen, self.ice_bias)
        used = ", ".join(name for name in ("bt_11", *_CHANNELS) if name in scene)
        return ns.Product(cloud_phase=phase).with_notes(channels=used)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [SpectralPhase]
