"""CF times, read more strictly than cftime does: it takes "2009-8-31 1" for midnight."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import cftime
import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.stamps import written_time
from nephoscope.cf.udunits import TIME, parse_units
from nephoscope.errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EPOCH_JULIAN_DAY = 2_440_588
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "julian", "utc", "tai")
_MODEL_CALENDARS = ("noleap", "365_day", "all_leap", "366_day", "360_day")
_SINCE = re.compile(r"\s*(.+?)\s*(?:@|\s(?:since|after|from|ref)\s)\s*(.+)")
# CDO's absolute time axis.
_AS_DIGITS = re.compile(r"\s*day as %y%m%d(\.%f)?\s*")
# The months that began after a leap second, from the IERS list. TAI was 10 s ahead before them.
_LEAPS = np.array(
    "1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 "  # noqa: SIM905
    "1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 "
    "2006-01 2009-01 2012-07 2015-07 2017-01".split(),
    "datetime64[s]",
).astype(np.int64)
_TIME_ATTRIBUTES = (
    "time_coverage_start",
    "start_time",
    "observation_start_time",
    "start_date_time",
    "acquisition_time",
    "time",
    "datetime",
)
# A time is the roundest one that its number can stand for, and numbers that were
# once printed are taken to have six decimals.
_ROUND_SECONDS = (3600, 600, 60, 1, 1e-3)
_PRINTING_ERROR = 5e-7
# datetime64[ns] ends 292 years from 1970.
_FARTHEST_SECONDS = 9e9


def parse_time(text: str) -> datetime | None:
    """A date and time in ISO 8601 or close to it; UTC unless it says otherwise."""
    with suppress(ValueError, OverflowError):
        return written_time(text).utc()
    return None


def stated_time(attributes: Mapping[str, Any], *images: Mapping[str, Any]) -> datetime | None:
    """The time in a file's attributes, or else in the `start_time` of one of its images.

    Raises InputError if a time is stated, but none that can be read.
    """
    stated = [(key, str(attributes.get(key, ""))) for key in _TIME_ATTRIBUTES]
    stated += [("start_time", str(image.get("start_time", ""))) for image in images]
    for key, text in stated:
        # AWIPS writes the year, the day of the year and the clock.
        is_awips = key == "start_date_time" and re.fullmatch(r"\d{13}", text)
        if time := parse_time(f"{text[:4]}-{text[4:7]}T{text[7:]}" if is_awips else text):
            return time
    for key, text in stated:
        if re.search(r"\d", text):
            raise InputError(
                f"its {key} is {text!r:.60}, which is not a clear time such as 2021-04-15T03:00Z."
            )
    return None


def is_time(attributes: Mapping[str, Any]) -> bool:
    """Whether a variable's units are meant as those of a date and time."""
    units = str(attributes.get("units", "")).lower()
    found = _SINCE.fullmatch(units)
    unit = found and parse_units(found[1])
    return bool(" since " in units or _AS_DIGITS.fullmatch(units) or (unit and unit.powers == TIME))


def decode_times(values: Array, attributes: Mapping[str, Any], origin: str) -> Array:
    """Unpacked numbers as datetime64 in UTC, NaT where unknown. `origin` is for messages."""
    units = str(attributes.get("units", ""))
    calendar = str(attributes.get("calendar", "")).strip().lower() or "standard"
    try:
        return _decoded(np.asarray(values, np.float64), units.lower(), calendar)
    except (ValueError, OverflowError):
        raise InputError(
            f"{origin} cannot be read as times: it is in '{units}' of the {calendar} "
            "calendar. It needs real dates in units such as 'hours since 2021-04-15 03:00'. "
            "For a file of one time, you can set options.time instead."
        ) from None


def nominal_times(
    values: Array, written: np.dtype[Any], attributes: Mapping[str, Any], origin: str
) -> list[datetime | None]:
    """Each of some times, rid of the error of the type in which it was `written`."""
    times = decode_times(values, attributes, origin).ravel()
    errors = np.zeros(times.size)
    if written.kind == "f":
        spacing = np.spacing(np.abs(values.ravel()).astype(written))
        errors = np.fmax(spacing, _PRINTING_ERROR) * _step(str(attributes["units"]).lower())[0]
    return [
        None if np.isnat(time) else _roundest(int(time.astype(np.int64)), float(error))
        for time, error in zip(times, errors, strict=True)
    ]


def _step(units: str) -> tuple[float, str]:
    """The seconds in one unit, and the text of the origin."""
    if _AS_DIGITS.fullmatch(units):
        return 86_400.0, "1970-01-01"
    found = _SINCE.fullmatch(units)
    unit = found and parse_units(found[1])
    if not found or not unit or unit.powers != TIME:
        raise ValueError(units)
    # An origin may stop at its year or its month.
    short = re.fullmatch(r"(\d{1,4})(?:-(\d\d?))?", found[2].strip())
    return unit.factor, f"{short[1]}-{short[2] or 1}-1" if short else found[2]


def _decoded(values: Array, units: str, calendar: str) -> Array:
    if calendar not in (*_REAL_CALENDARS, *_MODEL_CALENDARS):
        raise ValueError(calendar)
    step, start = _step(units)
    known = np.isfinite(values)
    if _AS_DIGITS.fullmatch(units):
        days = [_since_epoch(f"{int(date):08}", "standard")[0] / step for date in values[known]]
        values = np.array(values % 1)
        values[known] += days
    whole, fraction = _since_epoch(start, "standard" if calendar in ("utc", "tai") else calendar)
    rest, full = np.modf(np.where(known, values * step, -whole))
    if (np.abs(full + whole) > _FARTHEST_SECONDS).any():
        raise ValueError(units)
    seconds = full.astype(np.int64) + whole
    if calendar in _MODEL_CALENDARS:
        seconds = _on_real_dates(seconds, calendar)
    elif calendar in ("utc", "tai"):
        ahead = -10 if calendar == "tai" else np.searchsorted(_LEAPS, whole, "right")
        seconds = seconds + ahead
        seconds = seconds - np.searchsorted(_LEAPS + np.arange(_LEAPS.size), seconds, "right")
    nanoseconds = np.rint((rest + fraction) * 1e9).astype(np.int64) + seconds * 10**9
    return np.where(known, nanoseconds.astype("datetime64[ns]"), np.datetime64("NaT", "ns"))


def _on_real_dates(seconds: Array, calendar: str) -> Array:
    """A model's dates are taken by their names. One such as 30 February is a ValueError."""
    days, place = np.unique(seconds // 86_400, return_inverse=True)
    dates = np.atleast_1d(cftime.num2date(days, "days since 1970-01-01", calendar))
    real = [(datetime(d.year, d.month, d.day, tzinfo=UTC) - _EPOCH).days for d in dates]
    return np.asarray(np.take(real, place).reshape(seconds.shape) * 86_400 + seconds % 86_400)


def _roundest(nanoseconds: int, error_s: float) -> datetime:
    for step in (*(round(seconds * 1e9) for seconds in _ROUND_SECONDS), 1000):
        nearest = (nanoseconds + step // 2) // step * step
        if abs(nearest - nanoseconds) <= error_s * 1e9:
            break
    return _EPOCH + timedelta(microseconds=nearest // 1000)


def _since_epoch(text: str, calendar: str) -> tuple[int, float]:
    """Whole seconds since 1970, and the fraction of a second."""
    (year, month, day), clock, zone = written_time(text, short_year=True)
    if not (year or calendar in _MODEL_CALENDARS):
        raise ValueError(text)
    ahead = (zone and zone.utcoffset(None)) or timedelta(0)
    whole, fraction = divmod(clock or 0.0, 1)
    epoch = _EPOCH_JULIAN_DAY
    if calendar in _MODEL_CALENDARS:
        epoch = cftime.datetime(1970, 1, 1, calendar=calendar).toordinal()
    days = cftime.datetime(year, month, day, calendar=calendar).toordinal() - epoch
    return days * 86_400 + int(whole - ahead.total_seconds()), fraction
