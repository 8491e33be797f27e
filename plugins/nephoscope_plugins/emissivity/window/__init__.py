"""The `emissivity.window` step."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import REACH_KM, WEATHER


@attrs.frozen
class WindowEmissivity(ns.Step):
    """Effective cloud emissivity from the 11 um channel, for use without a cloud top product.

        emissivity = (B(observed) - B(clear)) / (B(opaque) - B(clear)), within 0 to 1

    B is Planck's function at 11 um. Clear is `clear_bt_11` where there is one, else the shared
    estimate of the clear surface. Opaque is the coldest nearby cloud of the same layer. Smooth low
    cloud is a layer of its own, so it gets 1 however warm it is. `bt_12`, if present, separates
    smooth cirrus from such cloud. Cloud with too little contrast gets 1. Clear sky gets 0. Cirrus
    with no thick part nearby comes out too high.

    By day the emissivity is at least 1 - exp(-t / 2). Here t is the optical depth that explains the
    cloud's brightness in the two-stream approximation, with an asymmetry of 0.75.

    The method and all its numbers were chosen for Nephoscope.
    """

    name = "emissivity.window"
    inputs = ("bt_11", "cloud_mask")
    optional_inputs = ("clear_bt_11", "bt_12", "refl_red", "refl_blue", *WEATHER)
    outputs = ("cloud_emissivity",)

    radius_km: float = ns.parameter(
        20.0,
        doc="How far to look for the top of the cloud layer. At least 2 pixels are searched.",
        units="km",
        above=0,
    )
    min_contrast_k: float = ns.parameter(
        4.0,
        doc="Cloud whose top is closer than this to the clear temperature gets an emissivity of 1.",
        units="K",
        above=0,
    )
    low_layer_k: float = ns.parameter(
        22.0,
        doc="A layer of low cloud is at most this much colder than clear sky.",
        units="K",
        at_least=0,
    )
    roughness_k: float = ns.parameter(
        1.0,
        doc="How much an opaque top may vary, up or down, over 3 x 3 pixels.",
        units="K",
        at_least=0,
    )
    cirrus_excess_k: float = ns.parameter(
        1.0,
        doc="Cloud is cirrus, not a low layer, if its bt_11 - bt_12 exceeds that of clear sky by "
        "this.",
        units="K",
        above=0,
    )

    @property
    def margin_km(self) -> float:
        return REACH_KM + 2 * self.radius_km + 4 * self.COARSEST_PIXEL_KM

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.arrays import Array
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope.toolkit.surface import clear_bt_11, typical_nearby
        from nephoscope_plugins.emissivity.window.science import (
            no_colder_than_cloud,
            window_emissivity,
        )

        parameters = attrs.asdict(self)
        radius_km = parameters.pop("radius_km")
        rows, columns = (max(2, round(radius_km / size)) for size in scene.grid.pixel_km)
        bt_11, mask = scene.array("bt_11"), scene.array("cloud_mask")

        def clear_sky(values: Array) -> Array:
            return typical_nearby(scene, values, mask == 0)

        clear = clear_bt_11(scene)
        if "clear_bt_11" not in scene:
            wide = 2 * rows, 2 * columns
            clear = map_blocks(no_colder_than_cloud, clear, bt_11, mask, wide, margin=wide)
        if "bt_12" in scene:
            parameters["split_excess"] = split = bt_11 - scene.array("bt_12")
            split -= clear_sky(split)
        for name in [name for name in ("refl_red", "refl_blue") if name in scene][:1]:
            parameters["visible"] = scene.array(name), clear_sky(scene.array(name))
        # A pixel depends on the decks within reach, and each of those on two pixels round it.
        parameters |= {"reach": (rows, columns), "margin": (rows + 2, columns + 2)}
        return ns.Product(
            cloud_emissivity=map_blocks(window_emissivity, bt_11, mask, clear, **parameters)
        )


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [WindowEmissivity]
