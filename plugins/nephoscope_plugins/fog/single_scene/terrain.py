"""What the ground says of low cloud. Its numbers are our choices."""

from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.windows import box_mean

_RIDGE_M, _VALLEY_M, _LEAST_PIXELS = 200.0, 100.0, 5


class Terrain(NamedTuple):
    on_ridge: Array
    follows_contours: Array
    depth_m: Array
    """How far the ground under the cloud lies below the clear ground beside it."""


def read_terrain(elevation: Array, low: Array, clear: Array, box: int) -> Terrain:
    """Fog fills the land up to one height, so the ground under it is lower than the clear ground.

    Stratus takes no notice of the ground, or gathers on the hills. `low` is where either lies.
    """
    around, clear_ground, covered_ground = (
        box_mean(np.where(where, elevation, np.nan), box, min_count=_LEAST_PIXELS)
        for where in (np.True_, clear, low)
    )
    depth = np.fmax(clear_ground - np.fmax(covered_ground, elevation), 0)
    return Terrain(elevation - around > _RIDGE_M, depth > _VALLEY_M, depth)
