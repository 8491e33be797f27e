"""The step `fog.texture`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.fog import check_top_range
from nephoscope_plugins.fog.texture.parameters import Parameters

_TOP_HEIGHT = ns.Variable(
    "fog_top_height", "m", "height of the fog top above the sea", describes="fog", limits=(0, 1000)
)


@attrs.frozen
class Texture(Parameters, ns.Step):
    """Sea fog or low stratus by day, from how smooth and how low the cloud top is.

    With D = bt_3_7 - bt_11, low cloud has cloud_top_pressure >= 680 hPa; without that variable, D
    at least 8 K above clear sea and bt_11 less than 22 K below it. Its standard deviations are
    calculated in cells of 0.1 degree, and averaged over each connected area. Fog passes every test:

        bt_11_texture       standard deviation of bt_11 < 1 K
        difference_texture  standard deviation of D < 3 K
        top_height          bt_11 - clear sea from -5 to 0 K

    The rest is low stratus, or "fog or stratus" with too few pixels for a texture. Clear sea is
    clear_bt_11, or else the nearest in the scene. A test that lacks its input is left out, and the
    attribute `tests_run` names those that ran. Land, night and low sun are not determined. The
    tables are `areas`, `histograms` and, on request, `transect`.

    The thresholds come from ten MODIS scenes of 1 km around Korea, near noon.

    `night = true` was added for Nephoscope and is UNVALIDATED: the source has no night case. With
    the sun below the horizon, low cloud then has D < -2 K and takes the same tests, and clear sea
    is uniform with D >= -1 K. Twilight stays undetermined.

    The rule on D and these rules for the scene's clear sea were chosen for Nephoscope. Shores, and
    pixels 5 K colder than the clear sea within about 200 km, are left out.

        with cloud_mask  clear in the mask, with D < 8 K or in sun glint
        with bt_3_7      above 270 K, with D < 6 K and a 3 x 3 standard deviation under 0.5 K
        bt_11 alone      within 1 K of the warmest even surface; anything colder is cloud

    Without clear sea, nothing is clear and top_height does not run, but a top below 265 K is never
    fog. If bt_11 alone shows one even surface, nothing is determined. Cloud in the mask that looks
    like clear sea is never fog. `fog_top_height` is (clear sea - bt_11) / 7 K/km.

    Pixels of 4 km or more need a larger cell_degrees. Beyond 75.5 degrees of latitude, neighbouring
    cells are joined. Areas are not joined across the edges of a global grid.

    Source: Heo, Min, Ha and Kim, "Discrimination between Sea Fog and Low Stratus Using Texture
    Structure of MODIS Satellite Images".
    """

    name = "fog.texture"
    table_names = ("areas", "histograms", "transect")
    inputs = ("bt_11",)
    optional_inputs = ("bt_3_7", "cloud_mask", "cloud_top_pressure", "clear_bt_11")
    outputs = (
        "fog",
        _TOP_HEIGHT,
    )

    def __attrs_post_init__(self) -> None:
        check_top_range(self.top_range_k)
        if self.transect and self.transect[0] == self.transect[1]:
            raise ns.ChainError("both ends of 'transect' are the same point. Move one.")

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.fog.texture.product import make_product

        return make_product(self, scene)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Texture]


@ns.hookimpl
def nephoscope_variables() -> list[ns.Variable]:
    return [_TOP_HEIGHT]
