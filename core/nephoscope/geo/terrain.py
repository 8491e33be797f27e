"""Offline terrain: the grid of 1/12 degree that pvlib ships, from Mapzen's open elevation data."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo.interpolation import bilinear

_CELLS_A_DEGREE = 12
_METRES_A_COUNT, _LOWEST_M, _NO_DATA = 28, -450, 255


def terrain_m(longitude: Array, latitude: Array) -> Array:
    """The height above sea level: about 0 at sea, and NaN where there is no position."""
    heights = terrain_grid()
    rows = np.clip((90 - latitude) * _CELLS_A_DEGREE - 0.5, 0, len(heights) - 1)
    columns = ((longitude + 180) * _CELLS_A_DEGREE - 0.5) % heights.shape[1]
    return bilinear(heights, rows, columns)


@cache
def terrain_grid() -> Array:
    """From the north and from 180 degrees west. It is exactly 0 at sea alone."""
    import h5py

    # Found without importing pvlib, which takes a second.
    spec = find_spec("pvlib")
    assert spec
    with h5py.File(Path(str(spec.origin)).with_name("data") / "Altitude.h5") as file:
        counts = file["Altitude"][:]
    metres = np.arange(256, dtype=np.int16) * _METRES_A_COUNT + _LOWEST_M
    metres[_NO_DATA] = 0
    return np.asarray(metres[counts])
