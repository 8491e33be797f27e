"""The times that a user asks a source for."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from nephoscope.errors import ChainError
from nephoscope.slot import as_utc

_SECONDS = {"s": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_SECONDS |= {"d": 86_400, "day": 86_400}
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Span(NamedTuple):
    """Both ends are included. If they are equal, the nearest slot is meant."""

    start: datetime
    end: datetime
    origin: datetime
    """Where the periods of `every` are counted from. It does not move with the clock."""


def duration(text: str) -> timedelta | None:
    """Such as "30min", "1h" or "1d". None if it is not one, or is zero."""
    parts = re.fullmatch(r"(\d{1,5}(?:\.\d+)?) *(s|[a-z]+?)s?", text.strip().lower())
    if not parts or parts[2] not in _SECONDS:
        return None
    return timedelta(seconds=float(parts[1]) * _SECONDS[parts[2]]) or None


def parse_span(given: str | date | None, now: datetime) -> Span | None:
    """None stands for the latest slot."""
    text = str(given or "latest").strip()
    if text.lower() == "latest":
        return None
    first, slash, last = (part.strip() for part in text.partition("/"))
    is_relative = first.startswith("-")
    try:
        start = _moment(first, now, time.min)
        end = _moment(last if slash else "now" if is_relative else first, now, time.max)
        if not (start >= EPOCH and end.year < date.max.year):
            raise ValueError(text)
    except (ValueError, OverflowError):
        raise ChainError(
            f"'time' is {text!r}. Give 'latest', a time back from now such as -3h, a day or a "
            "UTC time such as 2024-04-15T03:00, or START/END."
        ) from None
    if end < start:
        raise ChainError(f"'time' is {text!r}, which ends before it starts. Swap the two.")
    return Span(start, end, EPOCH if is_relative else start)


def _moment(text: str, now: datetime, of_a_day: time) -> datetime:
    if text.lower() == "now":
        return now
    if text.startswith("-") and (back := duration(text[1:])):
        return now - back
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d{8}", text):
        return datetime.combine(date.fromisoformat(text), of_a_day, UTC)
    # The agencies' own stamp, of which fromisoformat would take a digit for the separator.
    return as_utc(f"{text[:8]}T{text[8:]}" if text.isdigit() else text)
