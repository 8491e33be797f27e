"""Naming a file harmlessly, knowing when it changes, and writing it whole or not at all."""

import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from nephoscope.errors import NephoscopeError

_LONGEST_NAME, _MOST_KEPT = 40, 256
_Read = TypeVar("_Read")
Version = tuple[Path, int, int, int]


def safe_name(text: str) -> str:
    """Text fit for a file's name. If that changes it, a checksum keeps unlike texts apart."""
    safe = re.sub(r"[^\w-]+", "-", text)[:_LONGEST_NAME]
    return safe if safe == text else f"{safe}-{zlib.crc32(text.encode(errors='replace')):08x}"


def version_of(path: Path) -> Version:
    status = path.stat()
    return path.absolute(), status.st_ino, status.st_size, status.st_ctime_ns


def until_changed(read: Callable[[Path], _Read]) -> Callable[[Path], _Read]:
    """A decorator, which keeps what was read from the last files for as long as they stay so."""
    kept = lru_cache(_MOST_KEPT)(lambda path, _version: read(path))
    return lambda path: kept(path, version_of(path))


def obstacle(folder: Path) -> str | None:
    """Why a folder cannot be made or written to, if that can be told without trying."""
    existing = next((path for path in (folder, *folder.absolute().parents) if path.exists()), None)
    if existing is None:
        return "its drive is not there"
    if not existing.is_dir():
        return f"{existing} is not a folder"
    return None if os.access(existing, os.W_OK | os.X_OK) else "no permission"


def require_writable(path: Path) -> None:
    """Refuse a file that could not be written. Call it before long work; it creates nothing."""
    try:
        reason = "it is a folder" if path.is_dir() else obstacle(path.parent)
    except OSError as error:
        reason = error.strerror
    if reason:
        raise _cannot_write(path, reason)


def _cannot_write(path: Path, reason: object) -> NephoscopeError:
    return NephoscopeError(
        f"Cannot write {path}: {reason}. Choose a folder that you may write to, with free space."
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which takes the place of `path` if all goes well."""
    require_writable(path)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise _cannot_write(path, error.strerror or error) from error
    finally:
        with suppress(OSError):
            draft.unlink()
