"""What the variants of irradiance share."""

from __future__ import annotations

import logging
import math
from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope_plugins.irradiance import QUALITY

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array

VISIBLE = ("refl_red", "refl_green", "refl_blue")
SHARED_INPUTS = (*VISIBLE, "bt_11", "cloud_top_height", "cloud_emissivity")
_PLACE = ("latitude", "longitude", "elevation", "solar_zenith")
_SHADOW = ("cloud_top_height", "solar_azimuth", "view_zenith", "view_azimuth")


@attrs.frozen
class Irradiance(ns.Step):
    outputs = ("ghi", "dni", "dhi", "ghi_clear", QUALITY)

    shadow_km: float = ns.parameter(
        50.0,
        doc="The furthest that a shadow is moved from its cloud; 0 moves none. The default was "
        "chosen for Nephoscope.",
        units="km",
        at_least=0,
        at_most=200,
    )

    def transmission(self, scene: ns.Scene) -> tuple[Array, Array]:
        """The clear-sky index of each cloud, or NaN, and where the ground is bright."""
        raise NotImplementedError

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.angles import DARK_ZENITH
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.irradiance import science

        def arrays(*names: str) -> dict[str, Array]:
            return {name: scene.array(name) for name in names if name in scene}

        cloud = arrays(
            "cloud_mask", "cloud_emissivity", "bt_11", "solar_zenith", "elevation", "land"
        )
        if visible := next((name for name in VISIBLE if name in scene), None):
            cloud["visible"] = scene.array(visible)
        elif "cloud_optical_depth" not in scene and (cloud["solar_zenith"] < DARK_ZENITH).any():
            logging.getLogger("nephoscope").warning(
                "%s has no visible channel, so the irradiance under its sunlit cloud is unknown. "
                "Add the file that gives refl_red.",
                scene.slot,
            )
        found = map_blocks(science.clear_sky_index, cloud, *self.transmission(scene))
        if self.shadow_km and "cloud_top_height" in scene and min(scene.grid.shape) > 1:
            reach = math.ceil(self.shadow_km / min(scene.grid.pixel_km))
            pixels = arrays(*_PLACE, *_SHADOW)
            found = map_blocks(science.on_the_ground, *found, pixels, reach, margin=reach)
        made = map_blocks(science.irradiance, *found, arrays(*_PLACE), scene.time.date())
        return ns.Product(**made)
