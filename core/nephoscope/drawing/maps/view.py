"""The plane that a grid is drawn on: its own if north is up there, else a local one."""

import math
from typing import Any

import attrs
import numpy as np
import pyproj

from nephoscope._util.arrays import Array
from nephoscope.errors import InputError
from nephoscope.geo.angles import earth_centred_km
from nephoscope.geo.grid import Grid, is_geostationary

_LONG_SIDE = 1100
_MOST_OBLONG = 3
_GREATEST_TILT_DEGREES = 25
_WIDEST_LOCAL_VIEW_M = 7e6
_POLAR_LATITUDES = (45, 85)

_Box = tuple[float, float, float, float]


@attrs.frozen(eq=False)
class View:
    """A raster of square display pixels. Places count them from its lower left corner."""

    projection: pyproj.Transformer | None
    """From longitude and latitude to the plane. None if the plane is longitude and latitude."""
    origin: tuple[float, float]
    pixel: tuple[float, float]
    width: int
    height: int

    def place(self, longitude: Any, latitude: Any) -> tuple[Array, Array]:
        """Where points lie in the raster; NaN for those that cannot be seen."""
        x, y = np.broadcast_arrays(np.asarray(longitude, float), np.asarray(latitude, float))
        if self.projection:
            x, y = self.projection.transform(x, y)
        else:
            x = _near(x, self.origin[0] + self.pixel[0] * self.width / 2)
        seen = np.isfinite(x) & np.isfinite(y)
        x, y = (x - self.origin[0]) / self.pixel[0], (y - self.origin[1]) / self.pixel[1]
        return np.where(seen, x, np.nan), np.where(seen, y, np.nan)

    def holds(self, x: Array, y: Array) -> Array:
        return np.asarray((x >= 0) & (x <= self.width) & (y >= 0) & (y <= self.height))

    def without_leaps(self, line: Array) -> Array:
        """A line of places, broken where it goes round the back of the Earth."""
        leaps = np.hypot(*np.diff(line, axis=0).T) > self.width / 2
        return np.insert(line, np.flatnonzero(leaps) + 1, np.nan, axis=0)

    def lonlat(self) -> tuple[Array, Array]:
        """The position of each display pixel, bottom row first; NaN off the Earth."""
        x, y = np.meshgrid(
            self.origin[0] + (np.arange(self.width) + 0.5) * self.pixel[0],
            self.origin[1] + (np.arange(self.height) + 0.5) * self.pixel[1],
        )
        if self.projection:
            self.projection.transform(x, y, direction="INVERSE", inplace=True)
        nowhere = ~(np.abs(y) <= 90)
        x[nowhere] = y[nowhere] = np.nan
        return x, y


def view_of(grid: Grid) -> View:
    if grid.kind == "latlon":
        nearest, farthest = np.abs(grid.y).min(), np.abs(grid.y).max()
        if nearest < _POLAR_LATITUDES[0] or farthest < _POLAR_LATITUDES[1]:
            return _fitted(None, _box(grid), math.cos(math.radians(grid.y.mean())))
    elif grid.kind == "projected":
        view = _fitted(_onto(grid.crs), _box(grid))
        if is_geostationary(grid) or _is_upright(view, grid):
            return view
    return _local(grid)


def pixel_positions(grid: Grid, rows: Array, columns: Array) -> tuple[Array, Array]:
    """Longitude and latitude of some pixels."""
    if grid.kind == "swath":
        longitude, latitude = grid.lonlat()
        return longitude[rows, columns], latitude[rows, columns]
    found = _onto(grid.crs).transform(grid.x[columns], grid.y[rows], direction="INVERSE")
    return np.where(np.isfinite(found[0]), found[0], np.nan), np.asarray(found[1])


def centre_of(longitude: Array, latitude: Array) -> tuple[float, float]:
    """The middle of some points, also across 180 degrees and round a pole."""
    x, y, z = earth_centred_km(longitude, latitude).reshape(-1, 3).mean(axis=0)
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))


def _near(longitude: Array, middle: float) -> Array:
    return (longitude - middle + 180) % 360 + middle - 180


def _onto(crs: Any) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)


def _box(grid: Grid) -> _Box:
    steps = [abs(axis[1] - axis[0]) for axis in (grid.x, grid.y) if axis.size > 1] or [1.0]
    across, up = steps[0] / 2, steps[-1] / 2
    return grid.x.min() - across, grid.x.max() + across, grid.y.min() - up, grid.y.max() + up


def _fitted(projection: pyproj.Transformer | None, box: _Box, x_scale: float = 1.0) -> View:
    left, right, bottom, top = box
    spans = ((right - left) * x_scale, top - bottom)
    pixel = max(spans) / _LONG_SIDE
    width, height = (max(round(span / pixel), _LONG_SIDE // _MOST_OBLONG) for span in spans)
    origin = (left + right - width * pixel / x_scale) / 2, (bottom + top - height * pixel) / 2
    return View(projection, origin, (pixel / x_scale, pixel), width, height)


def _is_upright(view: View, grid: Grid) -> bool:
    """Whether north is up and east is right in the middle. Round a pole, any turn will do."""
    middle = [np.array([size // 2]) for size in grid.shape]
    longitude, latitude = pixel_positions(grid, *middle)
    x, y = view.place(longitude + np.array([0, 0, 0.01]), latitude + np.array([0, 0.01, 0]))
    north, east = (x[1] - x[0], y[1] - y[0]), (x[2] - x[0], y[2] - y[0])
    if east[0] * north[1] < east[1] * north[0]:
        return False
    has_pole = (grid.locate([0, 0], [90, -90])[0] >= 0).any()
    return bool(has_pole or abs(math.degrees(math.atan2(*north))) <= _GREATEST_TILT_DEGREES)


def _local(grid: Grid) -> View:
    some = (np.linspace(0, size - 1, min(size, 300)).round().astype(int) for size in grid.shape)
    longitude, latitude = pixel_positions(grid, *np.meshgrid(*some))
    known = np.isfinite(longitude)
    if not known.any():
        raise InputError("No pixel has a position, so there is no map to draw. Check the file.")
    longitude, latitude = longitude[known], latitude[known]
    lon_0, lat_0 = centre_of(longitude, latitude)
    projection = _onto({"proj": "laea", "lon_0": lon_0, "lat_0": lat_0, "datum": "WGS84"})
    x, y = projection.transform(longitude, latitude)
    if not np.hypot(x, y).max() <= _WIDEST_LOCAL_VIEW_M:
        return _fitted(None, (lon_0 - 180, lon_0 + 180, -90, 90))
    margin = 1000 * max(grid.pixel_km) + 0.01 * max(np.ptp(x), np.ptp(y))
    box = x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin
    return _fitted(projection, box)
