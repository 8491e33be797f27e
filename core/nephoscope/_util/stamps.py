"""The one reader of times that start with their year. It refuses what can be read in two ways."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_NINE_AHEAD = timezone(timedelta(hours=9))
# Most other abbreviations, such as CST and IST, stand for several zones.
_NAMED_ZONES = {"z": UTC, "utc": UTC, "gmt": UTC, "kst": _NINE_AHEAD, "jst": _NINE_AHEAD}
_OFFSET = re.compile(r"(?:z|utc|gmt)? *([+-]?)(\d\d?)(?::?([0-5]\d))? *(?:utc|gmt)?")
_STAMP = re.compile(
    r"(?P<day>\d{1,4}[-/]\d\d?[-/]\d\d?(?!\d)|\d{4}-\d{3}(?!\d)|\d{4}-w\d\d-\d(?!\d)|\d{8})"
    r"(?:[ t_]*(?P<clock>\d\d?:\d\d?(?::\d\d?(?:[.,]\d*)?)?|\d{6}(?:[.,]\d*)?|\d{4}|\d\d"
    r"|(?<!\d)\d)(?!\d)(?: *(?P<half>[ap])\.?m\.?)?)?"
    r"(?P<zone>(?![:.,\d]).*)"
)


class WrittenTime(NamedTuple):
    """A time as it was written. `clock` is the time since midnight, in seconds."""

    day: tuple[int, int, int]
    clock: float | None
    zone: tzinfo | None

    def wall(self) -> datetime:
        """What a clock on the wall showed. Raises ValueError if there is no such day."""
        return datetime(*self.day) + timedelta(seconds=self.clock or 0)  # noqa: DTZ001

    def utc(self) -> datetime:
        """No zone means UTC."""
        return self.wall().replace(tzinfo=self.zone or UTC).astimezone(UTC)


def written_time(text: str, *, short_year: bool = False) -> WrittenTime:
    """ISO 8601 or close to it, with AM or PM, a zone, or a day of the year such as 2019-300.

    Raises ValueError for anything else. `short_year` admits a year such as 1, as CF does.
    """
    found = _STAMP.fullmatch(text.strip().lower())
    if not found or not (short_year or found["day"][:4].isdigit()):
        raise ValueError(text)
    clock, zone = found["clock"] or "", found["zone"]
    # In 2019-10-27_20-10, 2019-10-27 20 10 and 2019-10-27-09:00, the end may be part of the clock.
    is_unclear = (len(clock) <= 2 and zone[:1] == "-") or (
        ":" not in clock and re.match(r" *\d", zone) and zone.strip(" 0:")
    )
    fixed = zone_named(zone) if zone else None
    if is_unclear or (zone and not isinstance(fixed, timezone)):
        raise ValueError(text)
    return WrittenTime(_day(found["day"]), _seconds(clock, found["half"]) if clock else None, fixed)


def zone_named(name: str) -> tzinfo | None:
    """UTC, KST, an offset such as +09:00, or a name such as Asia/Seoul. None if it is unknown."""
    text = name.strip().lower()
    if text in _NAMED_ZONES:
        return _NAMED_ZONES[text]
    if found := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        if offset > timedelta(hours=14):
            return None
        return timezone(-offset if found[1] == "-" else offset)
    for spelling in (name.strip(), name.strip().title()):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(spelling)
    return None


def _day(text: str) -> tuple[int, int, int]:
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.split("[-/]", text)
    if "w" in text:
        return date.fromisoformat(text.upper()).timetuple()[:3]
    if len(parts) == 3:
        return int(parts[0]), int(parts[1]), int(parts[2])
    day = date.fromordinal(date(int(parts[0]), 1, 1).toordinal() + int(parts[1]) - 1)
    if day.year != int(parts[0]):
        raise ValueError(text)
    return day.year, day.month, day.day


def _seconds(clock: str, half: str | None) -> float:
    parts = [*clock.split(":"), ""] if ":" in clock else [clock[:2], clock[2:4], clock[4:]]
    hour, minute, second = (float(part.replace(",", ".") or 0) for part in parts[:3])
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(clock)
    if half:
        if hour > (23 if half == "p" else 12):
            raise ValueError(clock)
        hour = hour % 12 + 12 * (half == "p")
    return hour * 3600 + minute * 60 + second
