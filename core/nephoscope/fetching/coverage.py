"""The area that a chain wants, and what a source's usual grid says of segments and darkness."""

from datetime import datetime
from functools import cached_property, lru_cache

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.chain.plan import Plan
from nephoscope.errors import InputError
from nephoscope.geo.angles import DARK_ZENITH, sun_angles
from nephoscope.geo.boxes import Box, checked_box
from nephoscope.geo.grid import Grid, Region
from nephoscope.inputs.catalogue import region_with_margin
from nephoscope.places.cuts import pixels_of
from nephoscope.source import Source

# The margins allow for finer channels, and for the gaps between the points near the limb.
_MARGIN_ROWS = 2
_MARGIN_DEGREES = 3.0
_POINTS_A_SIDE = 200


def wanted_boxes(plan: Plan) -> list[Box]:
    """Where a chain's values are wanted, without its margin. No box means everywhere."""
    return [checked_box(plan.input.bbox)] if plan.input.bbox else [cut.box for cut in plan.cuts]


def wanted_regions(plan: Plan, grid: Grid, spare_km: float = 0) -> list[Region]:
    """The rows and columns that a chain reads, with its margin, for each box that has a pixel."""
    if not (boxes := wanted_boxes(plan)):
        return [(slice(0, grid.shape[0]), slice(0, grid.shape[1]))]
    margin_km = plan.margin_km + spare_km
    if plan.cuts:
        found = [pixels_of(grid, cut, margin_km) for cut in plan.cuts]
    else:
        found = [_region(box.widened(spare_km), grid, margin_km) for box in boxes]
    return [region for region in found if region]


# Every slot asks for each box on the grid of each resolution.
_region = lru_cache(maxsize=1024)(region_with_margin)


class Coverage:
    def __init__(self, source: Source, plan: Plan) -> None:
        self._source, self._plan, self._grid = source, plan, source.grid
        self._dark: dict[datetime, bool] = {}

    def needs(self, segment: tuple[int, int]) -> bool:
        number, total = segment
        if total == 1 or self._grid is None:
            return True
        if not self._regions and self._plan.cuts:
            raise InputError(
                f"{self._source.name} has no pixel at any of the places or regions. Check that "
                "south and west are negative, or choose another source."
            )
        if not self._regions:
            bbox = list(self._plan.input.bbox or ())
            raise InputError(
                f"{self._source.name} has no pixel in the bbox {bbox}. Check that the edges are "
                "given as west, south, east, north."
            )
        height = self._grid.shape[0] / total
        top, bottom = (number - 1) * height - _MARGIN_ROWS, number * height + _MARGIN_ROWS
        return any(top < rows.stop and bottom > rows.start for rows, _ in self._regions)

    def is_dark(self, time: datetime) -> bool:
        """Whether no pixel has sun from the start of the scan to its end."""
        if time not in self._dark:
            self._dark[time] = self._points is not None and all(
                sun_angles(moment, *self._points)[0].min() > DARK_ZENITH + _MARGIN_DEGREES
                for moment in (time, time + self._source.interval)
            )
        return self._dark[time]

    @cached_property
    def _regions(self) -> list[Region]:
        return [] if self._grid is None else wanted_regions(self._plan, self._grid)

    @cached_property
    def _points(self) -> tuple[Array, Array] | None:
        if self._grid is None or not self._regions:
            return None
        points = [np.reshape(self._grid.lonlat(*map(_thinned, r)), (2, -1)) for r in self._regions]
        longitude, latitude = np.hstack(points)
        placed = np.isfinite(longitude) & np.isfinite(latitude)
        return (longitude[placed], latitude[placed]) if placed.any() else None


def _thinned(span: slice) -> slice:
    return slice(span.start, span.stop, max(1, (span.stop - span.start) // _POINTS_A_SIDE))
