"""The clear surface by latitude and season. Its numbers are our choices."""

from functools import lru_cache

import numpy as np

from nephoscope._util.arrays import Array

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


def surface_kelvins(latitude: Array, sea: Array, day_of_year: int) -> Array:
    """The usual and the least bt_11 of the clear surface, at sea level and without sun."""
    index = np.fmax(latitude * 10 + 900.5, 0).astype(np.int16) + sea * np.int16(1801)
    return _by_latitude(day_of_year).take(index, axis=1, mode="clip")


@lru_cache(maxsize=4)
def _by_latitude(day_of_year: int) -> Array:
    """For each tenth of a degree from the South Pole: land, then sea."""
    latitude = np.arange(-900, 901) / 10
    season = np.cos(2 * np.pi * (day_of_year - _COLDEST_NORTHERN_DAY) / 365.25)
    winter = (1 + season * np.sign(latitude)) / 2

    def now(in_winter: tuple[int, ...], in_summer: tuple[int, ...]) -> Array:
        low, high = (np.interp(np.abs(latitude), _LATITUDES, k) for k in (in_winter, in_summer))
        return np.asarray(high + (low - high) * winter, np.float32)

    return np.array([np.append(now(*land), now(*sea)) for land, sea in (_USUAL_K, _LEAST_K)])
