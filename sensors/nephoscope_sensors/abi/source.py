"""GOES-R's files in NOAA's open buckets."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import attrs

import nephoscope as ns
from nephoscope_sensors.abi.bands import CHANNELS

_NAME = re.compile(
    r"OR_ABI-(?P<product>L1b-Rad|L2-[A-Z]+?)(?P<sector>F|C|M1|M2)-M(?P<mode>\d)"
    r"(?:C(?P<band>\d\d))?_G(?P<number>\d\d)_s(?P<minute>\d{11})\d{3}"
    r"_e\d+_c(?P<created>\d+)\.nc"
)
_MINUTES = {"f": 10, "c": 5, "m1": 1, "m2": 1}
# From one full disk to the next, in the scan modes other than the usual mode 6.
_DISK_INTERVALS = {"3": timedelta(minutes=15), "4": timedelta(minutes=5)}
_SERVICE = {
    16: "GOES-16 was GOES-East from December 2017 to April 2025. For later times, use goes19.",
    17: "GOES-17 was GOES-West from February 2019 to January 2023. For later times, use goes18.",
    18: "GOES-18 has been GOES-West since January 2023. For earlier times, use goes17.",
    19: "GOES-19 has been GOES-East since April 2025. For earlier times, use goes16.",
}
# The origin of each satellite's grid in service, and the scan angle of its first CONUS column.
_EAST, _WEST = (-75.0, -0.101332), (-137.0, -0.069972)
_PLACES = {16: _EAST, 17: _WEST, 18: _WEST, 19: _EAST}
_CONUS_NORTH, _DISK_EDGE, _PIXEL_RADIANS, _HEIGHT_M = 0.128212, 0.151844, 56e-6, 35_786_023
_REFERENCES = {
    "acm": ("cloud_mask",),
    "fdc": ("fire", "abi_fire_code"),
    "actp": ("cloud_phase",),
    "acha": ("cloud_top_height",),
    "ctp": ("cloud_top_pressure",),
    "cod": ("cloud_optical_depth",),
}
_NOT_MESOSCALE = ("ctp", "cod")


@attrs.frozen
class AbiSource(ns.Source):
    """GOES-R ABI Level 1b, from NOAA's open buckets on Amazon S3.

    `f` is the full disk, every 10 minutes (15 in scan mode 3, which was usual until April 2019, and
    5 in mode 4); `c` is CONUS or PACUS, every 5; `m1` and `m2` are the mesoscale sectors, which
    move, every minute. East is GOES-16 and, from April 2025, GOES-19. West is GOES-17 and, from
    January 2023, GOES-18. Of a scan that was issued twice, the later file is taken. Credit NOAA.
    """

    number: int
    sector: str

    region_reader = "abi"
    maturity = "tested on a local S3 server; not tested against Amazon itself"

    @property
    def name(self) -> str:
        return f"goes{self.number}/{self.sector}"

    @property
    def bucket(self) -> str:
        return f"noaa-goes{self.number}"

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(CHANNELS.values())

    @property
    def interval(self) -> timedelta:
        return timedelta(minutes=_MINUTES[self.sector])

    @property
    def service(self) -> str:
        return _SERVICE[self.number]

    @property
    def grid(self) -> ns.Grid:
        """A mesoscale sector may be anywhere on the disk."""
        import numpy as np

        longitude, conus_west = _PLACES[self.number]
        west, north, columns, rows = (
            (conus_west, _CONUS_NORTH, 2500, 1500)
            if self.sector == "c"
            else (-_DISK_EDGE, _DISK_EDGE, 5424, 5424)
        )
        return ns.Grid.projected(
            {"proj": "geos", "sweep": "x", "lon_0": longitude, "h": _HEIGHT_M},
            (west + _PIXEL_RADIANS * np.arange(columns)) * _HEIGHT_M,
            (north - _PIXEL_RADIANS * np.arange(rows)) * _HEIGHT_M,
        )

    @property
    def _product(self) -> str:
        return "L1b-Rad"

    def folders(self, start: datetime, end: datetime) -> Iterator[str]:
        hour = start.replace(minute=0, second=0, microsecond=0)
        while hour <= end:
            yield f"ABI-{self._product}{self.sector[0].upper()}/{hour:%Y/%j/%H}/"
            hour += timedelta(hours=1)

    def identify(self, key: str) -> ns.SourceFile | None:
        named = _NAME.fullmatch(key.rpartition("/")[2])
        ours = (self._product, self.sector.upper(), str(self.number))
        if named and named.group("product", "sector", "number") == ours:
            with suppress(ValueError, KeyError):
                time = datetime.strptime(named["minute"], "%Y%j%H%M").replace(tzinfo=UTC)
                interval = _DISK_INTERVALS.get(named["mode"]) if self.sector == "f" else None
                held = self._held(named["band"])
                return ns.SourceFile(time, held, issue=named["created"], interval=interval)
        return None

    def _held(self, band: str | None) -> tuple[str, ...]:
        return (CHANNELS[int(band or 0)],)


@attrs.frozen
class ReferenceSource(AbiSource):
    """NOAA's own cloud and fire products, as references for `validate` and `fit`.

    They are the ABI Level 2 products ACM, FDC, ACTP, ACHA, CTP and COD of the same sectors and
    buckets. CTP and COD are not made for the mesoscale sectors. Credit NOAA.
    """

    reference: str

    @property
    def name(self) -> str:
        return f"goes{self.number}/{self.sector}/{self.reference}"

    @property
    def variables(self) -> tuple[str, ...]:
        return _REFERENCES[self.reference]

    @property
    def _product(self) -> str:
        return f"L2-{self.reference.upper()}"

    def _held(self, band: str | None) -> tuple[str, ...]:
        return self.variables


@ns.hookimpl
def nephoscope_sources() -> list[ns.Source]:
    sectors = [(number, sector) for number in _PLACES for sector in _MINUTES]
    return [
        *(AbiSource(*sector) for sector in sectors),
        *(
            ReferenceSource(number, sector, name)
            for number, sector in sectors
            for name in _REFERENCES
            if sector in ("f", "c") or name not in _NOT_MESOSCALE
        ),
    ]
