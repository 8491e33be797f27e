"""Sorting the sea into clear, low cloud and other cloud, before any texture is looked at."""

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear, is_cloudy
from nephoscope.toolkit.windows import box_count
from nephoscope_plugins.fog import CLEAR, FOG_OR_STRATUS, OTHER_CLOUD
from nephoscope_plugins.fog.clear_sea import (
    COLDEST_SEA_K,
    CONTRAST_K,
    FRONT_K,
    UNIFORM_K,
    ClearSea,
    Sea,
)

# From here on, a value without a source was chosen for Nephoscope.
# How far clear sea strays from its local mean, in bt_11 and in D.
_STRAY_BT_11_K, _STRAY_DIFFERENCE_K = 2.0, 3.0


def sort_pixels(
    sea: Sea,
    clear: ClearSea,
    *,
    low_cloud_hpa: float = 680.0,
    low_cloud_difference_k: float = 8.0,
    low_cloud_depth_k: float = 22.0,
) -> Array:
    """The classes of `fog`, with all low cloud still "fog or stratus"."""
    # With no clear sea, it is at least as warm as its freezing point, and its D about 0.
    warmth = sea.bt_11 - (COLDEST_SEA_K if clear.bt_11 is None else clear.bt_11)
    shallow = warmth > -low_cloud_depth_k
    excess = sea.difference
    if excess is not None and clear.difference is not None:
        excess = excess - clear.difference

    cloudless, cloudy = _sky(sea, clear, warmth, excess)
    classes = np.full(warmth.shape, UNDETERMINED, np.uint8)
    classes[cloudless] = CLEAR
    classes[cloudy | ~shallow] = OTHER_CLOUD

    if excess is None:
        low = cloudy & shallow
    else:
        low = (excess >= low_cloud_difference_k) & shallow
        # Glint and warm shores raise D too, but do not cool bt_11.
        doubtful = low & (sea.shore | sea.glint) & (warmth > -CONTRAST_K)
        if sea.cloud_mask is None:
            classes[doubtful] = UNDETERMINED
        else:
            doubtful &= cloudless
            if clear.bt_11 is None:
                # The mask and D disagree, and there is nothing to settle it.
                doubtful = low & cloudless
                classes[doubtful] = UNDETERMINED
        low &= ~doubtful

    if (pressure := sea.cloud_top_pressure) is not None:
        classes[low | cloudy] = UNDETERMINED
        classes[pressure < low_cloud_hpa] = OTHER_CLOUD
        low = (pressure >= low_cloud_hpa) & (low | ~cloudless | (sea.cloud_mask is None))
    classes[low] = FOG_OR_STRATUS

    if clear.bt_11 is not None and (excess is None or pressure is not None):
        # Clear sea that was called cloud is smooth and low, and would pass every test for fog.
        sealike = (abs(sea.boxes.mean - clear.bt_11) < UNIFORM_K) & (
            sea.boxes.deviation < UNIFORM_K
        )
        if excess is not None:
            sealike &= excess < _STRAY_DIFFERENCE_K
            # Its rim has cloud in the box, and would add smooth, warm cells to that cloud's area.
            rim = (abs(warmth) < UNIFORM_K) & (excess < _STRAY_DIFFERENCE_K)
            sealike |= rim & (box_count(sealike, 3) > 0)
        classes[low & sealike] = UNDETERMINED
    classes[~sea.seen] = UNDETERMINED
    return classes


def _sky(sea: Sea, clear: ClearSea, warmth: Array, excess: Array | None) -> tuple[Array, Array]:
    """Where the sky is clear and where it is cloudy, by the mask or else by the channels."""
    if sea.cloud_mask is not None:
        return is_clear(sea.cloud_mask), is_cloudy(sea.cloud_mask)
    if clear.bt_11 is None:
        return np.zeros_like(sea.seen), sea.seen
    if excess is None:
        return warmth >= -CONTRAST_K, warmth < -CONTRAST_K
    cloudless = (warmth > -_STRAY_BT_11_K) & (excess < _STRAY_DIFFERENCE_K)
    cloudless |= clear.pixels & (warmth > -FRONT_K)
    unclear = (sea.shore | sea.glint) & (warmth > -_STRAY_BT_11_K)
    return cloudless, ~cloudless & ~unclear
