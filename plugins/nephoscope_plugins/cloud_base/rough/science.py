"""A cloud's base, from its top and its optical depth."""

import numpy as np

from nephoscope.toolkit.arrays import Array, is_cloudy

_WARM_K, _COLD_K = 275.0, 245.0
# Chosen for Nephoscope.
_OPAQUE, _USUAL_DEPTH, _LEAST_DEPTH, _LEAST_KM = 0.8, 10.0, 0.1, 0.05
_DEEP_DEPTHS, _DEEP_BASE_M = (23.0, 60.0), 1000.0


def base_height(
    cloud_mask: Array,
    cloud_top_height: Array,
    cloud_top_temperature: Array,
    elevation: Array,
    cloud_optical_depth: Array | float = np.nan,
    cloud_emissivity: Array | float = 1.0,
) -> Array:
    """In m above sea level, from the ground to the top."""
    top, kelvin = cloud_top_height, cloud_top_temperature
    coldness = np.clip((_WARM_K - kelvin) / (_WARM_K - _COLD_K), 0, 1)
    if_thin = -2 * np.log1p(-np.minimum(cloud_emissivity, _OPAQUE))
    if_opaque = np.where(coldness < 1, np.float32(_USUAL_DEPTH), np.float32("nan"))
    guess = np.where(np.less(cloud_emissivity, _OPAQUE), if_thin, if_opaque)
    depth = np.where(np.isnan(cloud_optical_depth), guess, cloud_optical_depth).clip(_LEAST_DEPTH)

    warm_km = 0.085 * np.sqrt(depth)
    cold_km = 7.2 - 0.024 * np.minimum(kelvin, _COLD_K) + 0.95 * np.log(depth)
    base = top - 1000 * np.maximum(warm_km + coldness * (cold_km - warm_km), _LEAST_KM)

    deep = coldness * np.clip((depth - _DEEP_DEPTHS[0]) / (_DEEP_DEPTHS[1] - _DEEP_DEPTHS[0]), 0, 1)
    base -= deep * np.maximum(base - elevation - _DEEP_BASE_M, 0)
    base = np.minimum(np.maximum(base, elevation), top).clip(0)
    return np.where(is_cloudy(cloud_mask), base, np.nan)
