"""Pixels whose 3.7 um value is a fault of the instrument."""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.damage import corrupt_lines
from nephoscope_plugins.fire.screens import CERTAIN_BY_DAY_K

# All values were chosen for Nephoscope. A smaller jump cannot pass for a fire.
_JUMP_K = 4.0
# No ground is this much colder at 3.7 um than at 11 um, and ground this hot is not colder at all.
_FOLDED_DIFFERENCE_K, _HOT_K = -12.0, 325.0


def sound_bt_3_7(bt_3_7: Array, bt_11: Array) -> Array:
    """NaN in corrupt lines of either channel, and where a saturated value folded over to cold."""
    difference = bt_3_7 - bt_11
    folded = (difference < _FOLDED_DIFFERENCE_K) | ((difference < 0) & (bt_11 > _HOT_K))
    folded &= bt_3_7 <= CERTAIN_BY_DAY_K
    damaged = folded | corrupt_lines(bt_3_7, _JUMP_K) | corrupt_lines(difference, _JUMP_K)
    return np.where(damaged, np.nan, bt_3_7) if damaged.any() else bt_3_7
