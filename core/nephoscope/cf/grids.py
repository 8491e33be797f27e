"""A grid from CF coordinates."""

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import pyproj
import xarray as xr

from nephoscope._util.plain import plain
from nephoscope._util.threads import LIBRARY_LOCK
from nephoscope.cf import DEGREES
from nephoscope.cf.axes import columns_in_order, geostationary_metres
from nephoscope.cf.udunits import LENGTH, parse_units, position_in
from nephoscope.errors import InputError

_Grid = TypeVar("_Grid")
_SHORT_NAMES = {"latitude": ("lat", "lats"), "longitude": ("lon", "lons", "long")}
_X_MARKS = ("x", "projection_x_coordinate", "projection_x_angular_coordinate", "grid_longitude")


def values_of(array: xr.DataArray) -> Any:
    """An array's numbers, read so that no other thread of ours is in netCDF-C meanwhile."""
    with LIBRARY_LOCK:
        lazy = array.chunks is not None
        return (array.variable.compute(scheduler="synchronous") if lazy else array).values


class _Positions:
    def __init__(self, array: xr.DataArray) -> None:
        self._array, self.shape = array, array.shape

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(values_of(self._array), dtype, copy=copy)


def decode_grid(
    dataset: xr.Dataset, name: str, on_axes: Callable[..., _Grid], swath: Callable[..., _Grid]
) -> tuple[_Grid, tuple[str, str]]:
    """The grid that `on_axes` or `swath` builds, and the names of its row and column axes."""
    variable = dataset[name]
    latitude, longitude = (_find_position(dataset, variable, kind) for kind in DEGREES)
    has_axes = (
        latitude is not None and longitude is not None and latitude.ndim == longitude.ndim == 1
    )
    try:
        if not has_axes and (projected := _decode_projected(dataset, variable)):
            return on_axes(*projected[0]), projected[1]
    except InputError:
        if latitude is None or longitude is None:
            raise
    if latitude is not None and longitude is not None:
        if has_axes and latitude.dims != longitude.dims:
            grid = on_axes("EPSG:4326", values_of(longitude), values_of(latitude))
            return grid, (str(latitude.dims[0]), str(longitude.dims[0]))
        if latitude.ndim == 2 and set(latitude.dims) == set(longitude.dims):
            rows, columns = (str(dim) for dim in variable.dims if dim in latitude.dims)
            north, east = (_Positions(a.transpose(rows, columns)) for a in (latitude, longitude))
            return swath(latitude=north, longitude=east), (rows, columns)
    if (lost := _mapping_name(variable)) and lost not in dataset.variables:
        raise InputError(
            f"'{name}' has no positions, since its grid mapping '{lost}' was not saved with it. "
            f"Keep both, as in dataset[['{name}', '{lost}']]."
        )
    raise InputError(
        f"'{name}' has no positions. It needs latitude and longitude (1-D or 2-D), or x and y "
        "coordinates with a CF grid_mapping."
    )


def joined_across_seam(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """The dataset, with a region that lies at both ends of its longitudes made one."""
    longitude = _find_position(dataset, dataset[name], "longitude")
    if longitude is None or longitude.ndim != 1:
        return dataset
    order = columns_in_order(values_of(longitude))
    return dataset if order is None else dataset.isel({longitude.dims[0]: order})


def _find_position(dataset: xr.Dataset, variable: xr.DataArray, kind: str) -> xr.DataArray | None:
    listed = str(variable.attrs.get("coordinates") or variable.encoding.get("coordinates")).split()
    ranks = {}
    for name, candidate in dataset.variables.items():
        signs = (
            name == kind,
            str(name).lower() in (kind, *_SHORT_NAMES[kind]),
            str(candidate.attrs.get("standard_name")) == kind,
            position_in(candidate.attrs.get("units")) == kind,
        )
        # xarray's `where` spreads the satellite's own place over the image.
        if "satellite" in str(name).lower() or "subpoint" in str(name).lower():
            continue
        if any(signs) and candidate.ndim and set(candidate.dims) <= set(variable.dims):
            ranks[name] = (name in listed, *signs)
    if not ranks:
        return None
    found = dataset[max(ranks, key=ranks.__getitem__)]
    if found.ndim > 2:
        found = found.squeeze(drop=True)
    in_radians = str(found.attrs.get("units", "")).lower().startswith("rad")
    return np.degrees(found) if in_radians else found  # type: ignore[return-value]


def _mapping_name(variable: xr.DataArray) -> str:
    stated = variable.attrs.get("grid_mapping") or variable.encoding.get("grid_mapping") or ""
    # The long form is "crs: x y".
    return str(stated).partition(":")[0].strip()


def _find_mapping(dataset: xr.Dataset, variable: xr.DataArray) -> dict[str, Any]:
    if (name := _mapping_name(variable)) in dataset.variables:
        return dict(dataset[name].attrs)
    if "crs_wkt" in dataset.attrs:
        return {"crs_wkt": dataset.attrs["crs_wkt"]}
    unclaimed = [v.attrs for v in dataset.variables.values() if "grid_mapping_name" in v.attrs]
    return dict(unclaimed[0]) if len(unclaimed) == 1 else {}


def _decode_projected(
    dataset: xr.Dataset, variable: xr.DataArray
) -> tuple[tuple[pyproj.CRS, Any, Any], tuple[str, str]] | None:
    mapping = _find_mapping(dataset, variable)
    if not mapping or variable.ndim < 2:
        return None
    rows, columns = (str(dim) for dim in variable.dims[-2:])
    if rows not in dataset.variables or columns not in dataset.variables:
        return None
    if _is_x(dataset[rows]):
        rows, columns = columns, rows
    if "crs_wkt" not in mapping:
        # CF gives the false origin in the units of the axes, and PROJ wants metres.
        for key in {"false_easting", "false_northing"} & set(mapping):
            mapping[key] = float(mapping[key]) * (_metres(dataset[columns]) or 1)
    crs = _from_cf(json.dumps(plain(mapping), sort_keys=True))
    x, y = (_in_crs_units(dataset[dim], crs, mapping) for dim in (columns, rows))
    return (crs, x, y), (rows, columns)


def _is_x(axis: xr.DataArray) -> bool:
    marks = (axis.name, axis.attrs.get("axis"), axis.attrs.get("standard_name"))
    return any(str(mark).lower() in _X_MARKS for mark in marks)


def _metres(axis: xr.DataArray) -> float | None:
    """The length of the axis's unit, if it is one."""
    unit = parse_units(str(axis.attrs.get("units", "")))
    return unit.factor if unit and unit.powers == LENGTH else None


@lru_cache(maxsize=16)
def _from_cf(mapping: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_cf(json.loads(mapping))
    except (pyproj.exceptions.CRSError, KeyError, ValueError) as error:
        raise InputError(
            f"The grid mapping cannot be understood ({error}). It needs the attributes that CF "
            "lists for its projection, or crs_wkt."
        ) from error


def _in_crs_units(axis: xr.DataArray, crs: pyproj.CRS, mapping: dict[str, Any]) -> Any:
    values, units = axis.values.astype(np.float64), str(axis.attrs.get("units", ""))
    is_perspective = mapping.get("grid_mapping_name") == "vertical_perspective"
    if "perspective_point_height" in mapping and not is_perspective:
        height = float(mapping["perspective_point_height"])
        metres = geostationary_metres(values, units, height, f"The axis '{axis.name}'")
        return metres / crs.axis_info[0].unit_conversion_factor
    if (metres_in_unit := _metres(axis)) and crs.is_projected:
        return values * metres_in_unit / crs.axis_info[0].unit_conversion_factor
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1 and units:
        raise InputError(f"The axis '{axis.name}' is in '{units}'. Give it in m or km.")
    return values
