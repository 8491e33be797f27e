"""Downloading only the chunks of a NetCDF-4 file that hold the wanted area.

The copy has the file's length, all of its headers, and holes for the other chunks, so a reader
opens it like any file. Only deflated chunks are left out. A hole cannot be inflated, so reading
one is an error, and never gives data or fill.
"""

import math
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeVar

import attrs

from nephoscope._util.threads import LIBRARY_LOCK
from nephoscope.chain.dependencies import digest
from nephoscope.chain.plan import Plan
from nephoscope.errors import NephoscopeError
from nephoscope.fetching.coverage import wanted_boxes, wanted_regions
from nephoscope.geo.grid import Grid, Region
from nephoscope.inputs.catalogue import catalogue_files

T = TypeVar("T")
Fetch = Callable[[int, int], Iterable[bytes]]
"""The bytes of the remote file from a start up to a stop."""

_BLOCK_BYTES = 1 << 15
# The channels are cut on one grid, whose pixels may be larger than the file's own.
_SPARE_KM = 15.0
_COARSE_KM = 2.0


class _Chunk(NamedTuple):
    start: int
    stop: int
    image_shape: tuple[int, int]
    pixels: Region

    def is_needed(self, grid: Grid, regions: list[Region]) -> bool:
        return self.image_shape != grid.shape or any(
            all(a.start < b.stop and b.start < a.stop for a, b in zip(self.pixels, r, strict=True))
            for r in regions
        )


def area_key(plan: Plan) -> str:
    """What tells a partial copy for this chain from others. Empty if it needs whole files."""
    boxes = wanted_boxes(plan)
    cuts = [([*cut.places], [one.shape.wkb for one in cut.regions]) for cut in plan.cuts]
    return digest(boxes, cuts, plan.margin_km, plan.input.reader) if boxes else ""


def copy_area(plan: Plan, reader: str, path: Path, size: int, fetch: Fetch) -> bool:
    """Write a partial copy, and return True. If the file does not allow one, return False."""
    with path.open("w+b") as stream:
        copy = _Copy(stream, size, fetch)
        if not (chunks := sorted(_deflated_chunks(copy), key=lambda chunk: chunk.start)):
            return False
        # The headers are whatever lies between the chunks.
        starts, stops = [0, *(c.stop for c in chunks)], [*(c.start for c in chunks), size]
        copy.require(zip(starts, stops, strict=True))
        if (grid := _grid_of(plan, reader, path)) is None:
            return False
        regions = _regions_with_spare(plan, grid)
        copy.require((c.start, c.stop) for c in chunks if c.is_needed(grid, regions))
        os.fsync(stream.fileno())
    return True


def _regions_with_spare(plan: Plan, grid: Grid) -> list[Region]:
    """They are found on a coarser grid, since placing every pixel of a fine channel is slow."""
    factor = math.gcd(*grid.shape, max(round(_COARSE_KM / min(grid.pixel_km)), 1))
    return [
        (_scaled(rows, factor), _scaled(columns, factor))
        for rows, columns in wanted_regions(plan, grid.coarsened(factor), _SPARE_KM)
    ]


def _scaled(span: slice, factor: int) -> slice:
    return slice(span.start * factor, span.stop * factor)


def _grid_of(plan: Plan, reader: str, path: Path) -> Grid | None:
    """The file's own grid, since a sector may move. None if another reader will read it."""
    try:
        (found,) = catalogue_files(plan.input, plan.readers, {path: True}).sources.values()
        whole = attrs.evolve(found, settings=attrs.evolve(plan.input, bbox=None))
        return whole.open().grid if found.parts[0][0].name == reader else None
    except (NephoscopeError, ValueError):
        return None


def _deflated_chunks(copy: "_Copy") -> list[_Chunk]:
    """Those of all the images; none if h5py cannot open the file."""
    import h5py

    if (file := copy.ask(partial(h5py.File, copy, "r"))) is None:
        return []
    try:
        # Versions of HDF5 disagree on whether an address counts the user block.
        names = None if file.userblock_size else copy.ask(lambda: list[str](file))
        return [c for name in names or () for c in copy.ask(partial(_chunks, file, name)) or ()]
    finally:
        with LIBRARY_LOCK:
            file.close()


def _chunks(file: Any, name: str) -> list[_Chunk]:
    image = file[name]
    if getattr(image, "compression", None) != "gzip" or image.ndim != 2:
        return []
    count, places = image.id.get_num_chunks(), list[Any]()
    image.id.chunk_iter(places.append)
    shape, (height, width) = image.shape, image.chunks
    if count != math.ceil(shape[0] / height) * math.ceil(shape[1] / width):
        return []
    return [
        _Chunk(start, start + size, shape, (slice(top, top + height), slice(left, left + width)))
        for (top, left), skips_a_filter, start, size in places
        if not skips_a_filter
    ]


class _Copy:
    """A local file whose blocks are downloaded when they are required. h5py can read it."""

    def __init__(self, stream: BinaryIO, size: int, fetch: Fetch) -> None:
        self._stream, self._size, self._fetch = stream, size, fetch
        self.seek, self.tell = stream.seek, stream.tell
        self._present: set[int] = set()
        self._lacking: list[tuple[int, int]] = []
        stream.truncate(size)

    def require(self, spans: Iterable[tuple[int, int]]) -> None:
        """Neighbouring blocks come in one request."""
        for _, run in groupby(enumerate(self._absent(spans)), lambda pair: pair[1] - pair[0]):
            blocks = [block for _, block in run]
            start, stop = blocks[0] * _BLOCK_BYTES, (blocks[-1] + 1) * _BLOCK_BYTES
            self._stream.seek(start)
            self._stream.writelines(self._fetch(start, min(stop, self._size)))
            self._present.update(blocks)
        self._stream.flush()

    def ask(self, question: Callable[[], T]) -> T | None:
        """What h5py answers once it has the blocks that it needs, or None if it fails.

        They are downloaded between its tries, since other threads wait while h5py is at work.
        """
        while True:
            self._lacking, answer = [], None
            with LIBRARY_LOCK, suppress(OSError, RuntimeError, KeyError, ValueError):
                answer = question()
            if not self._lacking:
                return answer
            self.require(self._lacking)

    def read(self, size: int) -> bytes:
        span = self.tell(), min(self.tell() + size, self._size)
        if self._absent([span]):
            self._lacking.append(span)
            raise OSError("These bytes are not downloaded yet.")
        return self._stream.read(size)

    def _absent(self, spans: Iterable[tuple[int, int]]) -> list[int]:
        blocks = {
            block
            for start, stop in spans
            if start < stop
            for block in range(start // _BLOCK_BYTES, math.ceil(stop / _BLOCK_BYTES))
        }
        return sorted(blocks - self._present)
