"""Lists of names on which several plugins must agree. Importing this costs nothing."""

from nephoscope.platforms import platform_key
from nephoscope.surface import AIR_REACH_KM, REACH_KM, WEATHER
from nephoscope.variables import GEOMETRY

__all__ = [
    "AIR_REACH_KM",
    "CLOUD_AMOUNT_FLAGS",
    "CLOUD_FRACTION_FLAGS",
    "GEOMETRY",
    "REACH_KM",
    "SUN_AND_VIEW",
    "WEATHER",
    "platform_key",
]

SUN_AND_VIEW = ("solar_zenith", "solar_azimuth", "view_zenith", "view_azimuth")
"""In the order that `angles.glint_angle` takes them."""

CLOUD_AMOUNT_FLAGS = (
    "good",
    "space",
    "mostly_probable_cloud_or_mask_cannot_see_low_cloud",
    "incomplete_window",
    "emissivity_missing",
    "failed",
    "glint_or_twilight",
)
CLOUD_FRACTION_FLAGS = tuple(flag for flag in CLOUD_AMOUNT_FLAGS if flag != "emissivity_missing")
"""Both are numbered as in the quality table of the GK-2A cloud amount document."""
