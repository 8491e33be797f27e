"""The step `fog.difference`."""

from __future__ import annotations

import attrs

import nephoscope as ns


@attrs.frozen
class Difference(ns.Step):
    """Fog or low stratus at night, over land and sea, by the classic two-channel test.

    Small droplets emit less at 3.7 um than at 11, so with D = bt_3_7 - bt_11:

        fog or stratus  D < -2 K; the test cannot separate the two
        other cloud     cloudy in cloud_mask; without one, D > 4 K or too cold for droplets
        clear           warmer than 265 K, and clear in cloud_mask if there is one

    All else, and any sunlit pixel, is not determined, and a scene with no night is skipped. Water
    cloud at middle levels and bare sand can be taken for fog, and fog under cirrus is missed.

    Below 260 K, where 3.7 um is noisy, the 3 x 3 mean of D must pass the test too. Cold clear
    ground is not determined, because thick cloud at middle levels looks the same. Lower min_clear_k
    where you trust the mask.

    Source: Heo, Min, Ha and Kim, "Discrimination between Sea Fog and Low Stratus Using Texture
    Structure of MODIS Satellite Images", who describe the test. Every threshold was chosen for
    Nephoscope.
    """

    name = "fog.difference"
    margin_km = ns.Step.COARSEST_PIXEL_KM
    inputs = ("bt_3_7", "bt_11")
    optional_inputs = ("cloud_mask",)
    outputs = ("fog",)

    threshold_k: float = ns.parameter(
        -2.0, doc="Fog or stratus has D below this.", units="K", at_most=0
    )
    min_solar_zenith: float = ns.parameter(
        90.0, doc="Night begins at this solar zenith.", units="degree", at_least=0, at_most=180
    )
    min_top_k: float = ns.parameter(
        240.0, doc="Colder tops are ice, and their D is mostly noise.", units="K", at_least=120
    )
    min_clear_k: float = ns.parameter(
        265.0,
        doc="A colder pixel may be cloud or ground, and is not called clear.",
        units="K",
        at_least=120,
    )
    thin_cloud_k: float = ns.parameter(
        4.0, doc="Without cloud_mask, D above this is thin cloud.", units="K", above=0
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.fog.night import night_classes

        night = scene.array("solar_zenith") >= self.min_solar_zenith
        if not night.any():
            raise ns.SkipSlot(
                f"It is day in all of {scene.slot}, and {self.name} works only by night. "
                "Use fog.single_scene, as the chain 'fog-any-hour' does."
            )
        fog = night_classes(
            scene.array("bt_3_7"),
            scene.array("bt_11"),
            night,
            scene.array("cloud_mask") if "cloud_mask" in scene else None,
            threshold_k=self.threshold_k,
            min_top_k=self.min_top_k,
            min_clear_k=self.min_clear_k,
            thin_cloud_k=self.thin_cloud_k,
        )
        return ns.Product(fog=fog)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Difference]
