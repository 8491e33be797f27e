"""The step `fog.single_scene`."""

from __future__ import annotations

import logging

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import SUN_AND_VIEW, WEATHER
from nephoscope_plugins.fog import check_top_range
from nephoscope_plugins.fog.single_scene.parameters import Parameters

# A bank of sea fog is wide, so it looks further for clear sea than other steps do.
_SURFACE_KM = 400


@attrs.frozen
class SingleScene(Parameters, ns.Step):
    """Fog and low stratus from one scene, over land and sea, by day, in twilight and at night.

    Low cloud is made of small droplets. They lower bt_3_7 - bt_11 at night, and by day they
    reflect at 3.7 um and at 1.6 um, where snow is dark. Such cloud is fog if its top is

        low     within 5 K of the clear surface nearby, or of clear_bt_11 where that is known
        smooth  bt_11 has a standard deviation under 1 K over 10 km
        placed  on land, not on a ridge; a top that follows the contours of a valley counts for it

    At sea by day the rule is that of Heo, Min, Ha and Kim, with means over 50 km. Low cloud
    that fails is stratus, and it is "fog or stratus" where a test cannot be made. Any other cloud
    is "other cloud", and may hide fog. In twilight an even top keeps the class that it has on
    either side. Put a cloud mask before this step: without one, less is determined.

    Warm, bright land under a high sun may be salt, and is not determined. `fog_probability` ranks
    the pixels by how well they pass these tests. It is not calibrated.

    Source: Heo, Min, Ha and Kim, "Discrimination between Sea Fog and Low Stratus Using Texture
    Structure of MODIS Satellite Images".
    """

    name = "fog.single_scene"
    # The surface, then the bridge over twilight, then the means over an area.
    margin_km = _SURFACE_KM + 300 + 80
    inputs = ("bt_11",)
    optional_inputs = (
        *("bt_3_7", "bt_12", "refl_red", "refl_blue", "refl_nir", "refl_swir"),
        *("cloud_mask", "clear_bt_11", *WEATHER),
    )
    outputs = ("fog", attrs.evolve(ns.VARIABLES["fog_probability"], describes="fog"))

    def __attrs_post_init__(self) -> None:
        check_top_range(self.top_range_k)

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.fog.single_scene.detection import single_scene_fog
        from nephoscope_plugins.fog.single_scene.sorting import sort_pixels, surely_clear
        from nephoscope_plugins.fog.single_scene.surface import surface_of

        names = {*self.inputs, *self.optional_inputs, *SUN_AND_VIEW, "land", "elevation"}
        pixels = {name: scene.array(name) for name in names - set(WEATHER) if name in scene}
        if "bt_3_7" not in scene:
            logging.getLogger("nephoscope").warning(
                "fog.single_scene cannot see fog at night without a 3.7 um channel. Add bt_3_7."
            )
        surface = surface_of(scene, pixels, map_blocks(surely_clear, pixels), _SURFACE_KM)
        classes = map_blocks(sort_pixels, pixels, surface, self, margin=1)
        fog, probability = single_scene_fog(
            pixels, classes, surface, max(scene.grid.pixel_km), self
        )
        return ns.Product(fog=fog, fog_probability=probability)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [SingleScene]
