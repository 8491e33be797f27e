"""Reading a region of NetCDF images in parts, which threads inflate, convert and average."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from nephoscope._util.arrays import Array, unknown_value
from nephoscope._util.averaging import aligned, block_means
from nephoscope._util.threads import in_threads
from nephoscope.geo.grid import Grid, Region, earth_columns, earth_runs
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
    runs = None if grid is None else earth_runs(grid)
    if len(parts) == 1 and factor == 1 and runs is None:
        return convert(*(image[region] for image in images))
    blank = unknown_value(convert(*(np.zeros((0, 0), image.dtype) for image in images)))
    made = np.full([(span.stop - span.start) // factor for span in region], blank)

    def store(part: Region, stored: list[Array]) -> None:
        rows, columns = part
        for strip in aligned(rows, _grouped(factor, columns.stop - columns.start)):
            seen = columns if runs is None else _shared(earth_columns(runs[strip]), columns, factor)
            values = convert(*(one[_within(strip, rows), _within(seen, columns)] for one in stored))
            if runs is not None:
                own = (runs[strip] - seen.start).clip(0).tolist()
                for row, (start, stop) in zip(values, own, strict=True):
                    row[:start] = row[stop:] = blank
            at = _within(strip, region[0], factor), _within(seen, region[1], factor)
            made[at] = block_means(values, factor)

    def inflate_and_store(twins: Sequence[Any], part: Region) -> bool:
        with suppress(*CHUNK_ERRORS):
            store(part, [twin[part] for twin in twins])
            return True
        return False

    is_shared = len(parts) > 1 and isinstance(chunks, list)
    with chunked_images(images) if is_shared else nullcontext() as twins:
        done = (
            in_threads(partial(inflate_and_store, twins), parts) if twins else [False] * len(parts)
        )
    # Whether these are damaged is for netCDF-C to say.
    for part, is_done in zip(parts, done, strict=True):
        if not is_done:
            store(part, [image[part] for image in images])
    return made


def _parts(region: Region, chunks: Sequence[int], factor: int) -> list[Region]:
    """Groups of whole chunks, which cut through no block."""
    (rows, columns), (height, width) = region, (math.lcm(size, factor) for size in chunks)
    width = _grouped(width, height)
    height = _grouped(height, min(width, columns.stop - columns.start))
    return list(product(aligned(rows, height), aligned(columns, width)))


def _grouped(size: int, breadth: int) -> int:
    return size * max(1, _PIXELS_AT_ONCE // (size * breadth))


def _within(span: slice, outer: slice, factor: int = 1) -> slice:
    return slice((span.start - outer.start) // factor, (span.stop - outer.start) // factor)


def _shared(earth: slice, columns: slice, factor: int) -> slice:
    """Those of the columns whose blocks see the Earth."""
    ends = earth.start - earth.start % factor, earth.stop + -earth.stop % factor
    return slice(*(min(max(end, columns.start), columns.stop) for end in ends))
