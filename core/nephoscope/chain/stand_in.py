"""bt_10 in the place of bt_11, for a step that needs only some window channel."""

import logging
from collections.abc import Collection, Container, Mapping
from functools import partial

from nephoscope.scene import Scene, loaded, only
from nephoscope.step import Step, Transform
from nephoscope.variables import in_both_names

_log = logging.getLogger("nephoscope")
NOTE = "bt_10 stands in for bt_11"
# Beside a stand-in, either would give a split-window difference that means something else.
_PARTNERS = frozenset({"bt_10", "bt_12"})


def stands_in(required: Collection[str], optional: Collection[str], held: Container[str]) -> bool:
    """Whether a step with these inputs gets bt_10 for bt_11, when `held` is all that there is."""
    if "bt_11" in held or "bt_10" not in held or not _PARTNERS.isdisjoint(required):
        return False
    # A step that can do without bt_11 is not made to give up a channel for it.
    return "bt_11" in required or ("bt_11" in optional and _PARTNERS.isdisjoint(optional))


def needs_stand_in(step: Step | Transform, held: Container[str]) -> bool:
    """A Transform gets none, since it would hand it on as the real channel."""
    return isinstance(step, Step) and stands_in(step.inputs, step.optional_inputs, held)


def with_stand_in(scene: Scene) -> Scene:
    """The scene with its bt_10 as bt_11, even if it has both: a window is of one channel."""
    rest = only(scene, set(scene) - _PARTNERS - {"bt_11"}).with_notes(stand_in=NOTE)
    if "bt_10" not in scene:
        return rest
    return rest.with_variables({"bt_11": partial(loaded, scene, "bt_10")})


def has_stand_in(scene: Scene) -> bool:
    return scene.notes.get("stand_in") == NOTE


def refusal(missing: Collection[str], held: Container[str], agency: Mapping[str, str]) -> str:
    """A sentence for one who has bt_10 and is asked for bt_11 all the same."""
    if "bt_11" not in missing or "bt_10" not in held:
        return ""
    return (
        f" {in_both_names(['bt_10'], agency)} stands in only for a step that needs one window "
        "channel, never in a difference of two."
    )


def notes_on(scene: Scene) -> dict[str, str]:
    """What the product of a step that saw this scene must say of its window channel."""
    notes = {"stand_in": NOTE} if has_stand_in(scene) else {}
    if "bt_11" in scene and "clear_bt_11" in scene:
        background = "bt_10" if "stand_in" in loaded(scene, "clear_bt_11").attrs else "bt_11"
        if background != (channel := "bt_10" if notes else "bt_11"):
            notes["mixed_channels"] = f"{channel} is compared with a composite of {background}"
            _log.warning(
                "In %s, %s. Make both from one channel.", scene.slot, notes["mixed_channels"]
            )
    return notes
