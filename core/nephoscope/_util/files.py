"""Naming a file harmlessly, and writing it so that it is never seen half done."""

import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nephoscope.errors import NephoscopeError

_LONGEST_NAME = 40


def safe_name(text: str) -> str:
    """Text fit for a file's name. If that changes it, a checksum keeps unlike texts apart."""
    safe = re.sub(r"[^\w-]+", "-", text)[:_LONGEST_NAME]
    return safe if safe == text else f"{safe}-{zlib.crc32(text.encode(errors='replace')):08x}"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which takes the place of `path` if all goes well."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise NephoscopeError(
            f"Cannot write {path}: {error.strerror or error}. Choose a folder that you may write "
            "to, with free space."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
