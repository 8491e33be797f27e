"""What lies round each pixel, as formulas (see `pixels`).

Every window slides, so a crop changes nothing away from its edge. The half-widths, such
as `coast_pixels`, are all 0 where pixels are too far apart to have neighbours.
"""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.windows import box_count, box_maximum, box_mean
from nephoscope_plugins.cloud_mask import constants as c
from nephoscope_plugins.cloud_mask.pixels import UNKNOWN

WIDE = ("open_sea", "shore", "warmest_nearby", "below_clear_land")
NEAR = ("warmest_neighbour", "coldest_neighbour", "brighter_neighbour")
"""The formulas that the tests use. Those in NEAR must look no further than `neighbour_pixels`."""


def open_sea(land: Array, coast_pixels: Array) -> Array:
    return ~box_maximum(land == 1, int(coast_pixels))


def shore(land: Array, open_sea: Array, coast_pixels: Array) -> Array:
    return box_maximum(land == 0, min(int(coast_pixels), 1)) & ~open_sea


def warmest_neighbour(bt_11: Array, neighbour_pixels: Array) -> Array:
    return _of_neighbours(np.fmax, bt_11, int(neighbour_pixels))


def coldest_neighbour(bt_11: Array, neighbour_pixels: Array) -> Array:
    return _of_neighbours(np.fmin, bt_11, int(neighbour_pixels))


def warmest_nearby(coldest_neighbour: Array, land: Array, nearby_pixels: Array) -> Array:
    """A pixel counts as no warmer than the coldest beside it, so that a fire sets no standard."""
    warmest = UNKNOWN
    # Cool water by a warm shore is not cloud, so each surface is compared with its own kind.
    for surface in filter(np.any, (land == 1, land == 0)):
        own = box_maximum(np.where(surface, coldest_neighbour, UNKNOWN), 2 * int(nearby_pixels))
        warmest = np.where(surface, own, warmest)
    return warmest


def above_dark_land(refl_blue: Array, refl_red: Array) -> Array:
    return np.fmin(refl_blue - c.DARK_BLUE, refl_red - c.DARK_RED)


def brighter_neighbour(above_dark_land: Array, neighbour_pixels: Array) -> Array:
    """How much brighter the brightest neighbour is."""
    return _of_neighbours(np.fmax, above_dark_land, int(neighbour_pixels)) - above_dark_land


def below_clear_land(
    bt_11: Array, above_dark_land: Array, land: Array, open_sea: Array, nearby_pixels: Array
) -> Array:
    """How much colder a pixel is than the dark land nearby."""
    wanted = ~(open_sea | np.isnan(above_dark_land))
    if not (nearby_pixels and wanted.any()):
        return UNKNOWN
    dark, side = (land == 1) & (above_dark_land < 0) & ~np.isnan(bt_11), 2 * int(nearby_pixels) + 1
    colder = np.nan_to_num(box_mean(np.where(dark, bt_11, UNKNOWN), side) - bt_11)
    # It fades to 0 as the clear land runs out, so that the box leaves no edge.
    count = box_count(dark, side).astype(np.float32)
    return np.where(wanted, colder * (count / (count + c.LEAST_CLEAR_SHARE * side**2)), UNKNOWN)


def _of_neighbours(pick: np.ufunc, values: Array, step: int) -> Array:
    """The greatest or least of a pixel and the eight that lie `step` pixels from it."""
    if not (step and values.ndim):
        return UNKNOWN
    padded = np.pad(values, step, constant_values=np.nan)
    tall = pick(pick(padded[: -2 * step], padded[step:-step]), padded[2 * step :])
    return pick(pick(tall[:, : -2 * step], tall[:, step:-step]), tall[:, 2 * step :])
