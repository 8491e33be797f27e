"""A stranger's variable in our units and classes, with the attributes that still hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nephoscope._util.arrays import UNDETERMINED, Array
from nephoscope.cf.classes import as_our_classes
from nephoscope.cf.packing import numbers
from nephoscope.cf.sunlight import SUN_ATTRIBUTES
from nephoscope.cf.units import conversion, to_standard_units
from nephoscope.errors import InputError
from nephoscope.field import Loaded
from nephoscope.variables import VARIABLES

# These point at other variables of the dataset, or describe how it was stored.
_NOT_CARRIED = frozenset(
    {"grid_mapping", "coordinates", "ancillary_variables", "cell_measures", "bounds"}
    | {"scale_factor", "add_offset", "missing_value", "valid_range", "valid_min", "valid_max"}
    | {"actual_range", "units_metadata", "calendar", "dtype"}
)
_FLAGS = ("flag_values", "flag_masks", "flag_meanings")


def decode_variable(name: str, values: Array, attributes: Mapping[str, Any], origin: str) -> Loaded:
    """Unpacked values as the variable `name`. `origin` says where they are from, for messages."""
    variable, kept = VARIABLES.get(name), carried(attributes)
    if variable is None:
        return Loaded(values, _with_usable_flags(kept))
    if variable.classes:
        values = as_our_classes(values, variable, attributes, origin)
    elif variable.units:
        values = to_standard_units(values, variable, str(attributes.get("units", "")), origin)
    stale = (*_FLAGS, "units", *(SUN_ATTRIBUTES if name.startswith("refl_") else ()))
    return Loaded(values, {k: v for k, v in kept.items() if k not in stale})


def plausible_in(name: str, units: str) -> tuple[float, float] | None:
    """The least and most that the variable `name` can be, in a stranger's units."""
    variable = VARIABLES.get(name)
    if variable is None or variable.plausible is None:
        return None
    try:
        factor, offset = conversion(variable, units, name)
    except InputError:
        return None
    return (variable.plausible[0] - offset) / factor, (variable.plausible[1] - offset) / factor


def carried(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in attributes.items() if k not in _NOT_CARRIED and k[:1] != "_"}


def _with_usable_flags(attributes: dict[str, Any]) -> dict[str, Any]:
    """Flags that do not fit our class maps or bit sets are dropped, which leaves a plain field."""
    plain = {key: value for key, value in attributes.items() if key not in _FLAGS}
    key = "flag_masks" if "flag_masks" in attributes else "flag_values"
    codes = numbers(attributes, key)
    largest = np.iinfo(np.uint16).max if key == "flag_masks" else UNDETERMINED - 1
    fits = codes.size and ((codes >= 0) & (codes <= largest) & (codes % 1 == 0)).all()
    return {**attributes, key: codes} if fits else plain
