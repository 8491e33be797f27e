"""The `fire.difference` step."""

from __future__ import annotations

import logging

import attrs

import nephoscope as ns

GUARD_PIXELS = 10
"""How far the cloud guard looks for clear ground. Chosen for Nephoscope."""


@attrs.frozen
class Difference(ns.Step):
    """Active fires by night, from one threshold on D = bt_3_7 - bt_11.

    A pixel is fire where D >= 8 K, and `fire_grade` rises at 8, 15 and 25 K. The table `fires`
    lists the groups of touching pixels. Sunlit ground passes the same test, so day is not
    determined: see fire.contextual.

    Cold and thin cloud also pass the test, so only pixels that `cloud_mask` calls clear are tested.
    Without a mask, set `cloud_guard`. It leaves out pixels below 265 K or with D < -3 K. A fire
    must then be above 320 K at 3.7 um, or 2 K warmer than all clear ground (D < 4 K) within 10
    pixels. This can leave a weak fire undetermined on very cold ground, or on a ridge above a warm
    valley. The sea is tested like land. Corrupt scan lines, and saturated pixels that have folded
    over to a cold value, are not determined.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data".
    """

    name = "fire.difference"
    table_names = ("fires",)
    inputs = ("bt_3_7", "bt_11")
    optional_inputs = ("cloud_mask", "bt_12")
    outputs = (
        "fire",
        ns.Variable(
            "fire_grade",
            long_name="fire grade",
            classes=("none", "low", "moderate", "high"),
            describes="fire",
        ),
    )

    threshold_k: float = ns.parameter(8.0, doc="The minimum D of a fire.", units="K", above=0)
    moderate_k: float = ns.parameter(15.0, doc="The minimum D of grade 2.", units="K", above=0)
    high_k: float = ns.parameter(25.0, doc="The minimum D of grade 3.", units="K", above=0)
    night_zenith: float = ns.parameter(
        90.0,
        doc="Night starts at this solar zenith. The default was chosen for Nephoscope.",
        units="deg",
        at_least=85,
        at_most=180,
    )
    cloud_guard: bool = ns.parameter(
        False,
        doc="Without a cloud_mask, leave possible cloud undetermined. This was added for "
        "Nephoscope.",
    )

    def __attrs_post_init__(self) -> None:
        if not self.threshold_k <= self.moderate_k <= self.high_k:
            raise ns.ChainError(
                f"threshold_k, moderate_k and high_k of {self.name} must rise in that order, but "
                f"are {self.threshold_k:g}, {self.moderate_k:g} and {self.high_k:g}. Set all three."
            )

    @property
    def margin_km(self) -> float:
        from nephoscope.toolkit.damage import LINE_MARGIN_PIXELS

        return (LINE_MARGIN_PIXELS + GUARD_PIXELS * self.cloud_guard) * self.COARSEST_PIXEL_KM

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.arrays import unknown
        from nephoscope_plugins.fire.difference.grading import fire_grades
        from nephoscope_plugins.fire.listing import fire_table

        night = scene.array("solar_zenith") >= self.night_zenith
        if not night.any():
            raise ns.SkipSlot(
                f"It is day in all of {scene.slot}, and {self.name} works only by night. "
                "Use fire.contextual, as the chain 'fire' does."
            )
        screen, needs = "none", []
        if "cloud_mask" in scene:
            screen, needs = "cloud_mask", ["cloud_mask"]
        elif self.cloud_guard:
            screen, needs = "cloud_guard", ["solar_zenith", "land", "bt_12"]
        else:
            logging.getLogger("nephoscope").warning(
                "%s has no cloud_mask, so cold or thin cloud is taken for fire. Put a mask before "
                "fire.difference, or set cloud_guard = true.",
                scene.slot,
            )
        pixels = {name: scene.array(name) for name in (*self.inputs, *needs) if name in scene}
        limits_k = self.threshold_k, self.moderate_k, self.high_k
        grade = fire_grades(pixels, night, limits_k, guard_pixels=GUARD_PIXELS * self.cloud_guard)
        fire = grade.copy()
        fire[(grade > 0) & ~unknown(grade)] = 1
        product = ns.Product(fire=fire, fire_grade=grade).with_notes(cloud_screen=screen)
        return product.with_table("fires", fire_table(scene, fire, grade=grade))


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Difference]
