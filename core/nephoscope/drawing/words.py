"""The names and units of a file, as people write them."""

import re
from collections.abc import Mapping
from typing import Any

from nephoscope.variables import OF_CLOUD_ALONE

_UNITS = {"1": "", "km2": "km²", "m2": "m²", "W m-2": "W/m²", "m s-1": "m/s", "degree": "°"}
_UNITS |= {"degrees_north": "°N", "degrees_east": "°E", "um": "µm"}


def units_of(attributes: Mapping[str, Any]) -> str:
    units = str(attributes.get("units", ""))
    return _UNITS.get(units, units)


def meanings_of(attributes: Mapping[str, Any], codes: list[int]) -> tuple[str, ...]:
    """The words for each class or flag, or its number if the file has none."""
    words = str(attributes.get("flag_meanings", "")).split()
    return tuple(map(_spelt_out, words) if len(words) == len(codes) else map(str, codes))


def no_value_in(name: str, *, has_classes: bool) -> str:
    """What a legend calls the pixels without a value."""
    if has_classes:
        return "not determined"
    return "no cloud, or unknown" if name in OF_CLOUD_ALONE else "unknown"


def _spelt_out(word: str) -> str:
    # Only the vocabulary's wavelengths: elsewhere two numbers may be a range.
    wavelength = r"(?<![^_])(1_38|2_2|3_7|6_2|6_9|7_3|8_6|9_6|13_3)(_um)?(?![^_])"
    return re.sub(wavelength, lambda found: f"at {found[1].replace('_', '.')} µm", word).replace(
        "_", " "
    )
