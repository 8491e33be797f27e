"""Where the pixels are: a projected grid, a latitude/longitude grid, or a swath."""

from __future__ import annotations

import hashlib
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from nephoscope._util.arguments import typed
from nephoscope._util.arrays import Array, strips, unknown_value
from nephoscope.errors import InputError
from nephoscope.geo import TOLERANCE
from nephoscope.geo.angles import earth_centred_km
from nephoscope.geo.axes import (
    cell_of,
    edges,
    parse_crs,
    to_lonlat,
    to_the_poles,
    viewpoint_of,
    wrapped,
    x_period,
)
from nephoscope.geo.swath import nearest_pixels

if TYPE_CHECKING:
    import pyproj
    import xarray as xr

ALL = slice(None)
Region = tuple[slice, slice]
# Where these projections can be inverted at all, they can be in one piece without a hole.
_WITHOUT_HOLES = ("Lambert Conic Conformal", "Transverse Mercator", "Mercator", "Polar Stereo")


@typed
class Grid:
    """The pixel centres of a scene. Build one with `projected`, `latlon` or `swath`.

    `crs`, `x` and `y` exist on all but swaths. Rows and columns keep the order they were given in.
    """

    kind: Literal["projected", "latlon", "swath"]
    shape: tuple[int, int]
    crs: pyproj.CRS
    x: Array
    y: Array

    @staticmethod
    def projected(crs: Any, x: Any, y: Any) -> Grid:
        """A grid with an x for each column and a y for each row, in anything pyproj takes."""
        return AxesGrid(parse_crs(crs), x, y)

    @staticmethod
    def latlon(*, latitude: Any, longitude: Any) -> Grid:
        """A grid with a latitude for each row and a longitude for each column."""
        return Grid.projected("EPSG:4326", longitude, latitude)

    @staticmethod
    def swath(*, latitude: Any, longitude: Any) -> Grid:
        """A position for every pixel, from two 2-D arrays. Lazy arrays are read on first use."""
        if len(np.shape(latitude)) != 2 or np.shape(latitude) != np.shape(longitude):
            raise InputError(
                "A swath needs latitude and longitude as 2-D arrays of one shape, not "
                f"{np.shape(latitude)} and {np.shape(longitude)}. For 1-D axes use Grid.latlon."
            )
        return SwathGrid(longitude, latitude)

    @staticmethod
    def from_dataset(dataset: xr.Dataset, variable: str) -> tuple[Grid, tuple[str, str]]:
        """The grid of a variable in a CF dataset, and the names of its row and column axes."""
        from nephoscope.cf.grids import decode_grid

        return decode_grid(dataset, variable, Grid.projected, Grid.swath)

    def lonlat(self, rows: slice = ALL, columns: slice = ALL) -> tuple[Array, Array]:
        """Longitude (-180 to 180) and latitude of the pixels, as 2-D arrays. NaN in space."""
        raise NotImplementedError

    def locate(self, longitude: Any, latitude: Any) -> tuple[Array, Array]:
        """Row and column of the pixel that holds each point; both are -1 outside the grid."""
        raise NotImplementedError

    def crop(self, rows: slice, columns: slice) -> Grid:
        """The grid of a part of the pixels."""
        raise NotImplementedError

    def coarsened(self, factor: int) -> Grid:
        """The grid of blocks of `factor` by `factor` pixels."""
        raise NotImplementedError

    def on_earth(self) -> Array:
        """False for the pixels that look into space or have no position."""
        return np.concatenate([np.isfinite(self.lonlat(rows)[1]) for rows in strips(self.shape)])

    def mask_space(self, values: Array) -> None:
        """Make an array on this grid unknown, in place, wherever it is not `on_earth`."""
        values[~self.on_earth()] = unknown_value(values)

    def same_as(self, other: Grid) -> bool:
        """Whether each pixel lies where the other grid's does, to a fiftieth of a pixel."""
        if self.shape != other.shape:
            return False
        if self.key == other.key:
            return True
        sparse = "swath" not in (self.kind, other.kind)
        # Axes may be uneven, so every row and every column is probed, though not every pixel.
        rows, columns = (slice(0, None, max(1, size // 8)) for size in self.shape)
        probes = [(rows, ALL), (ALL, columns)] if sparse else [(ALL, ALL)]
        return all(self._agrees(other, *probe) for probe in probes)

    def _agrees(self, other: Grid, rows: slice, columns: slice) -> bool:
        mine, theirs = (earth_centred_km(*grid.lonlat(rows, columns)) for grid in (self, other))
        apart = np.linalg.norm(mine - theirs, axis=-1)
        both = np.isfinite(apart)
        either = np.isfinite(mine[..., 2]) | np.isfinite(theirs[..., 2])
        # Positions in float32 are a metre or two off.
        limit_km = max(TOLERANCE * min(self.pixel_km), 0.003)
        return bool(both.any() and both.sum() > either.sum() / 2 and apart[both].max() <= limit_km)

    @cached_property
    def key(self) -> str:
        """A digest of the exact coordinates, for caches."""
        raise NotImplementedError

    @cached_property
    def pixel_km(self) -> tuple[float, float]:
        """Nominal pixel height and width: the map's spacing if it has one, else the median."""
        return self._median_spacing_km()

    def _median_spacing_km(self) -> tuple[float, float]:
        rows, columns = (slice(0, None, max(1, size // 32)) for size in self.shape)
        sizes = []
        for axis, probe in enumerate([(ALL, columns), (rows, ALL)]):
            steps = np.diff(earth_centred_km(*self.lonlat(*probe)), axis=axis)
            lengths = np.linalg.norm(steps, axis=-1)
            if (lengths > 0).any():
                sizes.append(float(np.median(lengths[lengths > 0])))
        if not sizes:
            raise InputError("The grid has no two neighbouring pixels with positions.")
        return sizes[0], sizes[-1]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __str__(self) -> str:
        row, column = (slice(size // 2, size // 2 + 1) for size in self.shape)
        longitude, latitude = (axis.item() for axis in self.lonlat(row, column))
        centre = position_text(longitude, latitude) if np.isfinite(latitude) else "no position"
        return f"{self.shape[0]} x {self.shape[1]} {self.kind} grid centred on {centre}"

    def __repr__(self) -> str:
        return f"<{self}>"


@typed
class AxesGrid(Grid):
    def __init__(self, crs: pyproj.CRS, x: Any, y: Any) -> None:
        self.kind = "latlon" if crs.is_geographic and not crs.is_derived else "projected"
        x, y = np.array(x, np.float64), np.array(y, np.float64)
        if self.kind == "latlon" and x.ndim == 1:
            given, x = x, np.unwrap(x, period=360)
            # Across Greenwich, -10 to 10 is more usual than 350 to 370.
            if x.size and x.min() >= 180 and x.max() > 360 >= given.max():
                x -= 360
            if (np.abs(y) > 90.0001).any():
                raise InputError(f"Latitudes reach {np.abs(y).max():g}. Are the axes swapped?")
        for name, axis in (("x", x), ("y", y)):
            usable = axis.ndim == 1 and axis.size and np.isfinite(axis).all()
            if not usable or not ((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all()):
                raise InputError(
                    f"The grid's {name} axis must be a list of numbers that only rise or only "
                    "fall. Sort the data along it, or give 2-D positions."
                )
            axis.flags.writeable = False
        self.crs, self.x, self.y, self.shape = crs, x, y, (y.size, x.size)

    def lonlat(self, rows: slice = ALL, columns: slice = ALL) -> tuple[Array, Array]:
        return tidy_positions(*self._unprojected(self.x[columns], self.y[rows, None]))

    def _unprojected(self, x: Array, y: Array) -> tuple[Array, Array]:
        if self.kind == "projected" and (view := viewpoint_of(self.crs.srs)):
            return view.lonlat(x, y)
        longitude, latitude = (np.array(axis, order="C") for axis in np.broadcast_arrays(x, y))
        if self.kind == "projected":
            to_lonlat(self.crs.srs).transform(longitude, latitude, inplace=True)
        return longitude, latitude

    def locate(self, longitude: Any, latitude: Any) -> tuple[Array, Array]:
        x, y = np.asarray(longitude, np.float64), np.asarray(latitude, np.float64)
        down, across = edges(self.y, self.x), edges(self.x, self.y)
        if self.kind == "projected":
            x, y = to_lonlat(self.crs.srs).transform(x, y, direction="INVERSE")
        else:
            down = to_the_poles(down)
        if period := x_period(self.crs.srs):
            x = wrapped(x, self.x, across, period)
        rows, columns = cell_of(down, y), cell_of(across, x)
        outside = (rows < 0) | (columns < 0)
        return np.where(outside, -1, rows), np.where(outside, -1, columns)

    def crop(self, rows: slice, columns: slice) -> Grid:
        return AxesGrid(self.crs, self.x[columns], self.y[rows])

    def coarsened(self, factor: int) -> Grid:
        x, y = (axis.reshape(-1, factor).mean(axis=1) for axis in (self.x, self.y))
        return AxesGrid(self.crs, x, y)

    def same_as(self, other: Grid) -> bool:
        if other.kind == "swath" or self.shape != other.shape or self.crs.srs != other.crs.srs:
            return super().same_as(other)
        pixel = min(
            np.abs(np.diff(edges(*axes))).min() for axes in [(self.x, self.y), (self.y, self.x)]
        )
        x_apart = self.x - other.x
        if self.kind == "latlon":
            x_apart = (x_apart + 180) % 360 - 180
        return bool(max(np.abs(x_apart).max(), np.abs(self.y - other.y).max()) <= TOLERANCE * pixel)

    def on_earth(self) -> Array:
        if self.kind == "latlon":
            return np.ones(self.shape, bool)
        if not is_geostationary(self):
            return np.ones(self.shape, bool) if _lies_on_earth(self) else super().on_earth()
        earth = np.zeros(self.shape, bool)
        for row, start, stop in zip(earth, *_disk_runs(self).T.tolist(), strict=True):
            row[start:stop] = True
        return earth

    def mask_space(self, values: Array) -> None:
        if not is_geostationary(self):
            super().mask_space(values)
            return
        blank = unknown_value(values)
        for row, start, stop in zip(values, *_disk_runs(self).T.tolist(), strict=True):
            row[:start] = row[stop:] = blank

    @cached_property
    def key(self) -> str:
        return digest(f"{self.crs.srs}{self.shape}".encode(), self.x.tobytes(), self.y.tobytes())

    @cached_property
    def pixel_km(self) -> tuple[float, float]:
        if not self.crs.is_projected:
            return self._median_spacing_km()
        km_per_unit = self.crs.axis_info[0].unit_conversion_factor / 1000
        height, width = (
            float(np.median(np.abs(np.diff(edges(*axes))))) * km_per_unit
            for axes in [(self.y, self.x), (self.x, self.y)]
        )
        # Agencies call the 2.004 km of a 56 microradian pixel "2 km".
        digits = 2 if is_geostationary(self) else 9
        return float(f"{height:.{digits}g}"), float(f"{width:.{digits}g}")


def _lies_on_earth(grid: AxesGrid) -> bool:
    """Whether the grid's border shows that every pixel has a position."""
    operation = grid.crs.coordinate_operation
    if operation is None or not operation.method_name.startswith(_WITHOUT_HOLES):
        return False
    ends = [slice(0, None, max(size - 1, 1)) for size in grid.shape]
    sides = (ends[0], ALL), (ALL, ends[1])
    return all(np.isfinite(grid.lonlat(*side)[1]).all() for side in sides)


def earth_runs(grid: Grid) -> Array | None:
    """On a geostationary grid, the columns at which the Earth starts and stops in each row."""
    return _disk_runs(grid) if isinstance(grid, AxesGrid) and is_geostationary(grid) else None


def earth_columns(runs: Array) -> slice:
    """The columns outside which some rows hold only space."""
    seen = runs[runs[:, 1] > 0]
    return slice(int(seen.min()), int(seen.max())) if seen.size else slice(0, 0)


@lru_cache(maxsize=64)
def _disk_runs(grid: AxesGrid) -> Array:
    """The start and stop of each row's run of Earth, by bisection: the disk is convex."""
    middle = np.full(grid.y.size, np.abs(grid.x).argmin())

    def seen(columns: Array) -> Array:
        return np.asarray(np.isfinite(grid._unprojected(grid.x[columns], grid.y)[0]))

    ends = []
    for beyond in (-1, grid.x.size):
        inside, outside = middle, np.full(grid.y.size, beyond)
        while (open_rows := np.abs(inside - outside) > 1).any():
            trial = np.where(open_rows, (inside + outside) // 2, inside)
            hit = seen(trial)
            inside, outside = np.where(hit, trial, inside), np.where(hit, outside, trial)
        ends.append(inside)
    return np.stack([ends[0], np.where(seen(middle), ends[1] + 1, 0)], axis=1)


@typed
class SwathGrid(Grid):
    kind = "swath"

    def __init__(self, longitude: Any, latitude: Any) -> None:
        height, width = np.shape(latitude)
        self.shape, self._given = (height, width), (longitude, latitude)

    @cached_property
    def _positions(self) -> tuple[Array, Array]:
        longitude, latitude = (
            np.ma.filled(np.ma.array(np.asanyarray(axis), np.float64, copy=True), np.nan)
            for axis in self._given
        )
        longitude, latitude = tidy_positions(longitude, latitude)
        longitude.flags.writeable = latitude.flags.writeable = False
        return longitude, latitude

    def lonlat(self, rows: slice = ALL, columns: slice = ALL) -> tuple[Array, Array]:
        return self._positions[0][rows, columns], self._positions[1][rows, columns]

    def locate(self, longitude: Any, latitude: Any) -> tuple[Array, Array]:
        return nearest_pixels(earth_centred_km(*self._positions), longitude, latitude)

    def crop(self, rows: slice, columns: slice) -> Grid:
        longitude, latitude = self.lonlat(rows, columns)
        return Grid.swath(latitude=latitude, longitude=longitude)

    def coarsened(self, factor: int) -> Grid:
        points = earth_centred_km(*self._positions)
        blocks = (self.shape[0] // factor, factor, self.shape[1] // factor, factor)
        centres = points.reshape(*blocks, 3).mean(axis=(1, 3))
        longitude = np.degrees(np.arctan2(centres[..., 1], centres[..., 0]))
        latitude = self._positions[1].reshape(blocks).mean(axis=(1, 3))
        return Grid.swath(latitude=latitude, longitude=longitude)

    @cached_property
    def key(self) -> str:
        return digest(str(self.shape).encode(), *(axis.tobytes() for axis in self._positions))

    def __reduce__(self) -> tuple[Any, ...]:
        return SwathGrid, self._positions


def is_geostationary(grid: Grid) -> bool:
    operation = grid.crs.coordinate_operation if grid.kind == "projected" else None
    return operation is not None and operation.method_name.startswith("Geostationary")


def tidy_positions(longitude: Array, latitude: Array) -> tuple[Array, Array]:
    nowhere = ~((np.abs(latitude) <= 90.0001) & (np.abs(longitude) <= 720))
    longitude[nowhere] = latitude[nowhere] = np.nan
    beyond = (longitude < -180) | (longitude >= 180)
    longitude[beyond] = (longitude[beyond] + 180) % 360 - 180
    return longitude, latitude


def position_text(longitude: float, latitude: float) -> str:
    """As in 36.666°N 120.573°W."""
    north, east = round(latitude, 3), round((longitude + 180) % 360 - 180, 3)
    return (
        f"{abs(north):.3f}°{'S' if north < 0 else 'N'} {abs(east):.3f}°{'W' if east < 0 else 'E'}"
    )


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:32]
