"""When a scan was made. A file says it three times, and a stack keeps only some of them true."""

import logging
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.cf import decode_times, is_time
from nephoscope_sensors.abi.layers import Layer

Span = tuple[datetime, datetime]

_J2000 = {"units": "seconds since 2000-01-01 12:00:00"}
# From here on, a value without a source was chosen for Nephoscope.
# The attributes are rounded, and a user's own time may be too, to the scan's cycle.
_ROUNDING, _LONGEST_CYCLE = timedelta(seconds=2), timedelta(minutes=15)


def span_of(layer: Layer) -> Span:
    """The start and the end. Variables go before attributes, which in a stack are the first's."""
    stated, bounds = _stated(layer), _bounds(layer)
    stacked = [name for name in layer.at if len(layer.dataset.dimensions[name]) > 1]
    clocks = [name for name in dict.fromkeys(("t", "time", *layer.at)) if _times(layer, name)]
    if own := [name for name in clocks if set(stacked) & set(layer.dataset[name].dimensions)]:
        clocks = own
    elif stacked and not _differs(layer, ("band_id", "time_bounds"), stacked):
        raise layer.incomplete(f"t for each image along {stacked[0]}")
    if not clocks:
        if stated and (not bounds or _holds(stated, bounds[0])):
            return stated
        if bounds is None:
            raise layer.incomplete("t or time_coverage_start")
        return bounds

    time, *others = (_times(layer, name)[0] for name in clocks)
    for name, other in zip(clocks[1:], others, strict=True):
        if abs(other - time) > _LONGEST_CYCLE:
            raise ns.InputError(
                f"{layer.path} has two times: '{clocks[0]}' is {time:%Y-%m-%d %H:%M} and '{name}' "
                f"is {other:%Y-%m-%d %H:%M}. Keep only the correct one, in UTC."
            )
    if stated and _holds(stated, time):
        return stated
    if stated and _is_as_issued(layer):
        _warn_of_two_times(layer.path, stated[0], time)
        return stated
    if bounds and _holds(bounds, time):
        return bounds
    length = next((end - start for start, end in filter(None, (stated, bounds))), timedelta())
    is_middle = clocks[0] == "t" or "mid-point" in str(layer.dataset[clocks[0]].__dict__)
    start = time - length / 2 if is_middle else time
    return start, start + length


def _holds(span: Span, time: datetime) -> bool:
    return span[0] - _ROUNDING <= time <= span[1] + _ROUNDING


def _differs(layer: Layer, names: tuple[str, ...], dimensions: list[str]) -> bool:
    variables = layer.dataset.variables
    return any(set(dimensions) & set(variables[n].dimensions) for n in names if n in variables)


def _is_as_issued(layer: Layer) -> bool:
    """Whether `t` has been through no tool, and so through no stack."""
    clock = layer.dataset.variables.get("t")
    if clock is None or clock.ndim or layer.at or "history" in layer.dataset.ncattrs():
        return False
    return {"calendar", "_FillValue"}.isdisjoint(clock.ncattrs())


@lru_cache(maxsize=64)
def _warn_of_two_times(path: Path, stated: datetime, time: datetime) -> None:
    logging.getLogger("nephoscope").warning(
        "%s has a time_coverage_start of %s UTC, which is used, but its 't' is %s UTC.",
        *(path.name, f"{stated:%Y-%m-%d %H:%M}", f"{time:%Y-%m-%d %H:%M}"),
    )


def _stated(layer: Layer) -> Span | None:
    with suppress(AttributeError, ValueError):
        start = ns.Slot(layer.dataset.time_coverage_start).time
        return start, ns.Slot(getattr(layer.dataset, "time_coverage_end", start)).time
    return None


def _bounds(layer: Layer) -> Span | None:
    variables = layer.dataset.variables
    with suppress(ns.InputError):
        parent: dict[str, str] = next(
            (variables[name].__dict__ for name in ("t", "time") if name in variables), {}
        )
        if found := _times(layer, "time_bounds", parent or _J2000):
            # Past this, they were written in other units than those of their time.
            return (found[0], found[1]) if found[1] - found[0] <= 2 * _LONGEST_CYCLE else None
    return None


def _times(layer: Layer, name: str, inherited: dict[str, str] | None = None) -> list[datetime]:
    """The earliest and the latest value of a variable of times; none if there is none."""
    if name not in layer.dataset.variables:
        return []
    attributes = (inherited or {}) | layer.dataset[name].__dict__
    if not is_time(attributes) or not (values := layer.numbers(name)).size:
        return []
    ends = np.array([values.min(), values.max()], np.float64)
    times = decode_times(ends, attributes, f"'{name}' in {layer.path}")
    return [ns.Slot(time).time for time in times]
