"""Compressed and renamed files, put where a library will take them."""

from __future__ import annotations

import bz2
import gzip
import io
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.util import Finalize
from pathlib import Path

from nephoscope.errors import InputError

_GZIP, _BZIP2 = b"\x1f\x8b\x08", b"BZh"
# The largest imager files hold about 1 GB, and shrink far less than 100 times; a
# small one that is dark all over may shrink more.
_ALWAYS_BYTES, _MOST_BYTES, _MOST_RATIO = 256_000_000, 2_000_000_000, 100
_BLOCK = 1 << 22


def plain_name(path: Path) -> str:
    """The file's name without .gz or .bz2."""
    return path.stem if path.suffix.lower() in (".gz", ".bz2") else path.name


def is_compressed(path: Path) -> bool:
    return _signature(path) in (_GZIP, _BZIP2)


@contextmanager
def unpacking(path: Path) -> Iterator[io.BufferedIOBase]:
    """The file's bytes, whether it is plain, gzip or bzip2. Needs no optional library.

    Reading is an InputError if the file is damaged, or unpacks to more than an imager's file can.
    """
    signature = _signature(path)
    with path.open("rb") as file:
        if signature not in (_GZIP, _BZIP2):
            yield file
            return
        with gzip.GzipFile(fileobj=file) if signature == _GZIP else bz2.BZ2File(file) as stream:
            yield _Unpacked(path, file, stream)


class _Unpacked(io.BufferedIOBase):
    def __init__(self, path: Path, file: io.BufferedIOBase, stream: io.BufferedIOBase) -> None:
        self._path, self._file, self._stream = path, file, stream

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._stream.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        while whence == io.SEEK_END and self._block(_BLOCK):
            pass
        target = offset + (0 if whence == io.SEEK_SET else self.tell())
        if target < self.tell():
            self._stream.seek(0)
        while self.tell() < target and self._block(min(_BLOCK, target - self.tell())):
            pass
        return self.tell()

    def read(self, size: int | None = -1) -> bytes:
        wanted, found = _MOST_BYTES + 1 if size is None or size < 0 else size, io.BytesIO()
        while found.write(self._block(min(_BLOCK, wanted - found.tell()))):
            pass
        return found.getvalue()

    def read1(self, size: int = -1) -> bytes:
        return self._block(_BLOCK if size < 0 else min(size, _BLOCK))

    def _block(self, size: int) -> bytes:
        try:
            block = self._stream.read(size)
        except (EOFError, OSError, zlib.error) as error:
            if getattr(error, "errno", None):
                raise
            raise InputError(
                f"{self._path} cannot be unpacked ({error}). If it is truncated or damaged, fetch "
                "it again."
            ) from error
        limit = min(max(_ALWAYS_BYTES, _MOST_RATIO * self._file.tell()), _MOST_BYTES)
        if self.tell() > limit:
            raise InputError(
                f"{self._path} unpacks to more than {limit // 10**6} MB, the limit for a file "
                "that is compressed so much. If it really is an imager's file, unpack it yourself."
            )
        return block


class StagingFolder:
    """A temporary folder that lasts as long as this object."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="nephoscope-"))
        # Unlike weakref.finalize, this also runs when a worker process ends.
        Finalize(self, shutil.rmtree, (self.folder, True), exitpriority=0)

    def present(self, path: Path, name: str) -> Path:
        """The file, unpacked, under `name`: itself if that is what it is already."""
        compressed, staged = is_compressed(path), self.folder / Path(name).name
        if name == path.name and not compressed:
            return path
        if staged.exists():
            raise InputError(f"{path} is a second {name}. Take one of them out of the input.")
        if compressed:
            _unpack(path, staged)
            return staged
        try:
            staged.symlink_to(path.resolve())
        except OSError:
            shutil.copyfile(path, staged)
        return staged


def _unpack(path: Path, staged: Path) -> None:
    try:
        with unpacking(path) as source, staged.open("wb") as target:
            shutil.copyfileobj(source, target, _BLOCK)
    except BaseException as error:
        staged.unlink(missing_ok=True)
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"{path} could not be unpacked into {staged.parent} ({error.strerror or error}). Set "
            "TMPDIR to a folder with free space, or unpack the file yourself."
        ) from error


def _signature(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(3)
