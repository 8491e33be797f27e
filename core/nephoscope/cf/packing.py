"""From stored numbers to values: fill, valid range, sign, scale and offset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.errors import InputError

# A product has a few codes outside its valid range; with more than this, on most of
# its pixels, those are data.
_MOST_CODES = 16
# Packed data leaves at most this many of a type's top numbers for such codes.
_SPARE_CODES = 6


def numbers(attributes: Mapping[str, Any], key: str) -> Array:
    """An attribute as a 1-D array, even if written as text. Empty if absent or not numbers."""
    stated = np.atleast_1d(attributes.get(key, ()))
    if stated.dtype.kind in "biuf":
        return stated
    words = " ".join(map(str, stated)).replace(",", " ").split()
    try:
        return np.array([float(word.rstrip("fbs")) for word in words])
    except ValueError:
        return np.empty(0)


def unpack(
    stored: Array,
    attributes: Mapping[str, Any],
    fill: Sequence[float],
    dtype: type[np.floating],
    plausible: tuple[float, float] | None = None,
) -> Array:
    """Values with NaN where the attributes, or `fill`, say that the stored number is none.

    `plausible` is what the values can be, by which a valid range is known to be left over.
    """
    written = stored.dtype
    if written.kind == "i" and str(attributes.get("_Unsigned")).lower() == "true":
        stored = stored.view(written.str.replace("i", "u"))

    def as_stored(stated: Array) -> Array:
        if stored.dtype != written:
            return np.where(stated < 0, stated + 2.0 ** (8 * written.itemsize), stated)
        with np.errstate(over="ignore"):
            return stated.astype(written) if written.kind == "f" else stated

    values = stored.astype(dtype)
    scale, offset = _factor(attributes, "scale_factor", 1), _factor(attributes, "add_offset", 0)
    if packed := (scale, offset) != (1, 0):
        values = np.asarray(values * dtype(scale) + dtype(offset))
    for marks in (numbers(attributes, "_FillValue"), numbers(attributes, "missing_value"), fill):
        for mark in as_stored(np.asarray(marks)):
            values[stored == mark] = np.nan

    low, high = _limits(attributes)
    beyond = np.zeros(values.shape, bool)
    for limit, past in ((low, np.less), (high, np.greater)):
        # CF wants limits in the stored type. Real limits on packed integers are in real units.
        if limit.size and packed and limit.dtype.kind == "f" and written.kind != "f":
            slack = abs(scale) / 2 * (-1 if past is np.less else 1)
            beyond |= past(values, limit[0] + slack)
        elif limit.size:
            beyond |= past(stored, as_stored(limit)[0])
    if written.kind == "f" and not packed and _is_left_over(low, high, plausible):
        least, most = plausible or (-np.inf, np.inf)
        beyond &= (values < least) | (values > most)
    elif beyond.any():
        _doubt_range(values, beyond, [*low.tolist(), *high.tolist()])
    values[beyond] = np.nan
    return values


def with_decoded_range(
    attributes: Mapping[str, Any], encoding: Mapping[str, Any]
) -> dict[str, Any]:
    """The attributes of an array that xarray unpacked, with its valid range unpacked too."""
    low, high = _limits(attributes)
    scale, offset = _factor(encoding, "scale_factor", 1), _factor(encoding, "add_offset", 0)
    if (scale, offset) == (1, 0) or "f" in {
        limit.dtype.kind for limit in (low, high) if limit.size
    }:
        return dict(attributes)
    if str(encoding.get("_Unsigned")).lower() == "true":
        low, high = (a.astype(f"u{a.itemsize}") if a.size else a for a in (low, high))
    ends = np.array([[*(low - 0.5), -np.inf][0], [*(high + 0.5), np.inf][0]])
    return {**attributes, "valid_range": np.sort(ends * scale + offset)}


def _limits(attributes: Mapping[str, Any]) -> tuple[Array, Array]:
    both = numbers(attributes, "valid_range")
    if both.size == 2:
        return both[:1], both[1:]
    return numbers(attributes, "valid_min")[:1], numbers(attributes, "valid_max")[:1]


def _is_left_over(low: Array, high: Array, plausible: tuple[float, float] | None) -> bool:
    """Whether the limits on real numbers are those of the integers that they were unpacked from."""
    stated = [limit for limit in (low, high) if limit.size]
    if not stated or any(limit[0] % 1 for limit in stated if np.isfinite(limit[0])):
        return False
    whole = all(limit.dtype.kind in "iu" for limit in stated)
    # Some converters make the limits real too, and GDAL makes them text.
    if high.size and any(0 < 2**bits - float(high[0]) <= _SPARE_CODES for bits in range(7, 17)):
        return whole or (plausible is not None and (not low.size or low[0] <= 1))
    if plausible is None:
        return whole and stated[0].itemsize <= 2
    return whole and not all(plausible[0] <= limit[0] <= plausible[1] for limit in stated)


def _doubt_range(values: Array, beyond: Array, limits: list[float]) -> None:
    known = ~np.isnan(values)
    lost = values[beyond & known]
    if lost.size > known.sum() / 2 and np.unique(lost).size > _MOST_CODES:
        raise InputError(
            f"its valid_range (or valid_min or valid_max) of {limits} leaves out {lost.size} of "
            f"{known.sum()} pixels, with values from {lost.min():g} to {lost.max():g}. It is "
            "probably left over from other units or another packing. Remove that attribute."
        )


def _factor(attributes: Mapping[str, Any], key: str, default: float) -> float:
    stated = numbers(attributes, key)
    if key in attributes and (stated.size != 1 or not np.isfinite(stated[0])):
        raise InputError(
            f"its {key} is {attributes[key]!r}, which is not one number. State the scale and "
            "offset in the reader's options."
        )
    return float(stated[0]) if stated.size else default
