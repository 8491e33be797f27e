"""Sorting pixels into clear, low water cloud and other cloud. Its numbers are our choices."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.angles import DARK_ZENITH
from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear, is_cloudy
from nephoscope.toolkit.planck import WAVENUMBER_3_7, radiance, reflectance_3_7, sunlight
from nephoscope.toolkit.windows import box_count
from nephoscope_plugins.fog import CLEAR, FOG_OR_STRATUS, OTHER_CLOUD
from nephoscope_plugins.fog.signs import ICE_TOP_K, Signs, read_signs
from nephoscope_plugins.fog.single_scene.parameters import Parameters
from nephoscope_plugins.fog.single_scene.surface import Surface

# Sunlight cancels the signal of droplets at 3.7 um when it is within these multiples of what
# the pixel emits. The upper one is for what is left of it after its path through the air.
_CANCELLING, _DEPTH_3_7 = (0.25, 2.0), 0.11
# In twilight the signal is weak, and may have either sign.
_TWILIGHT_K = 0.8
# Droplets reflect about as much at 1.6 um as in the visible. Ice reflects less, and soil more.
_LEAST_LIQUID_INDEX, _MOST_LIQUID_INDEX = ((0.3, 0.5), (-0.3, -0.1)), 0.25
_BRIGHT_1_6 = 0.2
_FREEZING_FOG_K, _THAWED_K = 265.0, 273.0
# Times the reflectance at 1.6 um, salt has less than the first at 3.7 um, and only fog the second.
_SALT_3_7, _DROPLET_3_7 = 0.3, 0.6
_SOIL_1_6 = 0.95  # Times the visible. Thick cloud has less.
_HIGH_SUN_COSINE, _COLDEST_SALT_K, _HOT_GROUND_K = 0.5, -10.0, -1.0


def surely_clear(pixels: Mapping[str, Array]) -> Array:
    """Where the surface is surely seen."""
    land = pixels["land"] == 1
    clear = _looks_clear(pixels, read_signs(pixels, land, -2.0))
    # At sea, "probably clear" often holds some cloud. On land at night, it is all there is.
    return np.asarray(clear & (land | (pixels.get("cloud_mask", 0) == 0)))


def sort_pixels(pixels: Mapping[str, Array], surface: Surface, limits: Parameters) -> Array:
    """Clear, other cloud, or low water cloud as "fog or stratus"."""
    classes, thin = _sort(pixels, surface, limits)
    # At its edge, low cloud fills only a part of the pixel.
    classes[thin & (classes == OTHER_CLOUD) & (box_count(classes == FOG_OR_STRATUS, 3) > 0)] = (
        FOG_OR_STRATUS
    )
    return classes


def _looks_clear(pixels: Mapping[str, Array], signs: Signs) -> Array:
    """A mask's word counts only where some channel could have shown fog."""
    seen = signs.ran["visible"] | _sees_3_7(pixels)
    if "cloud_mask" in pixels:
        mask = pixels["cloud_mask"]
        return np.asarray((mask == 0) | (is_clear(mask) & seen))
    # Without a mask, cold ground at night cannot be told from thick cloud.
    quiet = signs.dark | (signs.black & (pixels["bt_11"] > _FREEZING_FOG_K))
    return np.asarray(quiet & ~signs.thin & (pixels["bt_11"] > ICE_TOP_K))


def _sun_over_emission(pixels: Mapping[str, Array]) -> Array:
    sun = np.maximum(np.cos(np.radians(pixels["solar_zenith"])), 0)
    return np.asarray(sunlight() * sun / radiance(pixels["bt_11"], WAVENUMBER_3_7))


def _sees_3_7(pixels: Mapping[str, Array]) -> Array:
    if "bt_3_7" not in pixels:
        return np.zeros(pixels["bt_11"].shape, bool)
    ratio = _sun_over_emission(pixels)
    return np.asarray(
        ((ratio < _CANCELLING[0]) | (ratio > _CANCELLING[1])) & ~np.isnan(pixels["bt_3_7"])
    )


def _like_the_surface(pixels: Mapping[str, Array], surface: Surface) -> Array:
    """Early in twilight, droplets would still show against a clear surface nearby."""
    difference = pixels.get("bt_3_7", np.nan) + surface.loss_3_7 - pixels["bt_11"]
    early = _sun_over_emission(pixels) < 2 * _CANCELLING[0]
    return np.asarray(early & surface.is_known & (np.abs(difference) < _TWILIGHT_K / 2))


def _sort(pixels: Mapping[str, Array], surface: Surface, limits: Parameters) -> tuple[Array, Array]:
    bt_11, land = pixels["bt_11"], pixels["land"] == 1
    signs = read_signs(pixels, land, limits.night_difference_k)
    clear, contrast = _looks_clear(pixels, signs), bt_11 - surface.bt_11
    if "cloud_mask" in pixels:
        cloudy = is_cloudy(pixels["cloud_mask"])
        clear |= is_clear(pixels["cloud_mask"]) & _like_the_surface(pixels, surface)
    else:
        cloudy = signs.droplets | signs.bright | signs.thin | (bt_11 < ICE_TOP_K)
        # Snow is as icy as high cloud, but is no colder than the ground.
        colder = contrast + surface.error_k
        cloudy |= (colder < -limits.low_cloud_depth_k) | (~land & ~clear & (colder < -8))
    droplets, faint, is_told = _droplets(pixels, surface, signs, cloudy, limits)
    high = surface.is_far_below(bt_11 - surface.error_k, limits.low_cloud_depth_k)
    high |= (bt_11 < ICE_TOP_K) | signs.thin
    high |= ~surface.is_known & (bt_11 < _FREEZING_FOG_K - 10)
    # Cloud that no channel can question may be fog, if it is as warm as fog.
    maybe = cloudy & ~is_told & (contrast >= limits.top_range_k[0] - surface.error_k)
    classes = np.full(bt_11.shape, UNDETERMINED, np.uint8)
    classes[clear] = CLEAR
    classes[cloudy] = OTHER_CLOUD
    # A mask's "probably clear" does not outweigh droplets that show against the surface nearby.
    if "cloud_mask" in pixels:
        clear &= (pixels["cloud_mask"] == 0) | land
    classes[((droplets & (cloudy | ~clear)) | maybe) & ~high] = FOG_OR_STRATUS
    ground = land & _bright_ground(pixels, contrast)
    classes[ground & (classes == FOG_OR_STRATUS)] = UNDETERMINED
    thin = cloudy & faint & ~high & ~ground
    classes[np.isnan(bt_11 + pixels["solar_zenith"]) | (pixels["land"] == UNDETERMINED)] = (
        UNDETERMINED
    )
    return classes, thin


def _bright_ground(pixels: Mapping[str, Array], contrast: Array) -> Array:
    """Salt and sand that a mask may take for cloud. Under a high sun, fog is colder."""
    sun, swir = np.cos(np.radians(pixels["solar_zenith"])), pixels.get("refl_swir", np.nan)
    emitted = radiance(pixels["bt_11"], WAVENUMBER_3_7)
    mid = reflectance_3_7(pixels.get("bt_3_7", emitted * np.nan), emitted, sun, emitted)
    visible = pixels.get("refl_red", pixels.get("refl_blue", np.nan))
    like_soil = (swir > _SOIL_1_6 * visible) & ~(mid > _DROPLET_3_7 * swir)
    mineral = (like_soil | (mid < _SALT_3_7 * swir)) & (contrast > _COLDEST_SALT_K)
    hot = np.isnan(swir) & (contrast > _HOT_GROUND_K)
    return np.asarray((sun > _HIGH_SUN_COSINE) & (pixels["bt_11"] > _THAWED_K) & (mineral | hot))


def _droplets(
    pixels: Mapping[str, Array], surface: Surface, signs: Signs, cloudy: Array, limits: Parameters
) -> tuple[Array, Array, Array]:
    """Where there are small droplets, where there may be a few, and where a channel could tell."""
    bt_11, zenith = pixels["bt_11"], pixels["solar_zenith"]
    nothing = np.full(bt_11.shape, np.nan, np.float32)
    bt_3_7 = pixels.get("bt_3_7", nothing) + surface.loss_3_7
    difference, ratio = bt_3_7 - bt_11, _sun_over_emission(pixels)
    dark, sunlit = ratio < _CANCELLING[0], ratio > _CANCELLING[1]
    # The signal fades as the sun rises.
    by_3_7 = ~sunlit & (
        difference < np.minimum(limits.night_difference_k * (1 - ratio), -_TWILIGHT_K)
    )

    visible = pixels.get("refl_red", pixels.get("refl_blue", nothing))
    swir, emitted = pixels.get("refl_swir", nothing), radiance(bt_11, WAVENUMBER_3_7)
    index = (visible - swir) / np.maximum(visible + swir, 0.02)
    sun, land = np.cos(np.radians(zenith)), pixels["land"] == 1
    # Under a low sun, thin fog shows the plants beneath it, and is itself brighter at 1.6 um.
    least = np.interp(sun, *_LEAST_LIQUID_INDEX).astype(np.float32)
    wrong_1_6 = (land & (index < least)) | (index > _MOST_LIQUID_INDEX)
    by_1_6 = ~wrong_1_6 & (swir > _BRIGHT_1_6 * land)
    mid = reflectance_3_7(bt_3_7, emitted, sun, emitted * (_CANCELLING[1] - 1))
    # Soil reflects at 3.7 um too, so on land something else must show that this is cloud.
    credible = ~wrong_1_6 & ~signs.dark & (~land | signs.bright | cloudy)
    by_3_7 |= (mid > limits.droplet_reflectance) & credible
    faint = (mid > limits.droplet_reflectance / 2) | (dark & (difference < 0))
    dimmed = ratio * np.exp(-_DEPTH_3_7 * (1 / np.maximum(sun, 0.01) - 1))
    told_3_7 = (dark | (dimmed > 1.2 * _CANCELLING[1])) & ~np.isnan(difference)
    # Earlier than that, it can at least rule out a top that reflects next to nothing.
    told_3_7 |= (dimmed > 0.9 * _CANCELLING[1]) & (mid < limits.droplet_reflectance / 2)
    lit = (zenith <= DARK_ZENITH) & ~told_3_7
    return by_3_7 | (lit & by_1_6 & (signs.bright | signs.icy)), faint, told_3_7 | (lit & wrong_1_6)
