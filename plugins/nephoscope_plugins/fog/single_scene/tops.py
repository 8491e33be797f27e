"""Fog or stratus, from how smooth and how low the top of the low cloud is near each pixel."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.windows import box_count, box_mean, box_statistics
from nephoscope_plugins.fog import CLEAR, FOG, FOG_OR_STRATUS, STRATUS
from nephoscope_plugins.fog.clear_sea import COLDEST_SEA_K
from nephoscope_plugins.fog.single_scene.parameters import Parameters
from nephoscope_plugins.fog.single_scene.surface import Surface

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
# Once the sun is this high, the clear ground warms above the air in which fog lies.
_WARMING_COSINE, _WARMING_K = 0.3, 20.0


def judge_tops(
    pixels: Mapping[str, Array],
    classes: Array,
    surface: Surface,
    pixel_km: float,
    limits: Parameters,
) -> Array:
    """The class of each pixel that is "fog or stratus" so far, as a list."""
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
        rough |= by_day & (sun > _WARMING_COSINE) & (mottled > _CELLULAR)
    at_sea, warmest = limits.top_range_k
    coldest = np.where(sea, at_sea, _LAND_DEPTH * at_sea)
    warming = _WARMING_K * np.maximum(sun - _WARMING_COSINE, 0) * ~sea
    raised = contrast < coldest - warming
    raised |= np.isnan(contrast) & sea & (bt_11[low] < COLDEST_SEA_K + coldest)
    # The paper's fog is no warmer than the sea.
    level = (contrast >= coldest) & (contrast <= np.where(by_day, min(warmest, 0), warmest))
    sure = level & ~np.isnan(roughness) & surface.is_near[low]
    return np.select([rough | raised, sure], [STRATUS, FOG], FOG_OR_STRATUS).astype(np.uint8)
