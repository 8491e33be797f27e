"""A checked chain with its input: which slots to make, which are up to date, and making them."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from nephoscope._util.plain import paths_in
from nephoscope.chain.cache import Cache
from nephoscope.chain.check import require_a_sound_slot, require_history, slot_problem
from nephoscope.chain.dependencies import Dependencies, digest, file_stamp
from nephoscope.chain.evaluation import Evaluator
from nephoscope.chain.plan import Plan
from nephoscope.chain.result import file_stem, stem_part, versions
from nephoscope.errors import InputError, NephoscopeError, SkipSlot
from nephoscope.fetching.slots import Fetched
from nephoscope.fetching.transfer import Progress
from nephoscope.inputs.catalogue import Catalogue
from nephoscope.running.auxiliaries import gather_auxiliaries
from nephoscope.running.folder import OutputError, OutputFolder
from nephoscope.running.gathering import Inputs, gather
from nephoscope.running.report import Outcome, Report, report_of
from nephoscope.running.task import Task
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")
# The summary lists every damaged file; each product need not.
_MOST_NAMED = 20


class Run:
    """Building one reads headers, but no pixel, and raises if the chain cannot work.

    With a source it downloads the files first, and tells `downloading` how far it is. With
    `offline`, auxiliary sources are taken at their word.
    """

    def __init__(
        self,
        plan: Plan,
        inputs: Inputs | Catalogue | None,
        out: Path | None = None,
        cache: Cache | None = None,
        downloading: Progress = None,
        *,
        offline: bool = False,
    ) -> None:
        self.plan, self._cache = plan, cache or Cache()
        self._folder = OutputFolder(out or plan.output.dir)
        self._held, self._is_offline = ExitStack(), offline
        if not isinstance(inputs, Catalogue):
            inputs = gather(plan, inputs, self._folder.path, downloading)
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
        self._stems: dict[str, Slot] = {}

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
        perform: Callable[[Iterable[Task]], Iterable[Outcome]],
        force: bool,
        progress: Callable[[int, int], object] | None,
        ended: Callable[[Outcome], object] = lambda _: None,
    ) -> Report:
        """Hand `perform` a Task for each slot that is not up to date, and store the summary."""
        self._folder.require_writable()
        self._folder.sweep()
        if self._undated and any(link.step.window for link in self.plan.links):
            names = ", ".join(self._undated)
            _log.warning("Unreadable, and so left out of every window: %s.", names)
        outcomes: list[Outcome] = []

        def note(outcome: Outcome) -> None:
            outcomes.append(outcome)
            self._fetched.distrust(outcome.reason)
            ended(outcome)
            if progress:
                progress(len(outcomes), len(self.slots))

        def tasks() -> Iterator[Task]:
            for slot in self.slots:
                if isinstance(work := self.work_for(slot, force=force), Task):
                    yield work
                else:
                    note(work)

        for outcome in perform(tasks()):
            note(outcome)
        for slot, (status, reason) in self._fetched.left_out.items():
            outcomes.append(Outcome(slot, status, reason=reason))
        report = report_of(outcomes, self.damaged | self._fetched.unlisted)
        stem = f"{stem_part(self.plan.name)}_summary"
        text = json.dumps(report.summary(), indent=2)
        try:
            self._folder.store(stem, {}, lambda drafts: (drafts / f"{stem}.json").write_text(text))
        except OutputError as error:
            _log.warning("The summary is not stored. %s", error)
        return report

    def work_for(
        self, slot: Slot, *, force: bool = False, history_may_go: bool = False
    ) -> Task | Outcome:
        """With `history_may_go`, the removal of old files is no reason to make a slot again."""
        stem = file_stem(slot, self.plan.name)
        if (owner := self._stems.setdefault(stem, slot)) != slot:
            reason = (
                f"Its files would overwrite those of {owner}, since both are named {stem}. If they "
                "are one scene, give them the same time and platform; if not, run them into "
                "different folders."
            )
            return Outcome(slot, "failed", reason=reason)
        given, depends = self._sources, self.evaluator.dependencies
        if view := self._fetched.views.get(slot):
            given, depends = view, Dependencies(self.plan.links, view, self._auxiliaries)
        facts = self._facts(slot, depends)
        if facts and not force and (finished := self._folder.finished(stem)):
            old, files = finished
            nothing_new = history_may_go and old.get("arrival_ns", 0) >= facts["arrival_ns"]
            if old.get("own") == facts["own"] and (
                old["history"] == facts["history"] or nothing_new
            ):
                return Outcome(slot, "unchanged", files)
        slots = depends.slots(slot)
        sources = {other: given[other] for other in sorted(slots)}
        auxiliaries = [auxiliary.only_for(slots) for auxiliary in self._auxiliaries]
        return Task(self.plan, slot, sources, auxiliaries, self._folder.path, facts, self._undated)

    def _facts(self, slot: Slot, depends: Dependencies) -> dict[str, Any]:
        """Nothing for a scene in memory, which may differ from run to run."""
        source = self._sources[slot]
        if source.scene is not None:
            return {}
        return {
            "own": digest(self._chain, versions(self.plan, source), depends.own_digest(slot)),
            "history": depends.digest(slot, len(self.plan.links)),
            "arrival_ns": depends.arrival_ns(slot),
        }

    @cached_property
    def _chain(self) -> str:
        plan, chain = self.plan, self.plan.document
        configured = [*(link.step for link in plan.links), *plan.writers, *plan.readers]
        return digest(
            {**chain, "output": {**chain["output"], "slots": None}},
            [file_stamp(path)[:3] for thing in configured for path in paths_in(thing)],
        )

    def _problem(self, slot: Slot) -> NephoscopeError | None:
        return slot_problem(self.plan, self._sources[slot], self._auxiliaries)
