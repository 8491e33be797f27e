"""The step `motion.optical_flow`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope.toolkit.extras import require_extra


@attrs.frozen
class OpticalFlow(ns.Step):
    """The motion of cloud over the ground, from bt_11 in this slot and in the one before it.

    The method is OpenCV's Dense Inverse Search (Kroeger, Timofte, Dai and Van Gool, "Fast Optical
    Flow using Dense Inverse Search", 2016). It needs the extra `motion`.

    The motion is unknown where the image has no pattern, where the earlier image does not show
    the same pattern, and where `cloud_mask` is 0 (clear). Without a cloud mask, clear ground is
    tracked too, and stands still. A slot is skipped if the one before it is too old or is on
    another grid.
    """

    name = "motion.optical_flow"
    inputs = ("bt_11",)
    optional_inputs = ("cloud_mask",)
    outputs = ("motion_east", "motion_north")

    max_gap: str = ns.parameter("2h", doc="The longest time since the slot before.")

    def __attrs_post_init__(self) -> None:
        require_extra("motion", "cv2", purpose=self.name)

    @property
    def window(self) -> ns.Window:
        from nephoscope.toolkit.times import duration

        if not (within := duration(self.max_gap)):
            raise ns.ChainError(f"'max_gap' is {self.max_gap!r}. Give a time such as 30min or 2h.")
        advice = "If the slots are further apart, raise max_gap."
        return ns.Window.previous(1, within=within, inputs=("bt_11",), advice=advice)

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.motion.optical_flow.tracking import LEAST_SIDE, cloud_motion

        if min(scene.grid.shape) < LEAST_SIDE:
            raise ns.InputError(
                f"{self.name} needs {LEAST_SIDE} rows and columns, but has a {scene.grid}. "
                "Give it a larger area."
            )
        earlier = scene.history[0]
        seconds = (scene.time - earlier.time).total_seconds()
        clear = scene.array("cloud_mask") == 0 if "cloud_mask" in scene else False
        east, north = cloud_motion(
            earlier.array("bt_11"), scene.array("bt_11"), seconds, *scene.grid.lonlat(), clear
        )
        return ns.Product(motion_east=east, motion_north=north).with_notes(interval_seconds=seconds)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [OpticalFlow]
