"""What lies round each pixel. Every window slides, so a crop changes nothing away from its edge."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.windows import box_count, box_maximum, box_mean
from nephoscope_plugins.cloud_mask.pixels import UNKNOWN, mixed

# All ours. Shores are mixed pixels, tidal flats and errors of navigation, so they count as land.
_COAST_KM = 3.0
# Finer pixels look this far for a neighbour, which is the finest size that was fitted.
_TEXTURE_KM = 0.24
_NEARBY_KM, _MOST_PIXELS = 24.0, 128
# Land darker than this in blue or in red, air included, is taken for clear at first.
_DARK_BLUE, _DARK_RED = 0.18, 0.13
_LEAST_CLEAR_SHARE = 0.03


class Reach(NamedTuple):
    """In pixels. All are 0 for pixels so coarse or far apart that they have no neighbours."""

    neighbour: int
    coast: int
    nearby: int

    @classmethod
    def of(cls, pixel_km: float) -> "Reach":
        """In powers of two, so that a crop of a swath, whose pixels differ a little, agrees."""
        if pixel_km > _NEARBY_KM:
            return cls(0, 0, 0)
        powers = (round(math.log2(km / pixel_km)) for km in (_TEXTURE_KM, _COAST_KM, _NEARBY_KM))
        return cls(*(min(2 ** max(power, 0), _MOST_PIXELS) for power in powers))

    @property
    def margin(self) -> int:
        return 2 * self.nearby + self.neighbour


def surroundings(variables: Mapping[str, Array], reach: Reach) -> dict[str, Array]:
    """The shore, the neighbours and the surface nearby, for a part of a scene."""
    bt_11, land, sea = variables["bt_11"].copy(), variables["land"] == 1, variables["land"] == 0
    open_sea = ~box_maximum(land, reach.coast)
    found = {"open_sea": open_sea, "shore": box_maximum(sea, min(reach.coast, 1)) & ~open_sea}
    if not reach.nearby:
        return found
    found["warmest_neighbour"] = _of_neighbours(np.fmax, bt_11, reach.neighbour)
    found["coldest_neighbour"] = coldest = _of_neighbours(np.fmin, bt_11, reach.neighbour)
    # A pixel counts as no warmer than the coldest beside it, so that a fire sets no standard.
    # Cool water by a warm shore is not cloud, so each surface is compared with its own kind.
    warmest = np.full(bt_11.shape, UNKNOWN)
    for surface in filter(np.any, (land, sea)):
        own = box_maximum(mixed(surface, coldest, UNKNOWN), 2 * reach.nearby)
        np.copyto(warmest, own, where=surface)
    found["warmest_nearby"] = warmest

    blue, red = (variables.get(name, UNKNOWN) for name in ("refl_blue", "refl_red"))
    excess = np.fmin(blue - _DARK_BLUE, red - _DARK_RED)
    if np.isnan(excess).all():
        return found
    found["brighter_neighbour"] = _of_neighbours(np.fmax, excess, reach.neighbour) - excess
    if box := bounds_of(~open_sea):
        found["below_clear_land"] = below = np.full(bt_11.shape, UNKNOWN)
        colder = _below_clear_land(bt_11[box], land[box] & (excess[box] < 0), 2 * reach.nearby + 1)
        np.copyto(below[box], colder, where=~(open_sea[box] | np.isnan(excess[box])))
    return found


def bounds_of(where: Array) -> tuple[slice, slice] | None:
    """The least rows and columns that hold every true pixel."""
    rows, columns = (np.flatnonzero(where.any(axis=axis)) for axis in (1, 0))
    return (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)) if rows.size else None


def _below_clear_land(bt_11: Array, dark: Array, side: int) -> Array:
    dark = dark & ~np.isnan(bt_11)
    count = box_count(dark, side).astype(np.float32)
    colder = box_mean(mixed(dark, bt_11, UNKNOWN), side) - bt_11
    np.copyto(colder, 0, where=np.isnan(colder))
    # It fades to 0 as the clear land runs out, so that the box leaves no edge.
    colder *= count / (count + _LEAST_CLEAR_SHARE * side**2)
    return np.asarray(colder)


def _of_neighbours(pick: np.ufunc, values: Array, step: int) -> Array:
    """The greatest or least of a pixel and the eight that lie `step` pixels from it."""
    for axis in (0, 1):
        given, values = np.moveaxis(values, axis, 0), np.empty_like(values)
        picked = np.moveaxis(values, axis, 0)
        picked[:step] = given[:step]
        pick(given[step:], given[:-step], out=picked[step:])
        pick(picked[:-step], given[step:], out=picked[:-step])
    return values
