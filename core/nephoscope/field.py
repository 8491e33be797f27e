"""Arrays that are read on demand, and the one form that they all take once read."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from nephoscope._util.arrays import UNDETERMINED, Array
from nephoscope.errors import InputError
from nephoscope.variables import VARIABLES, Variable, is_graded


@attrs.frozen
class Field:
    """A variable that can be read in part, so that a crop costs only what it covers.

    `read(rows, columns)` gets two slices with explicit bounds and no step. It returns an array,
    a masked array, or a DataArray whose attributes add to `metadata`. Set `divide_by_sun` on a
    reflectance that is corrected for Earth-Sun distance only: the Scene divides it by the cosine
    of the solar zenith on the final grid, and makes it unknown past 85 degrees. Where the file
    compresses rows together, `chunk_rows` says how many, so that strips do not cut through them.
    """

    read: Callable[[slice, slice], Any]
    metadata: Mapping[str, Any] = attrs.field(factory=dict)
    divide_by_sun: bool = attrs.field(default=False, kw_only=True)
    chunk_rows: int = attrs.field(default=1, kw_only=True)


class Loaded(NamedTuple):
    """A read-only array in standard form, with its CF attributes."""

    values: Array
    attrs: Mapping[str, Any]


class _Conformed(Loaded):
    """What `conform` gave, so that passing it on does not search it for infinities again."""


def conform(
    variable: Variable, data: Any, metadata: Mapping[str, Any] | None = None, *, finite: bool = True
) -> Loaded:
    """Give any array its variable's type, mark for unknown values, and attributes.

    Infinities become unknown, unless the caller sees to that and passes `finite=False`.
    """
    must_search = finite and not isinstance(data, _Conformed)
    if isinstance(data, Loaded):
        data, own = data
    else:
        own = getattr(data, "attrs", {})
    values = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    attributes = {**_attributes(variable), **(metadata or {}), **own}
    if variable.classes or variable.bits or (variable.name in VARIABLES and variable.units):
        attributes |= _binding_attributes(variable)
    is_field = variable.name in VARIABLES and not variable.classes

    if values.dtype.kind == "M":
        attributes.pop("units", None)
        values = np.ma.filled(values.astype("datetime64[ns]", copy=False), np.datetime64("NaT"))
    elif values.dtype.kind not in "biuf":
        raise InputError(f"'{variable.name}' holds {values.dtype}, but only numbers can be used.")
    elif "flag_masks" in attributes and not is_field:
        values = np.ma.filled(values, 0)
        values = np.nan_to_num(values) if values.dtype.kind == "f" else values
        values = values.astype(np.uint16, copy=False)
        attributes["flag_masks"] = np.asarray(attributes["flag_masks"], np.uint16)
    elif not is_field and (values.dtype in (np.bool_, np.uint8) or "flag_values" in attributes):
        values = _as_classes(variable.name, values, attributes)
    else:
        if values.dtype == np.uint8 and "flag_values" in attributes:
            # A class map that stands in for a field.
            values = np.ma.masked_equal(values, UNDETERMINED)
            attributes = {k: v for k, v in attributes.items() if not k.startswith("flag_")}
        values = np.ma.filled(values.astype(np.float32, copy=False), np.nan)
        if must_search and np.isinf(values).any():
            values = np.where(np.isinf(values), np.float32("nan"), values)
    values = values.view()
    values.flags.writeable = False
    return (_Conformed if finite else Loaded)(values, attributes)


def _attributes(variable: Variable) -> dict[str, Any]:
    named: dict[str, Any] = {
        "long_name": variable.long_name or variable.name,
        "units": variable.units,
    }
    if variable.standard_name:
        named["standard_name"] = variable.standard_name
    if variable.name not in VARIABLES:
        # So that a stored product keeps its look where its plugin is not loaded.
        look = {
            "display_colours": ";".join(variable.colours),
            "display_limits": variable.limits,
            "display_overlaid": variable.overlaid,
            "display_sparse": int(variable.sparse),
        }
        named |= {key: value for key, value in look.items() if value}
    return named


def _binding_attributes(variable: Variable) -> dict[str, Any]:
    """What a declaration fixes, whatever attributes the array inherited on its way."""
    if variable.classes:
        values = np.arange(len(variable.classes), dtype=np.uint8)
        return {"flag_values": values, "flag_meanings": _words(variable.classes)}
    if variable.bits:
        masks = (1 << np.arange(len(variable.bits))).astype(np.uint16)
        return {"flag_masks": masks, "flag_meanings": _words(variable.bits)}
    return {"units": variable.units}


def _words(meanings: tuple[str, ...]) -> str:
    return " ".join(meaning.replace(" ", "_") for meaning in meanings)


def _as_classes(name: str, values: Array, attributes: dict[str, Any]) -> Array:
    if values.dtype == np.bool_:
        attributes.setdefault("flag_values", (0, 1))
        attributes.setdefault("flag_meanings", "no yes")
        if is_graded(str(attributes["flag_meanings"]).split()):
            values = values * np.uint8(3)
        elif len(attributes["flag_values"]) != 2:
            raise InputError(
                f"'{name}' was given as true and false, but its classes are "
                f"{attributes['flag_meanings']}. Give the class numbers."
            )
    if values.dtype != np.uint8:
        values = values.astype(np.float32)
        values = np.nan_to_num(np.ma.filled(values, np.nan), nan=UNDETERMINED)
    values = np.ma.filled(values, UNDETERMINED)
    if "flag_values" in attributes:
        allowed = np.atleast_1d(attributes["flag_values"])
        stray = values != UNDETERMINED
        for code in allowed[(allowed >= 0) & (allowed < UNDETERMINED)].tolist():
            stray &= values != code
        if stray.any():
            raise InputError(
                f"'{name}' holds {values[stray][0]:g}, which is not one of its classes "
                f"({', '.join(map(str, allowed))}, or 255 for not determined). "
                "Translate the codes, or declare that value as fill."
            )
        attributes["flag_values"] = allowed.astype(np.uint8)
    return values.astype(np.uint8, copy=False)
