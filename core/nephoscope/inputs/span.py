"""The times that a user asks a source for."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from nephoscope._util.stamps import written_time
from nephoscope.errors import ChainError

_SECONDS = {"s": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_SECONDS |= {"d": 86_400, "day": 86_400}
_WHOLE_DAY = timedelta(days=1, microseconds=-1)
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
        start = _moment(first, now, timedelta(0))
        end = _moment(last if slash else "now" if is_relative else first, now, _WHOLE_DAY)
        if not (start >= EPOCH and end.year < date.max.year):
            raise ValueError(text)
    except (ValueError, OverflowError):
        raise ChainError(
            f"'time' is {text!r}. Give 'latest', a time back from now such as -3h, a day or a "
            "time such as 2024-04-15T03:00 (UTC) or 2024-04-15T12:00+09:00, or START/END."
        ) from None
    if end < start:
        raise ChainError(f"'time' is {text!r}, which ends before it starts. Swap the two.")
    if not is_relative and first.lower() != "now":
        # A scan that starts at 20:00:27 is the slot of 20:00.
        minute = start.replace(second=0, microsecond=0)
        start, end = minute, minute if end == start else end
    return Span(start, end, EPOCH if is_relative else start)


def _moment(text: str, now: datetime, of_a_day: timedelta) -> datetime:
    if text.lower() == "now":
        return now
    if text.startswith("-") and (back := duration(text[1:])):
        return now - back
    written = written_time(text)
    return written.utc() + (of_a_day if written.clock is None else timedelta(0))
