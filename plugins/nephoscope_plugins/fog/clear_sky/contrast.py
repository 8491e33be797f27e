"""Fog and stratus from the contrast with a clear-sky composite, and from the other signs."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_cloudy, unknown
from nephoscope.toolkit.windows import box_statistics
from nephoscope_plugins.fog import CLEAR, FOG, FOG_OR_STRATUS, OTHER_CLOUD, STRATUS
from nephoscope_plugins.fog.clear_sea import FRONT_K
from nephoscope_plugins.fog.clear_sky.parameters import TESTS, Parameters
from nephoscope_plugins.fog.signs import ICE_TOP_K, read_signs

_LEAST_TEXTURE_PIXELS = 4


def contrast_classes(
    variables: Mapping[str, Array], ground: Array, box: int = 5, limits: Parameters | None = None
) -> tuple[Array, Array]:
    """The classes of `fog`, and a bit for each of TESTS that ran.

    `variables` holds bt_11, clear_bt_11, solar_zenith and any optional inputs and angles.
    `ground` is true wherever there is more than open water. `box` is the texture's, in pixels.
    """
    limits = limits or Parameters()
    fog, ran = _sort(variables, ground, limits)

    low = fog == FOG_OR_STRATUS
    tops = np.where(low, variables["bt_11"], np.nan)
    deviation = box_statistics(tops, box, min_count=_LEAST_TEXTURE_PIXELS).deviation[low]
    contrast = tops[low] - variables["clear_bt_11"][low]
    coldest, warmest = limits.top_range_k
    # Sunlit ground is far warmer than the air that fog lies in, so its contrast is no height.
    heated = ground[low] & (variables["solar_zenith"][low] < 90)
    stratus = (deviation >= limits.bt_11_deviation_k) | ((contrast < coldest) & ~heated)
    foggy = ~np.isnan(deviation) & (contrast >= coldest) & (contrast <= warmest)
    fog[low] = np.where(stratus, np.uint8(STRATUS), np.where(foggy, np.uint8(FOG), FOG_OR_STRATUS))
    ran[low] |= ~np.isnan(deviation) * _bit("texture")
    return fog, ran


def _sort(pixels: Mapping[str, Array], ground: Array, limits: Parameters) -> tuple[Array, Array]:
    """Clear, other cloud, or low cloud as "fog or stratus"."""
    contrast = pixels["bt_11"] - pixels["clear_bt_11"]
    signs = read_signs(pixels, ground, limits.night_difference_k)
    mask = pixels.get("cloud_mask", np.full(ground.shape, UNDETERMINED, np.uint8))
    # "Probably clear" is what a mask says when it has no test for fog.
    cloudy, cloudless = is_cloudy(mask), mask == 0

    sun = np.maximum(np.cos(np.radians(pixels["solar_zenith"])), 0)
    tolerance = np.where(ground, limits.land_contrast_k * (1 + sun), limits.sea_contrast_k)
    cold, warm = contrast < -tolerance, contrast > tolerance
    alike = ~cold & ~warm
    too_cold = cold & (contrast < -FRONT_K)

    low = signs.droplets | (signs.bright & (~ground | cold | cloudy))
    # Where no channel speaks, the contrast does. Warmth alone may be a change in the surface.
    silent = ~(low | signs.bright | signs.dark | signs.black | signs.icy)
    low |= silent & ((cold & ~cloudless) | (warm & cloudy))

    clear = (signs.dark & ~too_cold) | (signs.black & alike)
    # A channel that ran and could not decide has seen something.
    blind = ~(signs.ran["night_3_7"] | signs.ran["day_3_7"] | signs.ran["visible"])
    clear |= ~ground & blind & alike & (np.abs(contrast) < limits.clear_within_k)
    clear |= ground & (silent | signs.bright | signs.icy) & alike & cloudless & ~blind

    other = (cold | cloudy) & signs.thin
    other |= ~low & cold & (cloudy | (too_cold & ~ground))
    other |= (contrast <= -limits.low_cloud_depth_k) | (cold & (pixels["bt_11"] < ICE_TOP_K))

    classes = np.full(ground.shape, UNDETERMINED, np.uint8)
    classes[clear & ~cloudy & ~signs.thin] = CLEAR
    classes[low] = FOG_OR_STRATUS
    classes[other] = OTHER_CLOUD
    known = ~np.isnan(contrast)
    classes[~known] = UNDETERMINED

    ran = np.zeros(ground.shape, np.uint16)
    for name, did in (signs.ran | {"contrast": known, "cloud_mask": ~unknown(mask)}).items():
        ran |= (did & known) * _bit(name)
    return classes, ran


def _bit(test: str) -> np.uint16:
    return np.uint16(1 << TESTS.index(test))
