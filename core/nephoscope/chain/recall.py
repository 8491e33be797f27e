"""A window's history in a chain: what is kept of earlier slots, and under which keys."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import attrs

from nephoscope.chain.cache import Cache, History, Past
from nephoscope.chain.calling import require_inputs
from nephoscope.chain.dependencies import Dependencies
from nephoscope.chain.history import (
    read_from_history,
    reason_to_leave_out,
    require_same_grid,
    require_usable,
)
from nephoscope.chain.link import Link
from nephoscope.field import Loaded
from nephoscope.scene import Scene, loaded, with_history
from nephoscope.slot import Slot
from nephoscope.step import Transform
from nephoscope.window import pick


@attrs.frozen
class Recall:
    """The history of one link. The slot's own stand-in channel is that of its whole window."""

    link: Link
    before: Sequence[Link]
    scene_of: Callable[[Slot], Scene]
    """A slot after the links that come before."""
    dependencies: Dependencies
    kept: Cache

    def with_history(self, scene: Scene, record: dict[str, Any]) -> Scene:
        """What the step is called with. `record` is told which slots were taken and left out."""
        step, view = self.link.step, self.link.view(scene)
        assert step.window is not None
        require_inputs(step, view)
        # Even if this slot is skipped, later ones will want it.
        self._remember(scene)
        left_out: dict[str, str] = {}

        def usable(slot: Slot) -> bool:
            if isinstance(past := self._past(slot), str):
                left_out[str(slot)] = past
            return not isinstance(past, str)

        candidates = self.dependencies.earlier(scene.slot, len(self.before))
        slots = pick(step.window, scene.slot, candidates, usable, step.name)
        pasts = {slot: past for slot in slots if isinstance(past := self._past(slot), Past)}
        for slot, past in pasts.items():
            if past.grid_key != view.grid.key:
                require_same_grid(step, view, self.scene_of(slot))
        record["history"] = {
            str(slot): [path.name for path in past.facts["files"]] for slot, past in pasts.items()
        }
        record["left_out"] = dict(reversed(left_out.items()))
        if others := [str(slot) for slot, past in pasts.items() if past.stood_in]:
            record["history_from_bt_10"] = others
        makers = [partial(self._recalled, slot, past, view) for slot, past in pasts.items()]
        return with_history(view, History([*makers, lambda: view]))

    def _past(self, slot: Slot) -> Past | str:
        """What is remembered of an earlier slot, or the reason to leave it out."""
        key = self._past_key(slot)
        if key not in self.kept.past and (
            reason := reason_to_leave_out(
                slot, self.link.label, lambda: self._remember(self.scene_of(slot))
            )
        ):
            self.kept.past[key] = reason
        return self.kept.past[key]

    def _remember(self, scene: Scene) -> None:
        view = self.link.view(scene)
        names = [name for name in read_from_history(self.link.step) if name in list(view)]
        read = {name: self._array(scene.slot, name, lambda: view) for name in names}
        require_usable(self.link.step, view.with_variables(read))
        facts = {"satellite": view.satellite, "files": view.files, "notes": view.notes}
        stood_in = any(link.given(scene).stand_ins for link in self.before)
        self.kept.past[self._past_key(scene.slot)] = Past(
            tuple(view), view.grid.key, facts, stood_in
        )

    def _recalled(self, slot: Slot, past: Past, current: Scene) -> Scene:
        """An earlier scene, which holds its pixels only while the step holds it."""
        view = cache(lambda: self.link.view(self.scene_of(slot)))
        variables = {name: partial(self._array, slot, name, view) for name in past.names}
        return Scene(
            variables, grid=current.grid, **attrs.asdict(slot, recurse=False), **past.facts
        )

    def _past_key(self, slot: Slot) -> tuple[str, str, bool]:
        index, known = len(self.before), self.dependencies
        return known.digest(slot, index), known.prefixes[index + 1], bool(self.link.stand_ins)

    def _array(self, slot: Slot, own_name: str, view: Callable[[], Scene]) -> Loaded:
        """It is kept under the files and the chain up to the link that last touched it.

        The step's own name for it counts too, since that decides the array's type.
        """
        name, index = self.link.source_of(own_name), len(self.before)
        while index and not _touches(self.before[index - 1], name):
            index -= 1
        key = (
            self.dependencies.digest(slot, index),
            self.dependencies.prefixes[index],
            name,
            own_name,
        )
        return self.kept.arrays.fetch(key, lambda: loaded(view(), own_name))


def _touches(link: Link, name: str) -> bool:
    # A step that shares a variable also trims the flags that an earlier step gave it.
    return isinstance(link.step, Transform) or link.is_optional or name in link.gives.values()
