"""The physical cloud tests, as formulas (see `pixels`). Their numbers are in `constants`.

A test gives the score (value - threshold) / margin, which is above 0 in cloud, or NaN where it
cannot run. To add one, write its formula here. Then, in this folder's __init__.py, add its name to
the end of `Test`, and any new channel to `CHANNELS`. The fitted weights never overrule a test that
they have no feature for. Try it with `nephoscope run cloud FILES`.
"""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.planck import WAVENUMBER_3_7, brightness_temperature
from nephoscope_plugins.cloud_mask import constants as c
from nephoscope_plugins.cloud_mask.pixels import UNKNOWN, first_known, ramp, share


def cold(
    below_least: Array,
    has_model: Array,
    model_error: Array,
    sun_cosine: Array,
    visible: Array,
    open_sea: Array,
) -> Array:
    """Thick cloud is colder than any surface there."""
    # Where no visible channel could show snow, the ground is taken to warm in the sun as usual.
    by_climate = below_least / c.COLD_MARGIN_K + sun_cosine * (np.isnan(visible) & ~open_sea)
    return np.where(has_model, below_least / (model_error / 2), by_climate)


def bright(brightness: Array, snow: Array, mid_infrared: Array, open_sea: Array) -> Array:
    """Cloud is brighter than the surface, in the channels where that surface is darkest."""
    # No cloud is as hot at 3.7 um as a fire seen through its own smoke.
    surface = snow | (~open_sea & (mid_infrared > c.SMOKY_FIRE_K))
    return np.where(surface, np.minimum(brightness, c.SURFACE_SCORE), brightness)


def brightness_at_sea(
    blue: Array, red: Array, nir: Array, refl_swir: Array, glint: Array, air_mass: Array
) -> Array:
    # Smoke and silt fade toward 1.6 um and cloud does not, so both infrared channels must agree.
    infrared = np.fmin(nir - c.SEA_NIR, refl_swir - c.SEA_SWIR)
    excess = first_known(infrared, red - c.SEA_RED, blue - c.SEA_BLUE)
    # Haze grows with the path, and glint is known only roughly.
    surface = c.GLINT_ALLOWANCE * glint + c.SEA_HAZE * (air_mass - 2)
    return (excess - surface) / (c.SEA_MARGIN + c.SEA_MARGIN_IN_GLINT * glint)


def brightness_on_land(
    blue: Array,
    red: Array,
    refl_nir: Array,
    refl_swir: Array,
    may_be_sand: Array,
    air_mass: Array,
    ground_allowance: Array,
) -> Array:
    haze = c.LAND_HAZE * np.minimum(air_mass - 2, c.MOST_HAZE_PATH)

    def above_ground(seen: Array, any_ground: float, dark: float, soil: Array | float) -> Array:
        # Soil brightens toward 1.6 um more than fog does, so that channel bounds the ground.
        ground = first_known(np.maximum(dark + haze, soil * refl_swir), any_ground)
        return (seen - ground - ground_allowance) / c.LAND_MARGIN

    in_blue = above_ground(blue, c.ANY_GROUND_BLUE, c.DARK_GROUND_BLUE, c.SOIL_BLUE)
    in_red = above_ground(
        red, c.ANY_GROUND_RED, c.DARK_GROUND_RED, c.SOIL_RED + c.SAND_RED * may_be_sand
    )
    # Haze is far brighter in blue than in red, and muddy water is dark in the infrared.
    visible = first_known(np.minimum(in_blue, in_red + 1), in_blue, in_red)
    infrared = first_known(
        (refl_swir - c.MUDDY_SWIR) / c.MUDDY_SWIR_MARGIN,
        (refl_nir - c.MUDDY_NIR) / c.MUDDY_NIR_MARGIN,
    )
    return first_known(np.minimum(infrared, visible), visible)


def ground_allowance(
    bt_11: Array,
    shore: Array,
    shore_glint: Array,
    sun_cosine: Array,
    warmest_nearby: Array,
    brighter_neighbour: Array,
) -> Array:
    """What is bright but hot is ground. A shore has surf and sand, and its sea may glint."""
    heat = c.HOT_GROUND_PER_K * np.maximum(bt_11 - c.HOT_GROUND_K, 0)
    # Under a low sun, cloud lies in the shadow of the cloud beside it. It is still cold.
    raised = np.fmax(ramp(warmest_nearby - bt_11, c.SHADOWED_CLOUD_K), 0)
    shadow = ramp(sun_cosine, c.SHADOW_SUN_COSINE) * raised * np.fmax(brighter_neighbour, 0)
    return heat + shore_glint + c.SHORE_BRIGHTNESS * share(shore) - shadow


def cirrus(
    split_window: Array,
    vapour_split_window: Array,
    bright: Array,
    sun_cosine: Array,
    open_sea: Array,
) -> Array:
    """Thin ice absorbs more at 12 um than at 11, by more than water vapour can."""
    # At night cold ground lies under an inversion, which takes the difference to 0 or below.
    inversion = c.INVERSION_SPLIT_WINDOW_K * share((sun_cosine == 0) & ~open_sea)
    limit = np.maximum(vapour_split_window, c.LEAST_SPLIT_WINDOW_K - inversion)
    # A high sun heats the ground above the air, so a pixel that is no brighter needs more.
    heating = c.HEATED_SPLIT_WINDOW_K * ramp(sun_cosine, c.HEATING_SUN_COSINE)
    return (split_window - limit - heating * (bright < c.SURFACE_SCORE)) / c.CIRRUS_MARGIN_K


def contrast(
    bt_11: Array, warmest_nearby: Array, bright: Array, sun_cosine: Array, open_sea: Array
) -> Array:
    """Ocean fronts span several kelvin, mountains more, and sunlit ground more still."""
    limit = np.where(
        open_sea, c.SEA_CONTRAST_K, c.LAND_CONTRAST_K + c.SUNLIT_CONTRAST_K * sun_cosine
    )
    score = (warmest_nearby - bt_11 - limit) / (limit / 2)
    # In daylight a cold pixel that is dark, or is snow, is the surface itself.
    return np.where(bright <= c.SURFACE_SCORE, np.minimum(score, bright), score)


def warm_3_7(excess_3_7: Array) -> Array:
    """Thin or broken cloud lets more through at 3.7 um, and by day droplets reflect it."""
    return excess_3_7


def excess_3_7(
    mid_infrared: Array,
    bt_11: Array,
    emitted_3_7: Array,
    sunlight_3_7: Array,
    surface_3_7: Array,
    view_path: Array,
    burning: Array,
) -> Array:
    """The score of bt_3_7 against what the surface can emit and reflect. A fire has none."""
    sunlit = brightness_temperature(emitted_3_7 + surface_3_7 * sunlight_3_7, WAVENUMBER_3_7)
    vapour = c.VAPOUR_3_7 * np.maximum(bt_11 - c.HUMID_K, 0) * view_path
    limit = np.where(sunlight_3_7 > 0, sunlit, bt_11) + vapour + c.WARM_3_7_K
    score = (mid_infrared - limit) / c.WARM_3_7_MARGIN_K
    return np.where(burning & (score > 0), UNKNOWN, score)


def surface_3_7_at_sea(glint: Array) -> Array:
    return c.SEA_3_7 + c.GLINT_ALLOWANCE_3_7 * glint


def surface_3_7_on_land(
    bt_11: Array, visible: Array, refl_swir: Array, desert: Array, shore_glint: Array, land: Array
) -> Array:
    """The most that the ground reflects. Snow and plants are dark, and dry soil is warm."""
    # Unlike cloud, soil is far brighter at 1.6 um than in the visible.
    bare, thawed = np.clip(refl_swir - visible, 0, c.MOST_BARENESS), ramp(bt_11, c.THAWED_K)
    soil = first_known(c.BARE_SOIL_3_7 * bare, thawed * (c.ANY_SOIL_3_7 + c.DESERT_3_7 * desert))
    # Quartz sand reflects as much as droplets do.
    soil = np.fmax(soil, c.QUARTZ_3_7 * desert * refl_swir * ramp(bare, c.QUARTZ_BARENESS))
    dry = c.DRY_3_7 * ramp(bt_11, c.DRY_K)
    # Sea along a shore holds only some ground. A visible channel would show that by itself.
    ground = np.where((land == 0) & np.isnan(visible), np.float32(c.GROUND_IN_SHORE), 1)
    return c.GROUND_3_7 + ground * (c.THAWED_3_7 * thawed + soil + dry) + shore_glint


def low_cloud(
    bt_11: Array,
    mid_infrared: Array,
    night_limit: Array,
    view_path: Array,
    solar_zenith: Array,
    excess_3_7: Array,
) -> Array:
    """Droplets emit less at 3.7 um than at 11. Under a high sun they reflect instead."""
    limb = c.LIMB_AT_NIGHT_K * np.maximum(view_path - 2, 0)
    score = (bt_11 - mid_infrared - night_limit - limb) / c.LOW_CLOUD_MARGIN_K
    # Sunlight hides the signal, so in twilight only a positive answer counts.
    counts = ((solar_zenith >= c.NIGHT_DEGREES) | (score > 0)) & (bt_11 > c.NOISY_K)
    return np.where(
        solar_zenith <= c.TWILIGHT_DEGREES, excess_3_7, np.where(counts, score, UNKNOWN)
    )


def night_limit_at_sea() -> Array:
    return np.asarray(c.SEA_AT_NIGHT_K, np.float32)


def night_limit_on_land(bt_11: Array, sand: Array) -> Array:
    """Frozen ground is nearly black at both, and lies under an inversion. Colder still is noisy."""
    more = sum(kelvin * ramp(bt_11, ends) for kelvin, ends in c.GROUND_AT_NIGHT_K)
    return c.FROZEN_GROUND_AT_NIGHT_K + more + c.SAND_AT_NIGHT_K * sand


def uniformity(bt_11: Array, warmest_neighbour: Array, open_sea: Array) -> Array:
    """The open sea changes by well under a kelvin from pixel to pixel."""
    score = (warmest_neighbour - bt_11 - c.UNIFORM_SEA_K) / c.UNIFORMITY_MARGIN_K
    return np.where(open_sea, score, UNKNOWN)


def bright_1_38(refl_cirrus: Array, dryness: Array, elevation: Array, solar_zenith: Array) -> Array:
    """Water vapour hides all but high cloud at 1.38 um, unless the air is dry or thin."""
    score = (refl_cirrus - c.HIGH_CLOUD_1_38 - c.DRY_GROUND_1_38 * dryness) / c.MARGIN_1_38
    return np.where(
        (elevation < c.HIGHEST_1_38_M) & (solar_zenith < c.DARK_1_38_DEGREES), score, UNKNOWN
    )


def ice_8_6(bt_8_6: Array, bt_11: Array, expected: Array) -> Array:
    """Ice absorbs less at 8.6 um than at 11. Water vapour and soil do the opposite."""
    limit = c.ICE_8_6_K + c.FROZEN_8_6_K * ramp(expected, c.FROZEN_GROUND_K)
    return np.where(bt_11 > c.NOISY_K, (bt_8_6 - bt_11 - limit) / c.MARGIN_8_6_K, UNKNOWN)


def vapour_7_3(
    bt_7_3: Array, bt_11: Array, mid_infrared: Array, solar_zenith: Array, open_sea: Array
) -> Array:
    """At night, cloud at middle levels is hardly warmer than the vapour that 7.3 um sees."""
    # So is the ground under an inversion, but that is no warmer at 3.7 um.
    counts = (solar_zenith >= c.NIGHT_DEGREES) & (mid_infrared - bt_11 >= c.NO_INVERSION_3_7_K)
    score = (bt_7_3 - bt_11 - c.MIDDLE_CLOUD_7_3_K) / c.MARGIN_7_3_K
    return np.where(counts & ~open_sea & (bt_11 > c.NOISY_K), score, UNKNOWN)


def cold_13_3(bt_13_3: Array, latitude: Array) -> Array:
    """Carbon dioxide hides much of the ground at 13.3 um, so only high cloud is this cold."""
    score = (c.HIGH_CLOUD_13_3_K - bt_13_3) / c.MARGIN_13_3_K
    return np.where(np.abs(latitude) < c.POLAR_DEGREES, score, UNKNOWN)


def sees_low_cloud(bright: Array, low_cloud: Array) -> Array:
    """Where a test that can find low cloud has run."""
    return ~np.isnan(np.fmax(bright, low_cloud))
