"""What an output folder has of a chain: which slots are up to date, and what a run did."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from nephoscope._util.plain import paths_in
from nephoscope.chain.dependencies import Dependencies, digest, file_stamp
from nephoscope.chain.plan import Plan
from nephoscope.chain.result import file_stem, stem_part, versions
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.inputs.interpolated import AnyAuxiliary
from nephoscope.running.folder import OutputError, OutputFolder
from nephoscope.running.report import Outcome, Report, report_of
from nephoscope.running.tables import Tables
from nephoscope.running.task import Task
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")

Perform = Callable[[Iterable[Task]], Iterable[Outcome]]


class Ledger:
    def __init__(self, plan: Plan, folder: OutputFolder) -> None:
        self._plan, self.folder, self.tables = plan, folder, Tables(plan, folder)
        self._stems: dict[str, Slot] = {}

    def prepare(self) -> None:
        self.folder.require_writable()
        self.tables.require_free()
        self.folder.sweep()

    @cached_property
    def chain_digest(self) -> str:
        plan, chain = self._plan, self._plan.document
        configured = [*(link.step for link in plan.links), *plan.writers, *plan.readers]
        # What the files of places and regions hold counts, and not where they are.
        unheeded = dict.fromkeys(("slots", "at", "places", "regions", "readable"))
        return digest(
            {**chain, "output": chain["output"] | unheeded},
            [file_stamp(path)[:3] for thing in configured for path in paths_in(thing)],
            [plan.places, [(one.name, one.shape.wkb) for one in plan.regions]],
        )

    def finished(self, slot: Slot) -> tuple[dict[str, Any], tuple[Path, ...]] | None:
        """The facts that a slot was stored with, and its files, if nothing of it is lost."""
        stem = file_stem(slot, self._plan.name)
        stored, files = self.tables.stored_facts(stem), self.tables.files
        if self._plan.writers:
            facts, images = self.folder.finished(stem) or ({}, ())
            stored, files = [*stored, facts], (*images, *files)
        return (stored[0], files) if stored[0] and stored.count(stored[0]) == len(stored) else None

    def work_for(
        self,
        slot: Slot,
        given: Mapping[Slot, SlotInput],
        auxiliaries: Sequence[AnyAuxiliary],
        depends: Dependencies,
        undated: tuple[str, ...] = (),
        *,
        force: bool = False,
        history_may_go: bool = False,
    ) -> Task | Outcome:
        """With `history_may_go`, the removal of old files is no reason to make a slot again."""
        stem = file_stem(slot, self._plan.name)
        if (owner := self._stems.setdefault(stem, slot)) != slot:
            reason = (
                f"Its files would overwrite those of {owner}, since both are named {stem}. If they "
                "are one scene, give them the same time and platform; if not, run them into "
                "different folders."
            )
            return Outcome(slot, "failed", reason=reason)
        facts = self._facts(given[slot], depends)
        if facts and not force and (finished := self.finished(slot)):
            old, files = finished
            nothing_new = history_may_go and old.get("arrival_ns", 0) >= facts["arrival_ns"]
            if old.get("own") == facts["own"] and (
                old["history"] == facts["history"] or nothing_new
            ):
                return Outcome(slot, "unchanged", files)
        slots = depends.slots(slot)
        sources = {other: given[other] for other in sorted(slots)}
        auxiliaries = [auxiliary.only_for(slots) for auxiliary in auxiliaries]
        return Task(self._plan, slot, sources, auxiliaries, self.folder.path, facts, undated)

    def _facts(self, source: SlotInput, depends: Dependencies) -> dict[str, Any]:
        """Nothing for a scene in memory, which may differ from run to run."""
        if source.scene is not None:
            return {}
        plan, slot = self._plan, source.slot
        return {
            "own": digest(self.chain_digest, versions(plan, source), depends.own_digest(slot)),
            "history": depends.digest(slot, len(plan.links)),
            "arrival_ns": depends.arrival_ns(slot),
        }

    def carry_out(
        self, works: Iterable[Task | Outcome], perform: Perform, ended: Callable[[Outcome], object]
    ) -> None:
        """Hand `perform` the Tasks, and tell `ended` of each slot."""

        def note(outcome: Outcome) -> None:
            self.tables.note(outcome)
            ended(outcome)

        def tasks() -> Iterator[Task]:
            for work in works:
                if isinstance(work, Task):
                    yield work
                else:
                    note(work)

        with self._tables_at_the_end():
            for outcome in perform(tasks()):
                note(outcome)

    @contextmanager
    def _tables_at_the_end(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            with suppress(OutputError):
                self.tables.write()
            raise
        self.tables.write()

    def report(self, outcomes: list[Outcome], damaged: dict[Path, Exception]) -> Report:
        """The report of a run, which is stored as its summary."""
        report = report_of(outcomes, damaged)
        stem = f"{stem_part(self._plan.name)}_summary"
        text = json.dumps(report.summary(), indent=2)
        try:
            self.folder.store(stem, {}, lambda drafts: (drafts / f"{stem}.json").write_text(text))
        except OutputError as error:
            _log.warning("The summary is not stored. %s", error)
        return report
