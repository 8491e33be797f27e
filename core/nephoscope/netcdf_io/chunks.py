"""Inflating and deflating a NetCDF-4 image's chunks outside netCDF-C, which uses only one core.

libdeflate inflates twice as fast as zlib, and ISA-L deflates four times as fast.
"""

import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import deflate
import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.averaging import aligned
from nephoscope._util.threads import in_threads

# The numbers of HDF5's filters.
_DEFLATE, _SHUFFLE = 1, 2
# Listing more chunks than this costs more than it saves when an image is read in bands.
_MOST_LISTED = 1000

CHUNK_ERRORS = (deflate.DeflateError, OSError, KeyError, ValueError)
"""A chunk cannot be inflated, cannot be read, is not listed, or has the wrong size."""


class ChunkedImage:
    """Stored numbers, which any thread may read by two slices with explicit bounds."""

    def __init__(self, stored: Any, *, shuffled: bool) -> None:
        self._read, self._shuffled = _chunk_reader(stored), shuffled
        self._chunks, self._dtype = stored.chunks, stored.dtype

    def __getitem__(self, region: tuple[slice, slice]) -> Array:
        down, across = map(_pieces, region, self._chunks)
        if len(down) == len(across) == 1:
            (top, _, rows), (left, _, columns) = *down, *across
            chunk = self._decoded(*self._read([(top, left)])[0])[rows, columns]
            return np.require(chunk, requirements=["C", "W"])
        values = np.empty([span.stop - span.start for span in region], self._dtype)
        last, chunk = None, values
        pieces = list(product(down, across))
        chunks = self._read([(top, left) for (top, *_), (left, *_) in pieces])
        for ((_, into_rows, rows), (_, into_columns, columns)), stored in zip(
            pieces, chunks, strict=True
        ):
            # Space and quality flags are runs of equal chunks.
            if stored != last:
                last, chunk = stored, self._decoded(*stored)
            values[into_rows, into_columns] = chunk[rows, columns]
        return values

    def _decoded(self, skipped: int, raw: Any) -> Array:
        """`skipped` has a bit for each filter, in their order, that this chunk goes without."""
        size = self._dtype.itemsize
        if not skipped & (2 if self._shuffled else 1):
            raw = deflate.zlib_decompress(raw, self._chunks[0] * self._chunks[1] * size)
        octets = np.frombuffer(raw, np.uint8)
        if self._shuffled and not skipped & 1 and size > 1:
            octets = np.stack(list(octets.reshape(size, -1)), axis=1)
        return np.asarray(octets.view(self._dtype).reshape(self._chunks))


def _chunk_reader(stored: Any) -> Callable[[list[tuple[int, int]]], list[tuple[int, bytes]]]:
    """As h5py's `read_direct_chunk` for each corner, but without keeping other threads waiting."""
    many = stored.size > _MOST_LISTED * stored.chunks[0] * stored.chunks[1]
    # Versions of HDF5 disagree on whether an address counts the user block.
    if many or stored.file.userblock_size or not hasattr(os, "pread"):
        return lambda corners: list(map(stored.id.read_direct_chunk, corners))
    places: dict[tuple[int, int], Any] = {}
    stored.id.chunk_iter(lambda place: places.update({place.chunk_offset: place}))
    handle = stored.file.id.get_vfd_handle()

    def read(corners: list[tuple[int, int]]) -> list[tuple[int, bytes]]:
        wanted = [places[corner] for corner in corners]
        first = min(place.byte_offset for place in wanted)
        span = max(place.byte_offset + place.size for place in wanted) - first
        if span > 2 * sum(place.size for place in wanted):
            return [(at.filter_mask, os.pread(handle, at.size, at.byte_offset)) for at in wanted]
        # Neighbours mostly lie together in the file, and each call hands over Python's lock.
        run = os.pread(handle, span, first)
        return [
            (at.filter_mask, run[at.byte_offset - first : at.byte_offset - first + at.size])
            for at in wanted
        ]

    return read


def _pieces(span: slice, size: int) -> list[tuple[int, slice, slice]]:
    """Along an axis: each chunk's start, and its overlap as a slice of the span and of itself."""
    pieces = []
    for part in aligned(span, size):
        start = part.start - part.start % size
        in_span = slice(part.start - span.start, part.stop - span.start)
        pieces.append((start, in_span, slice(part.start - start, part.stop - start)))
    return pieces


@contextmanager
def chunked_images(variables: Sequence[Any]) -> Iterator[list[ChunkedImage] | None]:
    """Twins of one file's netCDF4 variables; None unless all are whole and plainly deflated."""
    with ExitStack() as stack:
        try:
            import h5py

            file = stack.enter_context(h5py.File(variables[0].group().filepath(), "r"))
            images = [_twin(file[f"{v.group().path}/{v.name}"], v) for v in variables]
        except (ImportError, OSError, KeyError):
            # netCDF-C opens some files, and names some variables, that h5py does not.
            images = [None]
        yield None if None in images else [image for image in images if image]


def _twin(stored: Any, variable: Any) -> ChunkedImage | None:
    alike = (stored.shape, stored.dtype) == (variable.shape, variable.dtype)
    if not (alike and stored.ndim == 2 and stored.chunks and stored.dtype.isnative):
        return None
    filters = _filters(stored)
    down, across = (-(-n // size) for n, size in zip(stored.shape, stored.chunks, strict=True))
    whole = stored.id.get_num_chunks() == down * across
    if not whole or filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]):
        return None
    return ChunkedImage(stored, shuffled=_SHUFFLE in filters)


def _filters(stored: Any) -> list[int]:
    properties = stored.id.get_create_plist()
    return [properties.get_filter(i)[0] for i in range(properties.get_nfilters())]


def write_chunks(path: Path, images: Mapping[str, Array]) -> list[str]:
    """Fill a file's variables that are plainly deflated. Returns the names of the others."""
    with path.open("r+b", buffering=0) as stream:
        try:
            import h5py

            file = h5py.File(guarded := _Unfailing(stream), "r+")
        except (ImportError, OSError):
            # The HDF5 of netCDF-C may be newer than that of h5py.
            return list(images)
        with file:
            plain = [name for name in images if _takes_chunks(file[name], images[name])]
            for name in plain:
                _write_image(file[name], images[name])
    if guarded.error:
        raise guarded.error
    return [name for name in images if name not in plain]


class _Unfailing:
    """A file that keeps its first error for later: HDF5 cannot close a file on a full disk."""

    def __init__(self, stream: io.FileIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        size = len(left)
        with self._keeping_errors():
            while left:
                left = left[self._stream.write(left) :]
        return size

    def truncate(self, size: int) -> int:
        with self._keeping_errors():
            self._stream.truncate(size)
        return size

    @contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error


def _takes_chunks(stored: Any, values: Array) -> bool:
    alike = (stored.shape, stored.dtype) == (values.shape, values.dtype)
    return bool(alike and values.ndim == 2 and _filters(stored) == [_DEFLATE])


def _write_image(stored: Any, values: Array) -> None:
    from isal import isal_zlib

    (height, width), level = stored.chunks, stored.compression_opts
    compress: Any = isal_zlib.compress if level == 1 else deflate.zlib_compress

    def deflated(corner: tuple[int, int]) -> Any:
        part = values[corner[0] : corner[0] + height, corner[1] : corner[1] + width]
        # A chunk at the edge is stored whole.
        chunk = (np.empty if part.shape == (height, width) else np.zeros)(
            (height, width), part.dtype
        )
        chunk[: part.shape[0], : part.shape[1]] = part
        return compress(chunk.data.cast("B"), level)

    corners = list(product(range(0, values.shape[0], height), range(0, values.shape[1], width)))
    # In order, so that the file's bytes do not depend on the threads.
    for corner, chunk in zip(corners, in_threads(deflated, corners), strict=True):
        stored.id.write_direct_chunk(corner, chunk)
