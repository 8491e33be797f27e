"""Evaluating a chain for one slot, lazily, with the history that its windows ask for."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, TypeVar

import attrs
import numpy as np

from nephoscope._util.arrays import unknown
from nephoscope.chain.cache import Cache, Stage
from nephoscope.chain.calling import (
    call_transform,
    outputs_in,
    run_step,
)
from nephoscope.chain.dependencies import Dependencies
from nephoscope.chain.feeding import feeding, opened
from nephoscope.chain.link import Link
from nephoscope.chain.optional import attempt, doomed, lost_input, run_upstream
from nephoscope.chain.plan import Plan
from nephoscope.chain.recall import Recall
from nephoscope.chain.result import finish
from nephoscope.errors import InputError
from nephoscope.field import Loaded
from nephoscope.inputs.auxiliary import attach, require_attached
from nephoscope.inputs.catalogue import SlotInput, without_margin
from nephoscope.inputs.interpolated import AnyAuxiliary
from nephoscope.product import Product
from nephoscope.scene import Scene, only, with_profile
from nephoscope.slot import Slot
from nephoscope.step import Step, Transform
from nephoscope.variables import VARIABLES
from nephoscope.writer import Result

_Made = TypeVar("_Made")


class Evaluator:
    def __init__(
        self,
        plan: Plan,
        sources: Mapping[Slot, SlotInput],
        auxiliaries: Sequence[AnyAuxiliary],
        kept: Cache,
    ) -> None:
        self._plan, links = plan, plan.links
        self._links, self._sources, self._auxiliaries = links, sources, auxiliaries
        self.dependencies = Dependencies(links, sources, auxiliaries)
        kept.forget_oldest()
        self._kept, self._shared, self._prefixes = kept, kept.stages, self.dependencies.prefixes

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
            made[slot, self._prefixes[0]] = Stage(
                *opened(self._plan, self._sources[slot], self._auxiliaries, count)
            )
        for index in range(count + 1):
            if (slot, self._prefixes[index]) not in made:
                before = made[slot, self._prefixes[index - 1]]
                stage = self._next(before, index - 1, count)
                if (bbox := self._sources[slot].settings.bbox) and index == len(
                    self._plan.local_links
                ):
                    stage = attrs.evolve(stage, scene=without_margin(stage.scene, bbox))
                made[slot, self._prefixes[index]] = stage
            stage = made[slot, self._prefixes[index]]
            if not any(isinstance(link.step, Transform) for link in self._links[index:]):
                require_attached(stage.scene, stage.pending)
        return stage

    def _next(self, stage: Stage, index: int, count: int) -> Stage:
        """The stage after a link, on the way to that after `count` links."""
        *before, link = self._links[: index + 1]
        if not link.is_optional:
            lack = lost_input(stage, before, link)
            return doomed(stage, link, lack) if lack else self._advance(stage, index)
        if count < len(self._links) and isinstance(link.step, Step):
            wanted = feeding(self._links, count) | self._links[count].takes
            if wanted.isdisjoint(link.gives.values()):
                return stage
        return attempt(stage, before, link, lambda: self._advance(stage, index))

    def _prepared(self, scene: Scene, index: int, record: dict[str, Any]) -> Scene:
        """What a link's step is called with."""
        link = self._links[index].given(scene)
        _require_wired(link, scene)
        if link.step.window is None:
            return link.view(scene)

        def scene_of(slot: Slot) -> Scene:
            return self.stage(slot, index).scene

        recall = Recall(link, self._links[:index], scene_of, self.dependencies, self._kept)
        return recall.with_history(scene, record)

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
            moved, pending = attach(with_profile(moved, before), stage.pending)
            return attrs.evolve(stage, scene=moved, pending=pending)

        @cache
        def product() -> Product:
            run_upstream(stage, self._links[:index], link)
            return timed(run_step)

        gives = {one.name: link.gives[one.name] for one in outputs_in(step, link.view(before))}
        outputs = {name: partial(_output, product, own, name) for own, name in gives.items()}
        products: dict[str, Callable[[], Product]] = {**stage.products, link.id: product}
        return attrs.evolve(stage, scene=before.with_variables(outputs), products=products)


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
        # As true and false again, or graded classes would take yes for "probably no".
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
