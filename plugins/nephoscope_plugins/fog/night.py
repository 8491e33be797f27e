"""The two-channel test for water cloud at night."""

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear, is_cloudy
from nephoscope.toolkit.windows import box_mean
from nephoscope_plugins.fog import CLEAR, FOG_OR_STRATUS, OTHER_CLOUD

# From here on, a value without a source was chosen for Nephoscope.
# By Planck's law, 0.1 K of noise at 3.7 um and 300 K is 0.5 K here and 1.5 K at 240 K.
_NOISY_BELOW_K = 260.0


def night_classes(
    bt_3_7: Array,
    bt_11: Array,
    night: Array,
    cloud_mask: Array | None = None,
    *,
    threshold_k: float = -2.0,
    min_top_k: float = 240.0,
    min_clear_k: float = 265.0,
    thin_cloud_k: float = 4.0,
) -> Array:
    """The classes of `fog`. Where noise could pass the test, the 3 x 3 mean must pass it too."""
    difference = np.where(night, bt_3_7 - bt_11, np.nan)
    icy, passes = bt_11 < min_top_k, difference < threshold_k
    # At night thick cloud looks like cold ground, to a mask as well.
    clear = (bt_11 > min_clear_k) & ~icy & ~passes
    if cloud_mask is None:
        cloudy = icy | (difference > thin_cloud_k)
    else:
        cloudy = is_cloudy(cloud_mask)
        clear &= is_clear(cloud_mask)
    classes = np.full(bt_11.shape, UNDETERMINED, np.uint8)
    classes[clear] = CLEAR
    classes[cloudy] = OTHER_CLOUD
    credible = (bt_11 >= _NOISY_BELOW_K) | (box_mean(difference, 3) < threshold_k)
    classes[passes & credible & ~icy] = FOG_OR_STRATUS
    classes[np.isnan(difference)] = UNDETERMINED
    return classes
