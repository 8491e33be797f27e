"""The sources `gfs` and `ecmwf`. Only the wanted messages are downloaded, by a file's index."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import nephoscope as ns

_BETWEEN_RUNS = timedelta(hours=6)
_SURFACE = ("skin_temperature", "air_temperature", "surface_pressure", "precipitable_water")


class _Forecasts(ns.ModelSource):
    maturity = "tested on a local S3 server; not tested against Amazon itself"
    interval = timedelta(hours=3)
    variables: tuple[str, ...] = _SURFACE
    _KEY: re.Pattern[str]

    def folders(self, start: datetime, end: datetime) -> Iterator[str]:
        """Runs come some hours late, so a forecast for `start` may be from the day before."""
        run = start.replace(hour=start.hour // 6 * 6, minute=0, second=0, microsecond=0)
        while run <= min(end, datetime.now(UTC)):
            yield from self._folders_of(run)
            run += _BETWEEN_RUNS

    def _folders_of(self, run: datetime) -> list[str]:
        raise NotImplementedError

    def identify(self, key: str) -> ns.SourceFile | None:
        if not (found := self._KEY.fullmatch(key)):
            return None
        run = datetime.fromisoformat(f"{found['day']}T{found['hour']}Z")
        return ns.SourceFile(
            run + timedelta(hours=int(found["step"])), self.variables, issue=f"{run}"
        )

    def is_whole(self, part: bytes) -> bool:
        """A message of edition 2 states its own length, and ends in 7777."""
        return part[:4] + part[-4:] == b"GRIB7777" and int.from_bytes(part[8:16]) == len(part)


class Gfs(_Forecasts):
    """NOAA's Global Forecast System at 0.25 degrees, from 2021. Three hours take about 25 MB."""

    name, bucket = "gfs", "noaa-gfs-bdp-pds"
    variables = (*_SURFACE, "sea_ice_fraction")
    _KEY = re.compile(
        r"gfs\.(?P<day>\d{8})/(?P<hour>\d\d)/(atmos/)?gfs\.t\d\dz\.pgrb2\.0p25\.f(?P<step>\d{3})"
    )
    _WANTED = re.compile(
        r"(TMP|PRES|HGT|ICEC|LAND):surface|TMP:2 m above ground|PWAT:entire atmosphere.*"
    )

    def _folders_of(self, run: datetime) -> list[str]:
        folder = f"gfs.{run:%Y%m%d/%H}/"
        return [f"{folder}atmos/", *([folder] if f"{run:%Y%m%d}" < "20210323" else [])]

    def index_of(self, key: str) -> str:
        return f"{key}.idx"

    def ranges(self, index: str, size: int) -> Iterator[tuple[int, int]]:
        from nephoscope.toolkit.models import PRESSURES

        levels = {f"{name}:{level} mb" for name in ("TMP", "HGT") for level in PRESSURES}
        lines = [line.split(":") for line in index.splitlines() if line]
        starts = sorted({size, *(int(line[1]) for line in lines)})
        for _, start, _, name, level, step, *_ in lines:
            field = f"{name}:{level}"
            if (field in levels or self._WANTED.fullmatch(field)) and "-" not in step:
                yield int(start), starts[starts.index(int(start)) + 1]


class Ecmwf(_Forecasts):
    """ECMWF's open forecasts at 0.25 degrees, from 2024. Their licence is CC BY 4.0."""

    name, bucket, region = "ecmwf", "ecmwf-forecasts", "eu-central-1"
    _KEY = re.compile(
        r"(?P<day>\d{8})/(?P<hour>\d\d)z/ifs/0p25/oper/\d{14}-(?P<step>\d+)h-oper-fc\.grib2"
    )

    def _folders_of(self, run: datetime) -> list[str]:
        return [f"{run:%Y%m%d/%H}z/ifs/0p25/oper/"]

    def index_of(self, key: str) -> str:
        return key.removesuffix("grib2") + "index"

    def ranges(self, index: str, size: int) -> Iterator[tuple[int, int]]:
        wanted = {"sfc": ("skt", "2t", "sp", "tcwv", "lsm", "z"), "pl": ("t", "gh")}
        for line in map(json.loads, filter(None, index.splitlines())):
            if line["param"] in wanted.get(line["levtype"], ()):
                yield line["_offset"], line["_offset"] + line["_length"]


@ns.hookimpl
def nephoscope_sources() -> list[type[ns.Source]]:
    return [Gfs, Ecmwf]
