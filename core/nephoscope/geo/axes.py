"""Projections and axes, for grids with one coordinate for each row and one for each column."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.errors import InputError
from nephoscope.geo.geostationary import Viewpoint, viewpoint

if TYPE_CHECKING:
    import pyproj

# A gap of less than this share of a cell is taken to come from rounding (our choice).
_ROUNDING = 0.1


def parse_crs(definition: Any) -> pyproj.CRS:
    is_table = isinstance(definition, dict)
    key = tuple(definition.items()) if is_table else definition
    try:
        hash(key)
    except TypeError:
        return _parsed.__wrapped__(key, is_table=is_table)
    return _parsed(key, is_table=is_table)


@lru_cache(maxsize=32)
def _parsed(definition: Any, *, is_table: bool) -> pyproj.CRS:
    import pyproj

    try:
        return pyproj.CRS(dict(definition) if is_table else definition)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"{error}. Give a projection that PROJ knows, such as 'EPSG:5179'."
        ) from error


@lru_cache(maxsize=32)
def to_lonlat(srs: str) -> pyproj.Transformer:
    import pyproj

    crs = parse_crs(srs)
    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


@lru_cache(maxsize=32)
def viewpoint_of(srs: str) -> Viewpoint | None:
    return viewpoint(parse_crs(srs), to_lonlat(srs))


@lru_cache(maxsize=32)
def x_period(srs: str) -> float | None:
    """How far x runs once round the Earth, on a map whose meridians are upright and parallel."""
    if parse_crs(srs).is_geographic:
        return 360.0
    longitude, latitude = np.meshgrid(np.arange(-165.0, 180, 30), [0.0, 50.0])
    x = to_lonlat(srs).transform(longitude, latitude, direction="INVERSE")[0]
    if not np.isfinite(x).all():
        return None
    period = abs(float(np.median(np.diff(x[0])))) * x.shape[1]
    return period if np.abs(x[0] - x[1]).max() < 1e-4 * period else None


def wrapped(x: Array, axis: Array, edges: Array, period: float) -> Array:
    """Each x in the turn that the axis covers. If that is a whole turn, its two ends meet."""
    west, east = edges.min(), edges.max()
    with np.errstate(invalid="ignore"):
        x = (x - west) % period + west
    is_closed = period - (east - west) < _ROUNDING * (east - west) / axis.size
    return np.where(x >= east, axis.max(), x) if is_closed else np.asarray(x)


def to_the_poles(edges: Array) -> Array:
    """Borders of latitude, with a pole inside the last cell if only rounding leaves it out."""
    margin = _ROUNDING * np.abs(np.diff(edges)).min()
    return np.where(np.abs(edges) > 90 - margin, edges + np.sign(edges) * 2 * margin, edges)


def edges(axis: Array, other_axis: Array) -> Array:
    """The borders of the cells along an axis. A lone cell is taken to be square."""
    if axis.size == 1:
        width = abs(other_axis[1] - other_axis[0]) if other_axis.size > 1 else 0.0
        return np.asarray(axis[0] + np.array([-0.5, 0.5]) * width)
    padded = np.concatenate([[2 * axis[0] - axis[1]], axis, [2 * axis[-1] - axis[-2]]])
    return np.asarray((padded[1:] + padded[:-1]) / 2)


def cell_of(edges: Array, points: Array) -> Array:
    index = np.digitize(points, edges) - 1
    return np.where(np.isfinite(points) & (index < edges.size - 1), index, -1)
