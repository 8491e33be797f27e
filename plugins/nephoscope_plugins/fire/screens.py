"""What hides or mimics a fire, judged pixel by pixel: cloud, water and sunlight.

`pixels` maps our variable names to arrays. The first numbers are from Giglio,
Descloitres, Justice and Kaufman (2003).
"""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.angles import DARK_ZENITH
from nephoscope.toolkit.arrays import Array, is_clear
from nephoscope.toolkit.planck import radiance, sunlight

Pixels = Mapping[str, Array]

CERTAIN_BY_DAY_K = 360.0
CERTAIN_BY_NIGHT_K = 320.0
"""Nothing but fire is this hot at 3.7 um."""

_COLD_CLOUD_K, _COOL_CLOUD_K = 265.0, 285.0
_BRIGHT, _FAIRLY_BRIGHT = 0.9, 0.7
_WATER_NIR, _WATER_SWIR = 0.15, 0.05
# From here on, a value without a source was chosen for Nephoscope.
# What is bright but warmer than this is sand.
_WARMEST_CLOUD_K = 300.0
# Droplets reflect the sun at 3.7 um by day, and emit poorly there by night.
_SUNLIT_CLOUD_DIFFERENCE_K, _LOW_CLOUD_DIFFERENCE_K = 20.0, -3.0


def first_of(pixels: Pixels, *names: str) -> Array:
    """The first of these channels that there is; else NaN, with which no comparison holds."""
    absent = np.broadcast_to(np.float32("nan"), pixels["bt_11"].shape)
    return next((pixels[name] for name in names if name in pixels), absent)


def is_cold(pixels: Pixels) -> Array:
    """Cold enough to be taken for cloud."""
    return np.asarray(np.fmin(pixels["bt_11"], first_of(pixels, "bt_12")) < _COLD_CLOUD_K)


def in_view(pixels: Pixels) -> Array:
    """Where the surface is seen: by `cloud_mask` if there is one, else by a coarse screen."""
    if "cloud_mask" in pixels:
        return is_clear(pixels["cloud_mask"])
    bt_11 = pixels["bt_11"]
    difference = pixels["bt_3_7"] - bt_11
    brightness = first_of(pixels, "refl_red", "refl_blue", "refl_nir") + first_of(
        pixels, "refl_nir", "refl_red", "refl_blue"
    )
    reflects = (brightness > _FAIRLY_BRIGHT) | (difference > _SUNLIT_CLOUD_DIFFERENCE_K)
    by_day = (reflects & (bt_11 < _COOL_CLOUD_K)) | (
        (brightness > _BRIGHT) & (bt_11 < _WARMEST_CLOUD_K)
    )
    day = pixels["solar_zenith"] < DARK_ZENITH
    low = (day & by_day) | (~day & (difference < _LOW_CLOUD_DIFFERENCE_K))
    return np.asarray(~(is_cold(pixels) | low))


def looks_like_water(pixels: Pixels) -> Array:
    """Lakes and rivers that the land mask lacks."""
    nir, red, swir = (first_of(pixels, name) for name in ("refl_nir", "refl_red", "refl_swir"))
    # A fresh burn is as dark as water at 0.86 um, but not at 1.6 um.
    wet = swir < _WATER_SWIR if "refl_swir" in pixels else nir < red
    return np.asarray(wet & (nir < _WATER_NIR))


def beyond_sunlight(pixels: Pixels, reflectance: float, wavenumber: float) -> Array:
    """Brighter at 3.7 um than a surface at bt_11 that reflects up to this much of the sun."""
    white = sunlight(wavenumber) * np.cos(np.radians(pixels["solar_zenith"]))
    emitted = radiance(pixels["bt_11"], wavenumber)
    most = emitted + reflectance * np.maximum(white - emitted, 0)
    return np.asarray(radiance(pixels["bt_3_7"], wavenumber) > most)
