"""Which times a file holds, and where each is.

Loose units such as "hours since 2009-8-31 1" are read in full. A floating-point time becomes the
roundest time that it can stand for, so 0.041667 days is 01:00:00. The dates of a model calendar are
taken as real ones. A date such as 30 February, units of months or years, and named zones other than
UTC, KST and JST are refused.
"""

import logging
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import lru_cache

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.cf import nominal_times, stated_time
from nephoscope.toolkit.mapping import VariableMapping
from nephoscope_sensors.netcdf.header import Header, Stored

_NAMES = ("time", "valid_time", "t")
# From here on, a value without a source was chosen for Nephoscope.
# A cut from an orbit can start this long after the time that its attributes still state.
_LONGEST_SCAN = timedelta(hours=2)


@attrs.frozen
class Timeline:
    indices: Mapping[datetime, int]
    """For each time, its place along the dimension of time."""
    scan: Stored | None = None
    """The file's time, if it has one for each row or pixel."""


def time_dimension(header: Header) -> str | None:
    """The dimension along which the file stacks whole images."""
    variables = header.variables.values()
    clock = _clock(header)
    names = [*(clock.sizes if clock and len(clock.sizes) == 1 else ()), "time"]
    # A stack may also have a position for each time, such as the satellite's.
    leading = {name for v in variables for name in list(v.sizes)[:-2]}
    places = [v for v in variables if v.is_position and not {*v.sizes} <= leading - {v.short_name}]
    across = {name for v in places for name in v.dimensions(None)[-2:]}
    stacked = {name for v in variables if len(v.sizes) > 2 for name in v.sizes}
    return next((name for name in names if name in stacked - across), None)


@lru_cache(maxsize=32)
def timeline_of(header: Header, given: datetime | None) -> Timeline:
    clock, dimension = _clock(header), time_dimension(header)
    count = max((v.sizes.get(dimension or "", 1) for v in header.variables.values()), default=1)
    if count > 1:
        if given or clock is None or list(clock.sizes) != [dimension]:
            cure = "Leave out options.time" if given else f"Give '{dimension}' CF units of time"
            raise ns.InputError(
                f"{header.path} holds {count} images along '{dimension}', and each needs a time "
                f"of its own. {cure}."
            )
        return Timeline(_stacked(clock))
    if given:
        return Timeline({given: 0})
    stated = _stated_time(header, is_needed=clock is None)
    if clock is None:
        return Timeline({stated or ns.Slot.UNDATED: 0})
    if not clock.is_time and stated:
        return Timeline({stated: 0})
    scan = clock if np.prod(list(clock.sizes.values())) > 1 else None
    values = VariableMapping().unpack(clock.read({}), clock.attributes, str(clock))
    ends = np.array([pick.reduce(values, None, initial=np.nan) for pick in (np.fmin, np.fmax)])
    first, last = nominal_times(ends, clock.dtype, clock.attributes, str(clock))
    # One image out of a stack keeps the attributes of the first.
    if scan and stated and first and last and first - _LONGEST_SCAN < stated < last + _LONGEST_SCAN:
        return Timeline({stated: 0}, scan)
    return Timeline({first or stated or ns.Slot.UNDATED: 0}, scan)


def _stacked(clock: Stored) -> dict[datetime, int]:
    values = VariableMapping().unpack(clock.read({}), clock.attributes, str(clock))
    times = nominal_times(values, clock.dtype, clock.attributes, str(clock))
    indices = {time: index for index, time in enumerate(times) if time}
    if len(indices) < len(times):
        raise ns.InputError(
            f"{clock} has missing or repeated values: {len(indices)} different times for "
            f"{len(times)} images. Correct them, or drop those images."
        )
    return indices


def _clock(header: Header) -> Stored | None:
    """The variable that dates the images. Times of other things, such as a forecast's, do not."""

    def rank(stored: Stored) -> int | None:
        name = stored.short_name.lower()
        if name in _NAMES and (stored.is_time or (name == "time" and len(stored.sizes) < 2)):
            return _NAMES.index(name) if stored.is_time else len(_NAMES) + 2
        marked = str(stored.attributes.get("standard_name")) == "time" or name in stored.sizes
        if stored.is_time and marked and len(stored.sizes) < 2:
            return len(_NAMES)
        return len(_NAMES) + 1 if stored.is_time and name == "scan_time" else None

    ranked = [(rank(stored), stored) for stored in header.variables.values()]
    clocks = [(place, stored) for place, stored in ranked if place is not None]
    return min(clocks, key=lambda pair: pair[0])[1] if clocks else None


def _stated_time(header: Header, *, is_needed: bool) -> datetime | None:
    try:
        return stated_time(header.attributes, *(v.attributes for v in header.variables.values()))
    except ns.InputError as error:
        if is_needed:
            logging.getLogger("nephoscope").warning("%s: %s Give options.time.", header.path, error)
        return None
