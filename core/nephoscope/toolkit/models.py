"""What the readers of weather models share: the names of fields, and checking their values."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.cf.units import conversion
from nephoscope.errors import InputError
from nephoscope.field import Field
from nephoscope.profile import LEVEL_NAME, PRESSURES
from nephoscope.variables import VARIABLES, Variable

__all__ = ["PRESSURES", "model_field", "model_name", "require_one_member"]

# By ecCodes' short name, or that of ECMWF's NetCDF files.
_AT_THE_SURFACE = {
    name: ours
    for ours, names in {
        "skin_temperature": "skt t",
        "air_temperature": "2t t2m",
        "surface_pressure": "sp pres",
        "precipitable_water": "pwat tcwv",
        "sea_ice_fraction": "ci siconc",
        "sst": "sst",
        "model_elevation": "orog z gh",
        "model_land": "lsm",
    }.items()
    for name in names.split()
}
_ON_LEVELS = {"t": "air_temperature", "gh": "geopotential_height", "z": "geopotential_height"}
_GRAVITY = 9.80665
# A level lies at about this scale height times log(1000 hPa / pressure), give or take the rest.
_SCALE_HEIGHT_M, _SPREAD_M, _SPREAD = 7300, 1000, 0.3


def model_name(short_name: str, level_hpa: float | None = None) -> str | None:
    """Our name for a field at the surface or on a pressure level, or None if we do not use it."""
    if level_hpa is None:
        return _AT_THE_SURFACE.get(short_name)
    is_used = short_name in _ON_LEVELS and min(PRESSURES) <= level_hpa <= max(PRESSURES)
    return f"{_ON_LEVELS[short_name]}_{level_hpa:.0f}hpa" if is_used else None


def model_field(name: str, read: Callable[[slice, slice], Array], units: str, path: Path) -> Field:
    """A field in our units. Values that its stated units cannot have are an error."""
    variable, origin = _variable(name), f"{name} in {path}"
    is_geopotential = variable.units == "m" and re.fullmatch(r"m[*^]*2[ ./]*s[*^]*-?2", units)
    plain = {"gpm": "m", "(0 - 1)": "1"}.get(units, units)
    factor, offset = (1 / _GRAVITY, 0.0) if is_geopotential else conversion(variable, plain, origin)
    low, high = variable.plausible or (-math.inf, math.inf)

    def checked(rows: slice, columns: slice) -> Array:
        stored = np.ma.filled(np.ma.asarray(read(rows, columns), np.float32), np.nan)
        values = stored * np.float32(factor) + np.float32(offset)
        slack = (high - low) / 1000
        if ((values < low - slack) | (values > high + slack)).any():
            likely = {
                "K": " They may be in degrees Celsius.",
                "m": " They may be geopotential, in m2 s-2.",
            }
            raise InputError(
                f"{origin} runs from {np.nanmin(stored):g} to {np.nanmax(stored):g}, which is "
                f"impossible in '{units}'.{likely.get(plain, '')} Correct the file's units."
            )
        return np.asarray(values.clip(low, high))

    return Field(checked, {"units": variable.units})


def require_one_member(count: int, path: Path) -> None:
    """Refuse an ensemble, since any one member would be an arbitrary choice."""
    if count > 1:
        raise InputError(
            f"{path} holds {count} members of an ensemble. Give a file with one of them, or with "
            "their mean."
        )


def _variable(name: str) -> Variable:
    if level := LEVEL_NAME.fullmatch(name):
        if level[1] == "air_temperature":
            return Variable(name, "K", plausible=(160, 340))
        usual = _SCALE_HEIGHT_M * math.log(1000 / int(level[2]))
        spread = _SPREAD_M + _SPREAD * usual
        return Variable(name, "m", plausible=(usual - spread, usual + spread))
    like = {"model_elevation": "elevation", "model_land": "sea_ice_fraction"}
    return VARIABLES[like.get(name, name)]
