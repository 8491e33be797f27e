"""Statistics of the square box round each pixel.

A box is `size` pixels on a side, an odd number. NaN and whatever lies off the image are left
out, so `min_count=size * size` asks for a whole box. The sums are local and in float64: in
float32, the squares of 290 K would swamp a deviation of 0.1 K.
"""

from typing import NamedTuple

import numpy as np

from nephoscope._util.arrays import Array, run_sum
from nephoscope._util.blocks import map_blocks


class BoxStatistics(NamedTuple):
    valid: Array
    """How many values each box holds."""
    mean: Array
    deviation: Array
    """The population standard deviation."""


def box_count(flags: Array, size: int) -> Array:
    """How many pixels of each box are true, in the smallest unsigned type that holds a full box."""
    ones = flags.astype(bool, copy=False).astype(np.min_scalar_type(size * size))
    return map_blocks(_box_sum, ones, size, margin=size // 2)


def box_mean(values: Array, size: int, *, min_count: int = 1) -> Array:
    """The mean of each box as float32; NaN where it holds fewer than `min_count` values."""

    def mean(values: Array) -> Array:
        filled, _, divisor = _counted(values, size, min_count)
        return (_box_sum(filled, size) / divisor).astype(np.float32)

    return map_blocks(mean, values, margin=size // 2)


def box_statistics(values: Array, size: int, *, min_count: int = 1) -> BoxStatistics:
    """Count, mean and deviation of each box. The last two are NaN under `min_count` values."""

    def statistics(values: Array) -> BoxStatistics:
        filled, count, divisor = _counted(values, size, min_count)
        total, squares = _box_sum(filled, size), _box_sum(filled * filled, size)
        deviation = np.sqrt(np.maximum(squares * divisor - total * total, 0)) / divisor
        return BoxStatistics(count, (total / divisor).astype("f4"), deviation.astype("f4"))

    return map_blocks(statistics, values, margin=size // 2)


def box_maximum(values: Array, reach: int | tuple[int, int]) -> Array:
    """The greatest value within `reach` rows and columns; for flags, whether any is true."""
    pick = np.logical_or if values.dtype == np.bool_ else np.fmax
    down, across = np.minimum(reach, values.shape).tolist()

    def maximum(values: Array) -> Array:
        # Copies of the edge change no maximum. As one long row, every shift is a plain slice.
        line, wide = _as_one_row(np.pad(values, ((down, down + 1), (across, across)), "edge"))
        for side, stride in ((down, wide), (across, 1)):
            # Runs that double are faster than SciPy's filters.
            run = 1
            while run <= 2 * side:
                step = min(run, 2 * side + 1 - run)
                line, run = pick(line[: -step * stride], line[step * stride :]), run + step
        return _as_image(line, wide, values.shape)

    return map_blocks(maximum, values, margin=(down, across))


def _counted(values: Array, size: int, min_count: int) -> tuple[Array, Array, Array]:
    """The values with 0 for unknown, the boxes' counts, and those counts with NaN if too low."""
    known = np.isfinite(values)
    count = box_count(known, size)
    divisor = np.where(count >= max(min_count, 1), count, np.nan)
    return np.where(known, values, 0).astype(np.float64), count, divisor


def _box_sum(values: Array, size: int) -> Array:
    if size < 1 or size % 2 == 0:
        raise ValueError(f"A box has a centre pixel, so its size must be odd and positive: {size}.")
    reach = size // 2
    line, wide = _as_one_row(run_sum(np.pad(values, ((reach, reach + 1), (reach, reach))), size))
    return _as_image(run_sum(line, size), wide, values.shape)


def _as_one_row(padded: Array) -> tuple[Array, int]:
    return padded.ravel(), padded.shape[1]


def _as_image(line: Array, wide: int, shape: tuple[int, ...]) -> Array:
    return line[: shape[0] * wide].reshape(-1, wide)[:, : shape[1]]
