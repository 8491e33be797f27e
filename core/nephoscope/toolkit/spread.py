"""Carrying a value from where it is known, such as clear sky, to where it is not."""

from collections.abc import Callable

import numpy as np

from nephoscope._util.arrays import Array, strips
from nephoscope._util.threads import in_threads

_Rows = Callable[[slice], Array]


def spread_mean(values: Array, source: Array, tile: tuple[int, int]) -> Array:
    """A smooth field of the mean of the `source` pixels nearby; all NaN if there are none.

    Means are taken in tiles of this many rows and columns. A tile with no source takes the
    nearest tile's, however far, and the result is bilinear between the tiles' centres.
    """
    return spread_rows(values.__getitem__, source.__getitem__, values.shape, tile)(slice(None))


def spread_rows(
    values: _Rows, source: _Rows, shape: tuple[int, ...], tile: tuple[int, int]
) -> _Rows:
    """`spread_mean` in little memory: each image is a function that gives a run of its rows."""

    def sums(tile_rows: slice) -> tuple[Array, Array]:
        rows = slice(tile_rows.start * tile[0], tile_rows.stop * tile[0])
        given = values(rows)
        counted = source(rows) & ~np.isnan(given)
        chosen = np.zeros_like(given)
        np.copyto(chosen, given, where=counted)
        return (
            _tile_sums(counted.view(np.uint8), tile, np.min_scalar_type(tile[0] * tile[1])),
            _tile_sums(chosen, tile, np.dtype(np.float64)),
        )

    found = in_threads(sums, strips((-(-shape[0] // tile[0]), shape[1] * tile[0]), 1_000_000))
    counts, totals = map(np.concatenate, zip(*found, strict=True))
    if not counts.any():
        return lambda rows: np.full((len(range(shape[0])[rows]), shape[1]), np.nan, np.float32)
    means = (totals / np.maximum(counts, 1)).astype(np.float32)
    if not counts.all():
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(counts == 0, return_distances=False, return_indices=True)
        means = means[tuple(nearest)]
    across, (before, weight) = _places(shape[1], tile[1]), _places(shape[0], tile[0])

    def spread(rows: slice) -> Array:
        first, last = before[rows][[0, -1]]
        wide = _stretch(means[first : last + 2], 1, *across)
        return _stretch(wide, 0, before[rows] - first, weight[rows])

    return spread


def _tile_sums(values: Array, tile: tuple[int, int], dtype: np.dtype[np.generic]) -> Array:
    bands = [
        values[top : top + tile[0]].sum(axis=0, dtype=dtype)
        for top in range(0, values.shape[0], tile[0])
    ]
    lefts = np.arange(0, values.shape[1], tile[1])
    return np.add.reduceat(np.array(bands), lefts, axis=1, dtype=dtype)


def _places(size: int, step: int) -> tuple[Array, Array]:
    """For each pixel along an axis, the tile before it, and its share of the way to the next."""
    starts = np.arange(0, size, step)
    centres = (starts + np.minimum(starts + step, size) - 1) / 2
    place = np.interp(np.arange(size), centres, np.arange(centres.size))
    before = place.astype(np.intp)
    return before, (place - before).astype(np.float32)


def _stretch(tiles: Array, axis: int, before: Array, weight: Array) -> Array:
    rise = np.diff(tiles, axis=axis, append=tiles.take([-1], axis)).take(before, axis)
    rise *= np.expand_dims(weight, 1 - axis)
    rise += tiles.take(before, axis)
    return rise
