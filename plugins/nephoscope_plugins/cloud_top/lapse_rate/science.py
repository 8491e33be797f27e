"""From a cloud's brightness temperature to its height and pressure."""

import numpy as np
from scipy import ndimage

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.planck import brightness_temperature, radiance
from nephoscope.toolkit.spread import spread_mean

_WAVENUMBER = 1e4 / 11
# From here on, a value without a source was chosen for Nephoscope.
# Colder than any top, so that an emissivity which is too low ends at the tropopause.
_COLDEST_TOP_K = 150.0
# Round figures for the annual mean.
_LATITUDES, _TROPOPAUSE_KM = (20, 45, 70), (16.5, 12.0, 9.0)
# U.S. Standard Atmosphere, 1976, which is isothermal from 11 to 20 km. The last is g M / R.
_SURFACE_HPA, _SURFACE_K, _ISOTHERMAL_M = 1013.25, 288.15, 11_000
_LAPSE_K_PER_M, _HYDROSTATIC_K_PER_M = 0.0065, 0.034163195


def clear_nearby(
    bt_11: Array, clear: Array, land: Array, tile: tuple[int, int], reach: tuple[int, int]
) -> Array:
    """The mean of nearby clear pixels: of the same surface if any is in reach, else of the other.

    NaN where there is none within `reach` rows and columns.
    """
    nearby = np.full(bt_11.shape, np.nan, np.float32)
    clear = clear & ~np.isnan(bt_11)
    for code in (0, 1):
        surface = land == code
        if (source := clear & surface).any():
            wanted = ndimage.maximum_filter(source, [2 * pixels + 1 for pixels in reach])
            wanted &= surface | np.isnan(nearby)
            np.copyto(nearby, spread_mean(bt_11, source, tile), where=wanted)
    return nearby


def top_temperature(bt_11: Array, clear: Array, emissivity: Array, min_emissivity: float) -> Array:
    """bt_11 without the surface's radiance that comes through; NaN for cloud that is too thin."""
    emissivity = np.where(emissivity >= min_emissivity, np.minimum(emissivity, 1), np.nan)
    own = radiance(bt_11, _WAVENUMBER) - (1 - emissivity) * radiance(clear, _WAVENUMBER)
    least = float(radiance(_COLDEST_TOP_K, _WAVENUMBER))
    return brightness_temperature(np.maximum(own / emissivity, least), _WAVENUMBER)


def tropopause_km(latitude: Array) -> Array:
    return np.asarray(np.interp(np.abs(latitude), _LATITUDES, _TROPOPAUSE_KM))


def height_m(top: Array, clear: Array, lapse_k_per_km: float, highest_km: Array | float) -> Array:
    """A top that is warmer than the surface lies in an inversion, and gets 0."""
    return np.asarray(1000 * np.clip((clear - top) / lapse_k_per_km, 0, highest_km))


def standard_pressure_hpa(height: Array) -> Array:
    """For heights in m, up to 20 km."""
    kelvin = _SURFACE_K - _LAPSE_K_PER_M * np.minimum(height, _ISOTHERMAL_M)
    below = (kelvin / _SURFACE_K) ** (_HYDROSTATIC_K_PER_M / _LAPSE_K_PER_M)
    above = np.exp(-_HYDROSTATIC_K_PER_M * np.maximum(height - _ISOTHERMAL_M, 0) / kelvin)
    return np.asarray(_SURFACE_HPA * below * above)
