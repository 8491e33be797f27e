"""Statistics of the square box round each pixel.

A box is `size` pixels on a side, an odd number. NaN and whatever lies off the image are left
out, so `min_count=size * size` asks for a whole box. The sums are local and in float64: in
float32, the squares of 290 K would swamp a deviation of 0.1 K.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nephoscope._util.arrays import Array, strips

_STRIP_PIXELS = 65_536


class BoxStatistics(NamedTuple):
    valid: Array
    """How many values each box holds."""
    mean: Array
    deviation: Array
    """The population standard deviation."""


def box_count(flags: Array, size: int) -> Array:
    """How many pixels of each box are true, in the smallest unsigned type that holds a full box."""
    count = np.empty(flags.shape, np.min_scalar_type(size * size))
    for rows, padded in _padded_strips(flags.astype(bool, copy=False), size, count.dtype, 0):
        count[rows] = _box_sum(padded, size)
    return count


def box_mean(values: Array, size: int, *, min_count: int = 1) -> Array:
    """The mean of each box as float32; NaN where it holds fewer than `min_count` values."""
    mean = np.empty(values.shape, np.float32)
    for rows, padded, _, divisor in _valid_strips(values, size, min_count):
        mean[rows] = _box_sum(padded, size) / divisor
    return mean


def box_statistics(values: Array, size: int, *, min_count: int = 1) -> BoxStatistics:
    """Count, mean and deviation of each box. The last two are NaN under `min_count` values."""
    valid = np.empty(values.shape, np.min_scalar_type(size * size))
    mean, deviation = np.empty(values.shape, np.float32), np.empty(values.shape, np.float32)
    for rows, padded, count, divisor in _valid_strips(values, size, min_count):
        total, squares = _box_sum(padded, size), _box_sum(padded * padded, size)
        valid[rows], mean[rows] = count, total / divisor
        deviation[rows] = np.sqrt(np.maximum(squares * divisor - total * total, 0)) / divisor
    return BoxStatistics(valid, mean, deviation)


def box_maximum(values: Array, reach: int | tuple[int, int]) -> Array:
    """The greatest value within `reach` rows and columns; for flags, whether any is true."""
    pick = np.logical_or if values.dtype == np.bool_ else np.fmax
    height, width = values.shape
    down, across = np.minimum(reach, values.shape).tolist()
    greatest, wide = np.empty(values.shape, values.dtype), width + 2 * across
    for rows in strips(values.shape, max(4 * _STRIP_PIXELS, 8 * down * width)):
        # Copies of the edge change no maximum. As one long row, every shift is a plain slice.
        count = rows.stop - rows.start
        first, second = np.empty((2, (count + 2 * down) * wide), values.dtype)
        padded = first.reshape(-1, wide)
        top, bottom = max(rows.start - down, 0), min(rows.stop + down, height)
        start = top - rows.start + down
        inner = padded[:, across : across + width]
        inner[start : start + bottom - top] = values[top:bottom]
        inner[:start], inner[start + bottom - top :] = values[top], values[bottom - 1]
        padded[:, :across], padded[:, across + width :] = inner[:, :1], inner[:, -1:]
        size = first.size
        for side, stride in ((down, wide), (across, 1)):
            # Runs that double are faster than SciPy's filters.
            run = 1
            while run <= 2 * side:
                step = min(run, 2 * side + 1 - run)
                run, size = run + step, size - step * stride
                pick(first[:size], first[step * stride :][:size], out=second[:size])
                first, second = second, first
        greatest[rows] = first.reshape(-1, wide)[:count, :width]
    return greatest


def _valid_strips(
    values: Array, size: int, min_count: int
) -> Iterator[tuple[slice, Array, Array, Array]]:
    """Padded strips with 0 for unknown, their counts, and the counts with NaN where too few."""
    for rows, padded in _padded_strips(values, size, np.dtype(np.float64), np.nan):
        known = np.isfinite(padded)
        np.copyto(padded, 0, where=~known)
        count = _box_sum(known.astype(np.min_scalar_type(size * size)), size)
        yield rows, padded, count, np.where(count >= max(min_count, 1), count, np.nan)


def _padded_strips(
    values: Array, size: int, dtype: np.dtype[np.generic], fill: float
) -> Iterator[tuple[slice, Array]]:
    """Copies of runs of rows, each with the margin that its boxes reach into."""
    if size < 1 or size % 2 == 0:
        raise ValueError(f"A box has a centre pixel, so its size must be odd and positive: {size}.")
    reach, (height, width) = size // 2, values.shape
    for rows in strips(values.shape, max(_STRIP_PIXELS, 4 * size * width)):
        padded = np.full((rows.stop - rows.start + 2 * reach, width + 2 * reach), fill, dtype)
        top, bottom = max(rows.start - reach, 0), min(rows.stop + reach, height)
        first = top - rows.start + reach
        padded[first : first + bottom - top, reach : reach + width] = values[top:bottom]
        yield rows, padded


def _box_sum(padded: Array, size: int) -> Array:
    # Along the rows it is taken as one long row, which NumPy adds up faster.
    tall = _run_sum(padded, size)
    wide = _run_sum(tall.reshape(-1), size)
    shape = tall.shape[0], tall.shape[1] - size + 1
    return np.ndarray(
        shape, wide.dtype, wide, strides=(tall.shape[1] * wide.itemsize, wide.itemsize)
    )


def _run_sum(values: Array, length: int) -> Array:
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
