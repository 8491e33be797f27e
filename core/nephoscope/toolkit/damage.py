"""Finding corrupt scan lines. Nothing on the Earth follows a row or a column so exactly."""

import numpy as np

from nephoscope._util.arrays import Array, run_sum
from nephoscope._util.blocks import map_blocks

__all__ = ["LINE_MARGIN_PIXELS", "corrupt_lines"]

# All values were chosen for Nephoscope. Each pair of edges at most so many rows apart, that jump
# in so many pixels of a run of this length: single lines, then a whole scan of MODIS or VIIRS.
_THIN, _THICK = (3, 20, 25), (16, 38, 41)
# A line of random values jumps both ways, but this many times as far.
_WILD = 5

LINE_MARGIN_PIXELS = _THICK[2] - 1
"""How far from a pixel `corrupt_lines` looks."""


def corrupt_lines(image: Array, jump: float) -> Array:
    """True in straight strips along rows or columns that differ by over `jump` from both sides.

    A strip of up to 3 lines is found if it is 20 pixels long, and one of up to 16 lines if it is
    38 pixels long. A few sound pixels beyond its ends are marked too.
    """

    def both_ways(part: Array) -> Array:
        return np.asarray(_corrupt_rows(part, jump) | _corrupt_rows(part.T, jump).T)

    return map_blocks(both_ways, image, margin=LINE_MARGIN_PIXELS)


def _corrupt_rows(image: Array, jump: float) -> Array:
    image = np.ascontiguousarray(image)
    rise = np.diff(image, axis=0)
    jumps = rise > jump, rise < -jump, np.abs(rise) > _WILD * jump
    # Row i says where an edge runs above row i of the image. The last is below the image.
    edges = np.pad(_straight_edges(jumps, *_THIN[1:]), ((1, 1), (0, 0)))
    if not (rows := np.flatnonzero(edges.any(1))).size:
        return edges[1:]
    # Beside a gap or the border, a line has only one edge.
    gap = np.pad(np.isnan(image), ((1, 1), (0, 0)), constant_values=True)
    thin = _between(edges, _THIN[0]) | (edges[:-1] & gap[2:]) | (edges[1:] & gap[:-2])
    # The sound rows between two thin lines are no thick strip.
    long = _straight_edges(tuple(kind[rows - 1] for kind in jumps), *_THICK[1:])
    edges[rows] = long & ~thin[rows - 1] & ~thin[rows]
    return np.asarray(thin | _between(edges, _THICK[0]))


def _straight_edges(jumps: tuple[Array, ...], least: int, length: int) -> Array:
    up, down, wild = (_run_counts(kind, length) >= least for kind in jumps)
    return _run_counts(up | down | wild, length) > 0


def _run_counts(flags: Array, length: int) -> Array:
    """How many are true in the part of a row that is centred on each."""
    padded = np.pad(flags, ((0, 0), (length // 2, length // 2))).view(np.uint8)
    return run_sum(padded.T, length).T


def _between(edges: Array, most_rows: int) -> Array:
    """The pixels between two neighbouring edges that are at most so many rows apart."""
    inside = np.zeros((len(edges) - 1, edges.shape[1]), bool)
    rows, columns = np.divmod(np.flatnonzero(edges), edges.shape[1])
    order = np.lexsort((rows, columns))
    rows, columns = rows[order], columns[order]
    heights = np.where(np.diff(columns) == 0, np.diff(rows), 0)
    for step in range(most_rows):
        pairs = np.flatnonzero((step < heights) & (heights <= most_rows))
        inside[rows[pairs] + step, columns[pairs]] = True
    return inside
