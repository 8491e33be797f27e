"""What a source holds. Each folder is listed once, when it is first asked about."""

import logging
import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from itertools import islice

import attrs

from nephoscope.errors import InputError
from nephoscope.fetching.retrying import NoNetworkError, retried
from nephoscope.slot import as_utc
from nephoscope.source import Source, SourceFile

_log = logging.getLogger("nephoscope")
AT_ONCE = 8
_MOST_FOLDERS = 10_000
_PATIENCE_SECONDS = 15.0
# No separator, drive or leading dot of any system, so that a key cannot lead out of a folder.
_PLAIN_NAME = re.compile(r"\w[\w.,+=@() -]{0,199}")


@attrs.frozen
class Remote:
    key: str
    size: int
    arrived: datetime
    tag: str
    content: SourceFile
    md5: str = attrs.field(default="", kw_only=True)
    """Of its content, where the listing gives that."""

    @property
    def name(self) -> str:
        return self.key.rpartition("/")[2]


class Archive:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.errors: dict[str, InputError] = {}
        """The folders that could not be listed."""
        self._folders: dict[str, dict[datetime, list[Remote]]] = {}

    def between(self, start: datetime, end: datetime) -> dict[datetime, list[Remote]]:
        """The files of each slot, in time order. Both ends are included."""
        found: dict[datetime, list[Remote]] = {}
        for folder in self.load([(start, end)]):
            for time, files in self._folders[folder].items():
                if start <= time <= end:
                    found.setdefault(time, []).extend(files)
        return dict(sorted(found.items()))

    def load(self, spans: Iterable[tuple[datetime, datetime]]) -> list[str]:
        """List the folders of some spans, several at once, and return their names."""
        named = (folder for span in spans for folder in self.source.folders(*span))
        folders = list(islice(named, _MOST_FOLDERS + 1))
        if len(folders) > _MOST_FOLDERS:
            raise InputError(
                f"That would list more than {_MOST_FOLDERS} folders of {self.source.name}. Ask "
                "for a shorter time, or take fewer slots with --every."
            )
        folders = list(dict.fromkeys(folders))
        if new := [folder for folder in folders if folder not in self._folders]:
            self._list_all(new)
        return folders

    def is_unlisted(self, time: datetime) -> bool:
        return any(folder in self.errors for folder in self.source.folders(time, time))

    def forget(self, start: datetime, end: datetime, *, keep: int = 2000) -> None:
        """Have a span listed anew, with the folders that failed and all but the last `keep`."""
        for folder in (
            *self.source.folders(start, end),
            *self.errors,
            *list(self._folders)[:-keep],
        ):
            self._folders.pop(folder, None)
        self.errors.clear()

    def _list_all(self, folders: list[str]) -> None:
        pool = ThreadPoolExecutor(AT_ONCE)
        try:
            for count, (folder, found) in enumerate(
                zip(folders, pool.map(self._list, folders), strict=True), 1
            ):
                if isinstance(found, InputError):
                    self.errors[folder], found = found, {}
                self._folders[folder] = found
                # A server that fails every request is not asked for thousands.
                is_tried = count == min(AT_ONCE, len(folders))
                if is_tried and len(self.errors) == len(self._folders):
                    raise self.errors[folders[0]]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _list(self, folder: str) -> dict[datetime, list[Remote]] | InputError:
        source = self.source
        try:
            entries = retried(
                lambda: list(source.entries(folder)),
                f"list {folder} of {source.name}",
                patience_s=_PATIENCE_SECONDS,
            )
        except NoNetworkError:
            raise
        except InputError as error:
            return error
        slots: dict[datetime, list[Remote]] = {}
        for key, size, arrived, tag in sorted(entries):
            if content := source.identify(key):
                file = Remote(key, size, as_utc(arrived), tag, content, md5=_md5(source, tag))
                if _PLAIN_NAME.fullmatch(file.name) and ".." not in key.split("/"):
                    slots.setdefault(content.time, []).append(file)
                else:
                    _log.warning("Passed over the key %r, which is not a safe file name.", key)
        return {time: _newest(files) for time, files in slots.items()}


def gives_ranges(source: Source) -> bool:
    """A source that has its own `download` needs its own `download_range` too."""
    return _inherits(source, "download") or not _inherits(source, "download_range")


def _inherits(source: Source, method: str) -> bool:
    return getattr(type(source), method) is getattr(Source, method)


def _md5(source: Source, tag: str) -> str:
    """S3's ETag is the MD5, unless the file was uploaded in parts. Other tags may be anything."""
    is_s3 = _inherits(source, "entries") and _inherits(source, "download")
    found = re.fullmatch('"?([0-9a-f]{32})"?', tag.lower())
    return found[1] if found and is_s3 else ""


def _newest(files: list[Remote]) -> list[Remote]:
    """One issue of each file. An image that is there both whole and cut is taken in segments."""
    cuts: dict[tuple[str, ...], int] = {}
    best: dict[object, Remote] = {}
    for file in files:
        what = file.content
        cuts[what.variables] = max(what.segment[1], cuts.get(what.variables, 1))
        if what.issue > best.setdefault((what.variables, what.segment), file).content.issue:
            best[what.variables, what.segment] = file
    return [f for f in best.values() if f.content.segment[1] == cuts[f.content.variables]]
