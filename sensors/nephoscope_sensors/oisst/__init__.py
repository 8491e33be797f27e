"""The reader `oisst`."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import nephoscope as ns

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array

# The usual edge of the ice.
_OPEN_WATER = 0.15


@attrs.frozen
class OisstReader(ns.Reader):
    """NOAA's daily Optimum Interpolation Sea Surface Temperature, version 2.

    It gives sst and sea_ice_fraction. It also gives the same temperature as skin_temperature,
    except under sea ice, whose top can be far colder. All are unknown on land.
    """

    name = "oisst"
    maturity = "tested on a real file"
    fallback, priority = True, 1
    max_age = timedelta(days=5)

    _STEPS_ASIDE_FOR = ("variables",)

    variables: dict[str, Any] = ns.parameter(
        attrs.Factory(dict), doc="If this is set, the files are left to the `netcdf` reader."
    )

    def recognises(self, path: Path) -> bool:
        from nephoscope.toolkit.netcdf import holds_netcdf, open_netcdf

        if self.variables or not holds_netcdf(path):
            return False
        try:
            with open_netcdf(path) as file:
                has_all = {"sst", "ice", "anom", "zlev", "time"} <= set(file.variables)
                return has_all and len(file["time"]) == 1
        except ns.InputError:
            return path.name.startswith("oisst-")

    def slots(self, path: Path) -> list[ns.Slot]:
        from nephoscope.toolkit.cf import decode_times
        from nephoscope.toolkit.netcdf import open_netcdf

        with open_netcdf(path) as file:
            (time,) = decode_times(file["time"][:], vars(file["time"]), f"'time' in {path}")
        return [ns.Slot(time, "OISST")]

    def read(self, slot: ns.Slot, files: Sequence[Path]) -> ns.Scene:
        import numpy as np

        from nephoscope.toolkit.models import model_field
        from nephoscope.toolkit.netcdf import open_netcdf

        path = min(files, key=lambda path: "preliminary" in path.name)

        def read(name: str, rows: slice, columns: slice) -> Array:
            with open_netcdf(path) as file:
                sst, ice = (file[one][0, 0, rows, columns] for one in ("sst", "ice"))
            # The file calls it percent, but it is a fraction, and is missing on open water.
            ice = np.ma.array(ice.filled(0), mask=np.ma.getmaskarray(sst))
            open_water = np.ma.masked_where(ice.filled(1) > _OPEN_WATER, sst)
            fields: dict[str, Array] = {"sst": sst, "sea_ice_fraction": ice}
            return fields.get(name, open_water)

        with open_netcdf(path) as file:
            grid = ns.Grid.latlon(latitude=file["lat"][:], longitude=file["lon"][:])
            units = dict.fromkeys(("sst", "skin_temperature"), file["sst"].units) | {
                "sea_ice_fraction": "1"
            }
        fields = {name: model_field(name, partial(read, name), units[name], path) for name in units}
        return ns.Scene(fields, grid=grid, time=slot.time, platform=slot.platform, files=[path])


@ns.hookimpl
def nephoscope_readers() -> list[type[ns.Reader]]:
    return [OisstReader]
