"""Text files as people save them."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from nephoscope.errors import InputError

_ENCODINGS = [
    "ascii",
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "cp949",
    "cp1252",
]
_NOT_TEXT = {
    (
        b"PK\x03\x04",
        b"\xd0\xcf\x11\xe0",
    ): "a workbook or a zip archive. Save the sheet as CSV in UTF-8, or unpack the archive",
    (
        b"PAR1",
    ): "a Parquet file. Save it as CSV. NOAA's GHCNh is also offered as text, in .psv files",
}
# Reports pack to about a tenth or a fiftieth of their size.
_MOST_UNPACKED_BYTES, _MOST_RATIO, _ANY_RATIO_BYTES = 1_000_000_000, 200, 16_000_000
_CHUNK_BYTES = 2**22


def read_text(path: Path) -> tuple[str, str]:
    """A file's text with plain line feeds, and the name of its encoding.

    It may be UTF-8, UTF-16, UTF-32, CP949 (Korean Windows) or CP1252 (Western Windows). Gzip is
    unpacked, to at most 1 GB.
    """
    from chardet import detect

    raw = _unpacked(path)
    found = detect(raw, include_encodings=_ENCODINGS, max_bytes=len(raw) + 1)["encoding"]
    try:
        text, encoding = raw.decode(found or "unknown"), codecs.lookup(found or "unknown").name
    except (UnicodeError, LookupError):
        raise InputError(
            f"{path} is not text in a known encoding. If it is text, save it as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding.removesuffix("-sig")


def _unpacked(path: Path) -> bytes:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    for signatures, what in _NOT_TEXT.items():
        if raw.startswith(signatures):
            raise InputError(f"{path} is not text but {what}.")
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    packed = io.BytesIO(raw)
    try:
        # Measured first, a piece at a time: the size that gzip records wraps round at 4 GB.
        with gzip.GzipFile(fileobj=packed) as stream:
            while stream.read(_CHUNK_BYTES):
                most = max(_MOST_RATIO * packed.tell(), _ANY_RATIO_BYTES)
                if stream.tell() > min(most, _MOST_UNPACKED_BYTES):
                    raise InputError(
                        f"{path} unpacks to over the limit of 1 GB, or of {_MOST_RATIO} times its "
                        "size. If it is not damaged, unpack it or split it."
                    )
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from error
