"""Evaluating a chain for one slot, lazily, with the history that its windows ask for."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate
from typing import Any, TypeVar

import attrs
import numpy as np

from nephoscope._util.arrays import unknown
from nephoscope._util.plain import paths_in
from nephoscope.chain.cache import Cache, History, Past, Stage
from nephoscope.chain.calling import (
    call_transform,
    lack_in_history,
    require_inputs,
    require_same_grid,
    require_valid_pixels,
    run_step,
    spelt,
)
from nephoscope.chain.check import is_spared
from nephoscope.chain.dependencies import Dependencies, digest, file_stamp
from nephoscope.chain.link import Link
from nephoscope.chain.plan import Plan
from nephoscope.chain.result import finish
from nephoscope.chain.sharing import share
from nephoscope.chain.stand_in import has_stand_in
from nephoscope.errors import BlankInputError, InputError, NephoscopeError, SkipSlot
from nephoscope.field import Loaded
from nephoscope.inputs.auxiliary import Auxiliary, attach, require_attached
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.product import Product
from nephoscope.scene import Scene, loaded, only, with_history
from nephoscope.slot import Slot
from nephoscope.step import Step, Transform
from nephoscope.variables import CHANNELS, GEOMETRY, VARIABLES
from nephoscope.window import pick
from nephoscope.writer import Result

_log = logging.getLogger("nephoscope")
_Made = TypeVar("_Made")


class Evaluator:
    def __init__(
        self,
        plan: Plan,
        sources: Mapping[Slot, SlotInput],
        auxiliaries: Sequence[Auxiliary],
        kept: Cache,
    ) -> None:
        self._plan, links = plan, plan.links
        self._links, self._sources, self._auxiliaries = links, sources, auxiliaries
        self.dependencies = Dependencies(links, sources, auxiliaries)
        kept.forget_oldest()
        self._cache, self._past, self._shared = kept.arrays, kept.past, kept.stages
        first = next(iter(sources.values()))
        inputs = digest(first.settings, [auxiliary.settings for auxiliary in auxiliaries])
        self._prefixes = list(accumulate(links, _extended, initial=inputs))

    def result(self, slot: Slot, undated: Sequence[str] = ()) -> tuple[Result, dict[str, float]]:
        """The result, and the seconds of each step, with the reading that it was first to need."""
        stage = self.stage(slot, len(self._links))
        result = finish(self._plan, self._sources[slot], stage, undated)
        return result, {name: sum(spent) for name, spent in stage.seconds.items()}

    def stage(self, slot: Slot, count: int) -> Stage:
        """The slot after the first `count` links."""
        # Earlier scenes are not kept, or memory would grow with the window.
        made = self._shared if self._shared is not None and count == len(self._links) else {}
        if (slot, self._prefixes[0]) not in made:
            scene = self._sources[slot].open()
            made[slot, self._prefixes[0]] = Stage(
                *attach(scene, self._auxiliary_scenes(scene, count))
            )
        for index in range(count + 1):
            if (slot, self._prefixes[index]) not in made:
                before = made[slot, self._prefixes[index - 1]]
                made[slot, self._prefixes[index]] = self._next(before, index - 1, count)
            stage = made[slot, self._prefixes[index]]
            if not any(isinstance(link.step, Transform) for link in self._links[index:]):
                require_attached(stage.scene, stage.pending)
        return stage

    def _auxiliary_scenes(self, scene: Scene, count: int) -> list[Scene]:
        """A slot that serves as history can do without what only later steps read."""
        found = []
        for auxiliary in self._auxiliaries:
            try:
                found += auxiliary.scenes_for(scene)
            except (InputError, SkipSlot):
                if is_spared(self._plan, auxiliary, scene):
                    continue
                is_history = count < len(self._links)
                if not is_history or self._feeding(count).intersection(auxiliary.would_give(scene)):
                    raise
        return found

    def _feeding(self, index: int) -> set[str]:
        """The variables on which the earlier scenes of a link's window may depend."""
        *before, link = self._links[: index + 1]
        names = {*GEOMETRY, *map(link.source_of, _read_from_history(link.step))}
        for other in before:
            names |= other.takes
        return names

    def _next(self, stage: Stage, index: int, count: int) -> Stage:
        """The stage after a link, on the way to that after `count` links."""
        link = self._links[index]
        if not link.is_optional:
            if lack := self._lost(stage, index):
                return self._doomed(stage, index, lack)
            return self._advance(stage, index)
        if count < len(self._links) and isinstance(link.step, Step):
            wanted = self._feeding(count) | self._links[count].takes
            if wanted.isdisjoint(link.gives.values()):
                return stage
        return self._attempt(stage, index)

    def _attempt(self, stage: Stage, index: int) -> Stage:
        """Run a step that may be left out. Later steps must know, so it cannot wait."""
        link = self._links[index]

        def left_out(reason: NephoscopeError) -> Stage:
            # Without its traceback, which holds the step's arrays.
            reasons = {**stage.left_out, link.id: type(reason)(str(reason))}
            return attrs.evolve(stage, left_out=reasons)

        if missing := link.lacks(stage.scene):
            lack = SkipSlot(f"It needs {spelt(stage.scene, missing)}, which the slot lacks.")
            return left_out(self._lost(stage, index) or lack)
        # What stops a step that must run stops the slot.
        self._run_upstream(stage, index)
        try:
            after = self._advance(stage, index)
            if isinstance(link.step, Transform):
                return after
            after.products[link.id]()
        except (SkipSlot, BlankInputError) as reason:
            return left_out(reason)
        earlier = [other for other in self._links[:index] if other.id in stage.products]
        return attrs.evolve(after, scene=share(link, earlier, stage.scene, after.scene))

    def _lost(self, stage: Stage, index: int) -> NephoscopeError | None:
        """The reason that a link lacks an input, if it is that an earlier step was left out."""
        link = self._links[index]
        for other in reversed(self._links[:index]) if stage.left_out else ():
            lost = [name for name in link.lacks(stage.scene) if name in other.gives.values()]
            if lost and (reason := stage.left_out.get(other.id)):
                return type(reason)(
                    f"{link.label} needs {lost[0]} from {other.label}, which is left out. {reason}"
                )
        return None

    def _doomed(self, stage: Stage, index: int, reason: NephoscopeError) -> Stage:
        """A step that raises when it is first used, which in a history slot may be never."""
        link = self._links[index]
        if isinstance(link.step, Transform):
            raise reason

        def refuse() -> Any:
            raise reason

        scene = stage.scene.with_variables(dict.fromkeys(link.gives.values(), refuse))
        return attrs.evolve(stage, scene=scene, products={**stage.products, link.id: refuse})

    def _advance(self, stage: Stage, index: int) -> Stage:
        link, before, step = self._links[index], stage.scene, self._links[index].step
        record: dict[str, Any] = {}
        spent: list[float] = []
        windows, seconds = {**stage.windows, link.id: record}, {**stage.seconds, link.id: spent}
        stage = attrs.evolve(stage, windows=windows, seconds=seconds)

        def timed(call: Callable[[Any, Scene], _Made]) -> _Made:
            start = time.perf_counter()
            made = call(step, self._prepared(before, index, record))
            spent.append(time.perf_counter() - start)
            return made

        if isinstance(step, Transform):
            moved = timed(call_transform)
            if link.wiring.inputs:
                moved = _unwired(link, before, moved)
            moved, pending = attach(moved, stage.pending)
            return attrs.evolve(stage, scene=moved, pending=pending)

        @cache
        def product() -> Product:
            self._run_upstream(stage, index)
            return timed(run_step)

        outputs = {name: partial(_output, product, own, name) for own, name in link.gives.items()}
        products: dict[str, Callable[[], Product]] = {**stage.products, link.id: product}
        return attrs.evolve(stage, scene=before.with_variables(outputs), products=products)

    def _run_upstream(self, stage: Stage, index: int) -> None:
        """Run the earlier Steps whose outputs a link takes, directly or not."""
        wanted, found = self._links[index].takes, []
        for link in reversed(self._links[:index]):
            waits = isinstance(link.step, Step) and not link.is_optional
            if waits and not wanted.isdisjoint(link.gives.values()):
                wanted = wanted.difference(link.gives.values()) | link.takes
                found.append(link)
        # In order, or a long chain would recurse through all of its steps.
        for link in reversed(found):
            stage.products[link.id]()

    def _prepared(self, scene: Scene, index: int, record: dict[str, Any]) -> Scene:
        """What a link's step is called with."""
        link = self._links[index]
        _require_wired(link, scene)
        # The slot's own window channel is that of its whole window.
        stand_in = link.needs_stand_in(scene)
        view, window = link.view(scene, stand_in), link.step.window
        if window is None:
            return view
        require_inputs(link.step, view)
        key = partial(self._past_key, index=index, stand_in=stand_in)
        # Even if this slot is skipped, later ones will want it.
        self._past[key(scene.slot)] = self._remember(scene, index, stand_in)
        left_out: dict[str, str] = {}

        def usable(slot: Slot) -> bool:
            past = self._past.get(key(slot)) or self._admit(slot, index, stand_in)
            if isinstance(past, str):
                left_out[str(slot)] = past
            return not isinstance(past, str)

        candidates = self.dependencies.earlier(scene.slot, index)
        slots = pick(window, scene.slot, candidates, usable, link.step.name)
        pasts = [past for slot in slots if isinstance(past := self._past[key(slot)], Past)]
        for slot, past in zip(slots, pasts, strict=True):
            if past.grid_key != view.grid.key:
                require_same_grid(link.step, view, self.stage(slot, index).scene)
        record |= {
            "history": {
                str(slot): [path.name for path in past.facts["files"]]
                for slot, past in zip(slots, pasts, strict=True)
            },
            "left_out": left_out,
        }
        if others := [str(slot) for slot, past in zip(slots, pasts, strict=True) if past.stood_in]:
            record["history_from_bt_10"] = others
        makers = [
            partial(self._recall, *pair, index, view) for pair in zip(slots, pasts, strict=True)
        ]
        return with_history(view, History([*makers, lambda: view]))

    def _admit(self, slot: Slot, index: int, stand_in: bool) -> Past | str:
        """Read what a window needs of an earlier slot, or find the reason to leave it out."""
        link = self._links[index]
        past: Past | str
        try:
            past = self._remember(self.stage(slot, index).scene, index, stand_in)
        except SkipSlot as skip:
            past = str(skip)
        except InputError as error:
            past = str(error)
            _log.warning("%s is left out of the window of %s: %s", slot, link.label, error)
        self._past[self._past_key(slot, index, stand_in)] = past
        return past

    def _remember(self, scene: Scene, index: int, stand_in: bool) -> Past:
        step, view = self._links[index].step, self._links[index].view(scene, stand_in)
        assert step.window is not None
        required = step.inputs if step.window.inputs is None else step.window.inputs
        if missing := [name for name in required if name not in view]:
            raise InputError(lack_in_history(view, missing))
        read = view.with_variables(
            {
                name: self._cache.fetch(
                    self._key(view.slot, index, name, stand_in), partial(loaded, view, name)
                )
                for name in _read_from_history(step)
                if name in list(view)
            }
        )
        require_valid_pixels(read, [name for name in required if name in CHANNELS])
        facts = {"satellite": view.satellite, "files": view.files, "notes": view.notes}
        stood_in = any(link.needs_stand_in(scene) for link in self._links[:index])
        return Past(tuple(view), view.grid.key, facts, stood_in)

    def _recall(self, slot: Slot, past: Past, index: int, current: Scene) -> Scene:
        """An earlier scene, which holds its pixels only while the step holds it."""
        stand_in = has_stand_in(current)
        view = cache(lambda: self._links[index].view(self.stage(slot, index).scene, stand_in))

        def load(name: str) -> Loaded:
            key = self._key(slot, index, name, stand_in)
            return self._cache.fetch(key, lambda: loaded(view(), name))

        variables = {name: partial(load, name) for name in past.names}
        return Scene(
            variables, grid=current.grid, **attrs.asdict(slot, recurse=False), **past.facts
        )

    def _past_key(self, slot: Slot, index: int, stand_in: bool) -> tuple[str, str, bool]:
        return self.dependencies.digest(slot, index), self._prefixes[index + 1], stand_in

    def _key(self, slot: Slot, index: int, own_name: str, stand_in: bool) -> tuple[str, ...]:
        """The files and the chain up to the link that last touched a variable, and its names.

        The step's own name counts too, since it decides the array's type.
        """
        is_replaced = stand_in and own_name == "bt_11"
        name = "bt_10" if is_replaced else self._links[index].source_of(own_name)
        while index and not _touches(self._links[index - 1], name):
            index -= 1
        return self.dependencies.digest(slot, index), self._prefixes[index], name, own_name


def _extended(prefix: str, link: Link) -> str:
    step = link.step
    return digest(prefix, type(step).__module__, link, [file_stamp(p)[:3] for p in paths_in(step)])


def _read_from_history(step: Step | Transform) -> Sequence[str]:
    if step.window and step.window.inputs is not None:
        return step.window.inputs
    return [*step.inputs, *step.optional_inputs]


def _touches(link: Link, name: str) -> bool:
    # A step that shares a variable also trims the flags that an earlier step gave it.
    return isinstance(link.step, Transform) or link.is_optional or name in link.gives.values()


def _output(product: Callable[[], Product], own: str, name: str) -> Loaded:
    array = product()[own]
    values = array.values
    if own == name:
        return Loaded(values, array.attrs)
    if (
        name in VARIABLES
        and VARIABLES[name].classes
        and array.attrs.get("flag_meanings") == "no yes"
    ):
        # As true and false again, or a cloud mask would take yes for "probably clear".
        values = np.ma.array(values == 1, mask=unknown(values))
    return Loaded(values, {**array.attrs, "original_name": own})


def _require_wired(link: Link, scene: Scene) -> None:
    for own, other in link.wiring.inputs.items():
        if other not in scene:
            raise InputError(
                f"{link.label} takes {own} from '{other}', which {scene.slot} does not have. "
                "Add the file that gives it."
            )


def _unwired(link: Link, before: Scene, moved: Scene) -> Scene:
    """Drop what a Transform was fed under other names, lest it pass for the real thing."""
    fed = link.wiring.inputs
    if shadowed := [own for own in fed if own in list(before)]:
        raise InputError(
            f"{link.label} moves every variable, so '{shadowed[0]}', which the scene has, cannot "
            "be replaced by another. Remove it from inputs = {...}."
        )
    return only(moved, (name for name in moved if name not in fed))
