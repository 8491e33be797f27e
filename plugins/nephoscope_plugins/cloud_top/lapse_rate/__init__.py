"""The step `cloud_top.lapse_rate`."""

from __future__ import annotations

import logging

import attrs

import nephoscope as ns


@attrs.frozen
class LapseRate(ns.Step):
    """A rough cloud top height and pressure, from how much colder the top is than the surface.

        B(top) = (B(bt_11) - (1 - e) B(clear)) / e
        height = (clear - top) / lapse rate, from 0 to the tropopause

    B is Planck's function at 11 um, and e is `cloud_emissivity`, or 1 without it. Clear is
    `clear_bt_11` where there is one, else the mean of nearby clear pixels, on the same surface
    (land or sea) if possible. Pressure is that of the U.S. Standard Atmosphere, 1976, at that
    height. Both are NaN where the sky is clear or unknown, where e is unknown or below
    min_emissivity, and where no clear sky is within reach_km.

    The height is above the surface, which is taken to be at sea level. Expect errors of 1 to 2
    km: too high over sunlit land and under an inversion, and far too low for thin cirrus whose
    emissivity is not known.
    """

    name = "cloud_top.lapse_rate"
    inputs = ("bt_11", "cloud_mask")
    optional_inputs = ("clear_bt_11", "cloud_emissivity")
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
        doc="Side of the tiles that average clear pixels. The default was chosen for Nephoscope.",
        units="km",
        above=0,
    )
    reach_km: float = ns.parameter(
        500.0,
        doc="How far away clear pixels may be. The default was chosen for Nephoscope.",
        units="km",
        above=0,
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope.toolkit.arrays import Array, is_clear, is_cloudy
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.cloud_top.lapse_rate import science

        bt_11, mask = scene.array("bt_11"), scene.array("cloud_mask")
        clear = science.clear_nearby(
            bt_11,
            is_clear(mask),
            scene.array("land"),
            _in_pixels(scene, self.tile_km),
            _in_pixels(scene, self.reach_km),
        )
        if "clear_bt_11" in scene:
            given = scene.array("clear_bt_11")
            np.copyto(clear, given, where=~np.isnan(given))
        cloud = is_cloudy(mask) & ~np.isnan(bt_11)
        if stranded := np.count_nonzero(cloud & np.isnan(clear)):
            logging.getLogger("nephoscope").warning(
                "%s gives no height to %d cloudy pixels of %s, which have no clear sky within "
                "reach_km = %g. Give clear_bt_11, or raise reach_km.",
                *(self.name, stranded, scene.slot, self.reach_km),
            )

        def tops(
            top: Array, clear: Array, emissivity: Array | None, latitude: Array
        ) -> tuple[Array, Array]:
            if emissivity is not None:
                top = science.top_temperature(top, clear, emissivity, self.min_emissivity)
            highest_km = self.tropopause_km or science.tropopause_km(latitude)
            height = science.height_m(top, clear, self.lapse_rate_k_per_km, highest_km).astype("f4")
            return height, science.standard_pressure_hpa(height)

        emissivity = scene.array("cloud_emissivity") if "cloud_emissivity" in scene else None
        top = np.where(cloud, bt_11, np.nan)
        height, pressure = map_blocks(tops, top, clear, emissivity, scene.array("latitude"))
        return ns.Product(cloud_top_height=height, cloud_top_pressure=pressure)


def _in_pixels(scene: ns.Scene, km: float) -> tuple[int, int]:
    (height, width), (down, across) = scene.grid.shape, scene.grid.pixel_km
    return max(1, round(min(km / down, height))), max(1, round(min(km / across, width)))


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [LapseRate]
