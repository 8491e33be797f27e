"""An image of the grid's own pixels and nothing else."""

import numpy as np
from PIL import Image

from nephoscope._util.arrays import strips
from nephoscope.drawing.maps.painting import Painting
from nephoscope.geo.grid import Grid


def bare_image(painting: Painting) -> Image.Image:
    """Painted strip by strip, so that the temporaries stay small."""
    shape = painting.scene.grid.shape
    down, across = _directions(painting.scene.grid)
    pixels = np.empty((*shape, 4), np.uint8)
    for rows in strips(shape):
        source = rows if down > 0 else slice(-1 - rows.start, -1 - rows.stop, -1)
        pixels[rows] = painting.pixels((source, slice(None, None, across)), rows.start)
    return Image.fromarray(pixels)


def _directions(grid: Grid) -> tuple[int, int]:
    """The steps along rows and columns that put north up and east right, as near as flips can."""
    if grid.kind != "swath":
        return (-1 if grid.y[-1] > grid.y[0] else 1), (-1 if grid.x[-1] < grid.x[0] else 1)
    longitude, latitude = grid.lonlat()
    some = [slice(None, None, max(1, size // 50)) for size in grid.shape]
    north = np.nansum(np.diff(latitude[:, some[1]], axis=0))
    east = np.nansum((np.diff(longitude[some[0]], axis=1) + 180) % 360 - 180)
    return (-1 if north > 0 else 1), (-1 if east < 0 else 1)
