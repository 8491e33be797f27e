"""Himawari's files in NOAA's open buckets."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import attrs

import nephoscope as ns
from nephoscope_sensors.ahi.bands import BANDS

_NAME = re.compile(
    r"HS_H(?P<number>\d\d)_\d{8}_\d{4}_B(?P<band>\d\d)_(?P<area>FLDK|JP0[1-4]|R30[1-4])_R\d\d"
    r"_S(?P<segment>\d\d)(?P<total>\d\d)\.DAT(?:\.bz2)?"
)
# The folder of each sector, and how its area is named in a file's name.
_SECTORS = {"fd": ("FLDK", "FLDK"), "jp": ("Japan", "JP"), "target": ("Target", "R3")}
_TIMELINE = timedelta(minutes=10)
_SERVICE = {
    8: "Himawari-8 was in service from July 2015 to December 2022. For later times, use himawari9.",
    9: "Himawari-9 has been in service since December 2022. For earlier times, use himawari8.",
}


@attrs.frozen
class AhiSource(ns.Source):
    """Himawari AHI in Himawari Standard Data, from NOAA's open buckets on Amazon S3.

    `fd` is the full disk, every 10 minutes, in ten segments. `jp` is Japan and `target` the area
    that follows typhoons, each every 2.5 minutes. Reading the files needs the extra `satpy`.
    Credit JMA and NOAA.
    """

    number: int
    sector: str

    maturity = "tested on a local S3 server; not tested against Amazon itself"

    @property
    def name(self) -> str:
        return f"himawari{self.number}/{self.sector}"

    @property
    def bucket(self) -> str:
        return f"noaa-himawari{self.number}"

    @property
    def variables(self) -> list[str]:
        return list(BANDS.values())

    @property
    def interval(self) -> timedelta:
        return _TIMELINE if self.sector == "fd" else _TIMELINE / 4

    @property
    def service(self) -> str:
        return _SERVICE[self.number]

    @property
    def grid(self) -> ns.Grid:
        """The target area may be anywhere on the disk."""
        import numpy as np

        if self.sector == "jp":
            # Our choice: a wide box round Japan.
            latitude, longitude = np.linspace(52, 20, 161), np.linspace(113, 161, 241)
            return ns.Grid.latlon(latitude=latitude, longitude=longitude)
        height = 35_785_863
        axis = np.radians((np.arange(5500) - 2749.5) * 2**16 / 20466275) * height
        return ns.Grid.projected({"proj": "geos", "lon_0": 140.7, "h": height}, axis, -axis)

    def folders(self, start: datetime, end: datetime) -> Iterator[str]:
        timeline = start.replace(minute=start.minute // 10 * 10, second=0, microsecond=0)
        while timeline <= end:
            yield f"AHI-L1b-{_SECTORS[self.sector][0]}/{timeline:%Y/%m/%d/%H%M}/"
            timeline += _TIMELINE

    def identify(self, key: str) -> ns.SourceFile | None:
        from nephoscope_sensors.ahi.header import slots_of

        named = _NAME.fullmatch(key.rpartition("/")[2])
        if not named or int(named["number"]) != self.number:
            return None
        if not named["area"].startswith(_SECTORS[self.sector][1]):
            return None
        try:
            (slot,) = slots_of(Path(named[0]))
        except (ValueError, ns.InputError):
            return None
        segment = int(named["segment"]), int(named["total"])
        return ns.SourceFile(slot.time, (BANDS[int(named["band"])],), segment=segment)


@ns.hookimpl
def nephoscope_sources() -> list[ns.Source]:
    return [AhiSource(number, sector) for number in (8, 9) for sector in _SECTORS]
