"""At what height and pressure the air has a temperature, at any place."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo.atmospheres import METRES_A_KELVIN, standard_levels
from nephoscope.geo.grid import Grid
from nephoscope.geo.interpolation import bilinear, places_on

PRESSURES = (1000, 925, 850, 700, 600, 500, 400, 300, 250, 200, 150, 100, 70, 50)
"""The levels that a profile uses, in hPa."""
LEVEL_NAME = re.compile(r"(air_temperature|geopotential_height)_(\d+)hpa")
"""How a reader names a model's levels, in K and in m."""
LAPSE_K_PER_M = 0.0065
"""That of the U.S. Standard Atmosphere, 1976."""

# The WMO's tropopause: the lowest level over 500 hPa above which the air cools more slowly.
_TROPOPAUSE_HPA, _TROPOPAUSE_K_PER_M = 500, 0.002


class Columns(NamedTuple):
    """The air over some points. Each array has a row for each level, from the lowest up."""

    pressure: Array
    temperature: Array
    height: Array

    def height_of(self, kelvin: Array) -> Array:
        """The highest place under the tropopause that is this warm, and at least sea level."""
        top = self._tropopause()
        kelvin = np.maximum(kelvin, _pick(self.temperature, top))
        levels = np.arange(len(self.height), dtype=np.int8)[:, None]
        lower = np.where((self.temperature >= kelvin) & (levels < top), levels, -1).max(axis=0)
        below = self.height[0] - (kelvin - self.temperature[0]) / LAPSE_K_PER_M
        found = np.where(lower < 0, below, _between(self.temperature, self.height, lower, kelvin))
        return np.asarray(np.maximum(found, 0))

    def pressure_at(self, height: Array) -> Array:
        logarithm = np.broadcast_to(np.log(self.pressure), self.height.shape)
        lower = (self.height[1:-1] < height).sum(axis=0)
        return np.asarray(np.exp(_between(self.height, logarithm, lower, height)))

    def tropopause(self) -> tuple[Array, Array]:
        """Its height and its temperature."""
        top = self._tropopause()
        return _pick(self.height, top), _pick(self.temperature, top)

    def _tropopause(self) -> Array:
        top = np.full(self.height.shape[1], len(self.height) - 1, np.int8)
        for level in reversed(np.flatnonzero(self.pressure[:-1, 0] < _TROPOPAUSE_HPA)):
            above = slice(level + 1, level + 3)
            cooling = self.temperature[level] - self.temperature[above]
            is_stable = cooling < _TROPOPAUSE_K_PER_M * (self.height[above] - self.height[level])
            top[is_stable.all(axis=0)] = level
        return top


class Profile:
    """The air over a scene: a weather model's where there is one, and else a standard atmosphere.

    Heights are in m above sea level, pressures in hPa and temperatures in K. A model's `levels` are
    on its own `grid`, under names such as air_temperature_850hpa and geopotential_height_850hpa.
    """

    source: str

    def __init__(
        self,
        time: datetime,
        grid: Grid | None = None,
        levels: Mapping[str, Array] | None = None,
        source: str = "standard atmosphere",
    ) -> None:
        self.source, self._grid, levels = source, grid, levels or {}
        named = {int(found[2]) for found in map(LEVEL_NAME.fullmatch, levels) if found}
        given = sorted(named, reverse=True)
        pressures = [*given, *(level for level in PRESSURES if level < min(given, default=np.inf))]
        self._pressure = np.array(pressures, np.float32)[:, None]
        self._standard = standard_levels(pressures, time.timetuple().tm_yday)
        self._model = self._completed(grid, levels, pressures) if grid else None

    def level_of(self, kelvin: Array, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        """The height and the pressure at which the air over each point is this cold."""
        kelvin, longitude, latitude = np.broadcast_arrays(kelvin, longitude, latitude)
        columns = self.columns(longitude.ravel(), latitude.ravel())
        height = columns.height_of(kelvin.ravel())
        return height.reshape(kelvin.shape), columns.pressure_at(height).reshape(kelvin.shape)

    def columns(self, longitude: Array, latitude: Array) -> Columns:
        """For a list of points, with more questions that they can answer."""
        found = np.full((latitude.size, *self._standard.shape[1:]), np.nan, np.float32)
        if self._grid and self._model is not None:
            found = bilinear(self._model, *places_on(self._grid, longitude, latitude))
        gaps = np.isnan(found.sum(axis=(1, 2)))
        found[gaps] = self._standard_at(latitude[gaps])
        return Columns(self._pressure, *np.ascontiguousarray(found.transpose(1, 2, 0)))

    def _standard_at(self, latitude: Array) -> Array:
        row = np.fmin(np.floor(latitude + 90), 179).astype(np.intp)
        south, share = self._standard[row], (latitude + 90 - row).astype("f4")[..., None, None]
        return np.asarray(south + (self._standard[row + 1] - south) * share)

    def _completed(self, grid: Grid, levels: Mapping[str, Array], pressures: list[int]) -> Array:
        """Above its top, a model goes on as the standard does. Missing heights are hydrostatic."""
        table = self._standard_at(grid.lonlat()[1])
        (kelvin, height), standard = np.moveaxis(table, (2, 3), (0, 1)), table[..., 0, :].copy()
        for i, level in enumerate(pressures):
            joined = standard[..., i] + (kelvin[i - 1] - standard[..., i - 1]) / 2
            kelvin[i] = levels.get(f"air_temperature_{level}hpa", joined)
            depth = (
                METRES_A_KELVIN * (kelvin[i] + kelvin[i - 1]) / 2 * np.log(pressures[i - 1] / level)
            )
            height[i] = levels.get(
                f"geopotential_height_{level}hpa", height[i - 1] + depth if i else height[0]
            )
        return table


def _pick(values: Array, level: Array) -> Array:
    return np.asarray(np.take_along_axis(values, level[None].astype(np.intp), 0)[0])


def _between(known: Array, wanted: Array, lower: Array, at: Array) -> Array:
    """`wanted`, linear in `known` through each column's level `lower` and the next."""
    lower = np.maximum(lower, 0)
    (x0, y0), (x1, y1) = ((_pick(known, i), _pick(wanted, i)) for i in (lower, lower + 1))
    return np.asarray(y0 + (y1 - y0) * (at - x0) / np.where(x1 == x0, 1, x1 - x0))
