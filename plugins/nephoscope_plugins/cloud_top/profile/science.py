"""From a cloud's brightness temperature to its true temperature, height and pressure."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear, is_cloudy
from nephoscope.toolkit.planck import radiance

CLEAR, OPAQUE, FROM_SURFACE, SPLIT_WINDOW, CIRRUS_ASSUMED, ABOVE_TROPOPAUSE, WARM = range(7)
_ICE = 4
_WAVENUMBER_11, _WAVENUMBER_12 = 1e4 / 11, 1e4 / 12
# NOAA's cloud height algorithm: usual cirrus is this much warmer than the tropopause, and cloud
# within this much of the surface's temperature may be under an inversion.
_CIRRUS_OFFSET_K, _INVERSION_K = 15.0, 15.0
_OVERSHOOT_K_PER_KM = 7.34  # Griffin and others (2016)
_AIR_K_PER_KM = 6.5  # U.S. Standard Atmosphere, 1976
# The rest were chosen for Nephoscope.
_ICE_K, _FADE_K, _LEAST_CONTRAST_K = 253.0, 10.0, 1.0
_LOWEST_TOP_M, _MOST_OVERSHOOT_M, _INLAND_M = 300.0, 2500.0, 200.0
_HALVINGS = 7


def cloud_tops(
    cloud_mask: Array,
    seen: Mapping[str, Array],
    columns_at: Callable[[Array, Array], Any],
    beta: float,
    k_per_km: float,
) -> dict[str, Array]:
    """The step's five images. `columns_at` is a Profile's `columns`."""
    known = ~np.isnan(seen["bt_11"] + seen["latitude"])
    cloud, clear = is_cloudy(cloud_mask) & known, is_clear(cloud_mask) & known
    seen = {name: values[cloud] for name, values in seen.items()}
    air = columns_at(seen["longitude"], seen["latitude"])
    tropopause_m, tropopause_k = air.tropopause()

    kelvin, emissivity = seen["bt_11"].copy(), np.ones_like(seen["bt_11"])
    method = np.full(kelvin.shape, OPAQUE, np.uint8)
    phase = seen.get("cloud_phase", np.zeros_like(method))
    ice = np.where((phase == CLEAR) | (phase == UNDETERMINED), kelvin < _ICE_K, phase == _ICE)
    thin = ice & (kelvin > tropopause_k)
    kelvin[thin], emissivity[thin], method[thin] = ice_top(
        {name: values[thin] for name, values in seen.items()}, tropopause_k[thin], beta
    )

    height = np.maximum(air.height_of(kelvin), seen["elevation"] + _LOWEST_TOP_M)
    low_m, share = height_from_surface(seen, k_per_km)
    low = ~ice & (share > 0)
    height[low] += (share * (low_m - height))[low]
    method[low] = FROM_SURFACE
    method[low & (low_m <= seen["elevation"] + _LOWEST_TOP_M)] = WARM

    over = kelvin < tropopause_k
    rise = np.minimum(1000 * (tropopause_k - kelvin) / _OVERSHOOT_K_PER_KM, _MOST_OVERSHOOT_M)
    height[over], method[over] = (tropopause_m + rise)[over], ABOVE_TROPOPAUSE

    def image(values: Array, if_clear: float = np.nan, if_unknown: float = np.nan) -> Array:
        whole = np.where(clear, *np.array([if_clear, if_unknown], values.dtype))
        whole[cloud] = values
        return whole

    return {
        "cloud_top_height": image(height),
        "cloud_top_pressure": image(air.pressure_at(height)),
        "cloud_top_temperature": image(kelvin),
        "cloud_emissivity": image(emissivity, 0),
        "cloud_top_quality": image(method, CLEAR, UNDETERMINED),
    }


def ice_top(seen: Mapping[str, Array], tropopause_k: Array, beta: float) -> tuple[Array, ...]:
    """The temperature, the emissivity and the method of ice that may be thin."""
    bt_11 = seen["bt_11"]
    clear = np.fmax(seen["clear_bt_11"], bt_11 + _LEAST_CONTRAST_K)
    measured, has_split = bt_11, np.zeros(bt_11.shape, bool)
    if "bt_12" in seen:
        has_split = ~np.isnan(seen["bt_12"])
        clear_12 = clear - np.nan_to_num(seen["clear_split"])
        found = split_window_top(bt_11, seen["bt_12"], clear, clear_12, tropopause_k, beta)
        measured = np.where(has_split, found, bt_11)
    # The thinner the cloud may be, the less its radiances say about its temperature.
    trust = emissivity_at(tropopause_k, bt_11, clear)
    usual = np.minimum(tropopause_k + _CIRRUS_OFFSET_K, bt_11)
    kelvin = usual + trust * (measured - usual)
    method = np.where(has_split & (trust > 0.5), SPLIT_WINDOW, CIRRUS_ASSUMED)
    method[~has_split & (usual == bt_11)] = OPAQUE
    emissivity = emissivity_at(kelvin, bt_11, clear).clip(0, 1)
    return kelvin, np.where(clear == seen["clear_bt_11"], emissivity, np.nan), method


def emissivity_at(top: Array, bt_11: Array, clear: Array) -> Array:
    """The emissivity that a cloud of the temperature `top` must have."""
    cloud, observed, ground = (radiance(k, _WAVENUMBER_11) for k in (top, bt_11, clear))
    return np.asarray((ground - observed) / (ground - cloud))


def split_window_top(
    bt_11: Array, bt_12: Array, clear_11: Array, clear_12: Array, coldest: Array, beta: float
) -> Array:
    """The temperature, from `coldest` to bt_11, at which 1 - e12 = (1 - e11)^beta."""
    observed_11, ground_11 = (radiance(k, _WAVENUMBER_11) for k in (bt_11, clear_11))
    observed_12, ground_12 = (radiance(k, _WAVENUMBER_12) for k in (bt_12, clear_12))
    top, step = (coldest + bt_11) / 2, (bt_11 - coldest) / 4
    for _ in range(_HALVINGS):
        cloud_11, cloud_12 = radiance(top, _WAVENUMBER_11), radiance(top, _WAVENUMBER_12)
        through = np.maximum((observed_11 - cloud_11) / (ground_11 - cloud_11), 0)
        expected_12 = cloud_12 + through**beta * (ground_12 - cloud_12)
        # A colder cloud is thinner, and makes 12 um colder.
        top, step = top + np.copysign(step, observed_12 - expected_12), step / 2
    return np.asarray(top)


def height_from_surface(seen: Mapping[str, Array], k_per_km: float) -> tuple[Array, Array]:
    """A low top's height by a lapse rate, and the share of the answer that it should have."""
    ground = seen["elevation"]
    colder = seen["sea_level_air"] - _AIR_K_PER_KM * ground / 1000 - seen["bt_11"]
    share = np.clip(1 - (colder - _INVERSION_K) / _FADE_K, 0, 1)
    # Inland, the air under a cloud is less well mixed. Going by height leaves no step at the coast.
    share *= 1 - np.clip(ground / _INLAND_M, 0, 1) / 2
    return ground + np.maximum(1000 * colder / k_per_km, _LOWEST_TOP_M), share
