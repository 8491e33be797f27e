"""Which earlier scenes a step's window takes. A chain and a direct call both choose here."""

import logging
from collections.abc import Callable, Iterable, Sequence

from nephoscope.chain.calling import require_inputs, require_valid_pixels, slot_and_file, spelt
from nephoscope.chain.link import Link, Wiring
from nephoscope.chain.stand_in import with_stand_in
from nephoscope.errors import InputError, SkipSlot, explain
from nephoscope.scene import Scene, with_history
from nephoscope.slot import Slot
from nephoscope.step import Step, Transform
from nephoscope.variables import CHANNELS
from nephoscope.window import counts_slots, pick

_log = logging.getLogger("nephoscope")


def read_from_history(step: Step | Transform) -> Sequence[str]:
    if step.window and step.window.inputs is not None:
        return step.window.inputs
    return [*step.inputs, *step.optional_inputs]


def require_usable(step: Step | Transform, scene: Scene) -> None:
    """A scene of a window must have the required inputs, and no channel of them may be blank."""
    required = [name for name in read_from_history(step) if name not in step.optional_inputs]
    if missing := [name for name in required if name not in scene]:
        raise InputError(f"It has no {spelt(scene, missing)}. Add the file that gives it.")
    require_valid_pixels(scene, [name for name in required if name in CHANNELS])


def reason_to_leave_out(slot: Slot, label: str, admit: Callable[[], object]) -> str:
    """What `admit` raises, or nothing. Darkness is no fault, and so gets no warning."""
    try:
        admit()
    except SkipSlot as skip:
        return str(skip)
    except (InputError, FileNotFoundError) as error:
        _log.warning("%s is left out of the window of %s: %s", slot, label, explain(error))
        return explain(error)
    return ""


def require_same_grid(step: Step | Transform, scene: Scene, earlier: Scene) -> None:
    if not scene.grid.same_as(earlier.grid):
        if counts_slots(step.window):
            raise SkipSlot(
                f"The sector has moved: {slot_and_file(scene)} is on a {scene.grid}, so "
                f"{step.name} cannot compare it with {slot_and_file(earlier)} on a {earlier.grid}. "
                "If every slot has its own grid, put a step such as regrid.nearest first."
            )
        raise InputError(
            f"The window of {step.name} mixes grids: {slot_and_file(earlier)} is on a "
            f"{earlier.grid}, but {slot_and_file(scene)} is on a {scene.grid}. Put a step such as "
            "regrid.nearest before it, or give files of one grid only."
        )


def with_window(step: Step | Transform, scene: Scene, others: Iterable[Scene]) -> Scene:
    """The scene with the history that the step asks for, out of scenes at hand."""
    if Link(step, Wiring()).given(scene).stand_ins:
        scene, others = with_stand_in(scene), map(with_stand_in, others)
    if step.window is None:
        return scene
    require_inputs(step, scene)
    require_usable(step, scene)
    by_slot = {other.slot: other for other in others}

    def usable(slot: Slot) -> bool:
        return not reason_to_leave_out(slot, step.name, lambda: require_usable(step, by_slot[slot]))

    history = [by_slot[slot] for slot in pick(step.window, scene.slot, by_slot, usable, step.name)]
    for earlier in history:
        require_same_grid(step, scene, earlier)
    return with_history(scene, [*history, scene])
