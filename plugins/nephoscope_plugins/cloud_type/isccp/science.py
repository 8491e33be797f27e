"""ISCCP's table of cloud types."""

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear, is_cloudy

GOOD, WITHOUT_DEPTH, DOUBTFUL_DEPTH = np.arange(3, dtype=np.uint8)
_PRESSURES_HPA, _DEPTHS = (680, 440), (3.6, 23)
_OPAQUE = 0.8  # NOAA's CLAVR-x
_DEEP_K = 215  # Chosen for Nephoscope.
# The flags of the optical depth that leave its column in doubt: slant light, and snow.
_SLANT, _SNOW = 2, 4


def cloud_types(
    cloud_mask: Array,
    cloud_top_pressure: Array,
    cloud_optical_depth: Array | float = np.nan,
    cloud_optical_depth_quality: Array | int = 0,
    cloud_emissivity: Array | float = 1.0,
    cloud_top_temperature: Array | float = np.nan,
) -> tuple[Array, Array]:
    """The type and its quality."""
    layer = sum((cloud_top_pressure < limit).astype(np.uint8) for limit in _PRESSURES_HPA)
    by_day = sum(np.greater_equal(cloud_optical_depth, limit).astype("u1") for limit in _DEPTHS)

    opaque = np.greater_equal(cloud_emissivity, _OPAQUE)
    by_night = opaque * (np.uint8(1) + np.less(cloud_top_temperature, _DEEP_K))

    dark = np.isnan(cloud_optical_depth)
    kind = 1 + 3 * layer + np.where(dark, by_night, by_day)
    doubtful = (cloud_optical_depth_quality == _SLANT) | (cloud_optical_depth_quality == _SNOW)
    quality = np.where(dark, WITHOUT_DEPTH, np.where(doubtful, DOUBTFUL_DEPTH, GOOD))
    cloud = is_cloudy(cloud_mask) & ~np.isnan(cloud_top_pressure)
    otherwise = np.where(is_clear(cloud_mask), np.uint8(0), np.uint8(UNDETERMINED))
    return np.where(cloud, kind, otherwise), np.where(cloud, quality, otherwise)
