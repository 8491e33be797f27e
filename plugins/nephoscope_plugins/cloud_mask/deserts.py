"""Where the great deserts are. The boxes are our choices."""

from functools import cache

import numpy as np

from nephoscope.toolkit.arrays import Array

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


def desert(latitude: Array, longitude: Array) -> Array:
    """1 in the great deserts, falling to 0 over two degrees round them."""
    index = _whole(latitude * 4 + 360.5).astype(np.int32) * 1441 + _whole(longitude * 4 + 720.5)
    return _desert_map().take(index, mode="clip")


def _whole(values: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return values.astype(np.int16)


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
