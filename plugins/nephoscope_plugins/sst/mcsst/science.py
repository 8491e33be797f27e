"""Multi-channel sea surface temperature. Temperatures are in K and angles in degrees."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.split_window import could_be_clear
from nephoscope.toolkit.windows import box_mean
from nephoscope_plugins.sst.mcsst.coefficients import Coefficients, DualWindow, SplitWindow

ZERO_CELSIUS = 273.15


def split_window_sst(bt_11: Array, bt_12: Array, view_zenith: Array, terms: SplitWindow) -> Array:
    """The equation of every set but one."""
    slant = 1 / np.cos(np.radians(view_zenith)) - 1
    vapour = (terms.b + terms.c * slant) * (bt_11 - bt_12)
    return np.asarray(terms.a * bt_11 + vapour + (terms.e + ZERO_CELSIUS))


def dual_window_sst(bt_11: Array, bt_3_7: Array, terms: DualWindow) -> Array:
    """The paper's equation for NOAA-11 by night."""
    return np.asarray(bt_11 + terms.slope * (bt_3_7 - bt_11) + terms.offset)


def mcsst(
    images: Mapping[str, Array],
    open_sea: Array,
    terms: Coefficients,
    *,
    box_pixels: int,
    min_clear_pixels: int,
    min_temperature_k: float,
) -> Array:
    """SST from the means of the `open_sea` pixels in each box that pass the temperature screen.

    `images` holds bt_11, bt_12, and view_zenith or bt_3_7 as the equation needs. Only
    `open_sea` that has those values gets an SST, though it need not pass the screen itself.
    """
    second = images["bt_3_7" if isinstance(terms, DualWindow) else "bt_12"]
    colder = np.minimum(images["bt_11"], images["bt_12"])
    seen = open_sea & ~np.isnan(colder) & ~np.isnan(second)
    clear = seen & (colder >= min_temperature_k) & could_be_clear(images["bt_11"], images["bt_12"])
    bt_11, other = (
        box_mean(np.where(clear, image, np.nan), box_pixels, min_count=min_clear_pixels)
        for image in (images["bt_11"], second)
    )
    if isinstance(terms, DualWindow):
        return np.where(seen, dual_window_sst(bt_11, other, terms), np.nan)
    return np.where(seen, split_window_sst(bt_11, other, images["view_zenith"], terms), np.nan)
