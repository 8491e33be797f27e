"""Geographic cells, and statistics of the pixels in them. Pixels are given as lists."""

import numpy as np
import pandas as pd

from nephoscope.toolkit.arrays import Array

# Positions in float32 are this far off, which must not scatter the pixels on a cell's border.
_ROUNDING_DEGREES = 2e-5


def columns_joined(latitude: Array) -> Array:
    """How many cells of a row count as one. We join them from 75.5 degrees to the pole."""
    return np.asarray(np.maximum(np.floor(0.5 / np.maximum(np.cos(np.radians(latitude)), 1e-9)), 1))


def cell_numbers(longitude: Array, latitude: Array, degrees: float) -> Array:
    """Each pixel's cell, numbered from 0 without gaps. Borders lie on multiples of `degrees`."""
    half_turn, quarter_turn = (int(np.ceil(span / degrees - 1e-6)) for span in (180, 90))
    row, column = (
        np.floor((position.astype(np.float64) + _ROUNDING_DEGREES) / degrees).astype(np.int64)
        for position in (latitude, np.where(longitude >= 180, longitude - 360, longitude))
    )
    row = np.minimum(row + quarter_turn, 2 * quarter_turn - 1)
    joined = columns_joined((np.arange(-quarter_turn, quarter_turn) + 0.5) * degrees).astype(int)
    return numbered(row * (2 * half_turn + 1) + (column + half_turn) // joined[row])


def numbered(keys: Array) -> Array:
    """The same groups, numbered from 0 without gaps."""
    return np.asarray(pd.factorize(keys, sort=True)[0])


def means(groups: Array, values: Array, sizes: Array) -> Array:
    """The mean of each group, whose sizes are given; NaN for an empty one."""
    return np.asarray(np.bincount(groups, values, sizes.size) / np.where(sizes, sizes, np.nan))


def deviations(groups: Array, values: Array, sizes: Array) -> Array:
    """The standard deviation of each group, which is the measure of texture. We divide by n."""
    return np.sqrt(means(groups, (values - means(groups, values, sizes)[groups]) ** 2, sizes))
