"""The quantities that the fitted weights are tabled in, and where those weights can be trusted.

They are formulas: see `pixels`.
"""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.cloud_mask import TESTS
from nephoscope_plugins.cloud_mask import constants as c
from nephoscope_plugins.cloud_mask.pixels import UNKNOWN, ramp, share

FEATURES = {
    "whiteness": ("whiteness", "bright"),
    "snow_index": ("snow_index", "bright"),
    "haze": ("haze", "bright"),
    "sea_brightness": ("sea_brightness", "bright"),
    "brightest_neighbour": ("brightest_neighbour", "bright"),
    "below_usual": ("below_usual", "cold"),
    "split_window": ("split_excess", "cirrus"),
    "day_3_7": ("day_3_7", "warm_3_7"),
    "night_3_7": ("night_3_7", "low_cloud"),
    "below_warmest": ("below_warmest", "contrast"),
    "below_clear_land": ("below_clear_land", "contrast"),
    "roughness": ("roughness", "uniformity"),
}
"""For each feature of a file of weights: its formula, and the test that it is left out with."""

FOR_CORRECTIONS = ("first_guess", "open_sea")
"""Two more for a user's own fit: the log-odds before it, and 1 for open sea."""

OTHER_TESTS = tuple(test for test in TESTS if test not in {own for _, own in FEATURES.values()})
"""The tables never overrule these. Their scores are features of a user's own fit."""


def whiteness(blue: Array, red: Array, refl_swir: Array) -> Array:
    """The darker of blue and red. Without blue, red is scaled as soil's spectrum would have it."""
    slope = np.fmin(np.maximum(red / np.maximum(refl_swir, c.LEAST_SWIR), c.REDDEST_SOIL), 1)
    return np.where(np.isnan(blue), red * slope * np.sqrt(slope), np.fmin(blue, red))


def haze(blue: Array, red: Array) -> Array:
    """Clear ground of any brightness lies near this line (Zhang, Guindon and Cihlar, 2002)."""
    return blue - c.CLEAR_LINE_SLOPE * red


def sea_brightness(bright: Array, open_sea: Array) -> Array:
    return np.where(open_sea, bright, UNKNOWN)


def brightest_neighbour(whiteness: Array, brighter_neighbour: Array) -> Array:
    return whiteness + brighter_neighbour


def highland_cooling(elevation: Array) -> Array:
    """At night, slopes are as warm as the cold pools below them. Only high plateaus are colder."""
    return c.HIGHLAND_K_PER_M * np.fmax(elevation - c.HIGHLAND_M, 0)


def below_usual(
    bt_11: Array,
    surface_climate: Array,
    sun_cosine: Array,
    open_sea: Array,
    view_path: Array,
    below_expected: Array,
    model_error: Array,
    has_model: Array,
    highland_cooling: Array,
    visible: Array,
) -> Array:
    """How much colder than the climate. A kelvin below a model's value counts for more."""
    usual, least = surface_climate
    # Sunlit highland is about as warm as lowland, and a visible channel shows it anyway.
    ground = c.SUN_WARMS_LAND_K * sun_cosine - highland_cooling * np.isnan(visible)
    colder = usual + ground * ~open_sea - bt_11
    by_model = below_expected * np.maximum((usual - least) / model_error, 1)
    return np.where(has_model, by_model, colder - c.LIMB_DARKENING_K * (view_path - 1))


def split_excess(split_window: Array, vapour_split_window: Array) -> Array:
    return split_window - vapour_split_window


def day_3_7(warm_3_7: Array, solar_zenith: Array) -> Array:
    return np.where(solar_zenith <= c.TWILIGHT_DEGREES, warm_3_7, UNKNOWN)


def night_3_7(mid_infrared: Array, bt_11: Array, solar_zenith: Array, burning: Array) -> Array:
    quiet = (solar_zenith >= c.NIGHT_DEGREES) & (bt_11 > c.NOISY_K) & ~burning
    return np.where(quiet, mid_infrared - bt_11, UNKNOWN)


def below_warmest(bt_11: Array, warmest_nearby: Array) -> Array:
    return warmest_nearby - bt_11


def roughness(warmest_neighbour: Array, coldest_neighbour: Array) -> Array:
    return warmest_neighbour - coldest_neighbour


def trust_in_sun(solar_zenith: Array) -> Array:
    high = (1 - c.TRUST_IN_LOW_SUN) * ramp(solar_zenith, c.HIGH_SUN_DEGREES)
    return ramp(solar_zenith, c.SUNRISE_DEGREES) * (c.TRUST_IN_LOW_SUN + high)


def trust_at_sea(
    trust_in_sun: Array, glint: Array, visible: Array, surface_climate: Array
) -> Array:
    """From 0 to 1: the fitted weights' share in the verdict. The physical tests have the rest."""
    seen = ~np.isnan(visible) & (surface_climate[0] > c.FROZEN_SEA_K)
    return c.TRUST_AT_SEA * trust_in_sun * ramp(glint, c.TRUSTED_GLINT) * seen


def trust_on_land(trust_by_day: Array, trust_by_night: Array, sees_low_cloud: Array) -> Array:
    # The physical tests say little without a channel for low cloud. The fit knows that case.
    trust = np.maximum(trust_by_day + trust_by_night, c.TRUST_WHEN_BLIND * share(~sees_low_cloud))
    # They always keep a vote, since they know no sensor better than another.
    return np.minimum(trust, c.MOST_TRUST)


def trust_by_day(
    trust_in_sun: Array,
    bt_3_7: Array,
    bt_11: Array,
    visible: Array,
    refl_swir: Array,
    refl_3_7: Array,
    below_least: Array,
    snow: Array,
) -> Array:
    """No labelled scene has 3.7 um over dry soil, and one has it over snow."""
    soil = ramp(refl_swir - visible, c.DRY_SOIL_BARENESS)
    frozen = (bt_11 < c.FROZEN_SEA_K) & (below_least < 0) & ~(refl_3_7 >= c.PATCHY_SNOW_3_7)
    doubt = c.DOUBT_OVER_SOIL * np.fmax(soil, frozen | snow) * ~np.isnan(bt_3_7)
    return trust_in_sun * (1 - doubt)


def trust_by_night(
    solar_zenith: Array, surface_climate: Array, highland_cooling: Array, bt_12: Array, sand: Array
) -> Array:
    """Clear frozen ground looks like the cloud of the one winter night, unless 12 um tells."""
    doubt = c.DOUBT_IN_FROST + c.DOUBT_WITH_12_UM * share(~np.isnan(bt_12))
    frost = doubt * ramp(surface_climate[0] - highland_cooling, c.FROST_K)
    return (solar_zenith >= c.NIGHT_DEGREES) * (1 - frost) * (1 - sand)


def least_score(
    cold: Array,
    cirrus: Array,
    low_cloud: Array,
    visible: Array,
    has_model: Array,
    solar_zenith: Array,
) -> Array:
    """What the fit may not overrule, since it has seen too little of it."""
    night = solar_zenith > c.TWILIGHT_DEGREES
    # A visible channel can show a cold mountain, and some 12 um bands are poorly calibrated.
    overruled = np.where(has_model, np.float32(c.OVERRULED_MODEL), c.OVERRULED_COLD)
    least = np.fmax(
        cold - overruled * ~np.isnan(visible),
        cirrus - c.OVERRULED_CIRRUS * share(~night),
    )
    return np.fmax(least, np.where(night, low_cloud, UNKNOWN))
