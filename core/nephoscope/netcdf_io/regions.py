"""Reading a region of NetCDF images in parts, which threads inflate, convert and average."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from itertools import product
from typing import Any

import numpy as np

from nephoscope._util.arrays import Array, unknown_value
from nephoscope._util.averaging import Mosaic, aligned
from nephoscope._util.threads import in_threads
from nephoscope.geo.grid import Grid, Region, earth_runs
from nephoscope.netcdf_io.chunks import CHUNK_ERRORS, chunked_images

_PIXELS_AT_ONCE = 1_500_000


def read_region(
    images: Sequence[Any],
    region: Region,
    convert: Callable[..., Array],
    grid: Grid | None = None,
    factor: int = 1,
) -> Array:
    """What `convert` makes of a region, in blocks of `factor`, and unknown in the grid's space."""
    chunks = images[0].chunking()
    parts = _parts(region, chunks if isinstance(chunks, list) else (1, region[1].stop), factor)
    for image in images:
        image.set_auto_maskandscale(False)
        if isinstance(chunks, list) and image.chunking() == chunks:
            # No chunk is wanted twice.
            image.set_var_chunk_cache(size=1)
    runs = None if grid is None else earth_runs(grid.crop(*region))
    if len(parts) == 1 and factor == 1 and runs is None:
        return convert(*(image[region] for image in images))
    mosaic = Mosaic(*region, factor)

    def store(part: Region, stored: list[Array]) -> None:
        rows, columns = part
        for strip in mosaic.strips(rows, columns):
            given = [each[strip.start - rows.start : strip.stop - rows.start] for each in stored]
            if runs is None:
                mosaic.put(strip.start, columns.start, convert(*given))
            else:
                own = runs[strip.start - region[0].start : strip.stop - region[0].start]
                _put_earth(mosaic, (strip, columns), given, convert, own + region[1].start)

    done = [False] * len(parts)
    is_shared = len(parts) > 1 and isinstance(chunks, list)
    with chunked_images(images) if is_shared else nullcontext() as twins:

        def inflate_and_store(part: Region) -> bool:
            with suppress(*CHUNK_ERRORS):
                store(part, [twin[part] for twin in twins or ()])
                return True
            return False

        if twins:
            done = in_threads(inflate_and_store, parts)
    # Whether these are damaged is for netCDF-C to say.
    for part, is_done in zip(parts, done, strict=True):
        if not is_done:
            store(part, [image[part] for image in images])
    return mosaic.finished()


def _parts(region: Region, chunks: Sequence[int], factor: int) -> list[Region]:
    """Groups of whole chunks."""

    def grouped(size: int, breadth: int) -> int:
        count = max(1, _PIXELS_AT_ONCE // (size * breadth))
        # A cut through a block costs memory, so small chunks are grouped to avoid it.
        return size * (count - count % factor or count)

    rows, columns = region
    width = grouped(chunks[1], chunks[0])
    height = grouped(chunks[0], min(width, columns.stop - columns.start))
    return list(product(aligned(rows, height), aligned(columns, width)))


def _put_earth(
    mosaic: Mosaic, strip: Region, stored: list[Array], convert: Callable[..., Array], runs: Array
) -> None:
    """Convert only the columns that see the Earth. `runs` has its start and stop in each row."""
    rows, columns = strip
    starts, stops = np.minimum(np.maximum(runs.T, columns.start), columns.stop)
    left = right = columns.start
    if (seen := stops > starts).any():
        earth = mosaic.widened(slice(int(starts[seen].min()), int(stops[seen].max())))
        left, right = max(earth.start, columns.start), min(earth.stop, columns.stop)
    values = convert(*(each[:, left - columns.start : right - columns.start] for each in stored))
    if right > left:
        # The limb passes through only a few columns on either side.
        blank, at = unknown_value(values), np.arange(left, right)
        if (west := int(starts.max()) - left) > 0:
            np.copyto(values[:, :west], blank, where=at[:west] < starts[:, None])
        if (east := int(stops.min()) - right) < 0:
            np.copyto(values[:, east:], blank, where=at[east:] >= stops[:, None])
        mosaic.put(rows.start, left, values)
    mosaic.clear(rows, slice(columns.start, left), values)
    mosaic.clear(rows, slice(right, columns.stop), values)
