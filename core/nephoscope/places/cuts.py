"""The parts of a scene that some places and regions need. Those near each other share one."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import attrs
import numpy as np

from nephoscope.geo.boxes import Box
from nephoscope.geo.grid import Grid
from nephoscope.geo.grid import Region as Pixels
from nephoscope.inputs.catalogue import with_margin
from nephoscope.places.points import Place
from nephoscope.places.regions import Region

T = TypeVar("T")

# Each cut opens the files and inflates whole chunks, which costs as much as a margin of this size.
_LEAST_MARGIN_KM = 250.0
# A joined cut may be a little larger than its two parts, since a third often fits into it.
_SLACK = 0.5
# The corners and the area of a pixel are worked out from its neighbours.
_NEIGHBOURS = 2


@attrs.frozen(cache_hash=True)
class Cut:
    box: Box
    places: tuple[Place, ...] = ()
    regions: tuple[Region, ...] = ()


def cuts_for(places: Sequence[Place], regions: Sequence[Region], margin_km: float) -> list[Cut]:
    cuts = [Cut(region.box, (), (region,)) for region in regions]
    for place in places:
        east = (place.longitude + 180) % 360 - 180
        cuts.append(Cut(Box(east, place.latitude, east, place.latitude), (place,)))
    while len(fewer := _joined(cuts, max(margin_km, _LEAST_MARGIN_KM))) < len(cuts):
        cuts = fewer
    return cuts


def _joined(cuts: Sequence[Cut], margin_km: float) -> list[Cut]:
    """Two cuts become one where, with their margins, that has hardly more pixels than both."""
    groups: list[list[Cut]] = []
    # Each row is a south-western corner and a north-eastern one.
    wide = np.empty((0, 2, 2))
    for cut in cuts:
        own = np.reshape(cut.box.widened(margin_km), (2, 2))
        both = np.stack([np.minimum(wide[:, 0], own[0]), np.maximum(wide[:, 1], own[1])], axis=1)
        saving = _size(wide) + _size(own) * (1 + _SLACK) - _size(both)
        if groups and saving[best := saving.argmax()] >= 0:
            groups[best].append(cut)
            wide[best] = both[best]
        else:
            groups.append([cut])
            wide = np.concatenate([wide, [own]])
    return list(map(_as_one, groups))


def _size(corners: Any) -> Any:
    return (corners[..., 1, :] - corners[..., 0, :]).prod(axis=-1)


def _as_one(cuts: Sequence[Cut]) -> Cut:
    west, south, east, north = zip(*(cut.box for cut in cuts), strict=True)
    return Cut(
        Box(min(west), min(south), max(east), max(north)),
        tuple(place for cut in cuts for place in cut.places),
        tuple(region for cut in cuts for region in cut.regions),
    )


def once_for_each_grid(most: int, work: Callable[..., T]) -> Callable[..., T]:
    """`work(grid, ...)` with a cache. No swath is kept, since it is large and never comes again."""
    cached = lru_cache(most)(work)
    return lambda grid, *more: (work if grid.kind == "swath" else cached)(grid, *more)


def _pixels_of(grid: Grid, cut: Cut, margin_km: float) -> Pixels | None:
    """The rows and columns that a cut takes, with its margin. None if it is outside the grid."""
    points = [np.reshape([(one.longitude, one.latitude) for one in cut.places], (-1, 2)).T]
    points += [np.array(region.outline(min(grid.pixel_km) / 2)) for region in cut.regions]
    rows, columns = (index[index >= 0] for index in grid.locate(*np.hstack(points)))
    # A region may reach past the grid, and hold pixels far from the part of its outline there.
    is_clipped = cut.regions and rows.size < sum(part.shape[1] for part in points)
    if is_clipped and (within := cut.box.region_of(grid)):
        rows, columns = (
            np.append(index, [span.start, span.stop - 1])
            for index, span in zip((rows, columns), within, strict=True)
        )
    if not rows.size:
        return None
    down, across = (slice(int(index.min()), int(index.max()) + 1) for index in (rows, columns))
    down, across = with_margin((down, across), cut.box, grid, margin_km)
    down, across = (
        slice(max(span.start - _NEIGHBOURS, 0), min(span.stop + _NEIGHBOURS, size))
        for span, size in zip((down, across), grid.shape, strict=True)
    )
    return down, across


pixels_of = once_for_each_grid(1024, _pixels_of)
