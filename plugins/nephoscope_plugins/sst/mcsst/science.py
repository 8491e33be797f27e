"""Multi-channel sea surface temperature. Temperatures are in K and angles in degrees."""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.split_window import could_be_clear
from nephoscope.toolkit.windows import box_mean
from nephoscope_plugins.sst.mcsst.coefficients import DualWindow, SplitWindow

ZERO_CELSIUS = 273.15


def split_window_sst(bt_11: Array, bt_12: Array, view_zenith: Array, terms: SplitWindow) -> Array:
    """The equation of every set but one."""
    slant = 1 / np.cos(np.radians(view_zenith)) - 1
    vapour = (terms.b + terms.c * slant) * (bt_11 - bt_12)
    return np.asarray(terms.a * bt_11 + vapour + (terms.e + ZERO_CELSIUS))


def dual_window_sst(bt_11: Array, bt_3_7: Array, terms: DualWindow) -> Array:
    """The paper's equation for NOAA-11 by night."""
    return np.asarray(bt_11 + terms.slope * (bt_3_7 - bt_11) + terms.offset)


def clear_means(
    bt_11: Array,
    bt_12: Array,
    second: Array,
    open_sea: Array,
    box_pixels: int,
    min_clear_pixels: int,
    min_temperature_k: float,
) -> tuple[Array, Array]:
    """The box means of bt_11 and of a `second` channel, over the sea that passes the screen.

    Only `open_sea` that has all three values gets a mean, though it need not pass the screen.
    """
    colder = np.minimum(bt_11, bt_12)
    seen = open_sea & ~np.isnan(colder) & ~np.isnan(second)
    clear = seen & (colder >= min_temperature_k) & could_be_clear(bt_11, bt_12)

    def mean(image: Array) -> Array:
        means = box_mean(np.where(clear, image, np.nan), box_pixels, min_count=min_clear_pixels)
        return np.where(seen, means, np.nan)

    return mean(bt_11), mean(second)
