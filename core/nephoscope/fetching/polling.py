"""A source that is asked again and again for new slots."""

import logging
import threading
import time
from datetime import datetime, timedelta

from nephoscope.chain.plan import Plan
from nephoscope.errors import ChainError, NephoscopeError
from nephoscope.fetching.download import Download
from nephoscope.fetching.selection import FileSelector
from nephoscope.fetching.slots import Fetched, catalogue_of
from nephoscope.fetching.wanted import AHEAD, has_arrived, selected, utc_now, wanted_of
from nephoscope.inputs.span import EPOCH, parse_span
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")
# Each look lists the last hour or the source's lateness, and every tenth the last three hours.
_RECENT, _REACH, _THOROUGH_EVERY = timedelta(hours=1), timedelta(hours=3), 10
# A first slot has no earlier one to say which files to expect.
_FIRST_SLOT = timedelta(seconds=15)
# A backlog is downloaded so many slots at a time, so that the cache keeps its size.
_MOST_AT_ONCE = 12
_RETRY_SECONDS = 60.0


class SourcePoller:
    """It starts at the latest slot, or where `[input] time` starts."""

    def __init__(self, plan: Plan, wait: float, stop: threading.Event) -> None:
        self._choice, self._wait, self._stop = FileSelector(plan), timedelta(seconds=wait), stop
        self._cache = self._choice.new_cache()
        now = utc_now()
        self._span = parse_span(plan.input.time, now)
        self._start = self._span.start if self._span else now - _REACH
        self._looks, self._complaint = 0, ""
        self._handled: dict[datetime, tuple[object, float]] = {}
        """The files with which each slot was handed out, and when it is due again."""
        self._missing: set[datetime] = set()
        self._last = Fetched({})
        self.has_backlog = False

    def ready(self) -> Fetched:
        """The slots that are new or have new files, downloaded. Once the source has answered, its
        failures are waited out."""
        self.has_backlog = False
        try:
            self._last = self._look()
        except NephoscopeError as error:
            if not self._looks or isinstance(error, ChainError):
                raise
            self._complain(error)
            return Fetched({})
        self._complain(next(iter(self._last.unlisted.values()), None))
        return self._last

    def try_again(self, slot: Slot) -> None:
        """Hand out a slot of the last look again after a while."""
        self._retry(self._last.listed_times[slot])

    def close(self) -> None:
        self._cache.close()

    def _retry(self, when: datetime) -> None:
        self._handled[when] = self._handled[when][0], time.monotonic() + _RETRY_SECONDS

    def _complain(self, error: Exception | None) -> None:
        if error and not self._complaint and not self._stop.is_set():
            _log.warning("%s Still watching.", error)
        self._complaint = str(error or "")

    def _look(self) -> Fetched:
        selector, now = self._choice, utc_now()
        origin = self._span.origin if self._span else EPOCH
        recent = max(_RECENT, selector.source.lateness)
        selector.forget(now - (recent if self._looks % _THOROUGH_EVERY else _REACH), now + AHEAD)
        times = selector.times(self._start, now + AHEAD, origin)
        if not times and not self._looks and (service := selector.source.service):
            _log.warning("%s has no recent slot. %s", selector.source.name, service)
        files = {
            when: selector.share(when).files
            for when in times
            if has_arrived(selector, when, now, self._wait, _FIRST_SLOT)
        }
        stamps = {when: [(f.key, f.size, f.tag) for f in found] for when, found in files.items()}
        wanted = selected(selector, list(files))
        if not self._looks and not self._span:
            wanted = wanted[-1:]
        self._looks += 1
        self._handled |= {when: (stamps[when], float("inf")) for when in files.keys() - set(wanted)}
        due = [when for when in wanted if self._is_due(when, stamps[when])]
        self._report_gaps(times, now, origin)

        order = wanted_of(selector, due[:_MOST_AT_ONCE], origin)
        download = Download(selector, order, self._cache)
        if order.slots:
            download.download(stop=self._stop)
        self._handled |= {when: (stamps[when], float("inf")) for when in due[:_MOST_AT_ONCE]}
        for when, shares in order.slots.items():
            if any(map(download.error, shares)):
                self._retry(when)
        self.has_backlog = len(due) > _MOST_AT_ONCE
        if not self.has_backlog and not selector.archive.errors:
            self._start = max(self._start, now - _REACH)
            self._handled = {t: old for t, old in self._handled.items() if t >= self._start}
        return catalogue_of(download)

    def _is_due(self, when: datetime, stamps: object) -> bool:
        old, due = self._handled.get(when, (None, 0.0))
        return old != stamps or time.monotonic() >= due

    def _report_gaps(self, times: list[datetime], now: datetime, origin: datetime) -> None:
        if not times or self._choice.archive.errors:
            return
        missing = set(self._choice.missing(times, times[0], now, origin))
        overdue = {when for when in missing if now - when > self._choice.source.lateness}
        # Those from before the watch began are not its concern.
        for when in sorted(overdue - self._missing) if self._looks > 1 or self._span else ():
            _log.warning("Missing from %s: %s.", self._choice.source.name, Slot(when))
        self._missing = overdue
