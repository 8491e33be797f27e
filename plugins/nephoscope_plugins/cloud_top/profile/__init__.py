"""The step `cloud_top.profile`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import AIR_REACH_KM, WEATHER

METHODS = (
    "clear",
    "opaque",
    "lapse_rate_from_surface",
    "split_window",
    "cirrus_assumed",
    "above_tropopause",
    "as_warm_as_surface",
)


@attrs.frozen
class ProfileTop(ns.Step):
    """Cloud top height, pressure, temperature and emissivity, from the temperature profile.

    The top is where the air is as cold as the cloud. The profile is that of an auxiliary model,
    or else a standard atmosphere, which can be 1 to 2 km off. `cloud_top_quality` names the method:

        opaque                   water cloud has the temperature bt_11, and an emissivity of 1
        lapse_rate_from_surface  low water cloud often lies under an inversion, so its height is
                                 (surface - bt_11) / lapse rate; inland, the mean of both ways
        split_window             ice has the temperature at which 1 - e12 = (1 - e11)^beta; the
                                 thinner it is, the more this is drawn to that of usual cirrus
        cirrus_assumed           usual cirrus, 15 K warmer than the tropopause, decided most of the
                                 result: the cloud is very thin, or there is no `bt_12`
        above_tropopause         an overshooting top cools by 7.34 K for each km
        as_warm_as_surface       the cloud is put near the ground, but may lie in a warm layer aloft

    Without `cloud_phase`, cloud colder than 253 K is ice. Clear pixels have no top, and an
    emissivity of 0. Ice that is no colder than clear sky has no emissivity. That of cirrus leaves
    out any lower cloud. Broken water cloud comes out too low. Heights are above sea level.

    Sources: Heidinger and Pavolonis (2009), "Gazing at cirrus clouds for 25 years through a split
    window", and NOAA's ABI cloud height algorithm; Minnis and others (1992), "Stratocumulus cloud
    properties derived from simultaneous satellite and island-based instrumentation during FIRE";
    Griffin and others (2016), "A method for calculating the height of overshooting convective
    cloud tops". The blending was designed for Nephoscope.
    """

    name = "cloud_top.profile"
    # The air's temperature is a mean of the clear surface's, which is a mean too.
    margin_km = AIR_REACH_KM
    inputs = ("bt_11", "cloud_mask")
    optional_inputs = ("cloud_phase", "bt_12", "clear_bt_11", *WEATHER)
    outputs = (
        "cloud_top_height",
        "cloud_top_pressure",
        "cloud_top_temperature",
        "cloud_emissivity",
        ns.Variable(
            "cloud_top_quality",
            "1",
            "method of the cloud top",
            classes=METHODS,
            describes="cloud_top_height",
        ),
    )

    beta: float = ns.parameter(
        1.06, doc="How much more ice absorbs at 12 um than at 11 um.", above=1, at_most=2
    )
    sea_lapse_rate_k_per_km: float = ns.parameter(
        7.1,
        doc="How fast the air cools from the sea to a low top. Land uses it too.",
        units="K/km",
        above=0,
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.arrays import is_clear
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope.toolkit.surface import clear_bt_11, sea_level_air, typical_nearby
        from nephoscope_plugins.cloud_top.profile.science import cloud_tops

        mask, profile = scene.array("cloud_mask"), scene.profile
        names = ("bt_11", "bt_12", "cloud_phase", "longitude", "latitude", "elevation")
        seen = {name: scene.array(name) for name in names if name in scene}
        seen["clear_bt_11"] = clear_bt_11(scene)
        seen["sea_level_air"] = sea_level_air(scene, seen["clear_bt_11"])
        if "bt_12" in seen:
            seen["clear_split"] = typical_nearby(
                scene, seen["bt_11"] - seen["bt_12"], is_clear(mask)
            )
        made = map_blocks(
            cloud_tops, mask, seen, profile.columns, self.beta, self.sea_lapse_rate_k_per_km
        )
        return ns.Product(**made).with_notes(profile=profile.source, above="sea level")


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [ProfileTop]
