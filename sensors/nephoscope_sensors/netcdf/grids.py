"""A variable's grid. The positions of a swath are read only when they are used.

x and y may be in m, km or scan radians. Rows and columns may run either way, longitudes may run
from 0 to 360, and longitude may be the first dimension. A region that lies at both ends of the
longitudes has its columns joined.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.cf import columns_in_order, position_in
from nephoscope.toolkit.mapping import VariableMapping
from nephoscope_sensors.netcdf.contents import POSITIONS, find_mapped
from nephoscope_sensors.netcdf.header import Header, Stored


class _Coordinate(xr.backends.BackendArray):
    def __init__(self, stored: Stored, mapping: VariableMapping, at: Mapping[str, int]) -> None:
        self.stored, self.mapping, self.at = stored, mapping, at
        self.dimensions = stored.dimensions(next(iter(at), None))
        self.shape = tuple(stored.sizes[name] for name in self.dimensions)
        self.dtype = np.dtype(np.float64)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: Any) -> Array:
        region = [at if isinstance(at, slice) else slice(at, at + 1) for at in key]
        numbers = self.stored.part(dict(zip(self.dimensions, region, strict=True)), self.at)
        values = self.mapping.unpack(numbers, self.stored.attributes, str(self.stored))
        return np.asarray(values[tuple(slice(None) if isinstance(at, slice) else 0 for at in key)])


def grid_of(
    header: Header, image: Stored, mappings: Mapping[str, VariableMapping], at: Mapping[str, int]
) -> tuple[ns.Grid, tuple[str, str], Array | None]:
    """The grid, the names of its dimensions, and the file's columns if their order differs."""

    def lazy(stored: Stored, mapping: VariableMapping | None = None) -> xr.Variable:
        array = _Coordinate(stored, mapping or VariableMapping(), at)
        units = {"units": mapping.units} if mapping and mapping.units else {}
        data = indexing.LazilyIndexedArray(array)
        return xr.Variable(array.dimensions, data, {**stored.attributes, **units})

    dimensions = set(image.dimensions(next(iter(at), None)))
    variables = {}
    for stored in header.variables.values():
        own = stored.dimensions(next(iter(at), None))
        is_axis = own == (stored.short_name,)
        if set(own) <= dimensions and own and (is_axis or stored.is_position):
            variables[stored.short_name] = lazy(stored)
        elif stored.short_name == str(image.attributes.get("grid_mapping")) or (
            {"grid_mapping_name", "crs_wkt", "spatial_ref"} & set(stored.attributes)
        ):
            variables[stored.short_name] = xr.Variable((), 0, stored.attributes)
    variables[image.short_name] = lazy(image)
    for target, stored in find_mapped(header, mappings).items():
        if target in POSITIONS:
            variables[target] = lazy(stored, mappings[target])
            variables[image.short_name].attrs.pop("coordinates", None)
    try:
        dataset = xr.Dataset(variables, attrs=header.attributes)
        order = None
        for name, axis in dataset.variables.items():
            is_longitude = axis.ndim == 1 and _is_longitude(str(name), axis.attrs)
            if is_longitude and (order := columns_in_order(axis.values)) is not None:
                dataset = dataset.assign({name: axis.load()}).isel({axis.dims[0]: order})
                break
        return *ns.Grid.from_dataset(dataset, image.short_name), order
    except (ns.InputError, ValueError) as error:
        raise ns.InputError(f"{header.path}: {error}") from error


def _is_longitude(name: str, attributes: Mapping[str, Any]) -> bool:
    said = str(attributes.get("standard_name")), position_in(attributes.get("units"))
    return name.lower() in ("longitude", "lon", "lons", "long") or "longitude" in said
