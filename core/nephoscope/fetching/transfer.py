"""Downloading files, several at once. A file gets its name only when it is whole."""

import logging
import os
import shutil
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nephoscope._util.s3 import NoRangesError
from nephoscope.chain.plan import Plan
from nephoscope.errors import InputError
from nephoscope.fetching.archive import AT_ONCE, Remote, gives_ranges
from nephoscope.fetching.partial import copy_area
from nephoscope.fetching.retrying import NoNetworkError, T, retried
from nephoscope.fetching.stores import Folder, is_intact
from nephoscope.source import Source

_log = logging.getLogger("nephoscope")
_DRAFT = ".nephoscope-{}.part"
_PATIENCE_SECONDS = 600.0
_LOG_SECONDS = 10.0
_ABANDONED_SECONDS = 3600.0
_RANGE_BYTES = 1 << 22

Progress = Callable[[int, int], object] | None


def size_in_words(size: float) -> str:
    unit, name = next((p for p in ((1e9, "GB"), (1e6, "MB")) if size >= p[0]), (1e3, "kB"))
    return f"{size / unit:.1f} {name}"


class Transfer:
    """`progress` is told the files that are finished, and out of how many; without it, the log.

    With a `plan`, a file that the store keeps in part is downloaded only for the plan's area.
    """

    def __init__(
        self,
        source: Source,
        store: Folder,
        progress: Progress,
        stop: threading.Event | None,
        plan: Plan | None = None,
    ) -> None:
        self._plan = plan
        self._source, self._store, self._progress = source, store, progress
        self._asked_to_stop, self._stop = stop or threading.Event(), threading.Event()
        self._no_network: InputError | None = None
        self.errors: dict[str, InputError] = {}
        """By key."""
        self._finished = self._succeeded = 0
        self._has_ranges = gives_ranges(source)

    def get(self, files: Sequence[Remote], later: int = 0) -> None:
        """`later` is how many more the next call is expected to ask for."""
        if not files:
            return
        self._prepare(sum(file.size for file in files if not self._store.is_partial(file)))
        total = self._finished + len(files) + later
        pool, logged = ThreadPoolExecutor(AT_ONCE), time.monotonic()
        try:
            waiting = {pool.submit(self._get, file) for file in files}
            while waiting:
                finished, waiting = wait(waiting, 0.2, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                self._finished += len(finished)
                if self._asked_to_stop.is_set():
                    raise InputError("The download was stopped.")
                if self._progress:
                    self._progress(self._finished, total)
                elif time.monotonic() > logged + _LOG_SECONDS:
                    logged = time.monotonic()
                    _log.info("Finished %d of %d downloads.", self._finished, total)
        except BaseException:
            self._stop.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def _prepare(self, size: int) -> None:
        folder = self._store.path
        with self._store.writing():
            folder.mkdir(parents=True, exist_ok=True)
            if size > (free := shutil.disk_usage(folder).free):
                raise OSError(f"{size_in_words(size)} is needed and {size_in_words(free)} is free")
        for draft in folder.glob(_DRAFT.format("*")):
            with suppress(OSError):
                if draft.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    draft.unlink()

    def _get(self, file: Remote) -> None:
        if self._no_network:
            self.errors[file.key] = self._no_network
            return
        place = self._store.place(file)
        draft = place.with_name(_DRAFT.format(uuid.uuid4().hex))
        succeeded = self._succeeded
        try:
            if not self._copy_area(file, draft):
                self._copy_while_it_grows(file, draft)
            self._succeeded += 1
            with self._store.writing():
                # The source's time, so that a slot stays up to date if this is downloaded again.
                os.utime(draft, (time.time(), file.arrived.timestamp()))
                draft.replace(place)
        except InputError as error:
            self.errors[file.key] = error
            if isinstance(error, NoNetworkError) and succeeded == self._succeeded:
                self._no_network = error
        finally:
            with suppress(OSError):
                draft.unlink()

    def _copy_area(self, file: Remote, draft: Path) -> bool:
        if not (self._plan and file.tag and self._store.is_partial(file)):
            return False

        def fetch(start: int, stop: int) -> Iterator[bytes]:
            for first in range(start, stop, _RANGE_BYTES):
                if self._stop.is_set():
                    raise InputError("The download was stopped.")
                yield self._retried(partial(self._range, file, first, stop), file)

        with suppress(NoRangesError), self._store.writing():
            draft.parent.mkdir(exist_ok=True)
            # Under its own name, which a reader may need.
            with TemporaryDirectory(dir=draft.parent) as folder:
                path = Path(folder, file.name)
                if copy_area(self._plan, self._source.region_reader, path, file.size, fetch):
                    path.replace(draft)
        return draft.exists()

    def _retried(self, request: Callable[[], T], file: Remote) -> T:
        what = f"download {file.name}"
        return retried(request, what, patience_s=_PATIENCE_SECONDS, stop=self._stop)

    def _copy_while_it_grows(self, file: Remote, draft: Path) -> None:
        """A large file may need more tries than a small one."""
        while True:
            before = _size(draft)
            try:
                return self._retried(partial(self._copy, file, draft), file)
            except InputError:
                if self._stop.is_set() or _size(draft) < before + _RANGE_BYTES:
                    raise

    def _copy(self, file: Remote, draft: Path) -> None:
        """An OSError is the source's: the disk's are raised as another kind, and not retried."""
        start = _size(draft)
        if self._has_ranges and file.tag and _RANGE_BYTES < file.size > start > 0:
            starts = range(start, file.size, _RANGE_BYTES)
            rest = (self._range(file, first, file.size) for first in starts)
            with suppress(NoRangesError):
                return self._write(file, draft, start, rest)
        return self._write(file, draft, 0, self._source.download(file.key))

    def _range(self, file: Remote, start: int, stop: int) -> bytes:
        """As much of these bytes as one request takes."""
        stop = min(start + _RANGE_BYTES, stop)
        piece = self._source.download_range(file.key, start, stop, file.tag)
        if len(piece) != stop - start:
            raise OSError(f"{len(piece)} bytes came, where {stop - start} were asked for")
        return piece

    def _write(self, file: Remote, draft: Path, size: int, pieces: Iterable[bytes]) -> None:
        """Add to the `size` bytes that the draft has."""
        writing = self._store.writing
        with writing():
            draft.parent.mkdir(exist_ok=True)
            stream = draft.open("ab" if size else "wb")
        try:
            for piece in pieces:
                size += len(piece)
                if size > file.size or self._stop.is_set():
                    break
                with writing():
                    stream.write(piece)
            with writing():
                stream.flush()
                os.fsync(stream.fileno())
        finally:
            with suppress(OSError):
                stream.close()
        if size != file.size or not is_intact(draft, file):
            draft.unlink()
            if size != file.size:
                raise OSError(f"{size} bytes came, where the listing says {file.size}")
            raise OSError("it was damaged on the way, since its MD5 is not that of the listing")


def _size(draft: Path) -> int:
    return draft.stat().st_size if draft.exists() else 0
