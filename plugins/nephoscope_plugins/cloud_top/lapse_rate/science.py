"""From a cloud's brightness temperature to its height and pressure."""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.planck import brightness_temperature, radiance

_WAVENUMBER = 1e4 / 11
# From here on, a value without a source was chosen for Nephoscope.
# Colder than any top, so that an emissivity which is too low ends at the tropopause.
_COLDEST_TOP_K = 150.0
# Round figures for the annual mean.
_LATITUDES, _TROPOPAUSE_KM = (20, 45, 70), (16.5, 12.0, 9.0)
# U.S. Standard Atmosphere, 1976, which is isothermal from 11 to 20 km. The last is g M / R.
_SURFACE_HPA, _SURFACE_K, _ISOTHERMAL_M = 1013.25, 288.15, 11_000
_LAPSE_K_PER_M, _HYDROSTATIC_K_PER_M = 0.0065, 0.034163195


def top_temperature(bt_11: Array, clear: Array, emissivity: Array, min_emissivity: float) -> Array:
    """bt_11 without the surface's radiance that comes through; NaN for cloud that is too thin."""
    emissivity = np.where(emissivity >= min_emissivity, np.minimum(emissivity, 1), np.nan)
    own = radiance(bt_11, _WAVENUMBER) - (1 - emissivity) * radiance(clear, _WAVENUMBER)
    least = float(radiance(_COLDEST_TOP_K, _WAVENUMBER))
    return brightness_temperature(np.maximum(own / emissivity, least), _WAVENUMBER)


def tropopause_km(latitude: Array) -> Array:
    return np.asarray(np.interp(np.abs(latitude), _LATITUDES, _TROPOPAUSE_KM))


def height_m(
    top: Array,
    sea_level_air: Array,
    ground_m: Array,
    lapse_k_per_km: float,
    highest_km: Array | float,
) -> Array:
    """A top that is warmer than the air at the ground lies in an inversion, and is put there."""
    height = 1000 * np.minimum((sea_level_air - top) / lapse_k_per_km, highest_km)
    return np.asarray(np.maximum(height, ground_m), np.float32)


def standard_pressure_hpa(height: Array) -> Array:
    """For heights in m, up to 20 km."""
    kelvin = _SURFACE_K - _LAPSE_K_PER_M * np.minimum(height, _ISOTHERMAL_M)
    below = (kelvin / _SURFACE_K) ** (_HYDROSTATIC_K_PER_M / _LAPSE_K_PER_M)
    above = np.exp(-_HYDROSTATIC_K_PER_M * np.maximum(height - _ISOTHERMAL_M, 0) / kelvin)
    return np.asarray(_SURFACE_HPA * below * above)
