"""The step `cloud_top.lapse_rate`."""

from __future__ import annotations

import logging

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import AIR_REACH_KM, WEATHER


@attrs.frozen
class LapseRate(ns.Step):
    """A rough cloud top height and pressure, from how much colder the top is than the surface.

        B(top) = (B(bt_11) - (1 - e) B(clear)) / e
        height = (air at sea level - top) / lapse rate, from the ground to the tropopause

    B is Planck's function at 11 um, and e is `cloud_emissivity`, or 1 without it. Clear is
    `clear_bt_11` where there is one, else the shared estimate of the clear surface. The air is a
    model's, or that surface without the sun's heating, and is smooth across a coast. Pressure is
    that of the U.S. Standard Atmosphere, 1976, at that height. Both are NaN where the sky is clear
    or unknown, where e is unknown or below min_emissivity, and where there is neither a model nor
    clear sky within reach_km.

    The height is above sea level. Expect errors of 1 to 2 km: too high under an inversion, and far
    too low for thin cirrus whose emissivity is not known. `cloud_top.profile` does better.

    Source: the U.S. Standard Atmosphere, 1976.
    """

    name = "cloud_top.lapse_rate"
    inputs = ("bt_11", "cloud_mask")
    optional_inputs = ("clear_bt_11", "cloud_emissivity", *WEATHER)
    outputs = ("cloud_top_height", "cloud_top_pressure")

    lapse_rate_k_per_km: float = ns.parameter(
        6.5,
        doc="How fast the air cools with height. The default is that of the standard atmosphere.",
        units="K/km",
        above=0,
        at_most=20,
    )
    tropopause_km: float | None = ns.parameter(
        None,
        doc="The greatest height. By default it is 16.5 km up to 20 degrees of latitude, 12 km "
        "at 45 and 9 km from 70. The default was chosen for Nephoscope.",
        units="km",
        above=0,
        at_most=20,
    )
    min_emissivity: float = ns.parameter(
        0.1,
        doc="Cloud with a lower emissivity gets no height. The default was chosen for Nephoscope.",
        above=0,
        at_most=1,
    )
    tile_km: float = ns.parameter(
        40.0,
        doc="It has no effect, since all steps share one clear surface. Older chains set it.",
        units="km",
        above=0,
    )
    reach_km: float = ns.parameter(
        500.0,
        doc="Without a model, cloud further than this from clear sky gets no height.",
        units="km",
        above=0,
    )

    @property
    def margin_km(self) -> float:
        return max(AIR_REACH_KM, self.reach_km)

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope.toolkit.arrays import Array, is_clear, is_cloudy
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope.toolkit.surface import clear_bt_11, sea_level_air
        from nephoscope.toolkit.windows import box_maximum
        from nephoscope_plugins.cloud_top.lapse_rate import science

        bt_11, mask = scene.array("bt_11"), scene.array("cloud_mask")
        cloud, clear = is_cloudy(mask) & ~np.isnan(bt_11), clear_bt_11(scene)
        grounded = box_maximum(is_clear(mask), _in_pixels(scene, self.reach_km))
        for name in {"clear_bt_11", *WEATHER[:2]} & set(scene):
            grounded |= ~np.isnan(scene.array(name))
        if stranded := np.count_nonzero(cloud & ~grounded):
            logging.getLogger("nephoscope").warning(
                "%s gives no height to %d cloudy pixels of %s, which have no clear sky within "
                "reach_km = %g. Give a weather model or clear_bt_11, or raise reach_km.",
                *(self.name, stranded, scene.slot, self.reach_km),
            )

        def tops(
            top: Array, clear: Array, air: Array, emissivity: Array | None, *place: Array
        ) -> tuple[Array, Array]:
            if emissivity is not None:
                top = science.top_temperature(top, clear, emissivity, self.min_emissivity)
            latitude, land, elevation = place
            ground = np.nan_to_num(elevation) * (land == 1)
            highest_km = self.tropopause_km or science.tropopause_km(latitude)
            height = science.height_m(top, air, ground, self.lapse_rate_k_per_km, highest_km)
            return height, science.standard_pressure_hpa(height)

        height, pressure = map_blocks(
            tops,
            np.where(cloud & grounded, bt_11, np.nan),
            clear,
            sea_level_air(scene, clear),
            scene.array("cloud_emissivity") if "cloud_emissivity" in scene else None,
            *map(scene.array, ("latitude", "land", "elevation")),
        )
        return ns.Product(cloud_top_height=height, cloud_top_pressure=pressure).with_notes(
            above="sea level"
        )


def _in_pixels(scene: ns.Scene, km: float) -> tuple[int, int]:
    (height, width), (down, across) = scene.grid.shape, scene.grid.pixel_km
    return max(1, round(min(km / down, height))), max(1, round(min(km / across, width)))


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [LapseRate]
