"""Averaging a fine image onto a coarser grid."""

from collections.abc import Callable
from functools import reduce

import attrs
import numpy as np

from nephoscope._util.arrays import Array


@attrs.frozen
class AveragingRead:
    """A Field's `read` that can also give the means of blocks, without holding the fine image."""

    means: Callable[[slice, slice, int], Array]
    """Takes the fine rows and columns, and the side of a block."""

    def __call__(self, rows: slice, columns: slice) -> Array:
        return self.means(rows, columns, 1)


def aligned(span: slice, step: int) -> list[slice]:
    """The span, cut at each multiple of `step`."""
    starts = range(span.start - span.start % step, span.stop, step)
    return [slice(max(start, span.start), min(start + step, span.stop)) for start in starts]


def block_means(fine: Array, factor: int, *, circular: bool = False) -> Array:
    """One value for each block of `factor` by `factor` pixels.

    It is the mean of the finite pixels, if they are at least half (our choice). For classes,
    times and `circular` angles it is the middle pixel.
    """
    if factor == 1 or fine.dtype.kind != "f" or circular:
        return fine[factor // 2 :: factor, factor // 2 :: factor]
    with np.errstate(invalid="ignore"):
        means = _block_sums(fine, factor) / np.float32(factor**2)
    if (gaps := ~np.isfinite(means)).any():
        count = _block_sums(np.isfinite(fine).astype(np.min_scalar_type(factor**2)), factor)
        means[gaps] = np.nan
        rows, columns = np.nonzero(gaps & (count >= (factor**2 + 1) // 2))
        blocks = fine.reshape(len(means), factor, -1, factor)[rows, :, columns]
        means[rows, columns] = blocks.mean(axis=(1, 2), where=np.isfinite(blocks))
    return means


def _block_sums(values: Array, factor: int) -> Array:
    rows = reduce(np.add, (values[offset::factor] for offset in range(factor)))
    return np.asarray(reduce(np.add, (rows[:, offset::factor] for offset in range(factor))))
