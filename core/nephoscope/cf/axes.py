"""Axes as converters leave them: in other units, or cut across the ends of the longitudes."""

from collections.abc import Callable

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.cf.udunits import ANGLE, LENGTH, parse_units
from nephoscope.errors import InputError

# The Earth's limb is at 0.152 radians. The others are our choices.
_WIDEST_RADIANS, _FINEST_M, _UNEVEN, _TWINS = 0.25, 20.0, 1.5, 0.02


def require_distinct(values: Array, origin: str) -> None:
    """Refuse an axis on which pixels come in pairs, as an outer join of two scans leaves them."""
    steps = np.abs(np.diff(values))
    if steps.size and 0 < steps.min() < _TWINS * np.quantile(steps, 0.75, method="lower"):
        raise InputError(
            f"{origin} has repeated coordinates, only {steps.min():.2g} apart. This happens when "
            "scans whose axes differ by rounding are joined. Join them with "
            "xarray.concat(..., join='override')."
        )


def geostationary_metres(values: Array, units: str, height_m: float, origin: str) -> Array:
    """A geostationary axis, given as angles or lengths, in metres. `origin` is for messages.

    Arithmetic on an axis leaves its old units, so radians and metres are also told by their size.
    """
    require_distinct(values, origin)
    unit, readings = parse_units(units), [height_m, 1.0]
    if unit and unit.powers in (ANGLE, LENGTH):
        readings.insert(0, unit.factor * (height_m if unit.powers == ANGLE else 1))
    elif units.strip() not in ("", "1"):
        readings = []
    step = np.abs(np.diff(values)).min() if values.size > 1 else np.inf
    # A reading that the units do not state must give pixels of an imager's size.
    for index, factor in enumerate(readings):
        finest = _FINEST_M * (1 if index == 0 and len(readings) == 3 else 10)
        if np.abs(values).max() * factor <= _WIDEST_RADIANS * height_m and step * factor >= finest:
            return np.asarray(values * factor)
    raise InputError(
        f"{origin} runs from {values[0]:g} to {values[-1]:g} in '{units}', which fits no "
        "geostationary image. State its true units: radians, m or km."
    )


def columns_in_order(longitude: Array) -> Array | None:
    """The order that joins a region which lies at both ends of a longitude axis; else None."""
    steps = np.abs(np.diff(longitude))
    if steps.size < 2 or abs(np.sign(np.diff(longitude)).sum()) != steps.size:
        return None
    round_the_back, usual = 360 - steps.sum(), np.sort(steps)[-2]
    if not 0 < round_the_back <= _UNEVEN * usual < steps.max():
        return None
    return np.roll(np.arange(longitude.size), -(int(steps.argmax()) + 1))


def read_columns(read: Callable[[slice], Array], wanted: Array) -> Array:
    """The columns `wanted`, from a function that reads one run of columns."""
    runs = np.split(wanted, np.flatnonzero(np.diff(wanted) != 1) + 1)
    return np.concatenate([read(slice(int(run[0]), int(run[-1]) + 1)) for run in runs], axis=1)
