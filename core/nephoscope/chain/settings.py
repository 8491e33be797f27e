"""The `[output]` table of a chain."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any, Literal

import attrs

from nephoscope.errors import ChainError
from nephoscope.inputs.span import duration
from nephoscope.parameters import parameter
from nephoscope.slot import Slot


@attrs.frozen
class SlotRange:
    start: datetime | None = parameter(None, doc="The first time to make; UTC if it has no zone.")
    end: date | datetime | None = parameter(
        None, doc="The last time to make. A date includes that whole UTC day."
    )
    every: str | None = parameter(
        None,
        doc='A period, such as "30min", "1h" or "1d". Only the first slot of each period is '
        "made. Periods are counted from `start`.",
    )

    def __attrs_post_init__(self) -> None:
        if self.start and self.last() < self.start:
            raise ChainError("'end' is before 'start'. Swap them.")
        self.period()

    def last(self) -> datetime:
        if isinstance(self.end, datetime):
            return self.end
        return datetime.combine(self.end or date.max, time.max, UTC)

    def period(self) -> timedelta | None:
        if self.every is None:
            return None
        if not (period := duration(self.every)):
            raise ChainError(f"'every' must be like '30min', '1h' or '1d', not {self.every!r}.")
        return period

    def select(self, slots: Sequence[Slot]) -> list[Slot]:
        inside = [s for s in slots if (self.start or s.time) <= s.time <= self.last()]
        period = self.period()
        if not inside or period is None:
            return inside
        origin = self.start or inside[0].time.replace(hour=0, minute=0, second=0, microsecond=0)
        firsts: dict[tuple[str, str, int], Slot] = {}
        for slot in inside:
            firsts.setdefault((slot.platform, slot.sector, (slot.time - origin) // period), slot)
        return list(firsts.values())


@attrs.frozen
class OutputSettings:
    dir: Path = parameter(Path("out"), doc="The folder to write into.")
    formats: tuple[str, ...] = parameter(
        ("netcdf",),
        doc="The writers to use. The default is netcdf, or none with places or regions.",
    )
    options: dict[str, dict[str, Any]] = parameter(
        attrs.Factory(dict), doc="The options of each writer, as in options.netcdf.compression = 5."
    )
    variables: tuple[str, ...] | None = parameter(
        None,
        doc="The variables to write. The default is all that the steps made or, if they make "
        "none, all that the files hold.",
    )
    slots: Literal["all", "last"] | SlotRange = parameter(
        "all",
        doc='The slots to make: "all", the "last" of each sector, or { start, end, every }. The '
        "other slots are used only as history.",
    )
    time_dimension: bool = parameter(
        default=False,
        doc="Give each image in a NetCDF file a time dimension of length 1, for tools that join "
        "files.",
    )
    at: tuple[float | str | tuple[float, float], ...] = parameter(
        (), doc="Places for places.csv, each as [latitude, longitude]."
    )
    places: Path | None = parameter(
        None,
        doc="A file of places for places.csv: CSV with a name, a latitude and a longitude; "
        "GeoJSON points; or a station list.",
    )
    regions: Path | None = parameter(None, doc="A GeoJSON file of polygons, for regions.csv.")
    readable: bool = parameter(
        default=False,
        doc="In those two tables, write classes as words and headings with units, and leave out "
        "bit masks and picture channels.",
    )

    def select(self, slots: Sequence[Slot]) -> list[Slot]:
        """The slots to make, out of those in time order. "last" is each sector's last."""
        if isinstance(self.slots, SlotRange):
            return self.slots.select(slots)
        if self.slots == "last":
            return sorted({(slot.platform, slot.sector): slot for slot in slots}.values())
        return list(slots)
