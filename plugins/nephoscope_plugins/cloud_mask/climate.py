"""What the clear surface is like, by place and season. Its numbers are our choices."""

from functools import cache, lru_cache

import numpy as np

from nephoscope.toolkit.arrays import Array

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
# West, south, east and north of the great deserts, drawn wide.
_DESERTS = {
    "Sahara and Arabia": (-17, 13, 60, 34),
    "Iran to the Thar": (50, 24, 75, 36),
    "Karakum and Kyzylkum": (52, 36, 68, 47),
    "Taklamakan and Gobi": (76, 36, 113, 46),
    "Australia": (114, -32, 145, -18),
    "Namib and Kalahari": (12, -30, 25, -17),
    "Mojave to Chihuahua": (-117, 26, -103, 37),
    "Atacama": (-71, -29, -67, -16),
}
_DESERT_EDGE_DEGREES = 2.0


def surface_kelvins(latitude: Array, open_sea: Array, day_of_year: int) -> Array:
    """The usual and the least bt_11 of the clear surface without sun."""
    index = _whole(latitude * 10 + 900.5) + open_sea * np.int16(1801)
    return _by_latitude(day_of_year).take(index, axis=1, mode="clip")


def desert(latitude: Array, longitude: Array) -> Array:
    """1 in the great deserts, falling to 0 over two degrees round them."""
    index = _whole(latitude * 4 + 360.5).astype(np.int32) * 1441 + _whole(longitude * 4 + 720.5)
    return _desert_map().take(index, mode="clip")


def _whole(values: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return values.astype(np.int16)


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


@cache
def _desert_map() -> Array:
    """In quarters of a degree."""
    latitude, longitude = (np.arange(-4 * end, 4 * end + 1, dtype="f4") / 4 for end in (90, 180))

    def within(axis: Array, start: float, end: float) -> Array:
        inside = np.minimum(axis - start, end - axis)
        return np.asarray(np.clip(1 + inside / _DESERT_EDGE_DEGREES, 0, 1))

    share = np.zeros((latitude.size, longitude.size), np.float32)
    for west, south, east, north in _DESERTS.values():
        box = np.outer(within(latitude, south, north), within(longitude, west, east))
        np.maximum(share, box, out=share)
    return share.ravel()
