"""The typical value of some pixels near each place. Its numbers are our choices.

The pixels are gathered in cells that are fixed to the Earth. So the result does not depend on
where an image is cut, or on the order of its rows.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import ndimage

from nephoscope._util.arrays import Array, strips
from nephoscope._util.blocks import map_blocks

_PER_DEGREE = 5
_ROUND_THE_EARTH = 360 * _PER_DEGREE
_CELL_KM = 111.2 / _PER_DEGREE
_OUTLIER_DEVIATIONS, _FALL = 2, 1.3

_Samples = Iterable[tuple[Array, Array]]
"""In parts: the cells of some pixels, and their values."""


class Cells:
    """Cells of 0.2 degrees over some pixels, in one layer for the sea and one for land."""

    def __init__(self, longitude: Array, latitude: Array, land: Array) -> None:
        self._pixels = longitude, latitude, land
        (self._top, rows), (self._left, columns) = _span([latitude]), _span([longitude])
        self._crosses_seam = columns >= _ROUND_THE_EARTH
        if self._crosses_seam:
            # An image over the date line needs no cells on the far side of the Earth.
            parts = (longitude[part] for part in strips(longitude.shape))
            self._left, columns = _span(part + (part < 0) * np.float32(360) for part in parts)
        self._is_round = columns > _ROUND_THE_EARTH // 2 and self._crosses_seam
        self._shape = 2, rows, _ROUND_THE_EARTH if self._is_round else columns

    def typical(self, values: Array, chosen: Array, reach_km: float) -> Array:
        """For each cell: the weighted number of the chosen values nearby, and their weighted sum.

        A value is left out if it is far from the mean of its own cell and the eight round it.
        """
        samples = list(self._samples(values, chosen))
        sums = self._sums(samples, powers=3)
        moments = self._smoothed(sums, np.ones(3)).reshape(3, -1)
        mean, square = moments[1:] / np.maximum(moments[0], 1)
        reach = _OUTLIER_DEVIATIONS * np.sqrt(np.maximum(square - mean**2, 0)) + 1e-4 * abs(mean)
        far = (np.abs(own - mean.take(at)) > reach.take(at) for at, own in samples)
        odd = ((at[out], own[out]) for (at, own), out in zip(samples, far, strict=True))
        return self._weighted(sums[:2] - self._sums(odd, powers=2), reach_km - _CELL_KM)

    def weighted(self, values: Array, reach_km: float) -> Array:
        """The same for all pixels, with no value left out."""
        samples = self._samples(values, np.ones(values.shape, bool))
        return self._weighted(self._sums(samples, powers=2), reach_km)

    def at_pixels(self, table: Array) -> Array:
        """Bilinear between the centres of the cells."""
        cells, width = np.dstack([table, table[..., 0]]).ravel(), self._shape[2] + 1

        def interpolated(longitude: Array, latitude: Array, land: Array) -> Array:
            row, column = latitude * _PER_DEGREE, longitude * _PER_DEGREE
            top, left = np.floor(row), np.floor(column)
            at, across = self._index(top, left, land, width), column - left
            corners = [cells[n:].take(at, mode="clip") for n in (0, 1, width, width + 1)]
            south, north = (a + (b - a) * across for a, b in (corners[:2], corners[2:]))
            return np.asarray(south + (north - south) * (row - top), np.float32)

        return map_blocks(interpolated, *self._pixels)

    def _index(self, row: Array, column: Array, land: Array, width: int) -> Array:
        column = column - self._left
        if self._crosses_seam:
            column -= np.floor(column / _ROUND_THE_EARTH) * _ROUND_THE_EARTH
        row = row - self._top + land * np.float32(self._shape[1])
        return np.asarray(np.fmax(row * width + column, 0), np.intp)

    def _samples(self, values: Array, chosen: Array) -> Iterator[tuple[Array, Array]]:
        for rows in strips(values.shape):
            taken = np.flatnonzero(chosen[rows] & ~np.isnan(values[rows]))
            longitude, latitude, land = (image[rows].take(taken) for image in self._pixels)
            row, column = np.rint(latitude * _PER_DEGREE), np.rint(longitude * _PER_DEGREE)
            yield self._index(row, column, land, self._shape[2]), values[rows].take(taken)

    def _sums(self, samples: _Samples, powers: int) -> Array:
        total = np.zeros((powers, np.prod(self._shape)))
        for at, own in samples:
            wide = own.astype(float)
            for power, sums in enumerate(total):
                np.add.at(sums, at, wide**power if power else 1.0)
        return total.reshape(powers, *self._shape)

    def _weighted(self, sums: Array, reach_km: float) -> Array:
        """Far cells count only where no near one has pixels."""
        # A pixel lies up to half a cell from a centre, and is interpolated from the next one.
        cells = int(reach_km / _CELL_KM - 1.5)
        weights = (1.0 + np.arange(-cells, cells + 1) ** 2) ** -_FALL
        return self._smoothed(sums, weights)

    def _smoothed(self, sums: Array, weights: Array) -> Array:
        sums = ndimage.correlate1d(sums, weights, -2, np.float32, "constant")
        ndimage.correlate1d(sums, weights, -1, sums, "wrap" if self._is_round else "constant")
        return sums


def _span(parts: Iterable[Array]) -> tuple[int, int]:
    """The first cell that these degrees touch, and how many there are."""
    ends = [end.reduce(part, None) for part in parts for end in (np.fmin, np.fmax)]
    first, last = (np.nan_to_num(end.reduce(ends)) for end in (np.fmin, np.fmax))
    start = int(np.floor(first * _PER_DEGREE)) - 1
    return start, int(np.ceil(last * _PER_DEGREE)) + 2 - start
