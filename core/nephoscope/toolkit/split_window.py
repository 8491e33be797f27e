"""The 11 - 12 um differences that a clear sky gives."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.blocks import map_blocks
from nephoscope.toolkit.damage import LINE_MARGIN_PIXELS, corrupt_lines

# Saunders and Kriebel (1988), "An improved method for detecting clear sky and cloudy radiances
# from AVHRR data", from a second-hand copy. That copy has 11.22 at 310 K and 1.25, which breaks
# the rise with angle; the 10.74 in its place is not checked against the original.
_KELVINS = (260.0, 270.0, 280.0, 290.0, 300.0, 310.0)
_SECANTS = (1.0, 1.25, 1.5, 1.75, 2.0)
_THRESHOLDS = (
    (0.55, 0.60, 0.65, 0.90, 1.10),
    (0.58, 0.63, 0.81, 1.03, 1.13),
    (1.30, 1.61, 1.88, 2.14, 2.30),
    (3.06, 3.72, 3.95, 4.27, 4.73),
    (5.77, 6.92, 7.00, 7.42, 8.43),
    (9.41, 10.74, 11.03, 11.60, 13.39),
)
# Chosen for Nephoscope. Smaller jumps change a 5 x 5 mean of the SST by less than 1 K.
_CLEAR_DIFFERENCE_K = (-2.0, 7.0)
_JUMP_K, _DIFFERENCE_JUMP_K = 3.0, 1.0


def could_be_clear(bt_11: Array, bt_12: Array) -> Array:
    """Whether bt_11 - bt_12 is from -2 to 7 K. No clear sky gives another difference."""
    difference = bt_11 - bt_12
    return np.asarray(
        (difference >= _CLEAR_DIFFERENCE_K[0]) & (difference <= _CLEAR_DIFFERENCE_K[1])
    )


def in_corrupt_line(bt_11: Array, other: Array) -> Array:
    """The `damage.corrupt_lines` of bt_11, and of its difference from another window channel."""

    def either(bt_11: Array, other: Array) -> Array:
        in_difference = corrupt_lines(bt_11 - other, _DIFFERENCE_JUMP_K)
        return np.asarray(in_difference | corrupt_lines(bt_11, _JUMP_K))

    return map_blocks(either, bt_11, other, margin=LINE_MARGIN_PIXELS)


def cirrus_threshold(
    bt_11: Array,
    view_zenith: Array,
    kelvins: Sequence[float] = _KELVINS,
    secants: Sequence[float] = _SECANTS,
    thresholds: Sequence[Sequence[float]] = _THRESHOLDS,
) -> Array:
    """The table in K, bilinear in bt_11 and sec(view zenith), and clamped at its edges."""
    cells = np.array(thresholds, np.float32).ravel()
    rises = np.diff(cells, append=cells[-1])

    def look_up(bt_11: Array, view_zenith: Array) -> Array:
        cosine = np.cos(view_zenith * np.float32(np.pi / 180)).clip(1e-6, np.inf)
        (row, down), (column, across) = _locate(bt_11, kelvins), _locate(1 / cosine, secants)
        corner = (row * len(secants) + column).astype(np.intp)
        upper, lower = (
            cells[start:].take(corner, mode="wrap")
            + rises[start:].take(corner, mode="wrap") * across
            for start in (0, len(secants))
        )
        return np.asarray(upper + (lower - upper) * down, np.float32)

    return map_blocks(look_up, bt_11, view_zenith)


def _locate(values: Array, axis: Sequence[float]) -> tuple[Array, Array]:
    """The interval of the axis that each value lies in, and how far along it."""
    # For a short axis, a sum of ramps is several times as fast as a search.
    place = sum(np.clip((values - low) / (high - low), 0, 1) for low, high in pairwise(axis))
    index = np.fmin(np.floor(place), len(axis) - 2)
    return index, place - index
