"""Positions on a geostationary grid in closed form, which is several times as fast as PROJ."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo.angles import degrees

if TYPE_CHECKING:
    import pyproj

_SAME_DEGREES = 1e-9


class Viewpoint(NamedTuple):
    longitude: float
    height_m: float
    distance: float
    """From the Earth's centre, in equatorial radii."""
    oblateness: float
    """The square of the equatorial radius over the polar."""
    sweeps_x: bool

    def lonlat(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Where the lines of sight meet the ellipsoid; NaN in space. `x` and `y` broadcast."""
        east, north = np.tan(x / self.height_m), np.tan(y / self.height_m)
        if self.sweeps_x:
            east = east * np.hypot(1, north)
        else:
            north = north * np.hypot(1, east)
        square = 1 + east * east + self.oblateness * north * north
        with np.errstate(invalid="ignore"):
            root = np.sqrt(self.distance**2 - square * (self.distance**2 - 1))
        depth = (self.distance - root) / square
        outward, east, north = self.distance - depth, east * depth, north * depth
        latitude = np.arctan(self.oblateness * north / np.sqrt(outward * outward + east * east))
        return self.longitude + degrees(np.arctan(east / outward)), degrees(latitude)


def viewpoint(crs: pyproj.CRS, to_lonlat: pyproj.Transformer) -> Viewpoint | None:
    """None unless the closed form gives what PROJ does, as it will not for a shifted origin."""
    operation, ellipsoid = crs.coordinate_operation, crs.ellipsoid
    if not (operation and ellipsoid and operation.method_name.startswith("Geostationary")):
        return None
    values = {item.name.lower(): float(item.value) for item in operation.params}
    height, radius = values["satellite height"], ellipsoid.semi_major_metre
    found = Viewpoint(
        values["longitude of natural origin"],
        height,
        1 + height / radius,
        (radius / ellipsoid.semi_minor_metre) ** 2,
        "sweep x" in operation.method_name.lower(),
    )
    x, y = np.array([[0.0, 0.5, -0.3], [0.0, 0.4, -0.6]]) * radius
    with np.errstate(invalid="ignore"):
        apart = (np.subtract(found.lonlat(x, y), to_lonlat.transform(x, y)) + 180) % 360 - 180
    return found if (np.abs(apart) < _SAME_DEGREES).all() else None
