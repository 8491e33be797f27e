"""The reader `grib`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import attrs

import nephoscope as ns


@attrs.frozen
class GribReader(ns.Reader):
    """Weather models in GRIB, editions 1 and 2, such as GFS, ECMWF's forecasts and ERA5.

    It gives skin_temperature, air_temperature, surface_pressure, precipitable_water,
    sea_ice_fraction and sst, and the temperature and height of pressure levels for the profile. A
    forecast goes by the time that it is valid for. Of two runs, the later is used. The grid must be
    regular in latitude and longitude. It needs the extra `grib`.
    """

    name = "grib"
    maturity = "tested on real files of GFS and ECMWF"

    def recognises(self, path: Path) -> bool:
        with path.open("rb") as file:
            head = file.read(8)
        return head[:4] == b"GRIB" and head[7:] in (b"\1", b"\2")

    def slots(self, path: Path) -> set[ns.Slot]:
        from nephoscope_sensors.grib.messages import messages_in

        return {message.slot for message in messages_in(path)}

    def read(self, slot: ns.Slot, files: Sequence[Path]) -> ns.Scene:
        from nephoscope_sensors.grib.messages import messages_in, scene_of

        return scene_of([one for path in files for one in messages_in(path) if one.slot == slot])


@ns.hookimpl
def nephoscope_readers() -> list[type[ns.Reader]]:
    return [GribReader]
