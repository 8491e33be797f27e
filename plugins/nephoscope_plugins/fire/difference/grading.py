"""Lee, Suh and Lee's night-time rule, and our guard against cloud."""

import numpy as np
from scipy import ndimage

from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope_plugins.fire import screens
from nephoscope_plugins.fire.damage import sound_bt_3_7
from nephoscope_plugins.fire.screens import Pixels

# From here on, a value without a source was chosen for Nephoscope.
# The difference under which ground counts as clear,
# and by how much a fire must outshine the warmest of it.
_CLEAR_DIFFERENCE_K, _MARGIN_K = 4.0, 2.0


def fire_grades(
    pixels: Pixels, night: Array, limits_k: tuple[float, ...], *, guard_pixels: int = 0
) -> Array:
    """How many of the rising limits bt_3_7 - bt_11 reaches; 255 by day and in cloud.

    `pixels` needs bt_3_7 and bt_11. Cloud is known from its cloud_mask or, failing that, from
    the guard, which looks `guard_pixels` far and needs solar_zenith and land.
    """
    pixels = {**pixels, "bt_3_7": sound_bt_3_7(pixels["bt_3_7"], pixels["bt_11"])}
    difference = pixels["bt_3_7"] - pixels["bt_11"]
    grade = np.zeros(difference.shape, np.uint8)
    for limit in limits_k:
        grade += difference >= limit
    valid = night & ~np.isnan(difference)
    masked = "cloud_mask" in pixels
    seen = valid & screens.in_view(pixels) if masked or guard_pixels else valid
    if guard_pixels and not masked and grade.any():
        ground = seen & (grade == 0) & (difference < _CLEAR_DIFFERENCE_K)
        seen &= (grade == 0) | _outshines(pixels, ground, guard_pixels)
        seen |= valid & (grade > 0) & (pixels["bt_3_7"] > screens.CERTAIN_BY_NIGHT_K)
    grade[~seen] = UNDETERMINED
    return grade


def _outshines(pixels: Pixels, ground: Array, reach: int) -> Array:
    """Warmer at 3.7 um than all like ground nearby, which there must be.

    Thin cloud widens the difference by cooling 11 um, and fire by warming 3.7 um.
    """
    bt_3_7, warmer = pixels["bt_3_7"], np.zeros_like(ground)
    for surface in (pixels["land"] == 0, pixels["land"] == 1):
        warmest = np.where(ground & surface, bt_3_7, 0)
        ndimage.maximum_filter(warmest, 2 * reach + 1, output=warmest)
        warmer |= surface & (warmest > 0) & (bt_3_7 - _MARGIN_K > warmest)
    return warmer
