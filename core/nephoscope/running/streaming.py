"""A run with a source: a few slots on disk at a time, and none downloaded that is up to date."""

import json
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import attrs

from nephoscope._util.files import replacing
from nephoscope._util.version import __version__
from nephoscope.chain.check import require_a_sound_slot, slot_problem
from nephoscope.chain.dependencies import Dependencies, digest, file_stamp
from nephoscope.chain.plan import Plan
from nephoscope.errors import ChainError, NephoscopeError
from nephoscope.fetching.ahead import DownloadsAhead
from nephoscope.fetching.download import Download
from nephoscope.fetching.selection import FileSelector
from nephoscope.fetching.slots import catalogue_of
from nephoscope.fetching.wanted import WantedSlots, slots_asked_for
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.inputs.interpolated import AnyAuxiliary
from nephoscope.running.auxiliaries import gather_auxiliaries
from nephoscope.running.folder import OutputFolder
from nephoscope.running.ledger import Ledger, Perform
from nephoscope.running.report import Outcome, Report
from nephoscope.running.rows import refuse_swapped
from nephoscope.running.task import Task
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")
# If so many slots cannot feed the chain, and none before them could, the chain is at fault.
_MOST_UNFIT = 5


class Stream:
    """Building one lists the source, and stores nothing."""

    def __init__(self, plan: Plan, out: Path, *, force: bool) -> None:
        self._plan, self._force, self._ledger = plan, force, Ledger(plan, OutputFolder(out))
        self._selector = FileSelector(plan)
        self._order = slots_asked_for(self._selector)
        self._local = _local(gather_auxiliaries(plan, None, ExitStack()))
        self._unchanged = {
            time: found for time in self._order.slots if not force and (found := self._stored(time))
        }
        due = {t: shares for t, shares in self._order.slots.items() if t not in self._unchanged}
        self._due = Download(self._selector, WantedSlots(due, {}), self._selector.new_cache())
        self._like = Slot(Slot.UNDATED, self._selector.source.name)
        self._begun: dict[Slot, tuple[datetime, Download, list[Slot]]] = {}
        self._seen: set[Slot] = set()
        self._problems: list[NephoscopeError] | None = []
        """None from the first slot that can feed the chain."""

    def forecast(self) -> str:
        """All that a dry run says."""
        return self._due.forecast() if self._due.order.slots else "Every slot is up to date."

    def write_all(
        self,
        perform: Perform,
        progress: Callable[[int, int], object] | None,
        ended: Callable[[Outcome], object] = lambda _: None,
    ) -> Report:
        self._ledger.prepare()
        if self._due.order.slots:
            _log.info("%s", self._due.summary())
            if excess := self._due.excess():
                raise ChainError(excess)
        outcomes: list[Outcome] = []
        with ExitStack() as held:
            times = sorted({share.time for share in self._due.order.shares})
            auxiliaries = gather_auxiliaries(self._plan, times or None, held)
            downloads = held.enter_context(closing(DownloadsAhead(self._selector, self._due.order)))

            def note(outcome: Outcome) -> None:
                if outcome.slot in self._begun:
                    time, download, slots = self._begun.pop(outcome.slot)
                    download.store.distrust(outcome.reason)
                    self._remember(time, outcome, slots, auxiliaries)
                    downloads.release(time)
                outcomes.append(outcome)
                ended(outcome)
                if progress:
                    progress(len(outcomes), len(self._order.slots))

            self._ledger.carry_out(self._works(downloads, auxiliaries), perform, note)
        if self._problems and not self._unchanged:
            require_a_sound_slot(reversed(self._problems), ())
        outcomes += [
            Outcome(attrs.evolve(self._like, time=time), status, reason=reason)
            for time, (status, reason) in self._order.left_out.items()
        ]
        damaged = {Path(folder): error for folder, error in self._selector.archive.errors.items()}
        for auxiliary in auxiliaries:
            damaged |= auxiliary.catalogue.damaged  # type: ignore[arg-type]
        return self._ledger.report(outcomes, dict(damaged))

    def _works(
        self, downloads: DownloadsAhead, auxiliaries: Sequence[AnyAuxiliary]
    ) -> Iterator[Task | Outcome]:
        for outcome in self._unchanged.values():
            self._like = outcome.slot
            self._seen.add(outcome.slot)
            yield outcome
        for time, download in downloads:
            fetched = catalogue_of(download)
            slot = next(iter(fetched.views), None)
            if slot is None or slot in self._seen:
                reason = f"The headers of its files give another slot: {slot}."
                left_out = self._order.left_out
                left_out[time] = next(iter(fetched.left_out.values()), ("failed", reason))
                downloads.release(time)
                continue
            self._like, view = slot, fetched.views[slot]
            self._seen.add(slot)
            self._begun[slot] = time, download, list(view)
            self._check(view[slot], auxiliaries)
            depends = Dependencies(self._plan.links, view, auxiliaries)
            yield self._ledger.work_for(slot, view, auxiliaries, depends, force=self._force)

    def _check(self, given: SlotInput, auxiliaries: Sequence[AnyAuxiliary]) -> None:
        if self._problems is None:
            return
        if problem := slot_problem(self._plan, given, auxiliaries):
            self._problems.append(problem)
            unfit = [one for one in self._problems if isinstance(one, ChainError)]
            if len(unfit) >= _MOST_UNFIT and not self._unchanged:
                require_a_sound_slot(unfit, ())
        else:
            self._problems = None
            if self._plan.places:
                refuse_swapped(self._plan.places, given.open().grid)

    def _receipt(self, time: datetime) -> Path:
        """It says what was made of a slot's files, and is found by their listing alone."""
        files = [
            (f.key, f.size, f.tag, f.arrived) for s in self._order.slots[time] for f in s.files
        ]
        name = digest(self._ledger.chain_digest, __version__, self._plan.versions, files)
        return self._ledger.folder.hidden / "fetched" / f"{name}.json"

    def _state(self, slot: Slot, slots: Sequence[Slot]) -> str | None:
        """Of what is stored of a slot, and of the local auxiliary files that it would use now."""
        if not (finished := self._ledger.finished(slot)):
            return None
        used = [one for entry in self._local for other in slots for one in entry.matches(other)]
        return digest(finished[0], [file_stamp(path)[:3] for one in used for path in one.files])

    def _remember(
        self, time: datetime, made: Outcome, slots: list[Slot], auxiliaries: Sequence[AnyAuxiliary]
    ) -> None:
        # A model that could not be downloaded may be there next time.
        lacks_a_model = any(a.settings.source and not a.matches(made.slot) for a in auxiliaries)
        if made.status in ("done", "unchanged") and not lacks_a_model:
            named = [(s.time.isoformat(), s.platform, s.sector) for s in (made.slot, *slots)]
            with replacing(self._receipt(time)) as draft:
                draft.write_text(json.dumps([self._state(made.slot, slots), named]))

    def _stored(self, time: datetime) -> Outcome | None:
        with suppress(OSError, ValueError, TypeError):
            receipt: Any = json.loads(self._receipt(time).read_bytes())
            slot, *slots = (Slot(*named) for named in receipt[1])
            if (finished := self._ledger.finished(slot)) and receipt[0] == self._state(slot, slots):
                return Outcome(slot, "unchanged", finished[1])
        return None


def _local(auxiliaries: Sequence[AnyAuxiliary]) -> list[AnyAuxiliary]:
    return [auxiliary for auxiliary in auxiliaries if not auxiliary.settings.source]
