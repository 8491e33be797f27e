"""Which pixels a quality flag rules out, by the meanings that it states."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.cf.packing import numbers

# A pixel that is only degraded, suspect or saturated is data.
_UNUSABLE = re.compile(
    r"(invalid|bad|unusable|rejected|corrupt(ed)?)(_.*)?"
    r"|(no_?(value|data|retrieval)|missing|fill|space|off_(earth|disk)|error|fail(ed|ure)?"
    r"|not_(processed|usable|valid)|unprocessed|do_not_use|out(side)?_(of_)?scan(_area)?"
    r"|focal_plane_temperature_threshold_exceeded)"
    r"(_(pixel|qf|data|value|quality|flag)s?)*(_due_to_.*)?"
)
_FLAG = r"(qc|qa|dqf|qual|quality|flags?|(qc|quality)_(flags?|level))"


def stated_flags(attributes: Mapping[str, Any]) -> list[tuple[int, int, str]]:
    """The mask (-1 for all bits), value and meaning of each flag; none if they do not pair up."""
    stated = attributes.get("flag_meanings", "")
    words = stated.replace(",", " ").split() if isinstance(stated, str) else list(stated)
    values, masks = (numbers(attributes, key).tolist() for key in ("flag_values", "flag_masks"))
    values, masks = values or masks, masks or [-1] * len(values)
    if not len(words) == len(values) == len(masks):
        return []
    return [
        (int(mask), int(value), re.sub(r"\W+", "_", str(word).lower()))
        for mask, value, word in zip(masks, values, words, strict=True)
    ]


def quality_flags(
    target: str, name: str, variables: Mapping[str, Mapping[str, Any]]
) -> dict[str, Mapping[str, Any]]:
    """The flags on the image `name`, read as `target`, with their attributes for `ruled_out`.

    They are those in its ancillary_variables, those named after it or for the whole file, and for a
    sea temperature GHRSST's quality_level. `variables` has the attributes of all on the same grid.
    """
    linked = str(variables[name].get("ancillary_variables", "")).split()
    own = re.escape(name.lower())
    usual = rf"{own}_{_FLAG}|{_FLAG}_{own}|dqf|quality_flags?"
    found = {
        other: attributes
        for other, attributes in variables.items()
        if other in linked or (other != name and re.fullmatch(usual, other.lower()))
    }
    if "quality_level" in variables and (target == "sst" or name == "sea_surface_temperature"):
        found["quality_level"] = _ghrsst_levels(variables["quality_level"])
    return {other: attributes for other, attributes in found.items() if stated_flags(attributes)}


def _ghrsst_levels(attributes: Mapping[str, Any]) -> Mapping[str, Any]:
    """In GHRSST, 0 is no data and 1 is bad data. Some producers call a higher level cloudy."""
    meanings = {value: meaning for _, value, meaning in stated_flags(attributes)}
    if re.search("best|good|excellent", meanings.get(0, "")):
        return attributes
    bad = {0, 1} | {
        v for v, word in meanings.items() if word == "cloudy" or _UNUSABLE.fullmatch(word)
    }
    return {"flag_values": sorted(bad), "flag_meanings": ["bad"] * len(bad)}


def ruled_out(flags: Array, attributes: Mapping[str, Any]) -> Array:
    """True where a flag's stated meaning is that the pixel has no usable value."""
    codes = np.nan_to_num(flags).astype(np.int64) if flags.dtype.kind != "i" else flags
    found = np.zeros(flags.shape, bool)
    for mask, value, meaning in stated_flags(attributes):
        if _UNUSABLE.fullmatch(meaning):
            found |= (flags if mask == -1 else codes & np.int64(mask)) == value
    return found
