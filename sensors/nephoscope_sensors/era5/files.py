"""The NetCDF files that the Climate Data Store and ECMWF's converters write."""

import atexit
import tempfile
import zipfile
import zlib
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.cf import decode_times
from nephoscope.toolkit.files import until_changed
from nephoscope.toolkit.models import model_field, model_name, require_one_member
from nephoscope.toolkit.netcdf import holds_netcdf, open_netcdf

_TIMES, _LEVELS = ("valid_time", "time"), ("pressure_level", "level", "isobaricInhPa")
_AXES = ("latitude", "longitude")


class Part(NamedTuple):
    """One NetCDF file, which lies at `plain` and came from `path`."""

    path: Path
    plain: Path
    grid: ns.Grid
    times: dict[datetime, int]
    fields: dict[str, tuple[str, str, int]]
    """For each of our names: the file's name, its units, and the index of its level."""

    def scene(self, slot: ns.Slot) -> ns.Scene:
        fields = {
            ours: model_field(
                ours, partial(self._read, name, self.times[slot.time], level), units, self.path
            )
            for ours, (name, units, level) in self.fields.items()
        }
        # Wrong units show in any pixel, and so are found before a slot is made.
        for ours in {name.rstrip("0123456789hpa"): name for name in sorted(fields)}.values():
            fields[ours].read(slice(1), slice(1))
        return ns.Scene(
            fields, grid=self.grid, time=slot.time, platform=slot.platform, files=[self.path]
        )

    def _read(self, name: str, time: int, level: int, rows: slice, columns: slice) -> Array:
        at: dict[str, Any] = dict.fromkeys(_LEVELS, level)
        at |= {"latitude": rows, "longitude": columns, "expver": slice(None)}
        with open_netcdf(self.plain) as file:
            # The valid time of a forecast lies along its steps.
            at |= dict.fromkeys(
                next(file[t] for t in _TIMES if t in file.variables).dimensions, time
            )
            dimensions = file[name].dimensions
            values: Array = file[name][tuple(at.get(one, 0) for one in dimensions)]
        if "expver" in dimensions:
            values = np.ma.masked_invalid(values).mean(axis=0)
        return values


def is_era5(path: Path) -> bool:
    with suppress(ns.InputError, zipfile.BadZipFile):
        if not holds_netcdf(path):
            with zipfile.ZipFile(path) as archive:
                return any(
                    name.startswith("data_") and name.endswith(".nc") for name in archive.namelist()
                )
        with open_netcdf(path) as file:
            is_theirs = "GRIB_centre" in file.ncattrs() or "grib_to_netcdf" in str(
                vars(file).get("history")
            )
            is_ours = any(name.startswith(("bt_", "refl_")) for name in file.variables)
            return is_theirs and not is_ours and set(_AXES) <= file.dimensions.keys()
    return False


@until_changed
def parts_of(path: Path) -> list[Part]:
    parts = [_part(path, plain) for plain in ([path] if holds_netcdf(path) else _unzipped(path))]
    if not any(part.fields for part in parts):
        raise ns.InputError(
            f"{path} has no field that Nephoscope uses. Download skin_temperature, 2m_temperature, "
            "or the temperature of pressure levels."
        )
    return [part for part in parts if part.fields]


def _part(path: Path, plain: Path) -> Part:
    with open_netcdf(plain) as file:
        time = next((file[name] for name in _TIMES if name in file.variables), None)
        if time is None or time.ndim > 1:
            raise ns.InputError(f"{path} has no single axis of time. Give one run of the model.")
        require_one_member(len(file.dimensions.get("number", ())), path)
        times = decode_times(np.atleast_1d(time[:]), vars(time), f"'{time.name}' in {path}")
        axis = next((file[name] for name in _LEVELS if name in file.variables), None)
        pressures = [] if axis is None else np.atleast_1d(axis[:]).tolist()
        is_pressure = axis is None or vars(axis).get("units") in (
            "hPa",
            "millibars",
            "millibar",
            "mb",
        )
        fields = {}
        for name, variable in file.variables.items():
            on_levels = axis is not None and (
                axis.name in variable.dimensions or (not axis.ndim and name in ("t", "z"))
            )
            if variable.dimensions[-2:] == _AXES and (is_pressure or not on_levels):
                for index, level in enumerate(pressures if on_levels else [None]):
                    # Without a level, t is some layer of the air and not the ground.
                    if (ours := model_name(name, level)) and (level or name != "t"):
                        fields[ours] = name, str(vars(variable).get("units", "")), index
        grid = ns.Grid.latlon(latitude=file["latitude"][:], longitude=file["longitude"][:])
    return Part(
        path, plain, grid, {ns.Slot(one).time: index for index, one in enumerate(times)}, fields
    )


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory(prefix="nephoscope-")
    atexit.register(folder.cleanup)
    return folder


def _unzipped(path: Path) -> list[Path]:
    folder = tempfile.mkdtemp(dir=_scratch().name)
    try:
        with zipfile.ZipFile(path) as archive:
            return [
                Path(archive.extract(name, folder))
                for name in archive.namelist()
                if name.endswith(".nc")
            ]
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise ns.InputError(f"{path} is a damaged ZIP file ({error}). Fetch it again.") from error
