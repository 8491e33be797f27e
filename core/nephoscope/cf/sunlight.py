"""What the attributes of a reflectance say of the sun's angle and distance."""

import re
from collections.abc import Mapping
from typing import Any

_ANGLE_APPLIED = "sun_zenith_angle_correction_applied"
_DISTANCE_APPLIED = "sun_earth_distance_correction_applied"
SUN_ATTRIBUTES = (
    "standard_name",
    "modifiers",
    "calibration",
    "reader",
    _ANGLE_APPLIED,
    _DISTANCE_APPLIED,
)
"""These must not outlive the correction, or it would be made again."""

# satpy's readers that do otherwise than their arrays say.
_WITHOUT_DISTANCE = ("ahi_", "ami_", "jami_", "mtsat2", "gms5")
_DIVIDED = ("msi_safe",)


def divided_by_sun(attributes: Mapping[str, Any]) -> bool | None:
    """Whether a reflectance says that it is divided by cos(solar zenith); None if it is silent."""
    modifiers = str(attributes.get("modifiers", ""))
    if re.search("sunz_corrected|effective_solar_pathlength_corrected", modifiers):
        return True
    if _ANGLE_APPLIED in attributes:
        return _is_true(attributes[_ANGLE_APPLIED])
    if re.search("(multiplied_by|product_of)_cosine", str(attributes.get("standard_name"))):
        return False
    if "modifiers" in attributes or str(attributes.get("calibration")).endswith("reflectance"):
        return str(attributes.get("reader")) in _DIVIDED
    return None


def lacks_sun_distance(attributes: Mapping[str, Any]) -> bool:
    if _DISTANCE_APPLIED in attributes:
        return not _is_true(attributes[_DISTANCE_APPLIED])
    return str(attributes.get("reader")).startswith(_WITHOUT_DISTANCE)


def _is_true(stated: object) -> bool:
    return str(stated).strip().lower() in ("true", "1", "yes")
