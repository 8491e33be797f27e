"""Where and when a satpy array was seen, in our terms."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.field import Field
from nephoscope.geo.geometry import Satellite
from nephoscope.geo.grid import Grid

Guard = Callable[[], AbstractContextManager[Any]]

_LINE_TIMES = ("acq_time", "scanline_timestamps", "line_time", "time")
# Only a satellite this high stands still for a whole scene.
_GEOSTATIONARY_KM = (35_000, 36_500)


class _Axis:
    def __init__(self, shape: tuple[int, ...], read: Callable[[int], Array], index: int) -> None:
        self.shape, self._read, self._index = shape, read, index

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._read(self._index), dtype, copy=copy)


def swath_on_demand(shape: tuple[int, ...], read: Callable[[int], Array]) -> Grid:
    """A swath that calls `read(0)` for its longitudes and `read(1)` for its latitudes when used."""
    return Grid.swath(longitude=_Axis(shape, read, 0), latitude=_Axis(shape, read, 1))


def lazy_swath(shape: tuple[int, ...], area: Callable[[], Any], guard: Guard) -> Grid:
    """The grid of a pyresample swath, for which `area` is not called until positions are used."""

    # The two arrays share their work, so they are computed together.
    @cache
    def both() -> list[Array]:
        with guard():
            import dask.base

            swath = area()
            lazy = (getattr(axis, "data", axis) for axis in (swath.lons, swath.lats))
            return [np.asarray(axis) for axis in dask.base.compute(*lazy)]  # type: ignore[no-untyped-call]

    return swath_on_demand(shape, lambda index: both()[index])


def grid_of(area: Any, guard: Guard) -> Grid:
    """The grid of a pyresample area or swath."""
    if hasattr(area, "area_extent"):
        return Grid.projected(area.crs, *area.get_proj_vectors())
    if hasattr(area, "defs"):
        # Pieces of one projection that satpy could not merge.
        x = area.defs[0].get_proj_vectors()[0]
        y = np.concatenate([piece.get_proj_vectors()[1] for piece in area.defs])
        if all(np.allclose(piece.get_proj_vectors()[0], x) for piece in area.defs):
            return Grid.projected(area.defs[0].crs, x, y)
        raise ValueError("its parts do not lie one below the other")
    return lazy_swath(tuple(area.shape), lambda: area, guard)


def scan_time_of(array: Any, guard: Guard) -> dict[str, Field]:
    """`scan_time`, if the array has a time for each line."""
    for name in _LINE_TIMES:
        times = array.coords.get(name)
        if times is not None and times.dims == array.dims[:1] and times.dtype.kind == "M":
            return {"scan_time": line_time_field(times, guard)}
    return {}


def line_time_field(times: Any, guard: Guard) -> Field:
    """A time for each line as a time for each pixel."""

    def read(rows: slice, columns: slice) -> Array:
        with guard():
            column = np.asarray(times.data[rows], "datetime64[ns]")[:, None]
        return np.broadcast_to(column, (len(column), columns.stop - columns.start))

    return Field(read)


def satellite_of(array: Any) -> Satellite | None:
    """The place of a geostationary satellite: actual if known, else nominal."""
    stated = array.attrs.get("orbital_parameters") or {}
    for kind in ("satellite_actual", "satellite_nominal", "projection"):
        place = [stated.get(f"{kind}_{name}") for name in ("longitude", "latitude", "altitude")]
        if all(value is not None and np.size(value) == 1 for value in place):
            longitude, latitude, height_m = (float(np.asarray(value).item()) for value in place)
            if _GEOSTATIONARY_KM[0] < height_m / 1000 < _GEOSTATIONARY_KM[1]:
                return Satellite(longitude, latitude, height_m / 1000)
    return None
