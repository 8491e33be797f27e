"""Landsat's .tar and .tar.gz, read where they lie. Nothing is extracted."""

from __future__ import annotations

import gzip
import io
import re
import tarfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import attrs

import nephoscope as ns
from nephoscope.toolkit.files import until_changed

_SCENE = r"L[CEOTM]0?\d[\dA-Z_]{10,}"
_NAME = re.compile(r"L[CEOTM]0?\d\w+\.(tar|tgz|tar\.gz)", re.IGNORECASE)
_GZIP = b"\x1f\x8b\x08"
# From here on, a value without a source was chosen for Nephoscope.
# A scene is at most about 2 GB in 30 files, and gzip makes it a few times smaller.
_MOST_BYTES = 3_000_000_000
_MOST_FILES = 1000
_MOST_SHRINKING, _ANY_SHRINKING_BYTES = 200, 100_000_000
_LONGEST_READ = 1_000_000


@attrs.frozen
class Member:
    """A file in an archive. As a path it is GDAL's name for those bytes."""

    archive: Path
    name: str
    gdal_name: str

    def __fspath__(self) -> str:
        return self.gdal_name

    def __str__(self) -> str:
        return f"{self.name} in {self.archive}"


class Contents(NamedTuple):
    members: Mapping[str, Member]
    """By lower-case name, without their folders."""
    metadata: Mapping[Member, bytes]


def is_archive(path: Path) -> bool:
    """Whether it is a tar of a Landsat scene, by its name or by the names that it starts with."""
    if _NAME.fullmatch(path.name):
        return True
    try:
        with _opened(path) as stream:
            start = stream.read(8 * tarfile.BLOCKSIZE)
    except (OSError, EOFError, zlib.error):
        return False
    return start[257:262] == b"ustar" and re.search(_SCENE.encode(), start) is not None


@until_changed
def contents_of(path: Path) -> Contents:
    """A compressed archive has to be read to its end for this, so the answer is kept."""
    absolute, size = path.absolute(), path.stat().st_size
    with _opened(path) as stream:
        source, most = str(absolute), _MOST_BYTES
        if isinstance(stream, gzip.GzipFile):
            # With the size, since GDAL remembers the last gzip file by its name.
            source = f"/vsigzip//vsisubfile/0_{size},{absolute}"
            most = min(most, max(_ANY_SHRINKING_BYTES, _MOST_SHRINKING * size))
        try:
            return _walk(path, source, _Bounded(stream, most, path))
        except (tarfile.TarError, OSError, EOFError, zlib.error, ValueError, RecursionError) as why:
            raise ns.InputError(
                f"{path} cannot be read as a tar archive ({why}). It is truncated or damaged: "
                "fetch it again."
            ) from why


def _walk(path: Path, source: str, stream: Any) -> Contents:
    members: dict[str, Member] = {}
    metadata = {}
    with tarfile.open(fileobj=stream, mode="r:") as tar:
        for count, entry in enumerate(tar):
            name = PurePosixPath(entry.name).name
            if count == _MOST_FILES or entry.issparse():
                raise stream.refusal(f"holds sparse files, or over {_MOST_FILES} files")
            if not entry.isfile() or not entry.size or name.startswith("."):
                continue
            if name.lower() in members and re.match(_SCENE, name):
                raise stream.refusal(f"holds {name} twice")
            member = Member(path, name, f"/vsisubfile/{entry.offset_data}_{entry.size},{source}")
            members[name.lower()] = member
            if name.lower().endswith("_mtl.txt"):
                stream.seek(entry.offset_data)
                metadata[member] = stream.read(entry.size)
        # tarfile takes a cut between two files, or a damaged header, for the end.
        stream.seek(tar.offset)
    if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        raise EOFError("its end is missing")
    # gzip compares its checksum at the very end.
    while stream.read(_LONGEST_READ):
        pass
    return Contents(members, metadata)


def _opened(path: Path) -> io.BufferedIOBase:
    with path.open("rb") as file:
        is_compressed = file.read(len(_GZIP)) == _GZIP
    return gzip.GzipFile(path) if is_compressed else path.open("rb")


@attrs.frozen
class _Bounded:
    """A stream that refuses to go as far as a header asks, before any of it is unpacked."""

    stream: io.BufferedIOBase
    most: int
    path: Path

    def tell(self) -> int:
        return self.stream.tell()

    def seek(self, position: int) -> int:
        self._require_within(position)
        return self.stream.seek(position)

    def read(self, size: int) -> bytes:
        self._require_within(self.tell())
        if not 0 <= size <= _LONGEST_READ:
            raise self.refusal(f"has a header or metadata of {size:,} bytes")
        return self.stream.read(size)

    def refusal(self, fault: str) -> ns.InputError:
        return ns.InputError(
            f"{self.path} {fault}, unlike any Landsat scene. If you trust it, unpack it and give "
            "the folder."
        )

    def _require_within(self, position: int) -> None:
        if position > self.most:
            raise self.refusal(f"unpacks to over {self.most / 1e6:,.0f} MB")
