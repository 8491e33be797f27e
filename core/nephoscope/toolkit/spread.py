"""Carrying a value from where it is known, such as clear sky, to where it is not."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import distance_transform_edt

from nephoscope._util.arrays import Array

_Rows = Callable[[slice], Array]


def spread_mean(values: Array, source: Array, tile: tuple[int, int]) -> Array:
    """A smooth field of the mean of the `source` pixels nearby; all NaN if there are none.

    Means are taken in tiles of this many rows and columns. A tile with no source takes the
    nearest tile's, however far, and the result is bilinear between the tiles' centres.
    """
    counted = source & ~np.isnan(values)
    counts, totals = _tile_sums(counted, tile), _tile_sums(np.where(counted, values, 0), tile)
    if not counts.any():
        return np.full(values.shape, np.nan, np.float32)
    nearest = distance_transform_edt(counts == 0, return_distances=False, return_indices=True)
    means: Array = (totals / np.maximum(counts, 1)).astype(np.float32)[tuple(nearest)]
    for axis in (1, 0):
        means = _stretched(means, axis, values.shape[axis], tile[axis])
    return means


def spread_rows(
    values: _Rows, source: _Rows, shape: tuple[int, ...], tile: tuple[int, int]
) -> _Rows:
    """`spread_mean`, where each image is a function that gives a run of its rows."""
    every = slice(0, shape[0])
    return spread_mean(values(every), source(every), tile).__getitem__


def _tile_sums(values: Array, tile: tuple[int, int]) -> Array:
    tops, lefts = (range(0, size, step) for size, step in zip(values.shape, tile, strict=True))
    bands = [values[top : top + tile[0]].sum(axis=0, dtype=np.float64) for top in tops]
    return np.add.reduceat(bands, lefts, axis=1)


def _stretched(tiles: Array, axis: int, size: int, step: int) -> Array:
    """Linear between the centres of the tiles along one axis."""
    starts = np.arange(0, size, step)
    centres = (starts + np.minimum(starts + step, size) - 1) / 2
    weight, before = np.modf(np.interp(np.arange(size), centres, np.arange(centres.size)))
    rise = np.diff(tiles, axis=axis, append=tiles.take([-1], axis)).take(before.astype(int), axis)
    rise *= np.expand_dims(weight.astype(np.float32), 1 - axis)
    rise += tiles.take(before.astype(int), axis)
    return rise
