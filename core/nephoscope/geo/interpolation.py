"""Linear interpolation from a grid with axes to any points."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo.axes import to_lonlat

if TYPE_CHECKING:
    from nephoscope.geo.grid import Grid


def places_on(grid: Grid, longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """The row and column of each point, with fractions. Both are NaN outside the grid's cells.

    On a grid that goes round the Earth, a column past the last lies on the way to the first. On
    a swath, they are those of the nearest pixel.
    """
    if grid.kind == "swath" or min(grid.shape) < 2:
        rows, columns = grid.locate(longitude, latitude)
        return np.where(rows < 0, np.nan, rows), np.where(rows < 0, np.nan, columns)
    if grid.kind == "projected":
        x, y = to_lonlat(grid.crs.srs).transform(longitude, latitude, direction="INVERSE")
        rows, columns = _along(grid.y, y), _along(grid.x, x)
    else:
        step = float(grid.x[-1] - grid.x[0]) / (grid.x.size - 1)
        is_global = abs(step) * (grid.x.size + 0.5) > 360
        axis = grid.x
        if is_global and np.ptp(axis) < 360 - abs(step) / 2:
            axis = np.append(axis, axis[0] + np.sign(step) * 360)
        west = float(axis.min() - (0 if is_global else abs(step) / 2))
        columns = _along(axis, longitude - 360 * np.floor((longitude - west) / 360))
        # The outermost rows of a global grid serve up to the pole.
        rows = _along(grid.y, latitude, beyond=1 if is_global and np.ptp(grid.y) > 170 else 0.5)
    outside = np.isnan(rows + columns)
    rows[outside] = columns[outside] = np.nan
    return rows, columns


def bilinear(values: Array, rows: Array, columns: Array) -> Array:
    """`values` at these places, as float32. Any axes after its rows and columns stay last."""
    (height, width), more = values.shape[:2], (..., *[None] * (values.ndim - 2))
    top, left = (np.floor(np.fmax(place, 0)) for place in (rows, columns))
    down, across = (rows - top).astype("f4")[more], (columns - left).astype("f4")[more]
    first, left = top.astype(np.intp) * width, left.astype(np.intp)
    left[left == width] = 0
    right = np.where(left == width - 1, 0, left + 1) if (left == width - 1).any() else left + 1
    cells = values.reshape(height * width, *values.shape[2:])

    def along(row: Array) -> Array:
        west, east = (cells.take(row + column, 0, mode="clip") for column in (left, right))
        return _mixed(west, east, across)

    return _mixed(along(first), along(first + width), down)


def _mixed(first: Array, second: Array, share: Array) -> Array:
    mixed: Array = first + (second - first) * share
    if (on_first := share == 0).any():
        # A neighbour that has no weight may be unknown.
        np.copyto(mixed, first, where=on_first)
    return mixed


def _along(axis: Array, points: Array, beyond: float = 0.5) -> Array:
    """The index of each point on an axis, up to `beyond` cells past its ends."""
    steps = np.diff(axis)
    if np.allclose(steps, steps.mean(), rtol=1e-3):
        place = (points - float(axis[0])) / float(steps.mean())
    else:
        nodes = np.array([axis[0] - 2 * steps[0], *axis, axis[-1] + 2 * steps[-1]])
        indices = np.array([-2, *range(axis.size), axis.size + 1])
        order = slice(None, None, 1 if steps[0] > 0 else -1)
        place = np.interp(points, nodes[order], indices[order])
    inside = (place >= -beyond - 1e-3) & (place <= axis.size - 1 + beyond + 1e-3)
    return np.where(inside, np.clip(place, 0, axis.size - 1), np.nan).astype(np.float32)
