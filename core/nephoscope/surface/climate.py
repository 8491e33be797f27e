"""The clear surface by latitude and season. Its numbers are our choices."""

from functools import cache, lru_cache

import numpy as np
from scipy import ndimage

from nephoscope._util.arrays import Array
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
_COLDEST_NORTHERN_DAY = 25
# The air remembers the sea for about this far downwind, in degrees of longitude.
_FETCH_DEGREES, _WESTERLY_LATITUDES, _MOST_MILDNESS = 12, (25, 35, 62, 72), 0.55
_PER_DEGREE = 4
_ROWS = 90 - (np.arange(180 * _PER_DEGREE) + 0.5) / _PER_DEGREE


def surface_kelvins(latitude: Array, longitude: Array, sea: Array, day_of_year: int) -> Array:
    """The usual and the least bt_11 of the clear surface, at sea level and without sun."""
    row, column = (
        np.fmax(degrees * _PER_DEGREE, 0).astype(np.int32)
        for degrees in (90 - latitude, (longitude + 180) % 360)
    )
    at_sea, inland = _by_latitude(day_of_year).take(row, axis=2, mode="clip")
    mildness = _mildness().take(row * (360 * _PER_DEGREE) + column, mode="clip")
    return np.asarray(np.where(sea, at_sea, inland + mildness * np.maximum(at_sea - inland, 0)))


@cache
def _mildness() -> Array:
    """How far the westerlies bring land toward the sea's temperature: Europe, but not Korea."""
    is_sea = (terrain_grid()[1::3, 1::3] == 0).astype(np.float32)
    upwind = np.exp(-np.arange(3 * _FETCH_DEGREES * _PER_DEGREE) / (_FETCH_DEGREES * _PER_DEGREE))
    share = np.fft.irfft(np.fft.rfft(is_sea) * np.fft.rfft(upwind / upwind.sum(), is_sea.shape[1]))
    share = ndimage.uniform_filter(share**2, 3 * _PER_DEGREE + 1, mode=("nearest", "wrap"))
    westerlies = np.interp(np.abs(_ROWS), _WESTERLY_LATITUDES, (0, 1, 1, 0))
    return np.asarray(_MOST_MILDNESS * share * westerlies[:, None], np.float32).ravel()


@lru_cache(maxsize=4)
def _by_latitude(day_of_year: int) -> Array:
    """For sea and land, the usual and the least of each row."""
    season = np.cos(2 * np.pi * (day_of_year - _COLDEST_NORTHERN_DAY) / 365.25)
    winter = (1 + season * np.sign(_ROWS)) / 2

    def now(in_winter: tuple[int, ...], in_summer: tuple[int, ...]) -> Array:
        low, high = (np.interp(np.abs(_ROWS), _LATITUDES, k) for k in (in_winter, in_summer))
        return np.asarray(high + (low - high) * winter, np.float32)

    return np.array([[now(*table[at_sea]) for table in (_USUAL_K, _LEAST_K)] for at_sea in (1, 0)])
