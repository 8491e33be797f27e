"""The `fire.contextual` step."""

from __future__ import annotations

import logging

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import SUN_AND_VIEW
from nephoscope_plugins.fire.contextual.parameters import JOIN_PIXELS, Parameters

_AREA = ns.Variable(
    "fire_area",
    "km2",
    "burning area within the pixel",
    describes="fire",
    colours=ns.VARIABLES["sst"].colours,
    limits=(0, 0.1),
)

_TEMPERATURE = ns.Variable(
    "fire_temperature",
    "K",
    "temperature of the burning area",
    describes="fire",
    colours=ns.VARIABLES["sst"].colours,
    limits=(400, 1200),
)


@attrs.frozen
class Contextual(Parameters, ns.Step):
    """Active fires by day or night: pixels that stand out from the clear land around them.

    With T = bt_3_7 and D = T - bt_11, a candidate has T > 310 K (305 K by night) and D > 10 K. Its
    background is the clear land, without other fires, in a window that grows from 5 x 5 until a
    quarter of it and 8 pixels are usable. With the background's means and mean absolute deviations,
    it is fire when

        D > mean(D) + max(3.5 dev(D), 6 K)   and   T > mean(T) + max(3 dev(T), 6 K)

    or when T > 360 K (320 K by night). Candidates are tested even where a mask says cloud, which
    may be smoke. Cloud, water, glint and too little background are not determined. The method
    follows Giglio and others (2003). The rules below were added for Nephoscope.

    `fire_area` and `fire_temperature` solve L = p B(T_fire) + (1 - p) L_background in both channels
    (Dozier, 1981), for 400 to 2000 K. They are rough, because the air is ignored. They are NaN
    without a solution or a clear background, where the rise at 11 um is within the background's
    deviation, and from saturation_k up. The table `fires` lists the groups of touching pixels.
    Volcanoes and industry on land count as fire.

    Day is a solar zenith below 85 degrees. Without a mask, cloud is what is colder than 265 K, or
    cool and bright, or by day colder than 285 K with D > 20 K, or at night has D < -3 K. At night,
    a D of 8 K or more that is not confirmed as fire is not determined.

    A pixel is called glowing if it is a candidate at night. By day it must have D > 20 K, and be
    brighter at 3.7 um than ground that reflects half the sunlight. Glowing pixels are left out of
    the background. One with no background is fire if glowing pixels join it to a fire within 20
    pixels. A candidate under smoke may use the smoke as its background. These cases are not
    determined:

        damage        a corrupt scan line, or a saturated T that has folded over to a cold value
        desert        glowing pixels with D < 30 K that fill over a tenth of the window by day
        small cloud   not glowing, and cooler than the background at 11 um
        warm ground   not glowing, and warmer at 11 um by over half the rise in T (a fifth
                      without refl_swir), or 0.05 brighter than the background
        bright cloud  by day, over 4 K cooler than the background at 11 um, no brighter at
                      3.7 um than a white surface, and not joined to a fire
        sun glint     within 2 degrees of the sun's mirror image; within 12 unless the
                      reflectance is under 0.4; within 25 if not glowing

    Source: Giglio, Descloitres, Justice and Kaufman (2003), "An Enhanced Contextual Fire Detection
    Algorithm for MODIS"; Dozier (1981), "A Method for Satellite Identification of Surface
    Temperature Fields of Subpixel Resolution".
    """

    name = "fire.contextual"
    table_names = ("fires",)
    inputs = ("bt_3_7", "bt_11")
    optional_inputs = ("cloud_mask", "bt_12", "refl_blue", "refl_red", "refl_nir", "refl_swir")
    outputs = (
        "fire",
        _AREA,
        _TEMPERATURE,
    )

    @property
    def margin_km(self) -> float:
        from nephoscope.toolkit.damage import LINE_MARGIN_PIXELS

        return (LINE_MARGIN_PIXELS + 2 * self.reach_pixels + JOIN_PIXELS) * self.COARSEST_PIXEL_KM

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope.toolkit.angles import DARK_ZENITH
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.fire.contextual.detection import contextual_fires, join_enclosed
        from nephoscope_plugins.fire.damage import sound_bt_3_7
        from nephoscope_plugins.fire.listing import fire_table

        names = [*self.inputs, *self.optional_inputs, "land", "solar_zenith"]
        if not (scene.array("solar_zenith") < DARK_ZENITH).any():
            names = [name for name in names if not name.startswith("refl_")]
        elif all(name in scene for name in SUN_AND_VIEW):
            names += SUN_AND_VIEW
        else:
            logging.getLogger("nephoscope").warning(
                "%s has no view angles, so fire.contextual may take sun glint on lakes for fire. "
                "Give view_zenith and view_azimuth, or the satellite's position.",
                scene.slot,
            )
        pixels = {name: scene.array(name) for name in names if name in scene}
        pixels["bt_3_7"] = sound_bt_3_7(pixels["bt_3_7"], pixels["bt_11"])
        # Whether a pixel of a window is usable depends on the window round that pixel.
        margin = 2 * self.reach_pixels
        fire, area, kelvin = map_blocks(contextual_fires, pixels, self, margin=margin)
        join_enclosed(fire)
        if (solved := ~np.isnan(area)).any():
            area[solved] *= scene.array("pixel_area")[solved]
        product = ns.Product(fire=fire, fire_area=area, fire_temperature=kelvin)
        return product.with_table("fires", fire_table(scene, fire, subpixel=(area, kelvin)))


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Contextual]


@ns.hookimpl
def nephoscope_variables() -> list[ns.Variable]:
    return [_AREA, _TEMPERATURE]
