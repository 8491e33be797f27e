"""A checked chain with its input: which slots to make, which are up to date, and making them."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from nephoscope.chain.cache import Cache
from nephoscope.chain.check import require_a_sound_slot, require_history, slot_problem
from nephoscope.chain.dependencies import Dependencies
from nephoscope.chain.evaluation import Evaluator
from nephoscope.chain.plan import Plan
from nephoscope.errors import InputError, NephoscopeError, SkipSlot
from nephoscope.fetching.slots import Fetched
from nephoscope.inputs.catalogue import Catalogue
from nephoscope.running.auxiliaries import gather_auxiliaries
from nephoscope.running.folder import OutputFolder
from nephoscope.running.gathering import Inputs, gather
from nephoscope.running.ledger import Ledger, Perform
from nephoscope.running.report import Outcome, Report
from nephoscope.running.rows import refuse_swapped
from nephoscope.running.task import Task
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")
# The summary lists every damaged file; each product need not.
_MOST_NAMED = 20


class Run:
    """Building one reads headers, but no pixel, and raises if the chain cannot work.

    With a source it downloads all the files first. With `offline`, auxiliary sources are taken at
    their word.
    """

    def __init__(
        self,
        plan: Plan,
        inputs: Inputs | Catalogue | None,
        out: Path | None = None,
        cache: Cache | None = None,
        *,
        offline: bool = False,
    ) -> None:
        self.plan, self._cache = plan, cache or Cache()
        self._ledger = Ledger(plan, OutputFolder(out or plan.output.dir))
        self._held, self._is_offline = ExitStack(), offline
        if not isinstance(inputs, Catalogue):
            inputs = gather(plan, inputs, self._ledger.folder.path)
            if isinstance(inputs, Fetched):
                self._held.callback(inputs.release)
        self.catalogue = inputs
        self._fetched = inputs if isinstance(inputs, Fetched) else Fetched({})
        try:
            self._check(plan)
        except BaseException as error:
            self._fetched.distrust(str(error))
            self._held.close()
            raise

    def _check(self, plan: Plan) -> None:
        self._sources, self.damaged = self.catalogue.sources, dict(self.catalogue.damaged)
        self._undated = tuple(path.name for path in self.damaged)[:_MOST_NAMED]
        slots = list(self._sources)
        self.slots: list[Slot] = list(self._fetched.views) or plan.output.select(slots)
        if not self.slots:
            raise InputError(
                f"[output] slots selects nothing: the input runs from {slots[0]} to {slots[-1]}. "
                "Change its start or end."
            )
        needed = slots if any(link.step.window for link in plan.links) else self.slots
        times = None if self._is_offline else [slot.time for slot in needed]
        self._auxiliaries = gather_auxiliaries(plan, times, self._held)
        for auxiliary in self._auxiliaries:
            self.damaged |= auxiliary.catalogue.damaged
        require_a_sound_slot(map(self._problem, reversed(self.slots)), self.damaged.values())
        require_history(plan, self.slots, slots)
        self.evaluator = Evaluator(plan, self._sources, self._auxiliaries, self._cache)
        if plan.places and not self._problem(self.slots[-1]):
            refuse_swapped(plan.places, self._sources[self.slots[-1]].open().grid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cache.arrays.close()
        self._held.close()

    def require_all_input(self) -> None:
        """Raise for a file that is damaged, or a slot that the source did not hand over."""
        for error in (*self.damaged.values(), *self._fetched.unlisted.values()):
            raise error
        for slot, (status, reason) in self._fetched.left_out.items():
            if status == "failed":
                raise InputError(f"{slot}: {reason}")

    def foreseen_failures(self) -> list[NephoscopeError]:
        """What the headers alone say will go wrong, slot by slot."""
        return [
            InputError(f"{slot}: {problem}")
            for slot in self.slots
            if (problem := self._problem(slot)) and not isinstance(problem, SkipSlot)
        ]

    def write_all(
        self,
        perform: Perform,
        progress: Callable[[int, int], object] | None,
        ended: Callable[[Outcome], object] = lambda _: None,
        *,
        force: bool = False,
    ) -> Report:
        """Hand `perform` a Task for each slot that is not up to date, and store the summary."""
        self._ledger.prepare()
        if self._undated and any(link.step.window for link in self.plan.links):
            names = ", ".join(self._undated)
            _log.warning("Unreadable, and so left out of every window: %s.", names)
        outcomes: list[Outcome] = []

        def note(outcome: Outcome) -> None:
            outcomes.append(outcome)
            ended(outcome)
            if progress:
                progress(len(outcomes), len(self.slots))

        works = (self.work_for(slot, force=force) for slot in self.slots)
        self._ledger.carry_out(works, perform, note)
        return self._ledger.report(outcomes, self.damaged)

    def work_for(
        self, slot: Slot, *, force: bool = False, history_may_go: bool = False
    ) -> Task | Outcome:
        given, depends = self._sources, self.evaluator.dependencies
        if view := self._fetched.views.get(slot):
            given, depends = view, Dependencies(self.plan.links, view, self._auxiliaries)
        inputs = slot, given, self._auxiliaries, depends, self._undated
        return self._ledger.work_for(*inputs, force=force, history_may_go=history_may_go)

    def _problem(self, slot: Slot) -> NephoscopeError | None:
        return slot_problem(self.plan, self._sources[slot], self._auxiliaries)
