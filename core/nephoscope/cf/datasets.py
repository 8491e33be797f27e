"""The time and the images of an xarray Dataset, whether or not xarray has decoded them."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

import numpy as np
import xarray as xr

from nephoscope._util.arrays import Array
from nephoscope.cf.dialects import in_cf_terms, with_decoded_fill
from nephoscope.cf.grids import values_of
from nephoscope.cf.packing import unpack, with_decoded_range
from nephoscope.cf.quality import quality_flags, ruled_out
from nephoscope.cf.sunlight import divided_by_sun, lacks_sun_distance
from nephoscope.cf.times import is_time, nominal_times, stated_time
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


def each_time(dataset: xr.Dataset) -> list[xr.Dataset]:
    clock = next((name for name in _CLOCKS if name in dataset.sizes), None)
    return [dataset.isel({clock: at}) for at in range(dataset.sizes[clock])] if clock else [dataset]


def time_of(dataset: xr.Dataset) -> datetime:
    """A coordinate goes first: one time out of a stack keeps the attributes of the first."""
    marked = [n for n, v in dataset.variables.items() if v.attrs.get("standard_name") == "time"]
    for name in (*_CLOCKS, *marked):
        if name in dataset.variables and not dataset[name].ndim and (time := _time(dataset[name])):
            return time
    cure = "Give it a 'time' coordinate, or pass time=..."
    try:
        stated = stated_time(dataset.attrs, *(image.attrs for image in dataset.data_vars.values()))
    except InputError as error:
        raise InputError(f"The dataset has no time: {error} {cure}") from None
    if stated is None:
        raise InputError(f"The dataset has no time. {cure}")
    return stated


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
    stated = with_decoded_range(image.attrs, image.encoding)
    is_unpacked = image.encoding.get("scale_factor", 1) != 1 or image.encoding.get("add_offset", 0)
    is_solar = name.startswith("refl_")

    def load(rows: slice = slice(None), columns: slice = slice(None)) -> Loaded:
        def read(array: xr.DataArray) -> Array:
            return np.asarray(values_of(array.transpose(*dimensions)[rows, columns]))

        values, attributes = read(image), stated
        is_ours = name in VARIABLES and values.dtype.kind in "iuf"
        try:
            if is_ours and is_unpacked:
                values = with_decoded_fill(values, stated, image.encoding)
                attributes = {**in_cf_terms(name, values, stated, 1, 0), "missing_value": ()}
            elif is_ours:
                attributes = in_cf_terms(name, values, stated)
            if values.dtype.kind in "iuf" and _PACKING & set(attributes):
                plausible = plausible_in(name, str(attributes.get("units", "")))
                values = unpack(values, attributes, (), np.float32, plausible)
        except InputError as error:
            raise InputError(f"'{name}': {error}") from None
        if is_ours:
            alike = {
                str(k): v.attrs for k, v in dataset.variables.items() if {*v.dims} == {*dimensions}
            }
            for flags, meanings in quality_flags(name, name, alike).items():
                values = np.where(ruled_out(read(dataset[flags]), meanings), np.nan, values)
        if is_solar and lacks_sun_distance(attributes):
            values = values * sun_distance_au(time) ** 2
        return decode_variable(name, values, attributes, f"'{name}'")

    undivided = is_solar and divided_by_sun(stated) is False
    return Field(load, divide_by_sun=True) if undivided else load
