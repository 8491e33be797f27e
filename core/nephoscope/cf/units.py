"""Bringing a stranger's numbers into the units of the vocabulary."""

import logging
import re

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.cf.udunits import parse_units
from nephoscope.errors import InputError
from nephoscope.variables import Variable

_log = logging.getLogger("nephoscope")

# The units of the vocabulary that others are converted to, and the commonest of those others.
_USUAL = {
    "K": "'K' or 'degC'",
    "1": "'1' or '%'",
    "%": "'%' or '1'",
    "hPa": "'hPa' or 'Pa'",
    "m": "'m' or 'km'",
    "mm": "'mm' or 'kg m-2'",
    "km2": "'km2' or 'm2'",
    "degree": "'degree' or 'rad'",
}
# A few wild pixels are noise, but more than this share means a wrong unit or fill.
_TOLERATED_SHARE = 0.01


def conversion(variable: Variable, units: str, origin: str) -> tuple[float, float]:
    """The factor and offset from `units` to the variable's own. No units means its own."""
    if units.strip(" _") in ("", "-") or units == variable.units or variable.units not in _USUAL:
        return 1, 0
    if variable.units == "mm" and re.fullmatch(r"kg[ ./]*m[*^]*-?2", units.strip()):
        return 1, 0
    theirs, ours = parse_units(units), parse_units(variable.units)
    if theirs and ours and theirs.powers == ours.powers:
        return theirs.factor / ours.factor, theirs.offset / ours.factor
    raise InputError(
        f"{origin} is in '{units}', which cannot become {variable.name} in '{variable.units}'. "
        f"If it is the right variable, state its units as {_USUAL[variable.units]}."
    )


def to_standard_units(values: Array, variable: Variable, units: str, origin: str) -> Array:
    """Convert a field, and refuse it if its values are impossible. `origin` is for messages."""
    factor, offset = conversion(variable, units, origin)
    converted: Array = np.ma.filled(values.astype(np.float32), np.nan)
    if (factor, offset) != (1, 0):
        converted = converted * np.float32(factor) + np.float32(offset)
    if variable.plausible is None:
        return converted
    low, high = variable.plausible
    _doubt_units(values, variable, (factor, offset), origin)
    rounding = 1e-6 * (high - low)
    impossible = (converted < low - rounding) | (converted > high + rounding)
    count, known = np.count_nonzero(impossible), np.count_nonzero(converted == converted)
    if count > _TOLERATED_SHARE * known:
        found = np.asarray(values)[impossible]
        raise InputError(
            f"{origin} holds values from {found.min():g} to {found.max():g} in {count} of {known} "
            f"pixels, which is impossible for {variable.name} in '{units or variable.units}' "
            f"({(low - offset) / factor:g} to {(high - offset) / factor:g}). "
            "State its true units, scale or fill value in the reader's options."
        )
    if count:
        _log.warning("%s: %d impossible values are treated as unknown.", origin, count)
        converted[impossible] = np.nan
    return converted


def _doubt_units(
    values: Array, variable: Variable, factors: tuple[float, float], origin: str
) -> None:
    """The two mix-ups whose results are not impossible pixel by pixel."""
    if factors == (1, 273.15) and variable.plausible:
        kelvin = np.count_nonzero(values > variable.plausible[0])
        if kelvin > np.count_nonzero(~np.isnan(values)) / 2:
            raise InputError(
                f"{origin} is given in Celsius, but most of it is above "
                f"{variable.plausible[0]:g}, which is impossible for {variable.name}. "
                "If it is in kelvin, state its units as 'K' in the reader's options."
            )
    in_percent = (variable.units, factors[0]) in (("%", 1), ("1", 0.01))
    if in_percent and 0 < np.fmax.reduce(values, None, initial=0) <= 1:
        _log.warning(
            "%s is read as percent, but nowhere exceeds 1. If it is a fraction, state its "
            "units as '1' in the reader's options.",
            origin,
        )
