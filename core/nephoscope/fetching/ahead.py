"""Downloading slot after slot, a little ahead of their use, and deleting what is used up."""

import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from itertools import islice

from nephoscope.fetching.archive import Remote
from nephoscope.fetching.download import Download
from nephoscope.fetching.retrying import NoNetworkError
from nephoscope.fetching.selection import FileSelector
from nephoscope.fetching.wanted import WantedSlots

_AHEAD = 2
# The files of the last slots stay in the cache: the next run may need them as its history, or
# try another chain on them.
_KEPT = 3
# After so many slots in a row have found no network, the rest are not tried.
_MOST_OFFLINE = 3


class DownloadsAhead:
    """Iterate for each slot's finished Download, and `release` it once the slot is made."""

    def __init__(self, selector: FileSelector, order: WantedSlots) -> None:
        self._selector, self._order = selector, order
        self._users = Counter(file.key for time in order.slots for file in self._files(time))
        self._kept = {file.key for time in [*order.slots][-_KEPT:] for file in self._files(time)}
        self._history, self._held = selector.new_cache(), dict[str, Remote]()
        self._open: dict[datetime, Download] = {}
        self._pool, self._stop = ThreadPoolExecutor(1), threading.Event()
        self._offline: list[NoNetworkError] = []

    def __iter__(self) -> Iterator[tuple[datetime, Download]]:
        times = iter(self._order.slots)
        coming = deque(map(self._start, islice(times, _AHEAD)))
        while coming:
            time = coming.popleft().result()
            coming.extend(map(self._start, islice(times, 1)))
            yield time, self._open[time]

    def release(self, time: datetime) -> None:
        files, store = self._files(time), self._open[time].store
        self._users.subtract(file.key for file in files)
        needed = self._held | {file.key: file for file in files}
        needed = {key: file for key, file in needed.items() if self._users[key]}
        if needed or self._held:
            self._history.hold(needed.values())
        self._held = needed
        store.discard(f for f in files if f.key not in needed and f.key not in self._kept)
        store.close()
        del self._open[time]

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)
        for store in (*(download.store for download in self._open.values()), self._history):
            store.close()

    def _files(self, time: datetime) -> Sequence[Remote]:
        return [file for share in self._order.slots[time] for file in share.files]

    def _start(self, time: datetime) -> Future[datetime]:
        order = WantedSlots({time: self._order.slots[time]}, {})
        self._open[time] = Download(self._selector, order, self._selector.new_cache())
        return self._pool.submit(self._download, time)

    def _download(self, time: datetime) -> datetime:
        download = self._open[time]
        if len(self._offline) >= _MOST_OFFLINE:
            download.errors = {file.key: self._offline[-1] for file in download.all_files()}
            return time
        download.download(lambda *_: None, self._stop, quietly=True)
        lost = [error for error in download.errors.values() if isinstance(error, NoNetworkError)]
        self._offline = self._offline + lost[:1] if lost else []
        return time
