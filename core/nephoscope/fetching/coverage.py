"""What a source's usual grid says before any file is at hand: segments and darkness."""

from datetime import datetime
from functools import cached_property

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.errors import InputError
from nephoscope.geo.angles import DARK_ZENITH, sun_angles
from nephoscope.geo.boxes import checked_box
from nephoscope.source import Source

# The margins allow for finer channels, and for the gaps between the points near the limb.
_MARGIN_ROWS = 2
_MARGIN_DEGREES = 3.0
_POINTS_A_SIDE = 200


class Coverage:
    def __init__(self, source: Source, bbox: tuple[float, float, float, float] | None) -> None:
        self._source, self._bbox, self._grid = source, bbox, source.grid
        self._dark: dict[datetime, bool] = {}

    def needs(self, segment: tuple[int, int]) -> bool:
        number, total = segment
        if total == 1 or self._grid is None:
            return True
        if self._region is None:
            raise InputError(
                f"{self._source.name} has no pixel in the bbox {list(self._bbox or ())}. Check "
                "that the edges are given as west, south, east, north."
            )
        rows, height = self._region[0], self._grid.shape[0] / total
        top, bottom = rows.start - _MARGIN_ROWS, rows.stop + _MARGIN_ROWS
        return bool((number - 1) * height < bottom and number * height > top)

    def is_dark(self, time: datetime) -> bool:
        """Whether no pixel has sun from the start of the scan to its end."""
        if time not in self._dark:
            self._dark[time] = self._points is not None and all(
                sun_angles(moment, *self._points)[0].min() > DARK_ZENITH + _MARGIN_DEGREES
                for moment in (time, time + self._source.interval)
            )
        return self._dark[time]

    @cached_property
    def _region(self) -> tuple[slice, slice] | None:
        if self._grid is None:
            return None
        if self._bbox is None:
            return slice(0, self._grid.shape[0]), slice(0, self._grid.shape[1])
        return checked_box(self._bbox).region_of(self._grid)

    @cached_property
    def _points(self) -> tuple[Array, Array] | None:
        if self._grid is None or self._region is None:
            return None
        rows, columns = (
            slice(part.start, part.stop, max(1, (part.stop - part.start) // _POINTS_A_SIDE))
            for part in self._region
        )
        longitude, latitude = self._grid.lonlat(rows, columns)
        placed = np.isfinite(longitude) & np.isfinite(latitude)
        return (longitude[placed], latitude[placed]) if placed.any() else None
