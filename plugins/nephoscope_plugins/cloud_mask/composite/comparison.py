"""The tests against the composite, as formulas (see `pixels`).

They take the place of those of the same name in `physics` and `evidence`. The numbers were chosen
for Nephoscope.
"""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.cloud_mask import deserts
from nephoscope_plugins.cloud_mask.pixels import UNKNOWN, share

# Under this cosine of the sun, haze and shadows grow, and the margin with them.
_LOW_SUN, _LOWEST_SUN = 0.35, 0.1
# Ground that is always this bright, and is too warm for snow, is sand or salt.
_BRIGHT_SOIL, _THAWED_K = 0.3, 276.0
# Tides and errors of navigation change a shore from day to day.
_SHORE_MARGINS = 1.5
# A composite brighter than this, unless it is soil or warm, holds snow, ice or lasting cloud.
_BRIGHTEST_LAND, _BRIGHTEST_SEA = 0.3, 0.2
# Patchy snow shares its pixel with warmer ground. A sea that was warmer of late has no ice.
_WARMEST_SNOW_K, _FREEZING_SEA_K = 283.0, 275.0
# The score of a pixel that passes, but cannot be vouched for.
_DOUBT = -0.75


def desert(latitude: Array, longitude: Array, darkest: Array, warmest: Array) -> Array:
    """The composite knows of sand and salt outside the great deserts too."""
    return np.fmax(
        deserts.desert(latitude, longitude), (darkest > _BRIGHT_SOIL) & (warmest > _THAWED_K)
    )


def snow(icy: Array, open_sea: Array, warmest: Array) -> Array:
    return icy & (~open_sea | (warmest < _FREEZING_SEA_K))


def bright(
    reflectance: Array,
    darkest: Array,
    bright_margin: Array,
    bt_11: Array,
    refl_swir: Array,
    refl_3_7: Array,
    open_sea: Array,
    snow: Array,
) -> Array:
    """Cloud is brighter than the composite. Over old snow, it is whatever is bright and no snow."""
    soil = (refl_swir > reflectance) | (bt_11 > _WARMEST_SNOW_K)
    told = ~np.isnan(np.fmax(refl_swir, refl_3_7))
    most = np.where(open_sea, np.float32(_BRIGHTEST_SEA), _BRIGHTEST_LAND)
    clear = np.where(open_sea | (told & ~soil), np.minimum(darkest, most), darkest)
    score = (reflectance - clear - bright_margin) / (bright_margin / 2)
    # Cloud can hide on a surface that is as bright as itself.
    score = np.where(darkest > most, np.maximum(score, _DOUBT), score)
    return np.where(snow, np.minimum(score, _DOUBT), score)


def bright_margin(
    reflectance_margin: Array,
    sea_reflectance_margin: Array,
    glint: Array,
    open_sea: Array,
    shore: Array,
    sun_cosine: Array,
) -> Array:
    # Wind changes glint from day to day.
    margin = np.where(open_sea, sea_reflectance_margin + glint, reflectance_margin)
    margin = np.where(shore, _SHORE_MARGINS * margin, margin)
    return margin * _LOW_SUN / np.clip(sun_cosine, _LOWEST_SUN, _LOW_SUN)


def night_limit(low_cloud_k: Array, sand_k: Array, open_sea: Array) -> Array:
    """The composite knows what is sand."""
    return low_cloud_k - sand_k * ~open_sea


def cold(
    bt_11: Array,
    cool_surface: Array,
    coldest: Array,
    variability: Array,
    cold_spell_k: Array,
    spells: Array,
) -> Array:
    """Middle and high cloud is colder than the surface has been, and than it can be."""
    threshold = np.fmax(cool_surface - variability - cold_spell_k * spells, coldest)
    score = (threshold - bt_11) / (variability / 2)
    return np.where(np.isnan(cool_surface) & ~(score > 0), UNKNOWN, score)


def spells(
    bright: Array,
    low_cloud: Array,
    warm_3_7: Array,
    snow: Array,
    reflectance: Array,
    darkest: Array,
    open_sea: Array,
) -> Array:
    """How many cold spells a visible surface is allowed: 0.5 by night, 1 by day, 1.5 fresh snow."""
    ground = np.maximum(bright < 0, share((low_cloud < 0) & (warm_3_7 < 0)) / 2) * ~open_sea
    white = snow & (reflectance > _BRIGHTEST_LAND)
    return np.maximum(ground, white) + share(white & (darkest < _BRIGHTEST_LAND)) / 2
