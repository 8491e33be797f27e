"""The time and the images of an xarray Dataset, whether or not xarray has decoded them."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

import numpy as np
import xarray as xr

from nephoscope._util.arrays import Array
from nephoscope.cf.grids import values_of
from nephoscope.cf.packing import unpack, with_decoded_range
from nephoscope.cf.quality import ruled_out
from nephoscope.cf.sunlight import divided_by_sun, lacks_sun_distance
from nephoscope.cf.times import is_time, nominal_times, parse_time
from nephoscope.cf.variables import decode_variable, plausible_in
from nephoscope.errors import InputError
from nephoscope.field import Field, Loaded
from nephoscope.geo.angles import sun_distance_au
from nephoscope.slot import as_utc
from nephoscope.variables import VARIABLES

_CLOCKS = ("time", "valid_time", "t")
_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value"}
_PACKING |= {"valid_range", "valid_min", "valid_max"}


def at_one_time(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset without the dimensions of length one that stack its images."""
    for name in {*_CLOCKS, *(dim for v in dataset.data_vars.values() for dim in v.dims[:-2])}:
        if dataset.sizes.get(name) == 1:
            dataset = dataset.squeeze([name])
        elif name in dataset.sizes and name in _CLOCKS:
            raise InputError(
                f"A Scene is one time, but the dataset has {dataset.sizes[name]}. "
                f"Pick one with dataset.isel({name}=0)."
            )
    return dataset


def time_of(dataset: xr.Dataset) -> datetime:
    """A coordinate goes first: one time out of a stack keeps the attributes of the first."""
    marked = [n for n, v in dataset.variables.items() if v.attrs.get("standard_name") == "time"]
    for name in (*_CLOCKS, *marked):
        if name in dataset.variables and not dataset[name].ndim and (time := _time(dataset[name])):
            return time
    stated = [dataset.attrs.get(key) for key in ("time_coverage_start", "start_time")]
    stated += [image.attrs.get("start_time") for image in dataset.data_vars.values()]
    for text in (str(value) for value in stated if value is not None):
        with suppress(ValueError):
            return parse_time(text) or as_utc(text)
    raise InputError("The dataset has no time. Give it a 'time' coordinate, or pass time=...")


def _time(clock: xr.DataArray) -> datetime | None:
    value = values_of(clock)
    if value.dtype.kind in "iuf":
        if not is_time(clock.attrs):
            return None
        numbers = unpack(value.reshape(1), clock.attrs, (), np.float64)
        return nominal_times(numbers, value.dtype, clock.attrs, f"'{clock.name}'")[0]
    date = value[()]
    if getattr(date, "calendar", None) == "julian":
        date = date.change_calendar("standard")
    with suppress(ValueError):
        return as_utc(date)
    return None


def image_of(
    dataset: xr.Dataset, name: str, dimensions: tuple[str, str], time: datetime
) -> Field | Callable[[], Loaded]:
    """A variable for a Scene, read on first use."""
    image = dataset[name].transpose(*dimensions)
    attributes = with_decoded_range(image.attrs, image.encoding)
    is_solar = name.startswith("refl_")

    def load(rows: slice = slice(None), columns: slice = slice(None)) -> Loaded:
        def read(array: xr.DataArray) -> Array:
            return np.asarray(values_of(array.transpose(*dimensions)[rows, columns]))

        values = read(image)
        if values.dtype.kind in "iuf" and _PACKING & set(attributes):
            plausible = plausible_in(name, str(attributes.get("units", "")))
            try:
                values = unpack(values, attributes, (), np.float32, plausible)
            except InputError as error:
                raise InputError(f"'{name}': {error}") from None
        if name in VARIABLES and values.dtype.kind in "iuf":
            for flags in _flags_of(dataset, image):
                values = np.where(ruled_out(read(flags), flags.attrs), np.nan, values)
        if is_solar and lacks_sun_distance(attributes):
            values = values * sun_distance_au(time) ** 2
        return decode_variable(name, values, attributes, f"'{name}'")

    undivided = is_solar and divided_by_sun(attributes) is False
    return Field(load, divide_by_sun=True) if undivided else load


def _flags_of(dataset: xr.Dataset, image: xr.DataArray) -> list[xr.DataArray]:
    named = image.attrs.get("ancillary_variables")
    found = [dataset[n] for n in (named.split() if isinstance(named, str) else ()) if n in dataset]
    return [flags for flags in found if set(flags.dims) == set(image.dims)]
