"""A grid as GeoTIFF states one: a coordinate system and an affine transform."""

from typing import NamedTuple

import numpy as np
import pyproj
import rasterio
from rasterio.crs import CRS
from rasterio.errors import CRSError
from rasterio.io import MemoryFile
from rasterio.transform import Affine

import nephoscope as ns
from nephoscope.toolkit.arrays import Array

_CURE = (
    'Put it on a regular map grid with a step such as use = "regrid.nearest" (`nephoscope '
    "describe regrid.nearest` shows how), or write netcdf."
)
# From here on, a value without a source was chosen for Nephoscope.
# No pixel is written farther than this share of a pixel from its place.
_TOLERANCE = 0.02
# Positions that fit this closely were made from the transform.
_EXACT_M = 0.01
_PROBES = 17


class Placement(NamedTuple):
    crs: CRS
    transform: Affine
    order: tuple[slice, slice] = (slice(None), slice(None))
    """What turns the scene's arrays into the file's."""


def place(grid: ns.Grid) -> Placement:
    if grid.kind == "swath":
        if rotated := _rotated_utm(grid):
            return rotated
        raise ns.InputError(f"GeoTIFF cannot hold a swath, and the scene is a {grid}. {_CURE}")
    across, down = _spacing(grid.x, "columns"), _spacing(grid.y, "rows")
    # A lone row or column has square pixels, as the grid itself takes them to be.
    width, height = abs(across or down), abs(down or across)
    if not width:
        raise ns.InputError("One pixel has no size to write in a GeoTIFF. Give a larger area.")
    west, north = grid.x.min(), grid.y.max()
    if grid.kind == "latlon":
        # Only the first column is brought into -180 to 180: across 180 the others run on.
        west -= 360 * np.floor((west + 180) / 360)
    transform = Affine(width, 0, west - width / 2, 0, -height, north + height / 2)
    order = slice(None, None, -1 if down > 0 else 1), slice(None, None, -1 if across < 0 else 1)
    return Placement(_storable_crs(grid, transform, min(width, height)), transform, order)


def _spacing(axis: Array, what: str) -> float:
    even, step = np.linspace(axis[0], axis[-1], axis.size, retstep=True)
    if axis.size == 1:
        return 0.0
    if (error := np.abs(axis - even).max() / abs(step)) > _TOLERANCE:
        raise ns.InputError(
            f"GeoTIFF needs evenly spaced {what}, and the scene's are up to {error:.2g} pixels "
            f"from that. {_CURE}"
        )
    return float(step)


def _storable_crs(grid: ns.Grid, transform: Affine, pixel: float) -> CRS:
    """A spelling of the projection that comes back out of a GeoTIFF with no side file.

    GDAL drops what the format has no key for without a word, so this is tried, not assumed.
    """
    x, y = np.meshgrid(*(np.linspace(a.min(), a.max(), _PROBES) for a in (grid.x, grid.y)))
    lonlat = _to_lonlat(grid.crs).transform(x, y)
    seen = np.isfinite(lonlat[0])
    expected = np.array(_to_lonlat(grid.crs).transform(*lonlat, direction="INVERSE"))[:, seen]
    try:
        crs = CRS.from_wkt(grid.crs.to_wkt())
    except CRSError:
        crs = None
    if crs and (stored := _after_storing(crs, transform)):
        found = np.array(_to_lonlat(stored).transform(*lonlat, direction="INVERSE"))[:, seen]
        if (np.abs(found - expected) <= _TOLERANCE * pixel).all():
            return crs
    operation = grid.crs.coordinate_operation
    raise ns.InputError(
        f"GDAL {rasterio.__gdal_version__} cannot keep the scene's projection "
        f"({operation.method_name if operation else grid.crs.name}) in a GeoTIFF. {_CURE}"
    )


def _after_storing(crs: CRS, transform: Affine) -> pyproj.CRS | None:
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), MemoryFile() as memory:
        size = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
        memory.open(driver="GTiff", crs=crs, transform=transform, **size).close()
        with memory.open() as dataset:
            stored = dataset.crs
    if not stored or not (stored.is_projected or stored.is_geographic):
        return None
    return pyproj.CRS(stored.to_wkt(version="WKT2_2019"))


def _to_lonlat(crs: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def _rotated_utm(grid: ns.Grid) -> Placement | None:
    """The transform of a swath that is really a rotated image in UTM, as ASTER's products are."""
    longitude, latitude = grid.lonlat()
    if min(grid.shape) < 3 or not np.isfinite(longitude).all():
        return None
    (height, width), middle = grid.shape, (grid.shape[0] // 2, grid.shape[1] // 2)
    zone = int((longitude[middle] + 180) // 6)
    for shift in (0, -1, 1):
        code = (32601 if latitude[middle] >= 0 else 32701) + (zone + shift) % 60
        project = pyproj.Transformer.from_crs("EPSG:4326", code, always_xy=True).transform
        # A few pixels first, which is enough to turn down a true swath.
        for rows, columns in (
            np.ix_([0, middle[0], height - 1], [0, middle[1], width - 1]),
            np.ix_(range(height), range(width)),
        ):
            points = np.array(project(longitude[rows, columns], latitude[rows, columns]))
            if not np.isfinite(points).all():
                break
            first = points[:, :1, :1]
            across = (points[:, :1, -1:] - first) / (width - 1)
            down = (points[:, -1:, :1] - first) / (height - 1)
            if np.abs(first + across * columns + down * rows - points).max() > _EXACT_M:
                break
        else:
            terms = np.concatenate([across, down, first - (across + down) / 2], axis=1)
            return Placement(CRS.from_epsg(code), Affine(*terms.ravel()))
    return None
