"""GeoTIFF files, through rasterio: their grids and their stored numbers. None is kept open."""

from __future__ import annotations

import logging
import os
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nephoscope._util.extras import require_extra
from nephoscope._util.limits import require_sane_size
from nephoscope.errors import InputError, damaged

if TYPE_CHECKING:
    from nephoscope._util.arrays import Array
    from nephoscope.geo.grid import Grid

# TIFF and BigTIFF, in both byte orders.
_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def has_tiff_signature(path: Path) -> bool:
    """Whether the file starts as a TIFF does, damaged or not. Needs no rasterio."""
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


@contextmanager
def open_raster(path: os.PathLike[str]) -> Iterator[Any]:
    """A rasterio dataset. The library's errors, on opening or on reading, become InputErrors.

    A path that is not a Path goes to GDAL as it is, and so may name a part of an archive.
    """
    require_extra("geotiff", "rasterio", purpose=f"Reading {Path(path).name}")
    import rasterio
    from rasterio.errors import NotGeoreferencedWarning, RasterioError

    name = path.absolute() if isinstance(path, Path) else os.fspath(path)
    log, lost = logging.getLogger("rasterio._env"), _LostTags()
    log.addHandler(lost)
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            # Listing a folder of thousands of files at each opening is slow.
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE", CPL_VSIL_GZIP_WRITE_PROPERTIES="NO"),
            rasterio.open(name, driver="GTiff") as dataset,
        ):
            if lost.found:
                raise damaged(path, "GeoTIFF", "it ends before its tags do")
            require_sane_size(dataset.shape, path)
            yield dataset
    except RasterioError as error:
        raise damaged(path, "GeoTIFF", str(error.__cause__ or error)) from error
    finally:
        log.removeHandler(lost)


def raster_grid(path: os.PathLike[str]) -> Grid:
    """The pixel centres of a file, in its own order of rows. A rotated image is a swath."""
    with open_raster(path) as dataset:
        crs, transform, shape = dataset.crs, dataset.transform, dataset.shape
        if not crs or transform.is_identity or transform.is_degenerate:
            raise InputError(
                f"{path} does not say where its pixels are: it needs a coordinate system and a "
                "geotransform. Assign them with gdal_translate (-a_srs, -a_ullr), or use gdalwarp "
                "if it has control points."
            )
        code = crs.to_epsg(confidence_threshold=100)
        definition = f"EPSG:{code}" if code else crs.to_wkt(version="WKT2_2019")
    try:
        return _grid(definition, tuple(transform)[:6], shape)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_band(path: os.PathLike[str], band: int, rows: slice, columns: slice) -> Array:
    """The stored numbers in a window of a band, counted from 1. No fill or scale is applied."""
    with open_raster(path) as dataset:
        window = rows.indices(dataset.height)[:2], columns.indices(dataset.width)[:2]
        stored: Array = dataset.read(band, window=window)
        return stored


def class_colours(name: str, attributes: Mapping[str, Any]) -> dict[int, tuple[int, ...]]:
    """A class map's colour table, as in its pictures: RGBA bytes by code. Empty for a field."""
    import numpy as np

    from nephoscope.toolkit.colours import colour_scale

    codes = np.atleast_1d(attributes.get("flag_values", ())).astype(np.uint8)
    colours = colour_scale(name, attributes).paint(codes).tolist()
    return {code: (*colour, 255) for code, colour in zip(codes.tolist(), colours, strict=True)}


class _LostTags(logging.Handler):
    """GDAL only warns of a tag past the end of a file, though it may hold the scale or nodata."""

    def __init__(self) -> None:
        super().__init__()
        self.found, self._thread = False, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        self.found |= (
            record.thread == self._thread and "IO error during reading" in record.getMessage()
        )


@lru_cache(maxsize=2)
def _grid(crs: str, transform: tuple[float, ...], shape: tuple[int, int]) -> Grid:
    import numpy as np
    import pyproj

    from nephoscope.geo.axes import parse_crs
    from nephoscope.geo.grid import Grid

    if not (parse_crs(crs).is_geographic or parse_crs(crs).is_projected):
        raise InputError(
            "its coordinate system is not tied to the Earth. Assign one with gdal_translate -a_srs."
        )
    x_by_column, x_by_row, x_corner, y_by_column, y_by_row, y_corner = transform
    # GDAL gives the outer corner of the first pixel, even where the file states its centre.
    rows, columns = (np.arange(size) + 0.5 for size in shape)
    x, y = x_corner + x_by_column * columns, y_corner + y_by_row * rows
    if x_by_row == y_by_column == 0:
        return Grid.projected(crs, x, y)
    x, y = x + x_by_row * rows[:, None], y[:, None] + y_by_column * columns
    pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y, inplace=True)
    return Grid.swath(latitude=y, longitude=x)
