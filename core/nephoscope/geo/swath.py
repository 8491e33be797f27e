"""Finding points on a grid that has a position for every pixel."""

from typing import Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo import TOLERANCE
from nephoscope.geo.angles import earth_centred_km

# Our choices. A step between neighbours is a jump if it is `_JUMP` times the median of the steps
# within `_AROUND` pixels. That median counts as at most `_GROWTH` times the whole swath's.
_JUMP, _AROUND, _GROWTH = 3, 7, 5


def nearest_pixels(pixels: Array, longitude: Any, latitude: Any) -> tuple[Array, Array]:
    """As `Grid.locate`, given the Earth-centred position of each pixel."""
    from scipy.spatial import KDTree

    points = earth_centred_km(*np.broadcast_arrays(longitude, latitude))
    rows, columns = np.full(points.shape[:-1], -1), np.full(points.shape[:-1], -1)
    reach = _reach_km(pixels)
    placed, asked = np.isfinite(reach), np.isfinite(points[..., 0])
    if not placed.any():
        return rows, columns
    reach = reach[placed]
    tree = KDTree(pixels[placed], balanced_tree=False, compact_nodes=False)
    distance, found = tree.query(points[asked], distance_upper_bound=reach.max())
    found = np.minimum(found, reach.size - 1)
    inside = distance <= reach[found]
    for result, index in zip((rows, columns), np.nonzero(placed), strict=True):
        result[asked] = np.where(inside, index[found], -1)
    return rows, columns


def _reach_km(pixels: Array) -> Array:
    """Half the diagonal of each pixel, which grows toward the swath's edge. NaN if misplaced."""
    height, off_in_rows = _sides_km(pixels)
    width, off_in_columns = (part.T for part in _sides_km(pixels.swapaxes(0, 1)))
    sides = (np.where(np.isnan(a), b, a) for a, b in ((height, width), (width, height)))
    reach = np.nan_to_num(np.hypot(*sides)) * (0.5 + TOLERANCE)
    return np.where(off_in_rows | off_in_columns | np.isnan(pixels[..., 0]), np.nan, reach)


def _sides_km(pixels: Array) -> tuple[Array, Array]:
    """Each pixel's size along the first axis, and whether it lies far off between its neighbours.

    A jump, as across missing scan lines or back to an overlapping scan, is no pixel size.
    """
    steps = np.linalg.norm(np.diff(pixels, axis=0), axis=-1)
    typical = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    rows, columns = np.nonzero(steps > 2 * typical)
    padded = np.pad(steps, [(_AROUND, _AROUND), (0, 0)], constant_values=np.nan)
    around = padded[rows[:, None] + np.arange(2 * _AROUND + 1), columns[:, None]]
    usual = np.clip(np.nanmedian(around, axis=1), typical / 2, _GROWTH * typical)
    jumps = np.zeros((len(pixels) + 1, pixels.shape[1]), bool)
    jumps[rows + 1, columns] = is_jump = steps[rows, columns] > _JUMP * usual

    misplaced = jumps[:-1] & jumps[1:]
    row, column = np.nonzero(misplaced)
    past = np.linalg.norm(pixels[row + 1, column] - pixels[row - 1, column], axis=-1)
    misplaced[row, column] = past < np.minimum(steps[row - 1, column], steps[row, column])

    padded[rows[is_jump] + _AROUND, columns[is_jump]] = usual[is_jump]
    before, after = (padded[at : at + len(pixels)] for at in (_AROUND - 1, _AROUND))
    return np.fmax(before, after), misplaced
