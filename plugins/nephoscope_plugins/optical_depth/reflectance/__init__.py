"""The step `optical_depth.reflectance`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import REACH_KM, SUN_AND_VIEW

_CHANNELS = ("refl_red", "refl_nir", "refl_blue")
FLAGS = ("good", "ground_assumed", "low_sun_or_slant_view", "saturated", "snow_or_bright_ground")


@attrs.frozen
class ReflectanceDepth(ns.Step):
    """Cloud optical depth by day, from the reflectance, the angles and the clear ground nearby.

        R = R_thick - K(sun) K(view) t (1 - A) / (1 - A (1 - t))
        t = 1 / (1.072 + 0.75 depth (1 - g)),  K = 3 (1 + 2 cos zenith) / 7

    R is `refl_red`, else `refl_nir`, else `refl_blue`, corrected for ozone. R_thick is that of an
    infinitely thick cloud, and A that of nearby clear pixels. The theory holds above a depth of 5.
    For thinner cloud, a term chosen for Nephoscope brings R to A at a depth of 0.

    Clear sky is 0, and darkness is unknown. Without `cloud_phase`, cloud is water. Without view
    angles, the view is from above. `cloud_optical_depth_quality` flags doubtful values. Over snow
    they can be wrong many times over. Snow is known from `snow`, `sea_ice_fraction` or bright
    clear pixels nearby, so it may also lie under the flag `ground_assumed`.

    Source: Kokhanovsky and others (2003), "A semianalytical cloud retrieval algorithm using
    backscattered radiation in 0.4-2.4 um spectral region".
    """

    name = "optical_depth.reflectance"
    margin_km = REACH_KM
    inputs = ("cloud_mask",)
    optional_inputs = (*_CHANNELS, "cloud_phase", "snow", "sea_ice_fraction")
    outputs = (
        "cloud_optical_depth",
        ns.Variable(
            "cloud_optical_depth_quality",
            "1",
            "quality of the cloud optical depth",
            classes=FLAGS,
            describes="cloud_optical_depth",
        ),
    )

    asymmetry: float = ns.parameter(
        0.86,
        doc="The asymmetry parameter g. The default is that of droplets, which also lie under most "
        "thick ice. Pure ice has about 0.75, so the depth of cirrus may be 1.8 times too high.",
        at_least=0.5,
        at_most=0.95,
    )
    water_asymmetry: float | None = ns.parameter(
        None, doc="Another g, for water cloud alone.", at_least=0.5, at_most=0.95
    )
    ice_asymmetry: float | None = ns.parameter(
        None, doc="Another g, for ice cloud alone.", at_least=0.5, at_most=0.95
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.arrays import is_clear
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope.toolkit.surface import typical_nearby
        from nephoscope_plugins.optical_depth.reflectance.science import optical_depths

        channel = next((name for name in _CHANNELS if name in scene), None)
        if channel is None:
            raise ns.SkipSlot(
                f"{self.name} needs one of {', '.join(_CHANNELS)}. Add the file that gives it."
            )
        mask, reflectance = scene.array("cloud_mask"), scene.array(channel)
        names = (*SUN_AND_VIEW, "land", "cloud_phase", "snow", "sea_ice_fraction")
        seen = {name: scene.array(name) for name in names if name in scene}
        seen["reflectance"] = reflectance
        seen["ground"] = typical_nearby(scene, reflectance, is_clear(mask))
        asymmetries = (self.water_asymmetry or self.asymmetry, self.ice_asymmetry or self.asymmetry)
        depth, quality = map_blocks(optical_depths, mask, seen, channel, asymmetries)
        product = ns.Product(cloud_optical_depth=depth, cloud_optical_depth_quality=quality)
        return product.with_notes(channel=channel)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [ReflectanceDepth]
