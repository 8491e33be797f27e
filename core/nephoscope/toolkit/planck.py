"""Planck's law by wavenumber (1/cm). Radiance is in mW / (m2 sr 1/cm)."""

import numpy as np

from nephoscope._util.arrays import Array

# 2hc^2 and hc/k in these units, from the SI's exact h, c and k.
_FIRST_CONSTANT = 1.191042972e-5
_SECOND_CONSTANT = 1.438776877
# The sun's temperature, and its solid angle over pi. We chose what the air lets through.
_SUN_K, _SUN_SIZE, _TRANSMITTANCE = 5772.0, 2.163e-5, 0.8

WAVENUMBER_3_7 = 1e4 / 3.8
"""For bt_3_7 of any sensor: between AVHRR's 3.74 um and the geostationary imagers' 3.9."""


def radiance(kelvin: Array | float, wavenumber: float) -> Array:
    """What a black body at this temperature emits."""
    exponent = _SECOND_CONSTANT * wavenumber / kelvin
    return np.asarray(_FIRST_CONSTANT * wavenumber**3 / (np.exp(exponent) - 1))


def brightness_temperature(emitted: Array | float, wavenumber: float) -> Array:
    """The inverse of `radiance`; NaN where the radiance is not positive."""
    positive = np.where(np.asarray(emitted) > 0, emitted, np.nan)
    logarithm = np.log(1 + _FIRST_CONSTANT * wavenumber**3 / positive)
    return np.asarray(_SECOND_CONSTANT * wavenumber / logarithm)


def sunlight(wavenumber: float = WAVENUMBER_3_7) -> float:
    """What a white surface under an overhead sun sends to space, in the window near 3.7 um."""
    return float(radiance(_SUN_K, wavenumber)) * _SUN_SIZE * _TRANSMITTANCE


def reflectance_3_7(
    bt_3_7: Array, emitted: Array, sun_cosine: Array, least_contrast: Array | float
) -> Array:
    """Of an opaque surface that would emit `emitted` at WAVENUMBER_3_7 if it were black.

    NaN unless the sunlight exceeds that by more than the radiance `least_contrast`.
    """
    contrast = sunlight() * sun_cosine - emitted
    excess = radiance(bt_3_7, WAVENUMBER_3_7) - emitted
    return np.asarray(excess / np.where(contrast > least_contrast, contrast, np.nan))
