"""The size and shape of pixels on the ground.

A scale is a 2 x 2 matrix that takes km east and north to rows and columns. There is one for each
cell of `CELL` x `CELL` pixels.
"""

from collections.abc import Iterator

import numpy as np

from nephoscope.toolkit.angles import earth_centred_km
from nephoscope.toolkit.arrays import Array

CELL = 16
# From here on, a value without a source was chosen for Nephoscope.
# Cells share a scale while it puts no point further out than this share of the window.
_TOLERANCE = 0.03
_LARGEST_PATCH_CELLS = 32


def true_scales(longitude: Array, latitude: Array) -> Array:
    """From the positions of each cell's corners. NaN where one of them has none."""
    (top, bottom), (left, right) = map(_cell_ends, latitude.shape)
    corners = [np.ix_(rows, columns) for rows in (top, bottom) for columns in (left, right)]
    a, b, c, d = (earth_centred_km(longitude[corner], latitude[corner]) for corner in corners)
    with np.errstate(divide="ignore", invalid="ignore"):
        down = (c + d - a - b) / (2 * (bottom - top)[:, None, None])
        across = (b + d - a - c) / (2 * (right - left)[:, None])
        up = a + b + c + d
        up /= np.linalg.norm(up, axis=-1, keepdims=True)
        turn = np.arctan2(up[..., 1], up[..., 0])
        east = np.stack([-np.sin(turn), np.cos(turn), np.zeros_like(turn)], axis=-1)
        north = np.cross(up, east)
        (down_east, down_north), (across_east, across_north) = (
            [(step * axis).sum(axis=-1) for axis in (east, north)] for step in (down, across)
        )
        area = down_east * across_north - across_east * down_north
        scales = np.array([[across_north, -across_east], [-down_north, down_east]]) / area
    return np.moveaxis(np.where(np.isfinite(scales), scales, np.nan), (0, 1), (2, 3))


def nominal_scales(shape: tuple[int, ...], pixel_km: tuple[float, float]) -> Array:
    """For a north-up image whose pixels all have one height and width."""
    scale = [[0, -1 / pixel_km[0]], [1 / pixel_km[1], 0]]
    return np.broadcast_to(scale, (*(-(-size // CELL) for size in shape), 2, 2))


def patches(scales: Array, shape: tuple[int, ...]) -> Iterator[tuple[slice, slice, Array]]:
    """Rows and columns that may share one scale, and that scale. Unknown cells are left out."""
    size = _LARGEST_PATCH_CELLS
    waiting = [
        (top, left, size)
        for top in range(0, scales.shape[0], size)
        for left in range(0, scales.shape[1], size)
    ]
    while waiting:
        top, left, size = waiting.pop()
        cells = scales[top : top + size, left : left + size]
        if np.isnan(cells).all():
            continue
        mean = cells.mean(axis=(0, 1))
        if np.linalg.norm(cells - mean, axis=(2, 3)).max() <= _TOLERANCE * np.linalg.norm(mean):
            rows = slice(top * CELL, min((top + size) * CELL, shape[0]))
            yield rows, slice(left * CELL, min((left + size) * CELL, shape[1])), mean
        elif half := size // 2:
            waiting += [(top + i, left + j, half) for i in (0, half) for j in (0, half)]


def _cell_ends(length: int) -> tuple[Array, Array]:
    last = np.minimum(np.arange(0, length, CELL) + CELL, length - 1)
    return np.maximum(last - CELL, 0), last
