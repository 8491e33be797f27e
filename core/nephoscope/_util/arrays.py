"""Conventions that hold for every array: how "unknown" is marked, and working in strips."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

UNDETERMINED = 255
"""The value of a class map where the class is not known."""


def unknown(values: Array) -> Array:
    """True where a field is NaN, a class map is 255 or a time is NaT. Bit sets are never so."""
    if values.dtype == np.uint8:
        return np.asarray(values == UNDETERMINED)
    return np.asarray(np.isnan(values))


def unknown_value(values: Array) -> Any:
    """What to put into an array of this type where nothing is known."""
    if values.dtype.kind == "M":
        return np.datetime64("NaT", "ns")
    if values.dtype.kind == "f":
        return values.dtype.type("nan")
    return values.dtype.type(UNDETERMINED if values.dtype == np.uint8 else 0)


def tabulated(convert: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """A pixel-by-pixel conversion of images that works out each 8 or 16-bit number only once."""

    @cache
    def table(dtype: np.dtype[Any]) -> Array:
        return convert(np.arange(256**dtype.itemsize, dtype=f"u{dtype.itemsize}").view(dtype))

    def look_up(stored: Array) -> Array:
        if stored.dtype.kind not in "iu" or stored.itemsize > 2:
            return convert(stored)
        known, indices = table(stored.dtype), stored.view(f"u{stored.itemsize}")
        found = np.empty(stored.shape, known.dtype)
        for rows in strips(stored.shape, 131_072):
            known.take(indices[rows], out=found[rows], mode="wrap")
        return found

    return look_up


def strips(shape: tuple[int, ...], pixels: int = 250_000) -> Iterator[slice]:
    """Runs of rows of about `pixels` each, so that temporaries stay small."""
    height = max(1, pixels // max(1, shape[1]))
    for top in range(0, shape[0], height):
        yield slice(top, min(top + height, shape[0]))


def run_sum(values: Array, length: int) -> Array:
    """Sums of `length` rows in a row, from runs that double: a wide box costs only its log."""
    count = len(values) - length + 1
    total, done, run = values[:count], 1, 1
    while done < length:
        values = values[:-run] + values[run:]
        run *= 2
        if length & run:
            total = total + values[done : done + count]
            done += run
    return total
