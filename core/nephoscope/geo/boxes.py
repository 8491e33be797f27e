"""Boxes of longitude and latitude, which may cross 180 degrees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nephoscope._util.arrays import Array, strips
from nephoscope.errors import ChainError

if TYPE_CHECKING:
    from nephoscope.geo.grid import Grid

_COARSE_PIXELS, _KM_A_DEGREE = 128, 110.5
# A pixel centred on an edge is inside, on whichever side rounding has put it.
_ROUNDING_DEGREES = 1e-12


class Box(NamedTuple):
    """`east` is always greater than `west`, and so may pass 180."""

    west: float
    south: float
    east: float
    north: float

    def holds(self, longitude: Array, latitude: Array) -> Array:
        west, south = self.west - _ROUNDING_DEGREES, self.south - _ROUNDING_DEGREES
        east, north = self.east + _ROUNDING_DEGREES, self.north + _ROUNDING_DEGREES
        across = (longitude - west) % 360 <= east - west
        return np.asarray(across & (latitude >= south) & (latitude <= north))

    def lattice(self) -> tuple[Array, Array]:
        """Longitudes and latitudes of points all over the box, its edges included."""
        longitude, latitude = np.meshgrid(
            np.linspace(self.west, self.east, _COARSE_PIXELS + 1),
            np.linspace(self.south, self.north, _COARSE_PIXELS + 1),
        )
        return longitude, latitude

    def widened(self, km: float) -> Box:
        """The box that holds all the ground within this distance."""
        more = km / _KM_A_DEGREE
        south, north = max(self.south - more, -90), min(self.north + more, 90)
        across = more / max(math.cos(math.radians(max(-south, north))), 1e-6)
        across = min(across, (360 - (self.east - self.west)) / 2)
        return Box(self.west - across, south, self.east + across, north)

    def region_of(self, grid: Grid) -> tuple[slice, slice] | None:
        """The least rows and columns that have every pixel centred in the box, if there is one."""
        rough = (slice(0, grid.shape[0]), slice(0, grid.shape[1]))
        if grid.kind == "projected":
            # Projecting all of a full disk would cost more than reading the box.
            step = max(1, max(grid.shape) // _COARSE_PIXELS)
            thinned = np.nonzero(self.holds(*grid.lonlat(*[slice(None, None, step)] * 2)))
            rows, columns = (
                np.concatenate([sparse * step, located[located >= 0]])
                for sparse, located in zip(thinned, grid.locate(*self.lattice()), strict=True)
            )
            if not rows.size:
                return None
            rough = _span(rows, 2 * step, grid.shape[0]), _span(columns, 2 * step, grid.shape[1])
        part = grid.crop(*rough)
        inside = np.concatenate([self.holds(*part.lonlat(rows)) for rows in strips(part.shape)])
        if not inside.any():
            return None
        down, across = (
            _span(
                np.flatnonzero(inside.any(axis=1 - axis)) + rough[axis].start, 0, grid.shape[axis]
            )
            for axis in (0, 1)
        )
        return down, across


def checked_box(bbox: Sequence[float]) -> Box:
    """A user's west, south, east and north. West above east crosses 180."""
    west, south, east, north = bbox
    width = east - west if east >= west else east - west + 360
    if not (-90 <= south < north <= 90 and 0 < width <= 360 and -360 <= west <= 360):
        raise ChainError(
            f"'bbox' is {list(bbox)}, which is not a box. Give west, south, east and north in "
            "degrees, such as [124, 33, 132, 39]."
        )
    return Box(west, south, west + width, north)


def _span(indices: Array, margin: int, size: int) -> slice:
    return slice(max(int(indices.min()) - margin, 0), min(int(indices.max()) + margin + 1, size))
