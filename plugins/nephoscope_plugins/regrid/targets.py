"""The grids that a scene can be taken onto."""

import math
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

import nephoscope as ns
from nephoscope.toolkit.boxes import Box, checked_box
from nephoscope.toolkit.limits import LONGEST_SIDE, MOST_PIXELS
from nephoscope_plugins.regrid.parameters import Parameters

_DEFAULT_DEGREES = 0.02
_LEAP = 10
_KMA_LAMBERT = "+proj=lcc +lat_1=30 +lat_2=60 +lat_0=38 +lon_0=126 +datum=WGS84"
# The map, the width and height in km, and the pixel size. Suh and Lee give only 600 x 1000 pixels
# of 1.1 km over the peninsula: their map and its centre are our choice.
_AREAS = {
    "suh-lee-korea": ("+proj=laea +lat_0=38 +lon_0=127.5 +datum=WGS84", 660, 1100, 1.1),
    "kma-korea": (_KMA_LAMBERT, 1800, 1800, 2.0),
    "kma-east-asia": (_KMA_LAMBERT, 6000, 5200, 2.0),
}


def target_grid(step: Parameters) -> ns.Grid:
    if step.like:
        _refuse_unused(step, "like", "crs", "resolution_km", "resolution_degrees")
        return _grid_of(step.like, step.like.exists() and step.like.stat().st_mtime_ns)
    if step.area:
        _refuse_unused(step, "area", "crs", "resolution_degrees")
        definition, width, height, km = _AREAS[step.area]
        extent = (-500.0 * width, -500.0 * height, 500.0 * width, 500.0 * height)
        return _cells(definition, extent, 1000 * (step.resolution_km or km))

    if step.extent and not step.crs:
        raise ns.ChainError("'extent' needs 'crs'. For degrees, use 'bbox'.")
    box = checked_box(step.bbox) if step.bbox else None
    definition = step.crs or (_centred_on(box) if box and step.resolution_km else "EPSG:4326")
    crs = ns.Grid.projected(definition, [0], [0]).crs
    if crs.is_geographic:
        _refuse_unused(step, "a latitude/longitude crs", "resolution_km")
        size = step.resolution_degrees or _DEFAULT_DEGREES
    elif step.resolution_km and not step.resolution_degrees:
        size = 1000 * step.resolution_km / crs.axis_info[0].unit_conversion_factor
    else:
        raise ns.ChainError("a map projection takes its pixel size from 'resolution_km' alone.")
    return _cells(definition, step.extent or _bounds(box, crs), size)


def _refuse_unused(step: Parameters, target: str, *names: str) -> None:
    if unused := [name for name in names if getattr(step, name) is not None]:
        raise ns.ChainError(f"'{unused[0]}' does not go with {target}. Leave it out.")


@lru_cache(maxsize=4)
def _grid_of(path: Path, _modified: int) -> ns.Grid:
    try:
        return ns.open(path)[0].grid
    except ns.InputError as error:
        # A map of something static has no time, and needs none to lend its grid.
        try:
            return ns.open(path, options={"time": "2000-01-01"})[0].grid
        except ns.NephoscopeError:
            raise error from None


def _centred_on(box: Box) -> str:
    latitude, longitude = (box.south + box.north) / 2, (box.west + box.east) / 2
    return f"+proj=laea +lat_0={latitude} +lon_0={(longitude + 180) % 360 - 180} +datum=WGS84"


def _bounds(box: Any, crs: pyproj.CRS) -> tuple[float, ...]:
    """The least rectangle of the map that holds the box."""
    if crs.is_geographic and not crs.is_derived:
        return tuple(box)
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*box.lattice())
    if not np.isfinite([x, y]).all():
        raise ns.ChainError(
            "part of 'bbox' is not on the map of 'crs'. Give 'extent' in its place."
        )
    steps = np.diff(x, axis=1)
    usual = np.median(steps)
    leaps = np.abs(steps) > _LEAP * abs(usual)
    if leaps.any() and np.allclose(steps[~leaps], usual, rtol=1e-3):
        # The box crosses the edge of a map such as Mercator's, which goes on beyond it.
        x = x[:, :1] + usual * np.arange(x.shape[1])
    return x.min(), y.min(), x.max(), y.max()


def _cells(crs: str, extent: tuple[float, ...], size: float) -> ns.Grid:
    """Square cells from the upper left corner, enough of them to cover the extent."""
    left, bottom, right, top = extent
    rows, columns = (math.ceil(span / size - 1e-6) for span in (top - bottom, right - left))
    if min(rows, columns) < 1 or max(rows, columns) > LONGEST_SIDE or rows * columns > MOST_PIXELS:
        raise ns.ChainError(
            f"the grid would be {rows} x {columns} pixels. Check its edges and its resolution."
        )
    x, y = left + (np.arange(columns) + 0.5) * size, top - (np.arange(rows) + 0.5) * size
    return ns.Grid.projected(crs, x, y[y >= -90] if crs == "EPSG:4326" else y)
