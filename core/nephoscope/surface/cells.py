"""The typical value of some pixels near each place. Its numbers are our choices.

The pixels are gathered in cells that are fixed to the Earth. So the result does not depend on
where an image is cut, or on the order of its rows.
"""

import numpy as np
from scipy import ndimage

from nephoscope._util.arrays import Array, strips
from nephoscope._util.blocks import map_blocks

_PER_DEGREE = 5
_CELL_KM = 111.2 / _PER_DEGREE
_OUTLIER_DEVIATIONS, _FALL = 2, 1.3


class Cells:
    """Cells of 0.2 degrees over some pixels, in one layer for land and one for the rest."""

    def __init__(self, longitude: Array, latitude: Array, land: Array) -> None:
        self._pixels = longitude, latitude, land
        (self._top, rows), (self._left, columns) = map(_span, (latitude, longitude))
        self._is_round = columns >= 360 * _PER_DEGREE
        self._shape = rows, min(columns, 360 * _PER_DEGREE), 2
        self._index = map_blocks(self._cell_of, *self._pixels)

    def typical(self, values: Array, chosen: Array, reach_km: float) -> tuple[Array, Array]:
        """For each cell: the weighted sum of the chosen values nearby, and their weighted number.

        A value is left out if it is far from the mean of its own cell and the eight round it.
        """
        moments = self._smoothed(self._sums(values, chosen, powers=3), np.ones(3)).reshape(3, -1)
        mean, square = moments[1:] / np.maximum(moments[0], 1)
        reach = _OUTLIER_DEVIATIONS * np.sqrt(np.maximum(square - mean**2, 0)) + 1e-4 * abs(mean)
        mean, reach = mean.astype(np.float32), reach.astype(np.float32)
        usual = map_blocks(
            lambda part, at: np.abs(part - mean.take(at)) <= reach.take(at), values, self._index
        )
        return self.weighted(values, chosen & usual, reach_km - _CELL_KM)

    def weighted(self, values: Array, chosen: Array, reach_km: float) -> tuple[Array, Array]:
        """The same, with no value left out. Far cells count only where no near one has pixels."""
        # A pixel lies up to half a cell from a centre, and is interpolated from the next one.
        cells = int(reach_km / _CELL_KM - 1.5)
        weights = (1.0 + np.arange(-cells, cells + 1) ** 2) ** -_FALL
        count, total = self._smoothed(self._sums(values, chosen, powers=2), weights)
        return total, count

    def at_pixels(self, table: Array) -> Array:
        """Bilinear between the centres of the cells."""
        table = np.pad(table, ((0, 0), (0, 1), (0, 0)), "wrap").astype(np.float32)
        cells, width = table.ravel(), table.shape[1]

        def interpolated(longitude: Array, latitude: Array, land: Array) -> Array:
            row, column = latitude * _PER_DEGREE, longitude * _PER_DEGREE
            top, left = np.floor(row), np.floor(column)
            at = self._flat(top, left, land, width)
            corners = [cells[2 * n :].take(at, mode="clip") for n in (0, 1, width, width + 1)]
            across = column - left
            south, north = (a + (b - a) * across for a, b in (corners[:2], corners[2:]))
            return np.asarray(south + (north - south) * (row - top), np.float32)

        return map_blocks(interpolated, *self._pixels)

    def _cell_of(self, longitude: Array, latitude: Array, land: Array) -> Array:
        row, column = (np.rint(degrees * _PER_DEGREE) for degrees in (latitude, longitude))
        return self._flat(row, column, land, self._shape[1])

    def _flat(self, row: Array, column: Array, land: Array, width: int) -> Array:
        column = column - self._left
        column = np.where(column >= self._shape[1], column - self._shape[1], column)
        flat = ((row - self._top) * width + column) * 2 + land
        return np.asarray(np.fmax(flat, 0), np.int32)

    def _sums(self, values: Array, chosen: Array, powers: int) -> Array:
        total = np.zeros((powers, np.prod(self._shape)))
        for rows in strips(values.shape):
            taken = chosen[rows] & ~np.isnan(values[rows])
            if taken.any():
                at, own = self._index[rows][taken], values[rows][taken].astype(float)
                first = at.min()
                at = (at - first).astype(np.intp)
                for power, weights in enumerate((None, own, own * own)[:powers]):
                    sums = np.bincount(at, weights)
                    total[power, first : first + sums.size] += sums
        return total.reshape(powers, *self._shape)

    def _smoothed(self, sums: Array, weights: Array) -> Array:
        sums = ndimage.correlate1d(sums, weights, 1, mode="constant")
        sums = ndimage.correlate1d(sums, weights, 2, mode="wrap" if self._is_round else "constant")
        return np.asarray(sums)


def _span(degrees: Array) -> tuple[int, int]:
    """The first cell that these positions touch, and how many there are."""
    first, last = (np.nan_to_num(end.reduce(degrees, None)) for end in (np.fmin, np.fmax))
    start = int(np.floor(first * _PER_DEGREE)) - 1
    return start, int(np.ceil(last * _PER_DEGREE)) + 2 - start
