"""A column of times as UTC. What one cell leaves open, the others may settle."""

import re
from datetime import UTC, timedelta, tzinfo

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.times import zone_named
from nephoscope_plugins.evaluation.stations.column import Column
from nephoscope_plugins.evaluation.stations.stamps import (
    EPOCH,
    ISO,
    ISO_WALL,
    SERIAL,
    Stamp,
    parse_stamp,
)

_CURE = "Write times like 2021-02-01 15:00."
_NEAR_MINUTES = 15


def read_dates(column: Column) -> Array:
    """Days, NaT where blank."""
    if any(map(SERIAL.fullmatch, column.texts)):
        # Day numbers before 1927 are shorter, and on their own would pass for years.
        padded = [text.zfill(5) if text.isdigit() else text for text in column.texts]
        column = attrs.evolve(column, texts=padded)
    days: Array = _wall_clock(column, _stamps(column))[column.codes].astype("datetime64[D]")
    return days


def read_times(
    column: Column, zone: tzinfo | None, utc_minutes: Array | None = None
) -> tuple[Array, Array]:
    """UTC times, and the hours by which each was ahead of UTC. A cell's own zone beats `zone`.

    `utc_minutes` is each row's minute of the UTC day, or NaN. It settles an hour that came twice.
    """
    wall, seconds = _all_iso(column.texts) or _any_spelling(column)
    bare, rows = np.isnan(seconds), column.codes
    if bare.any() and zone is None:
        column.refuse(
            bare[rows],
            "has no time zone. State it with --timezone (timezone= in Python), such as UTC "
            "or Asia/Seoul, or end each time with Z or +09:00.",
        )
    summer, winter = seconds.copy(), seconds.copy()
    for ahead, is_summer in ((summer, True), (winter, False)) if bare.any() else ():
        which = np.full(bare.sum(), is_summer)
        local = pd.DatetimeIndex(wall[bare]).tz_localize(zone, ambiguous=which, nonexistent="NaT")
        ahead[bare] = (local.tz_localize(None) - local.tz_convert(None)).total_seconds()
    seconds = np.where(summer == winter, summer, np.nan)[rows]
    if utc_minutes is not None:
        for ahead in (summer[rows], winter[rows]):
            fits = minutes_apart(wall[rows], utc_minutes + ahead / 60) < _NEAR_MINUTES
            seconds = np.where(np.isnan(seconds) & fits, ahead, seconds)
    column.refuse(
        np.isnan(seconds),
        f"occurred twice or not at all in {zone}, because the clocks changed. Add its offset, "
        "such as +01:00, or give a fixed offset as the time zone.",
    )
    return wall[rows] - seconds.astype(np.int64).astype("timedelta64[s]"), seconds / 3600


def minutes_apart(times: Array, minutes_of_day: Array) -> Array:
    """How far the clocks of some times are from other clocks, whatever the day."""
    difference = times.astype("datetime64[m]").astype(np.int64) - minutes_of_day
    return np.asarray(np.abs((difference + 720) % 1440 - 720))


def hours_ahead(utc: Array, zone: tzinfo) -> Array:
    codes, times = pd.factorize(pd.DatetimeIndex(utc))
    local = times.tz_localize(UTC).tz_convert(zone).tz_localize(None)
    hours: Array = ((local - times).total_seconds() / 3600).to_numpy()[codes]
    return hours


def _all_iso(texts: list[str]) -> tuple[Array, Array] | None:
    """The quick way for ships and buoys, whose times are all different."""
    if not (first := ISO.fullmatch(texts[0])):
        return None
    ending = first["zone"] or ""
    form = re.compile(ISO_WALL + re.escape(ending))
    if not all(map(form.fullmatch, texts)):
        return None
    try:
        wall = np.array([text.removesuffix(ending) for text in texts], "datetime64[s]")
    except ValueError:
        return None
    zone = zone_named(ending) if ending else None
    return None if ending and not zone else (wall, np.full(len(wall), _seconds_ahead(zone)))


def _any_spelling(column: Column) -> tuple[Array, Array]:
    """Each text's wall-clock time, and the seconds by which it says that it is ahead of UTC."""
    stamps = _stamps(column)
    if not any(stamp.has_clock for stamp in stamps):
        raise column.fault(
            column.texts[0],
            "has no time of day, nor has any other row: these are daily data, which cannot be "
            "matched to an image. Use hourly reports, saved with their hours.",
        )
    return _wall_clock(column, stamps), np.array([_seconds_ahead(stamp.zone) for stamp in stamps])


def _seconds_ahead(zone: tzinfo | None) -> float:
    offset = zone.utcoffset(None) if zone else None
    return np.nan if offset is None else offset.total_seconds()


def _stamps(column: Column) -> list[Stamp]:
    stamps = []
    for text in column.texts:
        try:
            stamps.append(parse_stamp(text) if text else Stamp({}, has_clock=False))
        except ns.InputError as error:
            raise column.fault(text, str(error)) from None
        except (ValueError, OverflowError):
            raise column.fault(text, f"is not a possible date and time. {_CURE}") from None
    _refuse_rounded_serials(column)
    return stamps


def _refuse_rounded_serials(column: Column) -> None:
    """Three decimals of a day cannot hold a minute."""
    serials = [
        found for text in column.texts if len(text) < 24 and (found := SERIAL.fullmatch(text))
    ]
    if all(len(found[1] or "") <= 3 for found in serials):
        for found in serials:
            if int((found[1] or "").ljust(3, "0")) * 1440 % 1000:
                raise column.fault(found[0], f"is a day number rounded too far. {_CURE}")


def _wall_clock(column: Column, stamps: list[Stamp]) -> Array:
    """One order of day and month must serve the whole column."""
    orders = {"dmy", "mdy", "ymd"}
    doubtful = [
        (text, stamp.readings)
        for text, stamp in zip(column.texts, stamps, strict=True)
        if text and "" not in stamp.readings
    ]
    for text, readings in doubtful:
        orders &= readings.keys()
        if not orders:
            raise column.fault(text, f"has day and month in another order than above. {_CURE}")
    for text, readings in doubtful:
        if len(days := sorted({f"{readings[order]:%Y-%m-%d}" for order in orders})) > 1:
            raise column.fault(
                text, f"may be {' or '.join(days)}, and no other row shows which is meant. {_CURE}"
            )
    order, second, never = min(orders), timedelta(seconds=1), np.iinfo(np.int64).min
    times = (stamp.readings.get("") or stamp.readings.get(order) for stamp in stamps)
    seconds = [(time - EPOCH) // second if time else never for time in times]
    return np.array(seconds, np.int64).view("datetime64[s]")
