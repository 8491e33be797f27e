"""Fog or stratus, from how smooth and how low the top of the low cloud is near each pixel."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.windows import box_count, box_mean, box_statistics
from nephoscope_plugins.fog import CLEAR, FOG, FOG_OR_STRATUS, STRATUS
from nephoscope_plugins.fog.clear_sea import COLDEST_SEA_K
from nephoscope_plugins.fog.single_scene.parameters import Parameters
from nephoscope_plugins.fog.single_scene.surface import WARMING_COSINE, Surface
from nephoscope_plugins.fog.single_scene.terrain import read_terrain

# About the 0.1 degree in which Heo and others measured the texture.
_TEXTURE_KM = 10.0
# From here on, a value without a source was chosen for Nephoscope.
# At sea, their means over a whole cloud area become means over this distance.
_AREA_KM = 50.0
_LEAST_TEXTURE_PIXELS = 3
_LEAST_FILLED = 0.8
# Stratocumulus is made of cells, so its brightness varies by more than this share of itself.
_CELLULAR = 0.13
_VISIBLE = ("refl_red", "refl_nir", "refl_blue")
# Over land, fog is shallower than at sea, and lies under an inversion.
_LAND_DEPTH = 0.8
_LAPSE_K_PER_M = 0.0065  # U.S. Standard Atmosphere, 1976.
# The probability of fog goes from one end of its class's range to the other over about this.
_CONTRAST_SCALE_K = 4.0
_PROBABILITIES = {FOG: (0.6, 0.95), FOG_OR_STRATUS: (0.4, 0.6), STRATUS: (0.02, 0.4)}


def judge_tops(
    pixels: Mapping[str, Array],
    classes: Array,
    surface: Surface,
    pixel_km: float,
    limits: Parameters,
) -> tuple[Array, Array]:
    """The class and the probability of fog of each pixel that is "fog or stratus" so far."""
    low = classes == FOG_OR_STRATUS
    bt_11, sea = np.where(low, pixels["bt_11"], np.nan), pixels["land"][low] != 1
    sun = np.cos(np.radians(pixels["solar_zenith"][low]))
    box, area = (max(3, int(km / pixel_km / 2) * 2 + 1) for km in (_TEXTURE_KM, _AREA_KM))

    def locally(values: Array) -> Array:
        own: Array = values[low]
        return np.where(sea, box_mean(values, area)[low], own) if sea.any() else own

    def deviation(values: Array) -> Array:
        found = box_statistics(values, box, min_count=_LEAST_TEXTURE_PIXELS).deviation
        return locally(np.where(low, found, np.nan))

    roughness, contrast = deviation(bt_11), locally(bt_11 - surface.bt_11)
    ground = np.where(pixels["land"] == 1, pixels["elevation"], np.nan)
    on_ridge, in_valley, depth_m = (
        sign[low] for sign in read_terrain(ground, low, classes == CLEAR, area)
    )
    # A top that reaches the rim of its valley is as cold as the air there.
    contrast += np.where(contrast < 0, np.minimum(_LAPSE_K_PER_M * depth_m, -contrast), 0)
    # In a narrow valley, the deviation is that of the fog's edge and not of its top.
    narrow = ~sea & (box_count(low, box)[low] < _LEAST_FILLED * box**2)
    narrow &= box_count(classes == CLEAR, box + 2)[low] > 0
    roughness[
        narrow
        & (roughness < 2 * limits.bt_11_deviation_k)
        & (roughness >= limits.bt_11_deviation_k)
    ] = np.nan
    rough = roughness >= limits.bt_11_deviation_k
    by_day = sea & (sun > 0)
    if "bt_3_7" in pixels and by_day.any():
        rough |= by_day & (deviation(pixels["bt_3_7"] - bt_11) >= limits.difference_deviation_k)
    if by_day.any() and (names := [name for name in _VISIBLE if name in pixels]):
        inner = np.where(box_count(low, 3) == 9, pixels[names[0]], np.nan)
        boxes = box_statistics(inner, box, min_count=_LEAST_TEXTURE_PIXELS)
        mottled = box_mean(boxes.deviation / np.maximum(boxes.mean, 0.05), area)[low]
        rough |= by_day & (sun > WARMING_COSINE) & (mottled > _CELLULAR)
    at_sea, warmest = limits.top_range_k
    coldest = np.where(sea, at_sea, _LAND_DEPTH * at_sea)
    above_limit = contrast - (coldest - surface.warming_k[low] - surface.error_k[low])
    raised = (above_limit < 0) | (
        sea & ~surface.is_known[low] & (bt_11[low] < COLDEST_SEA_K + coldest)
    )
    # The paper's fog is no warmer than the sea.
    level = (contrast >= coldest) & (contrast <= np.where(by_day, min(warmest, 0), warmest))
    sure = level & ~np.isnan(roughness) & surface.is_known[low]
    sure |= in_valley & level
    found = np.select([rough | raised | on_ridge, sure], [STRATUS, FOG], FOG_OR_STRATUS)
    margin = np.fmin(above_limit / _CONTRAST_SCALE_K, 2 - 2 * roughness / limits.bt_11_deviation_k)
    return found.astype(np.uint8), _probability(found, margin + in_valley - 2 * on_ridge)


def _probability(classes: Array, margin: Array) -> Array:
    """It ranks the pixels of a class by how well they pass the tests. It is not calibrated."""
    share = (1 + np.tanh(np.nan_to_num(margin))) / 2
    return np.select(
        [classes == kind for kind in _PROBABILITIES],
        [least + (most - least) * share for least, most in _PROBABILITIES.values()],
    )
