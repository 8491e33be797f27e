"""The bt_11 of a clear sky, before the image is seen. Its numbers are our choices."""

import numpy as np

from nephoscope._util.arrays import Array

LAPSE_K_PER_M = 0.005
"""High ground warms the air over it, so it cools less with height than free air does."""
SUN_WARMS_LAND_K = 16.0
"""Under an overhead sun."""
LIMB_DARKENING_K = 1.0
"""For each air mass beyond the first."""

# The skin less the air at 2 m: at sea, and on land without sun. Frozen ground warms half as much.
_SEA_OVER_AIR_K, _NIGHT_OVER_AIR_K, _FROZEN_AIR_K = 1.0, -3.0, (268, 278)
# What the surface's emissivity takes from bt_11, and each mm of water vapour in the path.
_EMISSIVITY_K, _VAPOUR_K_PER_MM = 0.5, 0.08
# Vapour follows the Clausius-Clapeyron relation, from this much at this temperature.
_USUAL_WATER_MM, _USUAL_WATER_K, _WATER_FOLDS_K, _MOST_WATER_MM = 18.0, 288.0, 15.0, 45.0


def from_climate(usual: Array, land: Array, elevation: Array, sun: Array, path: Array) -> Array:
    """`usual` is for lowland without sun. `sun` is a cosine, and `path` is in air masses."""
    ground = (SUN_WARMS_LAND_K * sun - LAPSE_K_PER_M * elevation) * land
    return usual + ground - LIMB_DARKENING_K * (path - 1)


def from_model(
    skin: Array, air: Array, water: Array, land: Array, sun: Array, path: Array
) -> Array:
    """From the skin temperature, or else from the air's. NaN where there is neither."""
    thawed = np.clip((air - _FROZEN_AIR_K[0]) / (_FROZEN_AIR_K[1] - _FROZEN_AIR_K[0]), 0, 1)
    over_land = _NIGHT_OVER_AIR_K + SUN_WARMS_LAND_K * sun * (1 + thawed) / 2
    skin = np.where(np.isnan(skin), air + np.where(land, over_land, _SEA_OVER_AIR_K), skin)
    water = np.where(np.isnan(water), usual_water_mm(skin), water)
    return np.asarray(skin - _EMISSIVITY_K - _VAPOUR_K_PER_MM * water * path)


def usual_water_mm(kelvin: Array) -> Array:
    """The precipitable water over a surface this warm."""
    water = _USUAL_WATER_MM * np.exp((kelvin - _USUAL_WATER_K) / _WATER_FOLDS_K)
    return np.asarray(np.minimum(water, _MOST_WATER_MM))
