"""HDF4 files: their HDF-EOS metadata without any library, and their arrays through pyhdf."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from nephoscope._util.extras import require_extra
from nephoscope._util.limits import require_sane_size
from nephoscope._util.threads import LIBRARY_LOCK
from nephoscope.errors import InputError, damaged

_SIGNATURE = b"\x0e\x03\x13\x01"
_PACKED = {b"\x1f\x8b": "gunzip", b"BZ": "bunzip2"}
# From the HDF specification: a file is a chain of blocks that list each element's place.
_BLOCK = struct.Struct(">HI")
_ELEMENT = struct.Struct(">HHii")
_EMPTY_TAG, _ATTRIBUTE_TAG = 1, 1963
_LONGEST_ATTRIBUTE = 65_535


def has_hdf4_signature(path: Path) -> bool:
    """Whether the file starts as HDF4 does, damaged or not."""
    with path.open("rb") as file:
        return file.read(4) == _SIGNATURE


def eos_metadata(path: Path) -> str:
    """All of a file's core, product and structure metadata, as ODL text. Needs no pyhdf."""
    texts = []
    with path.open("rb") as file:
        for tag, offset, length in _elements(path, file):
            if tag == _ATTRIBUTE_TAG and 0 < length <= _LONGEST_ATTRIBUTE:
                file.seek(offset)
                if b"END_" in (text := file.read(length)):
                    texts.append(text.rstrip(b"\0").decode("latin-1"))
    return "\n".join(texts)


def eos_values(metadata: str, name: str) -> list[str]:
    """The items in the value of the first object of this name; none if it is absent."""
    body = re.search(rf"\bOBJECT\s*=\s*{re.escape(name)}\s(.*?)END_OBJECT", metadata, re.S | re.I)
    value = body and re.search(r'\bVALUE\s*=\s*(\([^)]*\)|"[^"]*"|\S+)', body[1], re.I)
    return [item.strip("\"' \t\r\n") for item in value[1].strip("()").split(",")] if value else []


@contextmanager
def open_hdf4(path: Path) -> Iterator[Any]:
    """A pyhdf SD. The library's errors, on opening or on reading, become InputErrors."""
    require_extra("satpy", "pyhdf", purpose=f"Reading {path.name}")
    from pyhdf.error import HDF4Error
    from pyhdf.SD import SD

    with path.open("rb") as file:
        _elements(path, file)
    try:
        with LIBRARY_LOCK:
            opened = SD(str(path))
            try:
                for name, (_, shape, *_) in opened.datasets().items():
                    require_sane_size(shape, f"'{name}' in {path}")
                yield opened
            finally:
                opened.end()
    except HDF4Error as error:
        raise damaged(path, "HDF4", str(error)) from error
    except ValueError as error:
        # This is how pyhdf reports data that will not decompress.
        if "SDreaddata" not in str(error):
            raise
        raise damaged(path, "HDF4", str(error)) from error


def _elements(path: Path, file: BinaryIO) -> list[tuple[int, int, int]]:
    """The tag, offset and length of all that a file holds. Refuses a file that is not whole."""
    start = file.read(4)
    if tool := _PACKED.get(start[:2]):
        raise InputError(
            f"{path} is compressed, and compressed HDF4 cannot be read. Run {tool} on it."
        )
    if start != _SIGNATURE:
        raise damaged(path, "HDF4", "it does not start like an HDF4 file")
    elements, block, seen = [], len(_SIGNATURE), set()
    try:
        while block and block not in seen:
            seen.add(block)
            file.seek(block)
            count, block = _BLOCK.unpack(file.read(_BLOCK.size))
            for _ in range(count):
                tag, _, offset, length = _ELEMENT.unpack(file.read(_ELEMENT.size))
                if tag != _EMPTY_TAG and offset >= 0:
                    elements.append((tag, offset, length))
    except struct.error:
        raise damaged(path, "HDF4", "it ends before its data does") from None
    if max((offset + length for _, offset, length in elements), default=0) > path.stat().st_size:
        raise damaged(path, "HDF4", "it ends before its data does")
    return elements
