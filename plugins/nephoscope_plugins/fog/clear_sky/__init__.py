"""The step `fog.clear_sky`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.fog import check_top_range
from nephoscope_plugins.fog.clear_sky.parameters import TESTS, Parameters


@attrs.frozen
class ClearSky(Parameters, ns.Step):
    """Fog and low stratus by day, night and twilight, compared with a clear-sky composite.

    With C = bt_11 - clear_bt_11, the tests below run wherever their channels and the daylight
    allow:

        contrast    C < -1 K at sea, or -5 K on land (more under the sun), is cloud
        night_3_7   bt_3_7 - bt_11 < -2 K is water cloud, even if warmer than the surface
        day_3_7     at sea, so is a high reflectance at 3.7 um; a low one shows snow and ice
        visible     bright is cloud, and dark is not
        cirrus      a large bt_11 - bt_12 is other cloud, as is C < -22 K
        cloud_mask  settles what the channels leave open; its cloud is never called clear
        texture     low cloud is fog if C is within 5 K and the standard deviation of bt_11
                    over 10 km is below 1 K

    Other low cloud is stratus, or "fog or stratus" where its height is unknown. Pixels with no
    composite, or whose tests disagree or say too little, are not determined. Land needs a composite
    of this time of day. `fog_tests_run` has a bit for each test that ran. With bt_11 alone, as in
    twilight, fog within clear_within_k of the sea's temperature is called clear.

    day_3_7 runs up to a solar zenith of 80 degrees, and visible up to 85. From 80 degrees until
    sunset, night_3_7 can find cloud but not clear sky. Where no channel decides, a cold pixel is
    low cloud. With bt_11 alone, land is never clear, and thin cirrus can be taken for low cloud.
    clear_sky.stcm leaves gaps along shores; clear_sky.warmest fills them, but is warmer.

    Source: Ahn, Sohn and Hwang, "A New Algorithm for Sea Fog/Stratus Detection Using GMS-5 IR
    Data", for the contrast at sea. The -5 K and 1 K for fog are from Heo, Min, Ha and Kim.
    Everything else was chosen for Nephoscope, and has been scored on simulated data only.
    """

    name = "fog.clear_sky"
    margin_km = 2 * ns.Step.COARSEST_PIXEL_KM
    inputs = ("bt_11", "clear_bt_11")
    optional_inputs = ("bt_3_7", "bt_12", "refl_red", "refl_blue", "refl_nir", "cloud_mask")
    outputs = (
        "fog",
        ns.Variable("fog_tests_run", "1", "fog tests that ran", bits=TESTS, describes="fog"),
    )

    def __attrs_post_init__(self) -> None:
        check_top_range(self.top_range_k)

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.fog.clear_sky.product import make_product

        return make_product(self, scene)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [ClearSky]
