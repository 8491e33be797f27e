"""The greatest 11 - 12 um difference that a clear sky gives."""

from collections.abc import Sequence

import numpy as np

from nephoscope._util.arrays import Array, strips
from nephoscope._util.threads import in_threads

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


def cirrus_threshold(
    bt_11: Array,
    view_zenith: Array,
    kelvins: Sequence[float] = _KELVINS,
    secants: Sequence[float] = _SECANTS,
    thresholds: Sequence[Sequence[float]] = _THRESHOLDS,
) -> Array:
    """The table in K, bilinear in bt_11 and sec(view zenith), and clamped at its edges."""
    cells, width = np.array(thresholds, np.float32).ravel(), len(secants)
    rises, threshold = np.diff(cells, append=cells[-1]), np.empty(bt_11.shape, np.float32)

    def fill(rows: slice) -> None:
        cosine = np.cos(view_zenith[rows] * np.float32(np.pi / 180)).clip(1e-6, np.inf)
        row, down = _locate(bt_11[rows], kelvins)
        column, across = _locate(1 / cosine, secants)
        corner = (row.astype(np.min_scalar_type(cells.size)) * width + column).astype(np.intp)
        upper, lower = (
            cells[start:].take(corner, mode="wrap")
            + rises[start:].take(corner, mode="wrap") * across
            for start in (0, width)
        )
        threshold[rows] = upper + (lower - upper) * down

    in_threads(fill, strips(bt_11.shape, 131_072))
    return threshold


def _locate(values: Array, axis: Sequence[float]) -> tuple[Array, Array]:
    """The interval of the axis that each value lies in, and how far along it."""
    nodes = np.array(axis, np.float32)
    values = values.clip(nodes[0], nodes[-1])
    # For a short axis this is several times as fast as a binary search.
    passed = np.zeros(values.shape, np.min_scalar_type(len(nodes)))
    for node in nodes[1:-1]:
        passed += (values >= node).view(np.uint8)
    steps = np.diff(nodes)
    even = np.arange(len(nodes), dtype=np.float32) * steps[0] + nodes[0]
    if (steps == steps[0]).all() and (even == nodes).all():
        return passed, (values - (passed * steps[0] + nodes[0])) / steps[0]
    return passed, (values - nodes.take(passed)) / steps.take(passed)
