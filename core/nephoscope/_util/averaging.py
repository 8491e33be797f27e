"""Putting an image together from pieces, and making it coarser on the way."""

from collections.abc import Callable
from functools import reduce

import attrs
import numpy as np

from nephoscope._util.arrays import Array, unknown_value

# Larger pieces leave the processor's cache, and smaller ones queue for Python's lock.
_PIECE_PIXELS = 1_300_000


@attrs.frozen
class AveragingRead:
    """A Field's `read` that can also give the means of blocks, without holding the fine image."""

    means: Callable[[slice, slice, int], Array]
    """Takes the fine rows and columns, and the side of a block."""

    def __call__(self, rows: slice, columns: slice) -> Array:
        return self.means(rows, columns, 1)


class Mosaic:
    """A region of an image with one value for each block of `factor` by `factor` pixels.

    That is the mean, or the middle pixel for classes, times and `circular` angles. Any thread may
    add pieces in any order. A cut that parts a block must run across the whole region.
    """

    def __init__(self, rows: slice, columns: slice, factor: int, *, circular: bool = False) -> None:
        self._top, self._left = rows.start, columns.start
        self._shape = (rows.stop - rows.start) // factor, (columns.stop - columns.start) // factor
        self._factor, self._circular = factor, circular
        self._made: dict[str, Array] = {}
        # The fine pixels of each row and each column of blocks that a cut runs through.
        self._cut_rows: dict[int, Array] = {}
        self._cut_columns: dict[int, Array] = {}

    def strips(self, rows: slice, columns: slice) -> list[slice]:
        """These rows in runs of a good size for `put`, with no new cut through a block."""
        blocks = max(1, _PIECE_PIXELS // (self._factor * (columns.stop - columns.start)))
        return aligned(rows, blocks * self._factor, self._top)

    def widened(self, columns: slice) -> slice:
        """These columns, out to the edges of their blocks."""
        return slice(
            columns.start - (columns.start - self._left) % self._factor,
            columns.stop + (self._left - columns.stop) % self._factor,
        )

    def put(self, top: int, left: int, values: Array) -> None:
        """Add the pixels that start at this row and column of the image."""
        factor, made = self._factor, self._image(values)
        top, left = top - self._top, left - self._left
        down, cut_rows = _split(top, values.shape[0], factor)
        across, cut_columns = _split(left, values.shape[1], factor)
        body = values[down, across]
        row, column = (top + down.start) // factor, (left + across.start) // factor
        height, width = (size // factor for size in body.shape)
        if body.size:
            self._reduce(body, made[row : row + height, column : column + width])
        for block, in_block, own in cut_rows:
            seam = _seam(self._cut_rows, block, (factor, made.shape[1] * factor), values)
            seam[in_block, left : left + values.shape[1]] = values[own]
        for block, in_block, own in cut_columns:
            seam = _seam(self._cut_columns, block, (made.shape[0] * factor, factor), values)
            seam[top : top + values.shape[0], in_block] = values[:, own]

    def clear(self, rows: slice, columns: slice, like: Array) -> None:
        """Add unknown pixels, of the type of `like`."""
        if columns.stop > columns.start:
            blocks = tuple(
                slice(
                    (span.start - origin) // self._factor, -((origin - span.stop) // self._factor)
                )
                for span, origin in ((rows, self._top), (columns, self._left))
            )
            self._image(like)[blocks] = unknown_value(like)

    def finished(self) -> Array:
        made = self._made["image"]
        for column, seam in self._cut_columns.items():
            self._reduce(seam, made[:, column : column + 1])
        for row, seam in self._cut_rows.items():
            self._reduce(seam, made[row : row + 1])
        return made

    def _image(self, like: Array) -> Array:
        # The first piece tells the type. If two threads make an image, one is never touched.
        if "image" not in self._made:
            self._made.setdefault("image", np.empty(self._shape, like.dtype))
        return self._made["image"]

    def _reduce(self, fine: Array, out: Array) -> None:
        factor = self._factor
        if factor > 1 and fine.dtype.kind == "f" and not self._circular:
            _block_mean(fine, factor, out)
        else:
            out[...] = fine[factor // 2 :: factor, factor // 2 :: factor]


def aligned(span: slice, step: int, origin: int = 0) -> list[slice]:
    """The span, cut at each multiple of `step` from the origin."""
    starts = range(span.start - (span.start - origin) % step, span.stop, step)
    return [slice(max(start, span.start), min(start + step, span.stop)) for start in starts]


def _split(start: int, size: int, factor: int) -> tuple[slice, list[tuple[int, slice, slice]]]:
    """A run's whole blocks; then for each cut block its number, its part, and the run's part."""
    first = min(-start % factor, size)
    stop = first + (size - first) // factor * factor
    cut = []
    for own in (slice(0, first), slice(stop, size)):
        if count := own.stop - own.start:
            block, offset = divmod(start + own.start, factor)
            cut.append((block, slice(offset, offset + count), own))
    return slice(first, stop), cut


def _seam(seams: dict[int, Array], block: int, shape: tuple[int, int], like: Array) -> Array:
    if block not in seams:
        seams.setdefault(block, np.full(shape, unknown_value(like)))
    return seams[block]


def _block_mean(fine: Array, factor: int, means: Array) -> None:
    """The mean of each block's finite pixels; unknown unless they are at least half (ours)."""

    def block_sum(values: Array) -> Array:
        rows = reduce(np.add, (values[offset::factor] for offset in range(factor)))
        return np.asarray(reduce(np.add, (rows[:, offset::factor] for offset in range(factor))))

    with np.errstate(invalid="ignore"):
        np.divide(block_sum(fine), np.float32(factor**2), out=means)
    if (whole := np.isfinite(means)).all():
        return
    first, last = np.flatnonzero(~whole.all(axis=0))[[0, -1]]
    fine, means = fine[:, first * factor : (last + 1) * factor], means[:, first : last + 1]
    gaps = ~whole[:, first : last + 1]
    means[gaps] = np.nan
    known = np.isfinite(fine).view(np.uint8)
    count = block_sum(known.astype(np.min_scalar_type(factor**2), copy=False))
    # Few blocks are known in part, so only those are added up again.
    partly = np.flatnonzero(gaps & (count >= (factor**2 + 1) // 2))
    rows, columns = np.divmod(partly, means.shape[1])
    blocks = fine.reshape(len(means), factor, -1, factor)[rows, :, columns]
    side_by_side = blocks.transpose(1, 0, 2).reshape(factor, -1)
    total = block_sum(np.where(np.isfinite(side_by_side), side_by_side, np.float32(0)))
    means[rows, columns] = total.ravel() / count[rows, columns].astype(np.float32)
