"""The part of a pixel that burns, and how hot it is (Dozier, 1981)."""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.planck import radiance

# From here on, a value without a source was chosen for Nephoscope.
# From below smouldering to above any flame. The halvings narrow that to 0.002 K.
_COOLEST_K, _HOTTEST_K, _HALVINGS = 400.0, 2000.0, 20


def subpixel_fire(
    observed: tuple[Array, Array], background: tuple[Array, Array], wavenumbers: tuple[float, float]
) -> tuple[Array, Array]:
    """The fraction p and temperature T for which L = p B(T) + (1 - p) L_background.

    Each pair is for 3.7 and 11 um; the first two are brightness temperatures. The background's
    radiance includes the sunlight that it reflects, which so cancels. NaN where no fire fits.
    """
    ground = list(map(radiance, background, wavenumbers))
    excess = [radiance(observed[i], wavenumbers[i]) - ground[i] for i in (0, 1)]

    def contrast(kelvin: Array, channel: int) -> Array:
        return np.asarray(radiance(kelvin, wavenumbers[channel]) - ground[channel])

    def too_hot(kelvin: Array) -> Array:
        return np.asarray(contrast(kelvin, 0) * excess[1] > contrast(kelvin, 1) * excess[0])

    low, high = (np.full(excess[0].shape, kelvin) for kelvin in (_COOLEST_K, _HOTTEST_K))
    solved = (excess[0] > 0) & (excess[1] > 0) & ~too_hot(low) & too_hot(high)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        over = too_hot(middle)
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    fraction = excess[0] / contrast(high, 0)
    solved &= (fraction > 0) & (fraction <= 1)
    return np.where(solved, fraction, np.nan), np.where(solved, high, np.nan)
