"""The source `oisst`."""

from __future__ import annotations

import re
from datetime import datetime, timedelta

import nephoscope as ns

_KEY = re.compile(r"data/v2\.1/avhrr/\d{6}/oisst-avhrr-v02r01\.(\d{8})(_preliminary)?\.nc")


class Oisst(ns.ModelSource):
    """NOAA's daily analysis of sea surface temperature and sea ice, at 0.25 degrees."""

    name, bucket = "oisst", "noaa-cdr-sea-surface-temp-optimum-interpolation-pds"
    maturity = "tested on a local S3 server; not tested against Amazon itself"
    interval = timedelta(days=1)
    variables = ("sst", "skin_temperature", "sea_ice_fraction")

    def folders(self, start: datetime, end: datetime) -> list[str]:
        days = (start + count * self.interval for count in range((end - start).days + 2))
        return list(dict.fromkeys(f"data/v2.1/avhrr/{day:%Y%m}/" for day in days))

    def identify(self, key: str) -> ns.SourceFile | None:
        if not (found := _KEY.fullmatch(key)):
            return None
        return ns.SourceFile(f"{found[1]}T12", self.variables, issue="" if found[2] else "final")


@ns.hookimpl
def nephoscope_sources() -> list[type[ns.Source]]:
    return [Oisst]
