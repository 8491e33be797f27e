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
from pathlib import Path

from nephoscope._util.s3 import NoRangesError
from nephoscope.errors import InputError
from nephoscope.fetching.archive import AT_ONCE, Remote, gives_ranges
from nephoscope.fetching.retrying import NoNetworkError, retried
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
    """`progress` is told the files that are finished, and out of how many; without it, the log."""

    def __init__(
        self, source: Source, store: Folder, progress: Progress, stop: threading.Event | None
    ) -> None:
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
        self._prepare(sum(file.size for file in files))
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

    def _copy_while_it_grows(self, file: Remote, draft: Path) -> None:
        """A large file may need more tries than a small one."""
        while True:
            before = _size(draft)
            try:
                return retried(
                    lambda: self._copy(file, draft),
                    f"download {file.name}",
                    patience_s=_PATIENCE_SECONDS,
                    stop=self._stop,
                )
            except InputError:
                if self._stop.is_set() or _size(draft) < before + _RANGE_BYTES:
                    raise

    def _copy(self, file: Remote, draft: Path) -> None:
        """An OSError is the source's: the disk's are raised as another kind, and not retried."""
        start = _size(draft)
        if self._has_ranges and file.tag and _RANGE_BYTES < file.size > start > 0:
            with suppress(NoRangesError):
                return self._write(file, draft, start, self._ranges(file, start, file.size))
        return self._write(file, draft, 0, self._source.download(file.key))

    def _ranges(self, file: Remote, start: int, stop: int) -> Iterator[bytes]:
        for first in range(start, stop, _RANGE_BYTES):
            last = min(first + _RANGE_BYTES, stop)
            piece = self._source.download_range(file.key, first, last, file.tag)
            if len(piece) != last - first:
                raise OSError(f"{len(piece)} bytes came, where {last - first} were asked for")
            yield piece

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
