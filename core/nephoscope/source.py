"""Where files can be downloaded from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, ClassVar

import attrs

from nephoscope.slot import as_utc

if TYPE_CHECKING:
    from nephoscope.geo.grid import Grid


@attrs.frozen
class SourceFile:
    """What a key says of its file."""

    time: datetime = attrs.field(converter=as_utc)
    """The nominal start of its slot."""
    variables: tuple[str, ...]
    segment: tuple[int, int] = attrs.field(default=(1, 1), kw_only=True)
    """Its number from 1, and how many bands of rows of equal height the image is cut into."""
    issue: str = attrs.field(default="", kw_only=True)
    """Of two files with the same content, the one with the greater issue is taken."""
    interval: timedelta | None = attrs.field(default=None, kw_only=True)
    """The time to the next slot, where the scan mode makes it other than the source's."""


class Source:
    """An archive of one platform and sector. Implement `folders` and `identify`.

    Override each property with a class constant or with a property. For an archive that is not
    an open S3 bucket, implement `entries` and `download` too.
    """

    __slots__ = ()
    maturity: ClassVar[str] = "not stated"
    """What the source has been tested against."""
    region_reader: ClassVar[str] = ""
    """If its files are NetCDF-4, the name of a reader that reads only the pixels that it is asked
    for. A run with a bbox then downloads only the chunks that it needs, by `download_range`."""

    @property
    def name(self) -> str:
        """Such as `gk2a/la`."""
        raise NotImplementedError

    @property
    def bucket(self) -> str:
        """A bucket of Amazon's that can be read without an account."""
        raise NotImplementedError

    @property
    def region(self) -> str:
        """Where the bucket is."""
        return "us-east-1"

    @property
    def variables(self) -> Sequence[str]:
        """All that its files give."""
        raise NotImplementedError

    @property
    def interval(self) -> timedelta:
        """The usual time from one slot to the next."""
        raise NotImplementedError

    @property
    def lateness(self) -> timedelta:
        """How long after its start a slot may still arrive. After that it is called missing."""
        return timedelta(minutes=30)

    @property
    def service(self) -> str:
        """A sentence on the years that the archive covers. It is shown when no slot is found."""
        return ""

    @property
    def grid(self) -> Grid | None:
        """Where the sector usually lies. It tells which slots are dark, and which segments a bbox
        needs, so for segments it must have the rows of the whole image."""
        return None

    def folders(self, start: datetime, end: datetime) -> Iterable[str]:
        """The folders that may hold the slots from `start` to `end`, both included."""
        raise NotImplementedError

    def identify(self, key: str) -> SourceFile | None:
        """What a file holds, or None to pass it over."""
        raise NotImplementedError

    def entries(self, folder: str) -> Iterable[tuple[str, int, datetime, str]]:
        """Each file's key, size, time of arrival, and a tag that changes when its content does.

        Here and in `download`, an OSError is tried again, and an InputError is not.
        """
        from nephoscope._util import s3

        return s3.entries(self.bucket, self.region, folder)

    def download(self, key: str) -> Iterable[bytes]:
        """A file's content, piece by piece. Several threads call this at once."""
        from nephoscope._util import s3

        return s3.download(self.bucket, self.region, key)

    def download_range(self, key: str, start: int, stop: int, tag: str) -> bytes:
        """The bytes from `start` up to `stop`, if the file still has the `tag` of its entry."""
        from nephoscope._util import s3

        return s3.download_range(self.bucket, self.region, key, start, stop, tag)


class ModelSource(Source):
    """An archive of a weather model or an analysis, for `--auxiliary`.

    A file's `time` is the one that it is valid for, and its `issue` is the run. `interval` is the
    time between the files that are taken.
    """

    __slots__ = ()

    def index_of(self, key: str) -> str | None:
        """The key of a file's index, or None to download the whole file."""
        return None

    def ranges(self, index: str, size: int) -> Iterable[tuple[int, int]]:
        """From the text of its index, the start and the stop of each wanted part of a file."""
        raise NotImplementedError

    def is_whole(self, part: bytes) -> bool:
        """Whether one of those parts has the structure that it should."""
        raise NotImplementedError
