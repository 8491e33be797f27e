"""Writing a PNG file with ISA-L, which is ten times as fast as Pillow's zlib."""

import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL.PngImagePlugin import PngInfo

from nephoscope._util.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
# By the number of channels: RGB and RGBA.
_COLOUR_TYPES = {3: 2, 4: 6}
_AS_THEY_ARE, _LESS_LEFT_PIXEL = 0, 1


def scan_lines(pixels: Array, *, smooth: bool = False) -> Array:
    """Rows of pixels as PNG stores them. A `smooth` image compresses better as differences."""
    octets, step = pixels.reshape(len(pixels), -1), pixels.shape[2]
    lines = np.empty((len(octets), 1 + octets.shape[1]), np.uint8)
    if smooth:
        lines[:, 0], lines[:, 1 : 1 + step] = _LESS_LEFT_PIXEL, octets[:, :step]
        np.subtract(octets[:, step:], octets[:, :-step], out=lines[:, 1 + step :])
    else:
        lines[:, 0], lines[:, 1:] = _AS_THEY_ARE, octets
    return lines


def write_png(path: Path, shape: tuple[int, ...], runs: Iterable[Array], notes: PngInfo) -> None:
    """An image of this height, width and channels, from runs of its `scan_lines`."""
    from isal import isal_zlib

    def write(kind: bytes, data: bytes) -> None:
        file.write(struct.pack(">I", len(data)) + kind + data)
        file.write(struct.pack(">I", zlib.crc32(data, zlib.crc32(kind))))

    (height, width, channels), deflater = shape, isal_zlib.compressobj(1)
    with path.open("wb") as file:
        file.write(_SIGNATURE)
        write(b"IHDR", struct.pack(">2I5B", width, height, 8, _COLOUR_TYPES[channels], 0, 0, 0))
        for kind, text, *_ in notes.chunks:
            write(kind, text)
        for lines in runs:
            if packed := deflater.compress(lines.tobytes()):
                write(b"IDAT", packed)
        write(b"IDAT", deflater.flush())
        write(b"IEND", b"")
