"""The clear surface by latitude and season. Its numbers are our choices."""

from functools import cache, lru_cache

import numpy as np
from scipy import ndimage

from nephoscope._util.arrays import Array
from nephoscope.geo.atmospheres import winter_share
from nephoscope.geo.terrain import terrain_grid

_LATITUDES = (0, 15, 25, 35, 45, 55, 65, 90)
# bt_11 in K without sun, in winter and in summer: of lowland, and of the sea or its ice.
_USUAL_K = (
    ((290, 288, 281, 272, 264, 257, 247, 238), (290, 291, 291, 288, 284, 280, 275, 262)),
    ((295, 293, 290, 285, 278, 273, 262, 245), (295, 295, 295, 292, 286, 281, 276, 270)),
)
_LEAST_K = (
    ((277, 274, 265, 253, 241, 230, 218, 200), (277, 277, 275, 273, 270, 266, 255, 225)),
    ((284, 283, 279, 271, 255, 242, 230, 222), (284, 284, 283, 279, 273, 269, 264, 255)),
)
# The air remembers the sea for about this far downwind, in degrees of longitude.
_FETCH_DEGREES, _WESTERLY_LATITUDES, _MOST_MILDNESS = 12, (25, 35, 62, 72), 0.55
_PER_DEGREE = 4
_COLUMNS = 360 * _PER_DEGREE
_ROWS = 90 - (np.arange(180 * _PER_DEGREE) + 0.5) / _PER_DEGREE


def surface_kelvins(latitude: Array, longitude: Array, sea: Array, day_of_year: int) -> Array:
    """The usual and the least bt_11 of the clear surface, at sea level and without sun."""
    row, column = np.floor((90 - latitude) * _PER_DEGREE), np.floor(longitude * _PER_DEGREE)
    column += (column < 0) * np.float32(_COLUMNS)
    row = np.minimum(row, _ROWS.size - 1) + sea * np.float32(_ROWS.size)
    cell = np.fmax(row * _COLUMNS + column, 0).astype(np.intp)
    return np.asarray(_maps(day_of_year).take(cell, axis=1, mode="clip"))


@lru_cache(maxsize=2)
def _maps(day_of_year: int) -> Array:
    """The usual and the least, for each cell as land and then for each as sea."""
    at_sea, inland = _by_latitude(day_of_year).repeat(_COLUMNS, axis=2)
    return np.hstack([inland + _mildness() * np.maximum(at_sea - inland, 0), at_sea])


@cache
def _mildness() -> Array:
    """How far the westerlies bring land toward the sea's temperature: Europe, but not Korea."""
    is_sea = np.roll(terrain_grid()[1::3, 1::3] == 0, _COLUMNS // 2, axis=1).astype(np.float32)
    upwind = np.exp(-np.arange(3 * _FETCH_DEGREES * _PER_DEGREE) / (_FETCH_DEGREES * _PER_DEGREE))
    share = np.fft.irfft(np.fft.rfft(is_sea) * np.fft.rfft(upwind / upwind.sum(), _COLUMNS))
    share = ndimage.uniform_filter(share**2, 3 * _PER_DEGREE + 1, mode=("nearest", "wrap"))
    westerlies = np.interp(np.abs(_ROWS), _WESTERLY_LATITUDES, (0, 1, 1, 0))
    return np.asarray(_MOST_MILDNESS * share * westerlies[:, None], np.float32).ravel()


def _by_latitude(day_of_year: int) -> Array:
    """For sea and land, the usual and the least of each row."""
    winter = winter_share(_ROWS, day_of_year)

    def now(in_winter: tuple[int, ...], in_summer: tuple[int, ...]) -> Array:
        low, high = (np.interp(np.abs(_ROWS), _LATITUDES, k) for k in (in_winter, in_summer))
        return np.asarray(high + (low - high) * winter, np.float32)

    return np.array([[now(*table[at_sea]) for table in (_USUAL_K, _LEAST_K)] for at_sea in (1, 0)])
