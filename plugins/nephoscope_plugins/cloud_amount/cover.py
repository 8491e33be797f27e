"""Cloud fraction and the three cloud amounts, with their quality flags, on NumPy arrays.

Sections and equations are those of KMA's GK-2A Cloud Amount Algorithm Theoretical Basis Document.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.cloud_amount import flags
from nephoscope_plugins.cloud_amount.sums import window_sum

_PROBABLY_CLOUDY, _CLOUDY = 2, 3
# So that the error of a sum leaves no clear sky above 0, and no overcast one below 1.
_DECIMALS = 6


class Sky(NamedTuple):
    """What every method starts from. The arrays have one shape."""

    cloud_mask: Array
    """uint8: 0 and 1 clear, 2 probably cloudy, 3 cloudy, anything else undetermined."""
    on_earth: Array | None = None
    poor_light: Array | None = None
    """True in sun glint and twilight."""
    count_probable: bool = True

    @property
    def probable(self) -> Array:
        """Cloud that is only probable."""
        probable = self.cloud_mask == _PROBABLY_CLOUDY
        return probable if self.count_probable else np.zeros_like(probable)

    @property
    def cloudy(self) -> Array:
        return np.asarray((self.cloud_mask == _CLOUDY) | self.probable)

    @property
    def space(self) -> Array:
        return np.zeros(self.cloud_mask.shape, bool) if self.on_earth is None else ~self.on_earth

    @property
    def gaps(self) -> Array:
        return np.asarray((self.cloud_mask > _CLOUDY) | self.space)

    def part(self, region: tuple[slice, slice]) -> "Sky":
        optional = self.on_earth, self.poor_light
        on_earth, light = (None if image is None else image[region] for image in optional)
        return Sky(self.cloud_mask[region], on_earth, light, self.count_probable)


class Cover(NamedTuple):
    values: Array
    """float32, NaN where there is no value."""
    quality: Array
    """uint8: an index into `FRACTION_FLAGS` or `AMOUNT_FLAGS`."""


def cloud_fraction(sky: Sky, window: Array) -> Cover:
    """The percentage of the window's pixels that are cloud (2.5.3, equations 16 to 18)."""
    fraction = window_sum(sky.cloudy, window) / np.float32(window.sum())
    return _flagged(100 * fraction, sky, window, flags.FRACTION_FLAGS, {})


def seasonal_amount(sky: Sky, window: Array, k_by_tenth: Mapping[int, float]) -> Cover:
    """Method 0 (2.5.2, equations 4 to 6): the fraction times the K of its tenth, at most 1."""
    cloudy, size = window_sum(sky.cloudy, window).astype(np.int32), int(window.sum())
    # In whole numbers, so that a half is always rounded up.
    tenth = (20 * cloudy + size) // (2 * size)
    k = np.array([k_by_tenth.get(each, np.nan) for each in range(11)])[tenth]
    amount = np.where(cloudy > 0, np.clip(k * (cloudy / size), 0, 1), 0)
    return _flagged(amount, sky, window, flags.AMOUNT_FLAGS, {flags.FAILED: np.isnan(amount)})


def weighted_amount(sky: Sky, weights: Array, emissivity: Array | None = None) -> Cover:
    """sum(w x cloudy x emissivity) / sum(w), with an emissivity of 1 where there is none.

    In method 1 (2.5.2, equations 7 to 14), w is the solid angle of each pixel of the window. The
    document divides by the whole hemisphere, but says that overcast is 1, so we divide by sum(w).
    In method 2 (equation 15), w is 1.
    """
    if emissivity is None:
        emissivity = np.ones(sky.cloud_mask.shape, np.float32)
    amount = np.round(window_sum(opacity(sky, emissivity), weights / weights.sum()), _DECIMALS)
    return flagged_amount(np.clip(amount, 0, 1), sky, weights > 0, emissivity)


def opacity(sky: Sky, emissivity: Array) -> Array:
    """0 where there is no cloud, and 1 in cloud without an emissivity."""
    return np.asarray(sky.cloudy * np.fmin(emissivity, 1).clip(0))


def flagged_amount(amount: Array, sky: Sky, window: Array, emissivity: Array) -> Cover:
    cloudy = sky.cloudy
    missing, impossible = np.isnan(emissivity), (emissivity < 0) | (emissivity > 1)
    raised = {
        flags.NO_EMISSIVITY: window_sum(cloudy & missing, window) > 0,
        flags.FAILED: window_sum(cloudy & impossible, window) > 0,
    }
    return _flagged(amount, sky, window, flags.AMOUNT_FLAGS, raised)


def _flagged(
    values: Array, sky: Sky, window: Array, meanings: tuple[str, ...], raised: dict[str, Array]
) -> Cover:
    """The quality table of section 4.3. `raised` has the flags that belong to one method alone.

    Unlike the document, we keep the value where cloud is only probable or lacks an emissivity.
    """
    cloudy, probable = window_sum(sky.cloudy, window), window_sum(sky.probable, window)
    raised = raised | {
        flags.SPACE: sky.space,
        flags.PROBABLE: (probable > 0) & (probable >= cloudy - probable),
        flags.INCOMPLETE: window_sum(sky.gaps, window, outside=1) > 0,
    }
    if sky.poor_light is not None:
        raised[flags.POOR_LIGHT] = sky.poor_light
    values, quality = values.astype(np.float32), np.zeros(values.shape, np.uint8)
    for flag in reversed([*flags.WITHOUT_VALUE, *flags.WITH_VALUE]):
        if flag in raised and raised[flag].any():
            quality[raised[flag]] = meanings.index(flag)
            if flag in flags.WITHOUT_VALUE:
                values[raised[flag]] = np.nan
    return Cover(values, quality)
