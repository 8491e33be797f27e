"""Finding points on a grid that has a position for every pixel."""

from typing import Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo import TOLERANCE
from nephoscope.geo.angles import earth_centred_km


def nearest_pixels(pixels: Array, longitude: Any, latitude: Any) -> tuple[Array, Array]:
    """As `Grid.locate`, given the Earth-centred position of each pixel."""
    from scipy.spatial import KDTree

    points = earth_centred_km(*np.broadcast_arrays(longitude, latitude))
    rows, columns = np.full(points.shape[:-1], -1), np.full(points.shape[:-1], -1)
    placed, asked = np.isfinite(pixels[..., 0]), np.isfinite(points[..., 0])
    if not placed.any():
        return rows, columns
    reach = _reach_km(pixels)[placed]
    tree = KDTree(pixels[placed], balanced_tree=False, compact_nodes=False)
    distance, found = tree.query(points[asked], distance_upper_bound=reach.max())
    found = np.minimum(found, reach.size - 1)
    inside = distance <= reach[found]
    for result, index in zip((rows, columns), np.nonzero(placed), strict=True):
        result[asked] = np.where(inside, index[found], -1)
    return rows, columns


def _reach_km(pixels: Array) -> Array:
    """Half the diagonal of each pixel, which grows toward the swath's edge."""
    sides = []
    for axis in (0, 1):
        steps = np.linalg.norm(np.diff(pixels, axis=axis), axis=-1)
        before, after = (np.insert(steps, at, np.nan, axis=axis) for at in (0, steps.shape[axis]))
        # A step across missing scan lines is no pixel size; overlapping scans vary far less.
        smaller, larger = np.fmin(before, after), np.fmax(before, after)
        sides.append(np.where(larger > 3 * smaller, np.maximum(smaller, _typical(steps)), larger))
    height, width = (np.where(np.isnan(a), b, a) for a, b in (sides, sides[::-1]))
    return np.asarray(np.nan_to_num(np.hypot(height, width)) * (0.5 + TOLERANCE))


def _typical(steps: Array) -> float:
    known = steps[np.isfinite(steps)]
    return float(np.median(known)) if known.size else 0.0
