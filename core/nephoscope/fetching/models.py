"""Downloading what slots need of a weather model: the newest run, and only the wanted fields."""

import logging
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

import attrs

from nephoscope._util.files import replacing
from nephoscope.errors import ChainError, InputError
from nephoscope.fetching.archive import AT_ONCE, Remote
from nephoscope.fetching.retrying import NoNetworkError, retried
from nephoscope.fetching.stores import Folder
from nephoscope.fetching.transfer import Transfer, size_in_words
from nephoscope.slot import as_utc
from nephoscope.source import ModelSource

_log = logging.getLogger("nephoscope")
_Answer = TypeVar("_Answer")

_PATIENCE_SECONDS = 60.0
# A daily analysis can be several days late.
_MOST_INTERVALS = 5
# About what the wanted fields of one file take.
_PART_BYTES = 25_000_000


def model_files(
    source: ModelSource, times: Sequence[datetime], store: Folder, limit_gb: float
) -> list[Path]:
    """The files for slots of these times. What cannot be had costs a warning."""
    try:
        listing = _Listing(source)
        wanted = list(
            {
                file.key: file for time in sorted(set(times)) for file in listing.around(time)
            }.values()
        )
    except InputError as error:
        _log.warning("The steps go without %s. %s", source.name, error)
        return []
    # A forecast's own name does not tell the day of its run.
    stored = {
        file.key: attrs.evolve(file, key=file.key.replace("/", "_"), size=_PART_BYTES)
        if source.index_of(file.key)
        else file
        for file in wanted
    }
    absent = [file for file in wanted if not store.place(stored[file.key]).is_file()]
    if (size := sum(stored[file.key].size for file in absent)) > limit_gb * 1e9:
        raise ChainError(
            f"{source.name} needs about {size_in_words(size)}, which is over the limit of "
            f"{limit_gb:g} GB. Ask for a shorter time, or raise the limit with --limit-gb."
        )
    store.hold(stored.values())
    if absent:
        _log.info(
            "%s: downloading %d file(s), about %s.", source.name, len(absent), size_in_words(size)
        )
    whole = Transfer(source, store, None, None)
    whole.get([file for file in absent if not source.index_of(file.key)])
    errors = list(whole.errors.values())
    for file in (file for file in absent if source.index_of(file.key)):
        try:
            _get_parts(source, file, store, store.place(stored[file.key]))
        except InputError as error:
            errors.append(error)
            if isinstance(error, NoNetworkError):
                break
    for message in dict.fromkeys(map(str, errors)):
        _log.warning("A file of %s is left out. %s", source.name, message)
    return [path for path in map(store.place, stored.values()) if path.is_file()]


class _Listing:
    """Each folder is listed once. A file counts when its index has arrived too."""

    def __init__(self, source: ModelSource) -> None:
        self._source = source
        self._folders: dict[str, list[Remote]] = {}

    def around(self, time: datetime) -> list[Remote]:
        """The newest issue of the last file up to this time, and of the first one from it."""
        step = self._source.interval
        folders = self._source.folders(time - _MOST_INTERVALS * step, time + step)
        files = [file for folder in folders for file in self._files(folder)]
        found = []
        for sign in (-1, 1):
            side = [
                f for f in files if 0 <= sign * (f.content.time - time) / step <= _MOST_INTERVALS
            ]
            # Files between the usual times are taken only where those are lacking.
            usual = [
                f
                for f in side
                if not f.content.time.timestamp() % step.total_seconds()
                and abs(f.content.time - time) < step
            ]
            chosen = sorted(usual or side, key=lambda file: file.content.issue, reverse=True)
            found += sorted(chosen, key=lambda file: abs(file.content.time - time))[:1]
        return found

    def _files(self, folder: str) -> list[Remote]:
        source = self._source
        if folder not in self._folders:
            entries = _asked(
                lambda: list(source.entries(folder)), f"list {folder} of {source.name}"
            )
            keys = {None, *(entry[0] for entry in entries)}
            self._folders[folder] = [
                Remote(key, size, as_utc(arrived), tag, content)
                for key, size, arrived, tag in entries
                if (content := source.identify(key)) and source.index_of(key) in keys
            ]
        return self._folders[folder]


def _get_parts(source: ModelSource, file: Remote, store: Folder, place: Path) -> None:
    index = _asked(
        lambda: b"".join(source.download(str(source.index_of(file.key)))),
        f"download the index of {file.key}",
    )
    try:
        ranges = list(source.ranges(index.decode(), file.size))
    except (ValueError, LookupError):
        ranges = []
    if not ranges:
        raise InputError(f"The index of {file.key} is damaged, or lists no field that we use.")

    def get(start: int, stop: int) -> bytes:
        part = source.download_range(file.key, start, stop, file.tag)
        if len(part) != stop - start or not source.is_whole(part):
            raise OSError(f"bytes {start} to {stop} are not the whole message that the index lists")
        return part

    with ThreadPoolExecutor(AT_ONCE) as pool:
        parts = list(
            pool.map(lambda span: _asked(partial(get, *span), f"download {file.key}"), ranges)
        )
    with store.writing():
        place.parent.mkdir(parents=True, exist_ok=True)
        with replacing(place) as draft:
            draft.write_bytes(b"".join(parts))
            # The source's time, so that a slot stays up to date if this is downloaded again.
            os.utime(draft, (file.arrived.timestamp(),) * 2)


def _asked(request: Callable[[], _Answer], what: str) -> _Answer:
    return retried(request, what, patience_s=_PATIENCE_SECONDS)
