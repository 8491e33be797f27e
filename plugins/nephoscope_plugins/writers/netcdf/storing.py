"""A result as a NetCDF file, without xarray."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.netcdf import cf_layout, create_netcdf, fill_images

_CHUNK = 512
# From here on, a value without a source was chosen for Nephoscope.
# Below this, netCDF-C is done before the threads' libraries are loaded.
_LARGE_PIXELS = 1_000_000


def store(result: ns.Result, path: Path, attributes: Mapping[str, Any], compression: int) -> None:
    layout = cf_layout(result)
    if result.time_dimension:
        for items, names in ((layout.coordinates, ["time"]), (layout.variables, result.variables)):
            for name in items.keys() & names:
                item = items[name]
                items[name] = item._replace(
                    dimensions=("time", *item.dimensions), values=item.values[None]
                )
    auxiliary = [name for name, item in layout.coordinates.items() if item.dimensions != (name,)]
    large = {}
    with create_netcdf(path) as file:
        _describe(file, {**layout.attrs, **attributes})
        for name, (dimensions, values, own) in (layout.coordinates | layout.variables).items():
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    # NCO joins files only along an unlimited dimension.
                    file.createDimension(dimension, None if dimension == "time" else size)
            described = _with_cf_details(own)
            if name in layout.variables and dimensions and auxiliary:
                described["coordinates"] = " ".join(sorted(auxiliary))
            if values.dtype.kind == "M":
                # Counted from near by, a float64 holds the time of a pixel to the nanosecond.
                epoch = f"{result.scene.time:%Y-%m-%d}" if values.ndim > 1 else "1970-01-01"
                values = (values - np.datetime64(epoch, "ns")) / np.timedelta64(1, "s")
                described |= {
                    "units_metadata": "leap_seconds: none",
                    "units": f"seconds since {epoch}",
                    "calendar": "standard",
                }
            variable = file.createVariable(
                name, values.dtype, dimensions, **_storage(values, compression)
            )
            _describe(variable, described)
            variable.set_auto_maskandscale(False)
            if values.ndim > 1:
                # Each chunk is written whole, so there is no point in holding it.
                variable.set_var_chunk_cache(size=1)
            if compression and values.ndim == 2 and values.size >= _LARGE_PIXELS:
                large[name] = values
            else:
                variable[...] = values
    if large:
        fill_images(path, large)


def _with_cf_details(attributes: Mapping[str, Any]) -> dict[str, Any]:
    described = dict(attributes)
    if described.get("units") == "K" and "standard_name" in described:
        described["units_metadata"] = "temperature: on_scale"
    if "flag_meanings" in described:
        described.pop("units", None)
    return described


def _storage(values: Array, compression: int) -> dict[str, Any]:
    if values.ndim < 2:
        return {}
    fill = np.nan if values.dtype.kind == "f" else None
    return {
        "fill_value": UNDETERMINED if values.dtype == np.uint8 else fill,
        "zlib": compression > 0,
        "complevel": compression,
        "shuffle": False,
        "chunksizes": [min(size, _CHUNK) for size in values.shape],
    }


def _describe(owner: Any, attributes: Mapping[str, Any]) -> None:
    for key, value in attributes.items():
        # NetCDF has no type for true and false, and CDO drops 64-bit integers.
        if np.asarray(value).dtype == np.bool_:
            owner.setncattr(key, np.asarray(value, np.int8))
        else:
            is_small = isinstance(value, int) and abs(value) < 2**31
            owner.setncattr(key, np.int32(value) if is_small else value)
