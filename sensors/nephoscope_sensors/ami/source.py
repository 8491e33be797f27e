"""GK-2A's files in NOAA's open bucket."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import attrs

import nephoscope as ns

_NAME = re.compile(r"gk2a_ami_le1b_([a-z]{2}\d{3})_(fd|la)\d{3}ge_(\d{12})\.nc")


@attrs.frozen
class AmiSource(ns.Source):
    """GK-2A AMI Level 1B, from NOAA's open bucket on Amazon S3.

    `fd` is the full disk, every 10 minutes. `la` is the local area, every 2 minutes: 500 by 500
    pixels of 2 km, usually over Korea. The bucket begins in February 2023. Credit KMA and NOAA.
    """

    sector: str

    bucket = "noaa-gk2a-pds"
    # Files have been seen to arrive 58 minutes late.
    lateness = timedelta(minutes=75)
    service = "NOAA's bucket of GK-2A begins in February 2023. KMA has the earlier files."
    region_reader = "ami"
    maturity = "tested on a local S3 server; not tested against Amazon itself"

    @property
    def name(self) -> str:
        return f"gk2a/{self.sector}"

    @property
    def variables(self) -> list[str]:
        from nephoscope_sensors.ami.level1b import CHANNELS

        return [channel["variable"] for channel in CHANNELS.values()]

    @property
    def interval(self) -> timedelta:
        return timedelta(minutes=10 if self.sector == "fd" else 2)

    @property
    def grid(self) -> ns.Grid:
        import numpy as np

        if self.sector == "la":
            # Our choice: a box round Korea, a little larger than the area.
            latitude, longitude = np.linspace(45, 30, 151), np.linspace(119, 134, 151)
            return ns.Grid.latlon(latitude=latitude, longitude=longitude)
        height = 35_785_863
        axis = np.radians((np.arange(5500) - 2749.5) * 2**16 / 20425338.9) * height
        return ns.Grid.projected({"proj": "geos", "lon_0": 128.2, "h": height}, axis, -axis)

    def folders(self, start: datetime, end: datetime) -> Iterator[str]:
        hour = start.replace(minute=0, second=0, microsecond=0)
        while hour <= end:
            yield f"AMI/L1B/{self.sector.upper()}/{hour:%Y%m/%d/%H}/"
            hour += timedelta(hours=1)

    def identify(self, key: str) -> ns.SourceFile | None:
        from nephoscope_sensors.ami.level1b import CHANNELS

        named = _NAME.fullmatch(key.rpartition("/")[2])
        if named and named[2] == self.sector and (channel := CHANNELS.get(named[1].upper())):
            with suppress(ValueError):
                time = datetime.strptime(named[3], "%Y%m%d%H%M").replace(tzinfo=UTC)
                return ns.SourceFile(time, (channel["variable"],))
        return None


@ns.hookimpl
def nephoscope_sources() -> list[ns.Source]:
    return [AmiSource("fd"), AmiSource("la")]
