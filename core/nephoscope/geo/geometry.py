"""Positions, angles, land, terrain and pixel area, worked out from the grid and the time."""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nephoscope._util.arrays import Array, strips
from nephoscope._util.blocks import map_blocks
from nephoscope._util.threads import in_threads
from nephoscope.field import Loaded, conform
from nephoscope.geo.angles import earth_centred_km, sun_angles, view_angles
from nephoscope.geo.grid import ALL, Grid, Region, earth_columns, earth_runs, is_geostationary
from nephoscope.geo.land import land_mask
from nephoscope.geo.stored import stored_land
from nephoscope.geo.terrain import terrain_m
from nephoscope.variables import GEOMETRY, VARIABLES

_SUN = ("solar_zenith", "solar_azimuth")
_VIEW = ("view_zenith", "view_azimuth")
# A strip's temporaries stay in the processor's cache, and threads seldom meet at Python's lock.
_STRIP_PIXELS = 200_000


class Satellite(NamedTuple):
    """Where a satellite stood for the whole scene: degrees, and km above the ellipsoid."""

    longitude: float
    latitude: float = 0.0
    height_km: float = 35_786.0


def satellite_of(grid: Grid) -> Satellite | None:
    """The viewpoint of a geostationary projection."""
    if not is_geostationary(grid) or grid.crs.coordinate_operation is None:
        return None
    values = {item.name.lower(): item.value for item in grid.crs.coordinate_operation.params}
    longitude, height_m = values["longitude of natural origin"], values["satellite height"]
    return Satellite(float(longitude), 0.0, float(height_m) / 1000)


class Geometry:
    """The variables that a scene can have without any file giving them."""

    def __init__(
        self,
        grid: Grid,
        time: datetime,
        satellite: Satellite | None,
        scan_time: Callable[[], Loaded] | None,
    ) -> None:
        self.names = GEOMETRY if satellite else GEOMETRY.difference(_VIEW)
        self._grid, self._satellite, self._scan_time = grid, satellite, scan_time
        self._time = time
        self._known: dict[str, Loaded] = {}

    def load(self, name: str) -> Loaded:
        if name not in self._known:
            for found, values in self._derive(name).items():
                # Positions are finite or NaN, and so is all that comes from them.
                self._known[found] = conform(VARIABLES[found], values, finite=False)
        return self._known[name]

    def _derive(self, name: str) -> dict[str, Array]:
        grid = self._grid
        if name in _SUN:
            times = (self._scan_time() if self._scan_time else self.load("scan_time")).values
            longitude, latitude = _positions(grid)
            angles = _pair(grid, lambda at: sun_angles(times[at], longitude[at], latitude[at]))
            return dict(zip(_SUN, angles, strict=True))
        if name in _VIEW:
            return dict(zip(_VIEW, _view(grid, self._satellite), strict=True))
        if name == "scan_time":
            time = np.datetime64(self._time.replace(tzinfo=None), "ns")
            return {name: np.broadcast_to(time, grid.shape)}
        if name == "land":
            return {name: _land(grid)}
        if name == "elevation":
            return {name: _elevation(grid)}
        if name == "pixel_area":
            return {name: _pixel_area(grid)}
        return dict(zip(("longitude", "latitude"), _positions(grid), strict=True))


def _pair(grid: Grid, work: Callable[[Region], tuple[Array, Array]]) -> tuple[Array, Array]:
    """Two images, worked out in strips without the space to their left and right."""
    (first, second), runs = np.full((2, *grid.shape), np.nan, np.float32), earth_runs(grid)

    def fill(rows: slice) -> None:
        region = rows, ALL if runs is None else earth_columns(runs[rows])
        if first[region].size:
            first[region], second[region] = work(region)

    in_threads(fill, strips(grid.shape, _STRIP_PIXELS))
    return first, second


# A fixed grid comes back slot after slot, beside a thinned or a regridded one.
@lru_cache(maxsize=3)
def _positions(grid: Grid) -> tuple[Array, Array]:
    # A swath reads its positions, and a projection is set up, before there are threads.
    grid.lonlat(slice(1), slice(1))
    return _pair(grid, lambda region: grid.lonlat(*region))


@lru_cache(maxsize=3)
def _land(grid: Grid) -> Array:
    def make() -> Array:
        longitude, latitude = _positions(grid)
        parts = [land_mask(longitude[rows], latitude[rows]) for rows in strips(grid.shape)]
        return np.concatenate(parts)

    return stored_land(grid, make) if grid.kind == "projected" else make()


@lru_cache(maxsize=2)
def _elevation(grid: Grid) -> Array:
    def on_land(longitude: Array, latitude: Array, land: Array) -> Array:
        metres, at = np.where(land == 0, 0, np.float32("nan")), land == 1
        metres[at] = terrain_m(longitude[at], latitude[at])
        return metres

    return map_blocks(on_land, *_positions(grid), _land(grid))


@lru_cache(maxsize=3)
def _view(grid: Grid, satellite: Satellite) -> tuple[Array, Array]:
    longitude, latitude = _positions(grid)

    def seen(region: Region) -> tuple[Array, Array]:
        zenith, azimuth = view_angles(satellite, longitude[region], latitude[region])
        hidden = zenith > 90
        zenith[hidden] = azimuth[hidden] = np.nan
        return zenith, azimuth

    return _pair(grid, seen)


@lru_cache(maxsize=1)
def _pixel_area(grid: Grid) -> Array:
    if min(grid.shape) < 2:
        return np.where(grid.on_earth(), np.prod(grid.pixel_km), np.nan)
    area = np.empty(grid.shape, np.float32)
    for rows in strips(grid.shape):
        top = max(rows.start - 1, 0)
        points = earth_centred_km(*grid.lonlat(slice(top, rows.stop + 1)))
        spanned = np.linalg.norm(np.cross(*np.gradient(points, axis=(0, 1))), axis=-1)
        area[rows] = spanned[rows.start - top : rows.stop - top]
    return area
