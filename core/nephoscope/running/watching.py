"""Making slots as their files arrive."""

import logging
import threading
import time
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from nephoscope.chain.cache import Cache
from nephoscope.chain.plan import Plan
from nephoscope.errors import NephoscopeError
from nephoscope.fetching.polling import SourcePoller
from nephoscope.inputs.catalogue import Catalogue
from nephoscope.running.arrivals import Arrivals
from nephoscope.running.folder import OutputError, OutputFolder
from nephoscope.running.ledger import Ledger
from nephoscope.running.report import Outcome
from nephoscope.running.run import Run
from nephoscope.running.task import Task
from nephoscope.running.workers import choose_workers
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")
# A full disk may have been cleared by then, or an auxiliary file have come.
_RETRY_SECONDS = 60.0


class Watch:
    def __init__(self, plan: Plan, folder: Path, stop: threading.Event, workers: int = 1) -> None:
        self._plan, self._folder, self._stop = plan, folder, stop
        self._workers, self._in_parallel = workers, choose_workers(workers, None)
        self._cache, self._ledger = Cache(), Ledger(plan, OutputFolder(folder))
        self._unmade: dict[Slot, tuple[object, Outcome]] = {}
        self._complaint = ""

    def outcomes(self, incoming: Arrivals | SourcePoller, poll: float) -> Iterator[Outcome]:
        """Each slot that is done, skipped or failed, until `stop` is set."""
        self._ledger.prepare()
        try:
            if isinstance(incoming, SourcePoller):
                yield from self._from_a_source(incoming, poll)
            else:
                yield from self._from_a_folder(incoming, poll)
        finally:
            self._cache.arrays.close()

    def _from_a_folder(self, arrivals: Arrivals, poll: float) -> Iterator[Outcome]:
        seen, last_pass = None, 0.0
        while not self._stop.is_set():
            catalogue, token = arrivals.ready()
            if catalogue.sources and (
                token != seen or time.monotonic() > last_pass + _RETRY_SECONDS
            ):
                seen, last_pass = token, time.monotonic()
                yield from self._one_pass(catalogue)
            self._stop.wait(poll)

    def _from_a_source(self, poller: SourcePoller, poll: float) -> Iterator[Outcome]:
        try:
            while not self._stop.is_set():
                fetched = poller.ready()
                for slot, (status, reason) in fetched.left_out.items():
                    yield Outcome(slot, status, reason=reason)
                if fetched.views:
                    yield from self._one_pass(fetched)
                for slot in fetched.views:
                    _, unmade = self._unmade.get(slot, (None, None))
                    fetched.distrust(unmade.reason if unmade else self._complaint)
                    waits_for_files = self._plan.auxiliary and (unmade or self._complaint)
                    if waits_for_files or (unmade and not unmade.blames_input):
                        poller.try_again(slot)
                self._stop.wait(0 if poller.has_backlog else poll)
        finally:
            poller.close()

    def _one_pass(self, catalogue: Catalogue) -> Iterator[Outcome]:
        try:
            run = Run(self._plan, catalogue, self._folder)
        except NephoscopeError as error:
            if str(error) != self._complaint:
                _log.warning("Waiting for more files. %s", error)
            self._complaint = str(error)
            return
        self._complaint = ""
        self._unmade = {
            slot: old for slot, old in self._unmade.items() if slot in catalogue.sources
        }
        tasks: dict[Slot, Task] = {}
        for slot in takewhile(self._goes_on, run.slots):
            work = run.work_for(slot, history_may_go=True)
            facts = work.facts if isinstance(work, Task) else None
            old_facts, old = self._unmade.get(slot, (None, None))
            if old and old_facts == facts and old.blames_input:
                continue
            if isinstance(work, Task):
                tasks[slot] = work
            else:
                yield from self._if_new(work, None)
        waiting = takewhile(self._goes_on, tasks.values())
        # A lone slot is made here, where the history of the last one is still at hand.
        if self._workers > 1 and len(tasks) > 1:
            outcomes = self._in_parallel(waiting)
        else:
            outcomes = (task.perform(self._cache) for task in waiting)
        for outcome in outcomes:
            self._ledger.tables.note(outcome)
            yield from self._if_new(outcome, tasks[outcome.slot].facts)
        try:
            self._ledger.tables.write()
        except OutputError as error:
            _log.warning("%s The next slot tries again.", error)

    def _goes_on(self, _: object) -> bool:
        return not self._stop.is_set()

    def _if_new(self, outcome: Outcome, facts: object) -> Iterator[Outcome]:
        _, old = self._unmade.pop(outcome.slot, (None, None))
        if outcome.status in ("skipped", "failed"):
            self._unmade[outcome.slot] = facts, outcome
        if outcome.status != "unchanged" and outcome != old:
            yield outcome
