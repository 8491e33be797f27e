"""What identifies one observation."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import ClassVar

import attrs

from nephoscope._util.stamps import written_time
from nephoscope.errors import WrongTypeError


def as_utc(time: object) -> datetime:
    """A datetime, NumPy time or ISO 8601 text as an aware datetime. No zone means UTC."""
    if not isinstance(time, datetime):
        try:
            time = written_time(str(time)).utc()
        except (ValueError, OverflowError) as error:
            raise WrongTypeError(
                f"{time!r:.80} is not a time. Give a datetime, or text such as 2021-04-15T03:00."
            ) from error
    zone = time.tzinfo or UTC
    # Rebuilt field by field so that a pandas Timestamp becomes a plain datetime.
    return datetime(*time.timetuple()[:6], time.microsecond, zone).astimezone(UTC)


@attrs.frozen(order=True)
class Slot:
    """A nominal start time, a platform and a sector. Files of one slot make one Scene."""

    UNDATED: ClassVar[datetime] = datetime.min.replace(tzinfo=UTC)
    """The time of a file that states none. Such a file can only be a static auxiliary input."""

    time: datetime = attrs.field(converter=as_utc)
    platform: str = ""
    sector: str = ""

    def __str__(self) -> str:
        clock = f"{self.time:%Y-%m-%d %H:%M:%S.%f}".rstrip("0").rstrip(".")
        when = "undated" if self.time == self.UNDATED else f"{clock} UTC"
        return " ".join(filter(None, (self.platform, self.sector, when)))
