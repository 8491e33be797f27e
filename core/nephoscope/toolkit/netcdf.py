"""NetCDF files: opening them so that damage is never a wrong value, and signing ours."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nephoscope._util.limits import require_sane_size
from nephoscope._util.threads import LIBRARY_LOCK
from nephoscope.cf import provenance
from nephoscope.errors import InputError, damaged, library_failed
from nephoscope.netcdf_io.soundness import CLASSIC, HDF5, is_damaged, is_whole_classic
from nephoscope.netcdf_io.unpacked import plain_copy, plain_signature
from nephoscope.toolkit.packed import is_compressed

if TYPE_CHECKING:
    from nephoscope._util.arrays import Array
    from nephoscope.geo.grid import Grid
    from nephoscope.inputs.layout import Layout
    from nephoscope.writer import Result

FORMAT_VERSION = provenance.FORMAT
"""The version of the layout of our products."""

_CLASSIC_64_BIT_DATA = b"CDF\x05"
_SIGNATURES = (*CLASSIC, _CLASSIC_64_BIT_DATA, HDF5)


def has_netcdf_signature(path: Path) -> bool:
    """Whether the file starts as NetCDF (or HDF5) does, damaged or not."""
    return _signature(path) in _SIGNATURES


def holds_netcdf(path: Path) -> bool:
    """As `has_netcdf_signature`, but also true of such a file inside gzip or bzip2."""
    try:
        return plain_signature(path) in _SIGNATURES
    except InputError:
        return False


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """A netCDF4 Dataset, also of a gzip or bzip2 file. The library's errors become InputErrors.

    netCDF-C is not thread safe, so other threads wait here until the file is closed.
    """
    import netCDF4

    with LIBRARY_LOCK:
        plain = path = Path(path)
        try:
            if is_compressed(path) and plain_signature(path) in _SIGNATURES:
                plain = plain_copy(path)
            with netCDF4.Dataset(plain) as dataset:
                for name, variable in dataset.variables.items():
                    if variable.ndim > 1:
                        require_sane_size(variable.shape, f"'{name}' in {path}")
                if _is_truncated(plain, dataset):
                    raise damaged(path, "NetCDF", "it ends before its data does")
                yield dataset
        except (OSError, RuntimeError) as error:
            raise _failure(path, plain, error) from error


@contextmanager
def create_netcdf(path: Path) -> Iterator[Any]:
    """A new netCDF4 Dataset to write. Other threads wait to use NetCDF until it is closed."""
    import netCDF4

    with LIBRARY_LOCK, netCDF4.Dataset(path, "w") as dataset:
        yield dataset


def chunk_rows(variable: Any) -> int:
    """How many rows of an image are compressed together, for `Field`."""
    chunks = variable.chunking()
    return int(chunks[-2]) if isinstance(chunks, list) else 1


def image_in(variable: Any, dimensions: tuple[str, str], at: Mapping[str, int]) -> Any:
    """One image of a variable that may be stacked or transposed, for `read_converted`.

    `dimensions` are its rows and columns, and `at` has an index along each other dimension.
    """
    return variable if variable.dimensions == dimensions else _Plane(variable, dimensions, at)


class _Plane:
    def __init__(self, variable: Any, dimensions: tuple[str, str], at: Mapping[str, int]) -> None:
        self._variable, self._dimensions, self._at = variable, dimensions, at
        self.dtype, self.set_auto_maskandscale = variable.dtype, variable.set_auto_maskandscale

    def chunking(self) -> str:
        return "contiguous"

    def __getitem__(self, region: tuple[slice, slice]) -> Any:
        index = {**self._at, **dict(zip(self._dimensions, region, strict=True))}
        names = self._variable.dimensions
        stored = self._variable[tuple(index.get(name, 0) for name in names)]
        in_order = names.index(self._dimensions[0]) < names.index(self._dimensions[1])
        return stored if in_order else stored.T.copy()


def read_converted(
    images: Sequence[Any], rows: slice, columns: slice, convert: Callable[..., Array]
) -> Array:
    """What `convert` makes, pixel by pixel, of the stored numbers in a region of some images.

    They are read in whole chunks, and threads share the inflating and the converting.
    """
    from nephoscope.netcdf_io.regions import read_region

    return read_region(images, (rows, columns), convert)


def image_reader(
    opened: Callable[[], AbstractContextManager[tuple[Sequence[Any], Callable[..., Array]]]],
    grid: Grid,
) -> Callable[[slice, slice], Array]:
    """A `read` for a Field, which averages a fine channel as its chunks are inflated.

    `opened` is a context manager that opens the file for each read, and gives the `images` and the
    `convert` of `read_converted`. If their `grid` is geostationary, space is made unknown: then
    `convert` may be given an empty piece, and what it returns is written to.
    """
    from nephoscope._util.averaging import AveragingRead
    from nephoscope.netcdf_io.regions import read_region

    def read(rows: slice, columns: slice, factor: int) -> Array:
        with opened() as (images, convert):
            return read_region(images, (rows, columns), convert, grid, factor)

    return AveragingRead(read)


def fill_images(path: Path, images: Mapping[str, Array]) -> None:
    """Write 2-D variables, by name, that a closed NetCDF-4 file defines but has no values for.

    Threads share the deflating. The values are stored as they are, with no scaling or masking.
    """
    import netCDF4

    from nephoscope.netcdf_io.chunks import write_chunks

    with LIBRARY_LOCK:
        if left := write_chunks(path, images):
            with netCDF4.Dataset(path, "a") as dataset:
                for name in left:
                    dataset[name].set_auto_maskandscale(False)
                    dataset[name][...] = images[name]


def cf_layout(result: Result) -> Layout:
    """The coordinates, variables and attributes of `Scene.to_dataset`, without xarray."""
    from nephoscope.inputs.layout import lay_out

    return lay_out(result.scene, result.variables)


def provenance_attributes(result: Result) -> dict[str, Any]:
    """The global attributes that say how a product was made."""
    return {
        "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by Nephoscope",
        **({"simulated": "true"} if result.scene.notes.get("simulated") else {}),
        **provenance.signature(result.provenance),
    }


def _signature(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _failure(path: Path, plain: Path, error: Exception) -> InputError:
    detail = getattr(error, "strerror", None) or str(error)
    try:
        at_fault = is_damaged(plain)
    except OSError as cause:
        return InputError(f"{path} cannot be read: {cause.strerror or cause}.")
    if at_fault:
        return damaged(path, "NetCDF", detail)
    return library_failed(path, "The library netCDF4, or h5py beside it,", detail)


def _is_truncated(path: Path, dataset: Any) -> bool:
    """netCDF-C reads zeros past the end of a classic file, where HDF5 would complain."""
    signature = _signature(path)
    if signature == _CLASSIC_64_BIT_DATA:
        declared = sum(item.size * item.dtype.itemsize for item in dataset.variables.values())
        return bool(declared > path.stat().st_size)
    return signature in CLASSIC and not is_whole_classic(path)
