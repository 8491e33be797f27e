"""Downloading files, several at once. A file gets its name only when it is whole."""

import logging
import os
import shutil
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from nephoscope.errors import InputError
from nephoscope.fetching.archive import AT_ONCE, Remote
from nephoscope.fetching.retrying import NoNetworkError, retried
from nephoscope.fetching.stores import Folder
from nephoscope.source import Source

_log = logging.getLogger("nephoscope")
_DRAFT = ".nephoscope-{}.part"
_PATIENCE_SECONDS = 600.0
_LOG_SECONDS = 10.0
_ABANDONED_SECONDS = 3600.0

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
        self._finished = 0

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
        try:
            retried(
                lambda: self._copy(file, draft),
                f"download {file.name}",
                patience_s=_PATIENCE_SECONDS,
                stop=self._stop,
            )
            with self._store.writing():
                # The source's time, so that a slot stays up to date if this is downloaded again.
                os.utime(draft, (time.time(), file.arrived.timestamp()))
                draft.replace(place)
        except InputError as error:
            self.errors[file.key] = error
            if isinstance(error, NoNetworkError):
                self._no_network = error
        finally:
            with suppress(OSError):
                draft.unlink()

    def _copy(self, file: Remote, draft: Path) -> None:
        """An OSError is the source's: the disk's are raised as another kind, and not retried."""
        writing, size = self._store.writing, 0
        with writing():
            draft.parent.mkdir(exist_ok=True)
            stream = draft.open("wb")
        try:
            for piece in self._source.download(file.key):
                size += len(piece)
                if size > file.size or self._stop.is_set():
                    break
                with writing():
                    stream.write(piece)
            if size != file.size or self._stop.is_set():
                raise OSError(f"{size} bytes came, where the listing says {file.size}")
            with writing():
                stream.flush()
                os.fsync(stream.fileno())
        finally:
            with suppress(OSError):
                stream.close()
