"""The offline land mask: GSHHG shorelines at 15 arc seconds, from roaring-landmask."""

from functools import cache
from typing import Any

import numpy as np

from nephoscope._util.arrays import UNDETERMINED, Array


def land_mask(longitude: Array, latitude: Array) -> Array:
    """1 on land, 0 at sea, 255 where there is no position. Lakes count as land."""
    placed = np.isfinite(longitude) & (np.abs(latitude) <= 90)
    land = np.full(placed.shape, UNDETERMINED, np.uint8)
    # The library's raster has no cell on the poles themselves.
    land[placed] = _raster().contains_many(
        (longitude[placed].astype(np.float64) + 180) % 360 - 180,
        np.clip(latitude[placed].astype(np.float64), -89.99, 89.99),
    )
    return land


@cache
def _raster() -> Any:
    from roaring_landmask import LandmaskProvider, RoaringMask

    return RoaringMask.new(LandmaskProvider.Gshhg)
