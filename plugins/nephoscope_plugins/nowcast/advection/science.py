"""Moving images forward in time."""

from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.shifts import filled, moved, pixel_steps, smoothed

_COOLING_SECONDS = 15 * 60


def pixel_speeds(
    east: Array, north: Array, longitude: Array, latitude: Array
) -> tuple[Array, Array]:
    """Rows and columns a second. They have no gaps, so that cloud can move into a clear sky."""
    row_east, row_north, column_east, column_north = pixel_steps(longitude, latitude)
    area = row_east * column_north - column_east * row_north
    area[area == 0] = np.nan
    rows = (east * column_north - north * column_east) / area
    columns = (north * row_east - east * row_north) / area
    return filled(rows), filled(columns)


class Ahead(NamedTuple):
    """The forecasts for one lead."""

    speeds: tuple[Array, Array]
    seconds: float
    smoothing_pixels: tuple[float, float]

    def of(self, image: Array) -> Array:
        rows, columns = (speed * self.seconds for speed in self.speeds)
        return moved(smoothed(image, self.smoothing_pixels), rows, columns)

    def over_ground(self, kelvin: Array, clear: Array) -> Array:
        """The cloud moves, and its gaps show the ground that they arrive over."""
        if not clear.any():
            return self.of(kelvin)
        ground = filled(np.where(clear, kelvin, np.nan))
        gaps = np.where(np.isnan(kelvin), np.nan, clear)
        return self.of(kelvin * ~clear) + self.of(gaps) * ground

    def irradiance(self, ghi: Array, clear_now: Array, clear_then: Array) -> Array:
        """The clear-sky index moves. Where it is night now, there is no index to move."""
        index = ghi / np.where(clear_now > 0, clear_now, np.nan)
        return np.where(clear_then == 0, 0, self.of(index) * clear_then)


def cooling(before: Array, now: Array, speeds: tuple[Array, Array], seconds: float) -> Array:
    """How much colder each pixel is than where it came from, in K per 15 minutes."""
    rows, columns = (speed * seconds for speed in speeds)
    return (moved(before, rows, columns) - now) * (_COOLING_SECONDS / seconds)
