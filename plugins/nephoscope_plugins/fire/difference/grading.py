"""Lee, Suh and Lee's night-time rule, and our guard against cloud."""

import numpy as np
from scipy import ndimage

from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope_plugins.fire import screens
from nephoscope_plugins.fire.screens import Pixels

# From here on, a value without a source was chosen for Nephoscope.
# How far to look for clear ground, the difference under which it counts as such,
# and by how much a fire must outshine the warmest of it.
_WINDOW_PIXELS, _CLEAR_DIFFERENCE_K, _MARGIN_K = 21, 4.0, 2.0


def fire_grades(
    pixels: Pixels, night: Array, limits_k: tuple[float, ...], *, cloud_guard: bool = False
) -> Array:
    """How many of the rising limits bt_3_7 - bt_11 reaches; 255 by day and in cloud.

    `pixels` needs bt_3_7 and bt_11. Cloud is known from its cloud_mask or, failing that, from
    the guard, which needs solar_zenith and land.
    """
    difference = pixels["bt_3_7"] - pixels["bt_11"]
    grade = np.zeros(difference.shape, np.uint8)
    for limit in limits_k:
        grade += difference >= limit
    valid = night & ~np.isnan(difference)
    masked = "cloud_mask" in pixels
    seen = valid & screens.in_view(pixels) if masked or cloud_guard else valid
    if cloud_guard and not masked and grade.any():
        ground = seen & (grade == 0) & (difference < _CLEAR_DIFFERENCE_K)
        seen &= (grade == 0) | _outshines(pixels, ground)
        seen |= valid & (grade > 0) & (pixels["bt_3_7"] > screens.CERTAIN_BY_NIGHT_K)
    grade[~seen] = UNDETERMINED
    return grade


def _outshines(pixels: Pixels, ground: Array) -> Array:
    """Warmer at 3.7 um than all like ground nearby, which there must be.

    Thin cloud widens the difference by cooling 11 um, and fire by warming 3.7 um.
    """
    bt_3_7, warmer = pixels["bt_3_7"], np.zeros_like(ground)
    for surface in (pixels["land"] == 0, pixels["land"] == 1):
        warmest = np.where(ground & surface, bt_3_7, 0)
        ndimage.maximum_filter(warmest, _WINDOW_PIXELS, output=warmest)
        warmer |= surface & (warmest > 0) & (bt_3_7 - _MARGIN_K > warmest)
    return warmer
