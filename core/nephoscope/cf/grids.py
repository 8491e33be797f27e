"""A grid from CF coordinates."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pyproj
import xarray as xr

from nephoscope._util.threads import LIBRARY_LOCK
from nephoscope.cf import DEGREES
from nephoscope.cf.axes import columns_in_order, geostationary_metres, require_distinct
from nephoscope.cf.mappings import FALSE_ORIGIN, crs_of
from nephoscope.cf.udunits import LENGTH, parse_units, position_in
from nephoscope.errors import InputError

_log = logging.getLogger("nephoscope")
_Grid = TypeVar("_Grid")
# Our choices: what rounding to 0.01 degrees can do to a position; half the way round the Earth;
# and a pixel size below which an axis without units is more likely in km than in m.
_ROUNDING_KM, _FARTHEST_M, _FINEST_M = 0.8, 2.1e7, 10.0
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
        projected = None if has_axes else _decode_projected(dataset, variable)
        mapped = on_axes(*projected[0]) if projected else None
    except InputError as error:
        if latitude is None or longitude is None:
            raise
        _log.warning("'%s' is placed by its latitudes and longitudes. %s", name, error)
        projected = mapped = None
    if projected and mapped:
        if latitude is not None and longitude is not None:
            _require_agreement(mapped, projected[1], latitude, longitude)
        return mapped, projected[1]
    if latitude is not None and longitude is not None:
        if has_axes and latitude.dims != longitude.dims:
            _require_plain_axes(dataset, variable, latitude, longitude, on_axes)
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


def _require_agreement(
    grid: Any, dimensions: tuple[str, str], latitude: xr.DataArray, longitude: xr.DataArray
) -> None:
    """At nine pixels spread over the image, stored positions must lie in the mapping's pixel."""
    if {*latitude.dims, *longitude.dims} != set(dimensions):
        return
    probes = [slice(size // 6, size, max(1, -(-size // 3))) for size in grid.shape]
    at = dict(zip(dimensions, probes, strict=True))
    stored = (a.variable.isel(at, missing_dims="ignore") for a in (longitude, latitude))
    with LIBRARY_LOCK:
        loaded = [xr.DataArray(a.compute(scheduler="synchronous")) for a in stored]
    east, north = (a.transpose(*dimensions).values for a in xr.broadcast(*loaded))
    given = (np.abs(north) <= 90) & (np.abs(east) <= 720)
    east, north = np.where(given, east, np.nan), np.where(given, north, np.nan)
    km = pyproj.Geod(ellps="WGS84").inv(east, north, *grid.lonlat(*probes))[2] / 1000
    rows, columns = grid.locate(east, north)
    own_rows, own_columns = np.mgrid[tuple(probes)]
    wrong = ((rows != own_rows) | (columns != own_columns)) & (km > _ROUNDING_KM)
    if wrong.any() or (given.all() and np.isnan(km).all()):
        apart = f"up to {np.nanmax(km):.0f} km away" if wrong.any() else "in space"
        raise InputError(
            f"'{latitude.name}' and '{longitude.name}' do not agree with the grid mapping, which "
            f"puts the pixels {apart}. Correct the one that is wrong, or remove it from the file."
        )


def _require_plain_axes(
    dataset: xr.Dataset,
    variable: xr.DataArray,
    latitude: xr.DataArray,
    longitude: xr.DataArray,
    on_axes: Callable[..., Any],
) -> None:
    """Axes of latitude and longitude need no grid mapping, but it must not contradict them."""
    for axis in (latitude, longitude):
        require_distinct(values_of(axis), f"The axis '{axis.name}'")
    mapping = _find_mapping(dataset, variable) if _mapping_name(variable) else {}
    for key, plain in (("grid_north_pole_latitude", 90), ("longitude_of_prime_meridian", 0)):
        if float(mapping.get(key, plain)) != plain:
            raise InputError(
                f"The grid mapping has {key} = {mapping[key]}, but '{latitude.name}' and "
                f"'{longitude.name}' are marked as true positions. Remove the mapping, or give the "
                "axes the standard names grid_latitude and grid_longitude."
            )
    if mapping and not {latitude.name, longitude.name} & set(variable.dims):
        try:
            projected = _decode_projected(dataset, variable)
        except InputError:
            return
        if projected and projected[0][0].is_projected:
            _require_agreement(on_axes(*projected[0]), projected[1], latitude, longitude)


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
        if name in ("rlat", "rlon") or str(candidate.attrs.get("standard_name")) == f"grid_{kind}":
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
    crs = crs_of(mapping, _metres(dataset[columns]) or 1.0)
    x, y = (_in_crs_units(dataset[dim], crs, mapping) for dim in (columns, rows))
    for key, values, dim in zip(FALSE_ORIGIN, (x, y), (columns, rows), strict=True):
        if key in mapping and (unit := _metres(dataset[dim])) and "crs_wkt" not in mapping:
            origin = float(np.ravel(mapping[key])[0])
            if origin and np.abs(values - origin * unit).min() > _FARTHEST_M:
                raise InputError(
                    f"The grid mapping has {key} = {origin:g}, which puts the image off the Earth. "
                    f"Give it in the unit of the axis '{dim}', which is {dataset[dim].units}."
                )
    return (crs, x, y), (rows, columns)


def _is_x(axis: xr.DataArray) -> bool:
    marks = (axis.name, axis.attrs.get("axis"), axis.attrs.get("standard_name"))
    return any(str(mark).lower() in _X_MARKS for mark in marks)


def _metres(axis: xr.DataArray) -> float | None:
    """The length of the axis's unit, if it is one."""
    unit = parse_units(str(axis.attrs.get("units", "")))
    return unit.factor if unit and unit.powers == LENGTH else None


def _in_crs_units(axis: xr.DataArray, crs: pyproj.CRS, mapping: dict[str, Any]) -> Any:
    values, units = axis.values.astype(np.float64), str(axis.attrs.get("units", ""))
    is_perspective = mapping.get("grid_mapping_name") == "vertical_perspective"
    if "perspective_point_height" in mapping and not is_perspective:
        height = float(mapping["perspective_point_height"])
        metres = geostationary_metres(values, units, height, f"The axis '{axis.name}'")
        return metres / crs.axis_info[0].unit_conversion_factor
    require_distinct(values, f"The axis '{axis.name}'")
    if crs.is_geographic and units.lower().startswith("rad"):
        return np.degrees(values)
    if (metres_in_unit := _metres(axis)) and crs.is_projected:
        return values * metres_in_unit / crs.axis_info[0].unit_conversion_factor
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1:
        if units:
            raise InputError(f"The axis '{axis.name}' is in '{units}'. Give it in m or km.")
        if (np.abs(np.diff(values)) < _FINEST_M).any():
            raise InputError(f"The axis '{axis.name}' has no units. State them: m or km.")
    return values
