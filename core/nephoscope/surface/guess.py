"""The bt_11 of a clear sky, before the image is seen. Its numbers are our choices."""

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo.angles import radians
from nephoscope.surface.climate import surface_kelvins

LAPSE_K_PER_M = 0.005
"""High ground warms the air over it, so it cools less with height than free air does."""
SUN_WARMS_LAND_K = 16.0
"""Under an overhead sun."""

# For each air mass beyond the first.
_LIMB_DARKENING_K, _LEAST_VIEW_COSINE = 1.0, 0.1
# The skin less the air at 2 m: at sea, and on land without sun. Frozen ground warms half as much.
_SEA_OVER_AIR_K, _NIGHT_OVER_AIR_K, _FROZEN_AIR_K = 1.0, -3.0, (268, 278)
# What the surface's emissivity takes from bt_11, and each mm of water vapour in the path.
_EMISSIVITY_K, _VAPOUR_K_PER_MM = 0.5, 0.08
# Vapour follows the Clausius-Clapeyron relation, from this much at this temperature.
_USUAL_WATER_MM, _USUAL_WATER_K, _WATER_FOLDS_K, _MOST_WATER_MM = 18.0, 288.0, 15.0, 45.0


def first_guess(
    latitude: Array,
    longitude: Array,
    land: Array,
    elevation: Array,
    solar_zenith: Array,
    view_zenith: Array,
    skin_temperature: Array,
    air_temperature: Array,
    precipitable_water: Array,
    day_of_year: int | Array,
) -> Array:
    """From a model's skin, or else its air, or else the climate. What is not known is NaN."""
    land, sun = land == 1, sun_cosine(solar_zenith)
    path = 1 / np.maximum(np.fmin(np.cos(radians(view_zenith)), 1), _LEAST_VIEW_COSINE)
    model = skin_temperature
    if np.isnan(model).any() and not np.isnan(air_temperature).all():
        model = np.where(np.isnan(model), _skin_under(air_temperature, land, sun), model)
    water = np.where(np.isnan(precipitable_water), usual_water_mm(model), precipitable_water)
    model = model - _EMISSIVITY_K - _VAPOUR_K_PER_MM * water * path
    if not np.isnan(model).any():
        return np.asarray(model)
    usual = surface_kelvins(latitude, longitude, ~land, int(day_of_year))[0]
    ground = (SUN_WARMS_LAND_K * sun - LAPSE_K_PER_M * np.nan_to_num(elevation)) * land
    return np.where(np.isnan(model), usual + ground - _LIMB_DARKENING_K * (path - 1), model)


def sun_cosine(solar_zenith: Array) -> Array:
    return np.asarray(np.maximum(np.cos(radians(solar_zenith)), 0))


def _skin_under(air: Array, land: Array, sun: Array) -> Array:
    thawed = np.clip((air - _FROZEN_AIR_K[0]) / (_FROZEN_AIR_K[1] - _FROZEN_AIR_K[0]), 0, 1)
    over_land = _NIGHT_OVER_AIR_K + SUN_WARMS_LAND_K * sun * (1 + thawed) / 2
    return air + np.where(land, over_land, _SEA_OVER_AIR_K)


def usual_water_mm(kelvin: Array) -> Array:
    """The precipitable water over a surface this warm."""
    water = _USUAL_WATER_MM * np.exp((kelvin - _USUAL_WATER_K) / _WATER_FOLDS_K)
    return np.asarray(np.minimum(water, _MOST_WATER_MM))
