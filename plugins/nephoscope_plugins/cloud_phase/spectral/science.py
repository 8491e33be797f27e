"""The signs of ice and of water, and their vote."""

from collections.abc import Iterator, Mapping

import numpy as np

from nephoscope.toolkit import planck
from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear, is_cloudy
from nephoscope.toolkit.split_window import cirrus_threshold

CLEAR, LIQUID, SUPERCOOLED, _, ICE = range(5)
_MELTING_K, _ALWAYS_ICE_K = 273.15, 233.15

# Each pair is the value that means water, and the value that means ice.
_TOP_K = (263.0, 243.0)  # NOAA's CLAVR-x
_DIFFERENCE_8_6_K = (-1.0, 0.5)  # MODIS, after Baum and others (2000)
# The rest were chosen for Nephoscope. The 0.2 at 3.7 um is CLAVR-x's.
_SPLIT_EXCESS_K = (-1.0, 1.0)
_REFLECTANCE_3_7 = (0.2, 0.0)
_NIGHT_DIFFERENCE_3_7_K = (-2.0, 4.0)
_RATIO_1_6 = (0.8, 0.5)
_REFLECTANCE_1_38 = (0.0, 0.04)
_DAY_ZENITH, _NIGHT_ZENITH, _BRIGHT, _USUAL_VIEW_ZENITH = 80.0, 90.0, 0.4, 45.0
_HIGH_GROUND_M = 1500


def cloud_phase(cloud_mask: Array, seen: Mapping[str, Array], ice_bias: float) -> Array:
    """`seen` has bt_11, solar_zenith, elevation and any other channels, under their usual names."""
    known = ~np.isnan(seen["bt_11"])
    cloud = is_cloudy(cloud_mask) & known
    seen = {name: values[cloud] for name, values in seen.items()}
    # Thin ice can look warm, but water cannot look cold.
    total = _vote(seen["bt_11"], _TOP_K, most=np.inf)
    for vote in spectral_votes(seen):
        total += np.where(np.isnan(vote), 0, vote + ice_bias)
    water = np.where(seen["bt_11"] < _MELTING_K, SUPERCOOLED, LIQUID)

    phase = np.where(is_clear(cloud_mask) & known, np.uint8(CLEAR), np.uint8(UNDETERMINED))
    phase[cloud] = np.where((total > 0) | (seen["bt_11"] < _ALWAYS_ICE_K), ICE, water)
    return phase


def spectral_votes(seen: Mapping[str, Array]) -> Iterator[Array]:
    """Positive for ice, negative for water, and NaN where a sign says nothing."""
    bt_11, sun = seen["bt_11"], seen["solar_zenith"]
    day, freezing = sun < _DAY_ZENITH, bt_11 < _MELTING_K
    if "bt_8_6" in seen:
        yield from 2 * [_vote(seen["bt_8_6"] - bt_11, _DIFFERENCE_8_6_K)]
    if "bt_12" in seen:
        view = np.abs(seen.get("view_zenith", np.full_like(bt_11, _USUAL_VIEW_ZENITH)))
        yield _vote(bt_11 - seen["bt_12"] - cirrus_threshold(bt_11, view), _SPLIT_EXCESS_K)
    if "bt_3_7" in seen:
        emitted = planck.radiance(bt_11, planck.WAVENUMBER_3_7)
        reflected = planck.reflectance_3_7(seen["bt_3_7"], emitted, np.cos(np.radians(sun)), 0)
        yield np.where(day & freezing, _vote(reflected, _REFLECTANCE_3_7), np.nan)
        at_night = _vote(seen["bt_3_7"] - bt_11, _NIGHT_DIFFERENCE_3_7_K)
        yield np.where(sun > _NIGHT_ZENITH, at_night, np.nan)
    if "refl_swir" in seen and "refl_nir" in seen:
        bright = np.where(day & freezing & (seen["refl_nir"] > _BRIGHT), seen["refl_nir"], np.nan)
        yield _vote(seen["refl_swir"] / bright, _RATIO_1_6)
    if "refl_cirrus" in seen:
        # Over high ground, too little vapour is left to hide low cloud.
        lowland = seen["elevation"] < _HIGH_GROUND_M
        yield np.where(lowland, _vote(seen["refl_cirrus"], _REFLECTANCE_1_38), np.nan)


def _vote(values: Array, ends: tuple[float, float], most: float = 1) -> Array:
    water, ice = ends
    return np.asarray(np.clip((2 * values - (water + ice)) / (ice - water), -1, most))
