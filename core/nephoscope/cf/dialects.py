"""Fill values, scales and units that a file states under other names than CF's."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.cf.packing import numbers
from nephoscope.errors import InputError
from nephoscope.variables import VARIABLES

# Names in lower case, without punctuation.
_FILL = re.compile(
    r"(specialvalue|gdal)?nodata(val|value)?s?|fill(val|value)?s?|missing(data)?values?"
    r"|missingdata|badvalue(scaled)?|dataignorevalue"
)
_SCALE = re.compile(r"(data)?scal(es?|ing)(factor)?|slope|gain|multiplier")
_OFFSET = re.compile(r"(add|data|scale|scaling)?offsets?|intercept")
# Sentinel-2: reflectance = (stored + offset) / quantification value, and 0 is no data.
_DIVISOR, _SHIFT = re.compile(r"(boa)?quantificationvalue"), re.compile(r"(radio|boa)addoffset")
_UNITS = re.compile(r"units?")
# satpy's tags and rasterio's attributes, which mean stored x scale + offset. Other names may
# mean a division, or an offset that is subtracted first.
_LINEAR_PAIRS = (("scale", "offset"), ("scales", "offsets"))
_CF = ("scale_factor", "add_offset", "_FillValue", "missing_value", "units")
_OF_FILE = " of the file"


def inherited(file_attributes: Mapping[str, Any]) -> dict[str, Any]:
    """What a whole file says of its packing, to be put among the attributes of its images."""
    kinds = (_FILL, _SCALE, _OFFSET, _DIVISOR, _SHIFT)
    return {
        k + _OF_FILE: file_attributes[k] for kind in kinds for k in _keys(file_attributes, kind)
    }


def in_cf_terms(
    name: str,
    stored: Array,
    attributes: Mapping[str, Any],
    scale: float | None = None,
    offset: float | None = None,
) -> dict[str, Any]:
    """The attributes of the image `name` under CF's names. A user's `scale` and `offset` go first.

    Raises InputError if the file states a scale or an offset whose meaning is not certain.
    """
    fills, scales, offsets, divisors, shifts, units = (
        [key for key in _keys(attributes, kind) if key not in _CF]
        for kind in (_FILL, _SCALE, _OFFSET, _DIVISOR, _SHIFT, _UNITS)
    )
    foreign = {*fills, *scales, *offsets, *divisors, *shifts, *units}
    found = {key: value for key, value in attributes.items() if key not in foreign}
    if units:
        found.setdefault("units", attributes[units[0]])
    marks = [numbers(attributes, key) for key in fills]
    if name in VARIABLES and VARIABLES[name].classes:
        scales, offsets = [], []
    if not name.startswith("refl_"):
        divisors, shifts = [], []
    is_pair = any(
        {*map(_plain, scales)} == {one} and {*map(_plain, offsets)} == {other}
        for one, other in _LINEAR_PAIRS
    )

    def is_open(cf_name: str, given: float | None, neutral: float) -> bool:
        return given is None and (numbers(attributes, cf_name) == neutral).all().item()

    def stated(keys: list[str], neutral: float, *, is_known: bool) -> float:
        values = np.unique([value for key in keys for value in numbers(attributes, key)])
        if (values == neutral).all():
            return neutral
        # On numbers that are no longer whole, it may have been applied already.
        if is_known and values.size == 1 and np.isfinite(values[0]) and _are_whole(stored):
            return float(values[0])
        told = ", ".join(f"{key} = {attributes[key]}" for key in keys)
        raise InputError(
            f"it states {told}, and it is not certain how or whether to apply that. Give `scale` "
            "and `offset` in the reader's options (value = stored x scale + offset; 1 and 0 if the "
            "numbers are values already), or remove that attribute."
        )

    if is_open("scale_factor", scale, 1):
        divisor = stated(divisors, 1, is_known=not scales) or 1
        factor = stated(scales, 1, is_known=is_pair) / divisor
        scale = None if factor == 1 else factor
    if scale is not None:
        found["scale_factor"] = scale
    if is_open("add_offset", offset, 0):
        if shift := stated(shifts, 0, is_known="scale_factor" in found):
            offset = shift * float(numbers(found, "scale_factor")[0])
            marks.append(np.zeros(1, int))
        else:
            offset = stated(offsets, 0, is_known=is_pair) or None
    if offset is not None:
        found["add_offset"] = offset
    if marks:
        found["missing_value"] = np.concatenate([numbers(attributes, "missing_value"), *marks])
    return found


def with_decoded_fill(
    values: Array, attributes: Mapping[str, Any], packing: Mapping[str, Any]
) -> Array:
    """Values that xarray has unpacked, with NaN for the fill values that it does not know."""
    scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)
    for key in _keys(attributes, _FILL):
        for mark in numbers(attributes, key):
            is_fill = np.abs(values - (float(mark) * scale + offset)) < abs(scale) / 2
            values = np.where(is_fill, np.nan, values)
    return values


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key.removesuffix(_OF_FILE).lower())


def _keys(attributes: Mapping[str, Any], kind: re.Pattern[str]) -> list[str]:
    return [key for key in attributes if kind.fullmatch(_plain(str(key)))]


def _are_whole(stored: Array) -> bool:
    return stored.dtype.kind != "f" or not (stored[np.isfinite(stored)] % 1).any()
