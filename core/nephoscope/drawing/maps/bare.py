"""An image of the grid's own pixels and nothing else."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL.PngImagePlugin import PngInfo

from nephoscope._util.arrays import Array, strips
from nephoscope._util.threads import in_threads
from nephoscope.drawing.maps.painting import Painting
from nephoscope.drawing.maps.png import scan_lines, write_png
from nephoscope.geo.grid import Grid

_STRIPS_AT_ONCE = 16


def save_bare(painting: Painting, path: Path, notes: PngInfo) -> None:
    """As a PNG file, strip by strip. Pillow would hold the whole image, and take seconds more."""
    shape = painting.scene.grid.shape
    down, across = _directions(painting.scene.grid)

    def filtered(rows: slice) -> Array:
        source = rows if down > 0 else slice(-1 - rows.start, -1 - rows.stop, -1)
        pixels = painting.pixels((source, slice(None, None, across)), rows.start)
        return scan_lines(pixels, smooth=True)

    def runs() -> Iterator[Array]:
        parts = list(strips(shape, 131_072))
        for start in range(0, len(parts), _STRIPS_AT_ONCE):
            yield from in_threads(filtered, parts[start : start + _STRIPS_AT_ONCE])

    write_png(path, (*shape, 4), runs(), notes)


def _directions(grid: Grid) -> tuple[int, int]:
    """The steps along rows and columns that put north up and east right, as near as flips can."""
    if grid.kind != "swath":
        return (-1 if grid.y[-1] > grid.y[0] else 1), (-1 if grid.x[-1] < grid.x[0] else 1)
    longitude, latitude = grid.lonlat()
    some = [slice(None, None, max(1, size // 50)) for size in grid.shape]
    north = np.nansum(np.diff(latitude[:, some[1]], axis=0))
    east = np.nansum((np.diff(longitude[some[0]], axis=1) + 180) % 360 - 180)
    return (-1 if north > 0 else 1), (-1 if east < 0 else 1)
