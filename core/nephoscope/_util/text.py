"""Text files as people save them."""

import codecs
import gzip
import io
import logging
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from nephoscope.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    (
        b"PK\x03\x04",
        b"\xd0\xcf\x11\xe0",
    ): "a workbook or a zip archive. Save the sheet as CSV in UTF-8, or unpack the archive",
    (
        b"PAR1",
    ): "a Parquet file. Save it as CSV. NOAA's GHCNh is also offered as text, in .psv files",
}
# Ours: reports pack to about a tenth or a fiftieth of their size.
_MOST_UNPACKED_BYTES, _MOST_RATIO, _ANY_RATIO_BYTES = 1_000_000_000, 200, 16_000_000
_CHUNK_BYTES = 2**22
# Ours: so many sound letters for each stray byte are not the chance result of another encoding.
_SOUND_PER_STRAY = 4
_SAMPLED_BYTES = 1_000_000
_COMMON_HANGUL = re.compile(rb"[\xb0-\xc8][\xa1-\xfe]")
_LENIENT, _STRAY, _UNKNOWN = "surrogateescape", re.compile("[\udc80-\udcff]"), "\ufffd"

_log = logging.getLogger("nephoscope")


def read_text(path: Path) -> tuple[str, str]:
    """A file's text with plain line feeds, and the name of its encoding.

    A byte-order mark decides. Without one, the first that fits of UTF-8, CP949 (Korean Windows)
    and CP1252 (Western Windows) is taken; the last two are guesses. A few stray bytes among sound
    letters are replaced, with a warning. Gzip is unpacked, to at most 1 GB.
    """
    raw = _unpacked(path)
    for encoding, errors in _candidates(raw):
        try:
            text = raw.decode(encoding, errors)
        except UnicodeError:
            continue
        text = text.lstrip("\ufeff").rstrip("\0\x1a")
        if "\0" in text:
            continue
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        if errors == _LENIENT and (first := _STRAY.search(text)):
            _log.warning(
                "%s, line %d has a byte that is not %s (%d such in the file). Check that line.",
                path,
                text.count("\n", 0, first.start()) + 1,
                encoding.removesuffix("-sig").upper(),
                len(_STRAY.findall(text)),
            )
            text = _STRAY.sub(_replacement, text)
        return text, encoding
    if raw[257:262] == b"ustar":
        raise InputError(f"{path} is not text but a tar archive. Unpack it.")
    raise InputError(f"{path} is not text in a known encoding. If it is text, save it as UTF-8.")


def _replacement(stray: re.Match[str]) -> str:
    """Among ASCII, a stray byte is most likely a Western letter, typed in another editor."""
    text, at = stray.string, stray.start()
    if not (text[max(at - 1, 0) : at] + text[at + 1 : at + 2]).isascii():
        return _UNKNOWN
    return stray[0].encode("ascii", _LENIENT).decode("cp1252", "replace")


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


def _candidates(raw: bytes) -> Iterator[tuple[str, str]]:
    """The encodings to try, each with its way of treating a byte that does not fit."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            yield encoding, "strict"
            if mark == codecs.BOM_UTF8 and _utf8_per_stray(raw) >= 1:
                yield encoding, _LENIENT
            return
    head = raw[:4000].rstrip(b"\0")
    if head.count(0) > len(head) // 5:
        yield "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", "strict"
        return
    yield "utf-8", "strict"
    sound = _utf8_per_stray(raw)
    if sound < _SOUND_PER_STRAY:
        yield "cp949", "strict"
    if sound >= 1:
        yield "utf-8", _LENIENT
    strays = raw[:_SAMPLED_BYTES].decode("cp949", "replace").count(_UNKNOWN)
    if len(_COMMON_HANGUL.findall(raw, 0, _SAMPLED_BYTES)) >= _SOUND_PER_STRAY * max(strays, 1):
        yield "cp949", _LENIENT
    yield "cp1252", "strict"


def _utf8_per_stray(raw: bytes) -> float:
    """The letters beyond ASCII that are sound UTF-8, for each byte that is not."""
    text = raw.decode("utf-8", "replace")
    strays = text.count(_UNKNOWN)
    return (len(text) - len(text.encode("ascii", "ignore")) - strays) / max(strays, 1)
