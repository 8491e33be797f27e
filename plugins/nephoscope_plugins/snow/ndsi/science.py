"""The normalized difference snow index, and the rule that makes a snow map of it."""

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear

# From here on, a value without a source was chosen for Nephoscope.
# Soil and leaves are brighter at 1.6 um than in the visible by more than this; cloud is not.
_LEAST_CLOUD_NDSI = -0.1


def snow_index(visible: Array, refl_swir: Array) -> Array:
    """From -1 to 1; NaN where both are black. Noise below 0 counts as 0."""
    visible, refl_swir = np.maximum(visible, 0), np.maximum(refl_swir, 0)
    total = visible + refl_swir
    return np.asarray((visible - refl_swir) / np.where(total > 0, total, np.nan))


def snow_cover(
    visible: Array,
    refl_swir: Array,
    land: Array,
    refl_nir: Array | None = None,
    bt_11: Array | None = None,
    cloud_mask: Array | None = None,
    *,
    min_ndsi: float,
    min_visible: float,
    min_nir: float,
    warmest_k: float,
    ice_cloud_k: float,
    cloud_swir: float,
) -> tuple[Array, Array]:
    """The map (0 no, 1 snow, 255 not determined), and the index, which is NaN where that is 255."""
    ndsi = snow_index(visible, refl_swir)
    snow = (ndsi >= min_ndsi) & (visible > min_visible) & (land == 1)
    unscreened = np.zeros(snow.shape, bool)
    if refl_nir is not None:
        snow &= ~(refl_nir <= min_nir)
        unscreened |= np.isnan(refl_nir)
    if bt_11 is not None:
        snow &= ~(bt_11 >= warmest_k)
        unscreened |= np.isnan(bt_11)

    hidden = np.isnan(visible) | np.isnan(refl_swir) | (land == UNDETERMINED) | (snow & unscreened)
    if cloud_mask is not None:
        hidden |= ~is_clear(cloud_mask)
    else:
        hidden |= (refl_swir > cloud_swir) & (ndsi > _LEAST_CLOUD_NDSI)
        if bt_11 is not None:
            hidden |= bt_11 < ice_cloud_k
    ndsi[hidden] = np.nan
    return np.where(hidden, np.uint8(UNDETERMINED), snow), ndsi
