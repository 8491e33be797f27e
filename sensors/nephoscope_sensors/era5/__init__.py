"""The reader `era5`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

import nephoscope as ns


@attrs.frozen
class Era5Reader(ns.Reader):
    """ERA5 and other ECMWF data as NetCDF, in the old and the new layout, or in a ZIP of them.

    It gives what the reader `grib` does. Geopotential becomes height. Of a file that mixes final
    and preliminary data (`expver`), each time is taken from whichever has it.
    """

    name = "era5"
    maturity = "tested on real files of both layouts, and on a ZIP"
    fallback, priority = True, 1

    _STEPS_ASIDE_FOR = ("variables",)

    variables: dict[str, Any] = ns.parameter(
        attrs.Factory(dict), doc="If this is set, the files are left to the `netcdf` reader."
    )

    def recognises(self, path: Path) -> bool:
        from nephoscope_sensors.era5.files import is_era5

        return not self.variables and is_era5(path)

    def slots(self, path: Path) -> set[ns.Slot]:
        from nephoscope_sensors.era5.files import parts_of

        return {ns.Slot(time, "ECMWF") for part in parts_of(path) for time in part.times}

    def read(self, slot: ns.Slot, files: Sequence[Path]) -> list[ns.Scene]:
        from nephoscope_sensors.era5.files import parts_of

        return [
            part.scene(slot) for path in files for part in parts_of(path) if slot.time in part.times
        ]


@ns.hookimpl
def nephoscope_readers() -> list[type[ns.Reader]]:
    return [Era5Reader]
