"""The texture of each area of low cloud, and the three tests for fog.

Heo, Min, Ha and Kim give the cells and the texture of bt_11 in section 3.2 and table 3, the texture
of the difference in section 3.3 and table 4, the range of the top in figure 5, and its height in
section 3.1. They judge one chosen area. We judge each connected area, and ask for a least number of
pixels in a cell.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.fog import FOG, FOG_OR_STRATUS, STRATUS
from nephoscope_plugins.fog.clear_sea import COLDEST_SEA_K
from nephoscope_plugins.fog.texture.cells import cell_numbers, deviations, means, numbered


class Areas(NamedTuple):
    """A value for each area. Those in K are means over its cells that have enough pixels."""

    latitude: Array
    longitude: Array
    pixels: Array
    cells: Array
    bt_11_k: Array
    bt_11_deviation_k: Array
    difference_deviation_k: Array
    bt_11_minus_clear_k: Array


def measure_areas(
    low: Array,
    longitude: Array,
    latitude: Array,
    bt_11: Array,
    difference: Array | None = None,
    clear_bt_11: Array | None = None,
    *,
    cell_degrees: float = 0.1,
    min_cell_pixels: int = 8,
    by_cell: bool = False,
) -> tuple[Array, Areas]:
    """The area that each `low` pixel is in, and the areas. With `by_cell`, each cell is one.

    Pixels that touch, if only at a corner, are of one area. What lacks its input is NaN.
    """
    members = cells = cell_numbers(longitude[low], latitude[low], cell_degrees)
    if not by_cell:
        members = ndimage.label(low, np.ones((3, 3)))[0][low] - 1
        # A cell that several areas share is one cell for each.
        cells = numbered(members.astype(np.int64) * cells.size + cells)
    sizes = np.bincount(cells)
    area_of = np.empty(sizes.size, np.intp)
    area_of[cells] = members
    enough = sizes >= min_cell_pixels
    measured = np.bincount(area_of[enough], minlength=area_of.max(initial=-1) + 1)

    def over_cells(statistic: Callable[..., Array], image: Array | None) -> Array:
        """The statistic is taken in each cell, and then averaged over each area."""
        if image is None:
            return np.full(measured.size, np.nan)
        return means(area_of[enough], statistic(cells, image[low], sizes)[enough], measured)

    north, east = (means(cells, position[low], sizes) for position in (latitude, longitude))
    return members, Areas(
        *_centres(north, east, area_of, sizes),
        pixels=np.bincount(members),
        cells=measured,
        bt_11_k=over_cells(means, bt_11),
        bt_11_deviation_k=over_cells(deviations, bt_11),
        difference_deviation_k=over_cells(deviations, difference),
        bt_11_minus_clear_k=over_cells(means, bt_11) - over_cells(means, clear_bt_11),
    )


def judge_areas(
    areas: Areas,
    *,
    bt_11_deviation_k: float = 1.0,
    difference_deviation_k: float = 3.0,
    top_range_k: tuple[float, float] | None = (-5.0, 0.0),
) -> Array:
    """Each area's class. A test of texture that lacks its input fails nothing."""
    fails = areas.bt_11_deviation_k >= bt_11_deviation_k
    fails |= areas.difference_deviation_k >= difference_deviation_k
    if top_range_k is not None:
        top = areas.bt_11_minus_clear_k
        fails |= (top < top_range_k[0]) | (top > top_range_k[1])
        # Not in the paper: with no clear sea in sight, a top may be too cold for any sea fog.
        fails |= np.isnan(top) & (areas.bt_11_k - COLDEST_SEA_K < top_range_k[0])
    return np.select([areas.cells == 0, fails], [FOG_OR_STRATUS, STRATUS], FOG).astype(np.uint8)


def top_height_m(bt_11_minus_clear: Array, lapse_rate_k_per_km: float = 7.0) -> Array:
    """The height of a top; NaN for one warmer than the sea, where the lapse rate does not hold."""
    depth = np.where(bt_11_minus_clear <= 0, np.abs(bt_11_minus_clear), np.nan)
    return np.asarray(depth * (1000 / lapse_rate_k_per_km))


def _centres(north: Array, east: Array, area_of: Array, sizes: Array) -> tuple[Array, Array]:
    """Latitude and longitude of the mean of the cells' directions, which knows no date line."""
    north, east = np.radians(north), np.radians(east)
    x, y, z = (
        np.bincount(area_of, part * sizes)
        for part in (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
    )
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
