"""One time or zone, as agencies write it and spreadsheets respell it.

For example 2021-02-13 오후 3:00, 2021. 2. 13. 15:00, 2/13/21 3:00 PM, 13.02.2021 15:00, 24:00,
202102131500, and day numbers such as 44240.625 (1900 system).
"""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

import nephoscope as ns
from nephoscope.toolkit.times import written_time, zone_named

KST = timezone(timedelta(hours=9))
EPOCH = datetime.fromisoformat("1970-01-01")
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
_YEARS = range(1800, 2200)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

ISO_WALL = r"(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
ISO = re.compile(ISO_WALL + r"(?P<zone>Z|[+-]\d\d:\d\d)?")
SERIAL = re.compile(r"\d{5}(?:[.,](\d+))?")
_EXPONENT = re.compile(r"(\d)[.,]?(\d*)e\+?(\d\d?)")
_CLOCK = re.compile(
    r"(?P<date>.*?)[ t_]+(?P<before>오전|오후|am|pm)? ?(?P<hour>\d\d?)"
    r"(?:(?::|시 ?|h)(?P<minute>\d\d?)(?:(?::|분 ?)(?P<second>\d\d?)(?:[.,]\d+)?초?|분)?"
    r"|시|(?= ?[ap]\.?m))"
    r" ?(?P<after>[ap]\.? ?m\.?|오전|오후)? ?(?P<zone>[a-z]*[+-][\d:]+|[a-z]+)?"
)
_WEEKDAY = re.compile(r"\(.\)|.요일|\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE = re.compile(r"(\d+|[a-z]+)([-/., 년]+)(\d+|[a-z]+)[-/., 월]+(\d+)[., 일]*")


class Stamp(NamedTuple):
    # The wall-clock time for each order of year, month and day in which the text makes sense.
    readings: dict[str, datetime]
    has_clock: bool = True
    zone: tzinfo | None = None


def parse_stamp(text: str) -> Stamp:
    text = " ".join(unicodedata.normalize("NFKC", text).lower().lstrip("'").split())
    if found := _EXPONENT.fullmatch(text):
        if len(found[2]) < min(int(found[3]), 9):
            raise ns.InputError(
                "has lost its digits in a spreadsheet. Use the original file, or format the "
                "column as a whole number before saving."
            )
        text = (found[1] + found[2]).ljust(int(found[3]) + 1, "0")[: int(found[3]) + 1]
    if found := SERIAL.fullmatch(text):
        seconds = float(text.replace(",", ".")) * 86400
        step = 60 if len(found[1] or "") <= 5 else 1
        time = _SPREADSHEET_EPOCH + timedelta(seconds=round(seconds / step) * step)
        return Stamp({"": time}, has_clock=seconds % 86400 != 0)
    with suppress(ValueError):
        written = written_time(re.sub(r"^(\d+)[.,]0+$", r"\1", text))
        if written.day[0] in _YEARS:
            return Stamp({"": written.wall()}, written.clock is not None, written.zone)
    text = _WEEKDAY.sub("", text).strip(", ")
    if not (found := _CLOCK.fullmatch(text)):
        return Stamp(_days(text), has_clock=False)
    hour, minute, second = (int(part or 0) for part in found.group("hour", "minute", "second"))
    if half := found["before"] or found["after"]:
        afternoon = half == "오후" or half[0] == "p"
        if hour > (23 if afternoon else 12):
            raise ValueError(text)
        hour = hour % 12 + 12 * afternoon
    clock = _clock(hour, minute, second)
    readings = {order: day + clock for order, day in _days(found["date"]).items()}
    return Stamp(readings, zone=_zone(found["zone"]))


def _zone(text: str | None) -> tzinfo | None:
    if not text:
        return None
    if not isinstance(zone := zone_named(text), timezone):
        raise ns.InputError("has an unknown time zone. Write it as Z, or as an offset like +09:00.")
    return zone


def _clock(hour: int, minute: int, second: int) -> timedelta:
    if max(minute, second) > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(hour)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _days(text: str) -> dict[str, datetime]:
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return {"": _day(*found.groups())}
    if not (found := _DATE.fullmatch(text.strip())):
        raise ValueError(text)
    first, mark, middle, last = found.groups()
    if first.isalpha():
        return {"": _day(last, first, middle)}
    if len(first) == 4 or "년" in mark:
        return {"": _day(first, middle, last)}
    # No country puts the month first with dots.
    if middle.isalpha() or ("." in mark and len(last) == 4):
        return {"": _day(last, middle, first)}
    orders = {
        "dmy": (last, middle, first),
        "mdy": (last, first, middle),
        "ymd": (first, middle, last),
    }
    readings = {}
    for order, parts in orders.items():
        with suppress(ValueError):
            readings[order] = _day(*parts)
    if not readings:
        raise ValueError(text)
    return readings


def _day(year: str, month: str, day: str) -> datetime:
    # Two-digit years are 1969 to 2068, as in POSIX.
    full_year = int(year) + (0 if len(year) != 2 else 1900 if int(year) >= 69 else 2000)
    if full_year not in _YEARS:
        raise ValueError(year)
    number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    return EPOCH.replace(full_year, number, int(day))
