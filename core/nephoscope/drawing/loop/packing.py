"""Arrays as compact bytes, which `unpack` in drawing.js reads."""

import io
import struct
import zlib
from typing import Literal

import numpy as np
from PIL import Image, features

from nephoscope._util.arrays import Array, unknown
from nephoscope.drawing.colours import picture_bytes

_LARGEST_COUNT = 2**28
_PICTURE_QUALITY = 80


def packed_numbers(values: Array, decimals: int, differences: Literal[0, 1, 2]) -> bytes:
    """Values rounded to some decimals, as counts from the least of them. Count 0 is unknown.

    Differences along rows, and then along columns, make smooth values compress well. Their sign
    goes to the lowest bit, and bytes of one significance are stored together.
    """
    known = ~unknown(values) if values.dtype.kind != "i" else values >= 0
    numbers = values[known].astype(np.float64)
    while np.abs(numbers).max(initial=0) * 10.0**decimals > _LARGEST_COUNT / 2:
        decimals -= 1
    steps = np.rint(numbers * 10.0**decimals).astype(np.int32)
    base = int(steps.min(initial=_LARGEST_COUNT)) - 1
    counts = np.zeros(values.shape, np.int32)
    counts[known] = steps - base
    for axis in (1, 0)[:differences]:
        counts = np.diff(counts, axis=axis, prepend=np.int32(0))
    folded = np.ascontiguousarray((counts << 1) ^ (counts >> 31), "<i4")
    planes = (int(folded.max()).bit_length() + 7) // 8
    body = folded.view(np.uint8).reshape(-1, 4).T[:planes].tobytes()
    header = struct.pack("<5i", values.shape[1], values.size, differences, base, decimals)
    # Looking only for runs is several times as fast, and no worse on noisy values.
    deflate = zlib.compressobj(strategy=zlib.Z_RLE if differences else zlib.Z_DEFAULT_STRATEGY)
    return deflate.compress(header + body) + deflate.flush()


def packed_picture(red: Array, green: Array, blue: Array) -> bytes:
    file, image = io.BytesIO(), Image.fromarray(picture_bytes(red, green, blue))
    if features.check("webp"):
        image.save(file, "WEBP", quality=_PICTURE_QUALITY, method=2)
    else:
        image.save(file, "PNG")
    return file.getvalue()
