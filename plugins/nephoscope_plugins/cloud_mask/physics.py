"""The quantities that the cloud tests share, as formulas: light, air, glint and the surface."""

import numpy as np

from nephoscope.toolkit import surface
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.planck import WAVENUMBER_3_7, radiance, reflectance_3_7, sunlight
from nephoscope.toolkit.split_window import cirrus_threshold
from nephoscope_plugins.cloud_mask import constants as c
from nephoscope_plugins.cloud_mask import deserts
from nephoscope_plugins.cloud_mask.pixels import UNKNOWN, first_known, ramp

_RADIANS = np.pi / 180


def sun_cosine(solar_zenith: Array) -> Array:
    """0 at night."""
    return np.maximum(np.cos(solar_zenith * _RADIANS), 0)


def lit_cosine(sun_cosine: Array) -> Array:
    return np.maximum(sun_cosine, c.LEAST_SUN_COSINE)


def view_cosine(view_zenith: Array) -> Array:
    """A sensor whose place is unknown is taken to look straight down."""
    return np.maximum(np.fmin(np.cos(view_zenith * _RADIANS), 1), c.LEAST_VIEW_COSINE)


def view_path(view_cosine: Array) -> Array:
    """In air masses."""
    return 1 / view_cosine


def air_mass(lit_cosine: Array, view_path: Array) -> Array:
    """From the sun to the ground, and on to the sensor."""
    return 1 / lit_cosine + view_path


def phase_cosine(
    lit_cosine: Array, view_cosine: Array, solar_azimuth: Array, view_azimuth: Array
) -> Array:
    """Of the angle between sun and sensor. With no azimuth, glint is assumed to be possible."""
    turn = np.fmax(np.cos((solar_azimuth - view_azimuth) * _RADIANS), -1)
    return lit_cosine * view_cosine + np.sqrt((1 - lit_cosine**2) * (1 - view_cosine**2)) * turn


def rayleigh_phase(phase_cosine: Array, lit_cosine: Array, view_cosine: Array) -> Array:
    """In single scattering, the reflectance of air that scatters all light."""
    return 0.75 * (1 + phase_cosine**2) / (4 * (lit_cosine + view_cosine))


def blue(refl_blue: Array, rayleigh_phase: Array, air_mass: Array) -> Array:
    """This, `red` and `nir` are reflectances less the light that the air scatters."""
    return refl_blue - rayleigh_phase * (1 - np.exp(-c.RAYLEIGH_BLUE * air_mass))


def red(refl_red: Array, rayleigh_phase: Array, air_mass: Array) -> Array:
    return refl_red - rayleigh_phase * (1 - np.exp(-c.RAYLEIGH_RED * air_mass))


def nir(refl_nir: Array, rayleigh_phase: Array, air_mass: Array) -> Array:
    return refl_nir - rayleigh_phase * (1 - np.exp(-c.RAYLEIGH_NIR * air_mass))


def visible(red: Array, blue: Array) -> Array:
    return first_known(red, blue)


def snow_index(visible: Array, refl_swir: Array) -> Array:
    """Above 0 for ice, which absorbs at 1.6 um; near 0 for droplets; below 0 for soil."""
    return (visible - refl_swir) / np.maximum(visible + refl_swir, c.LEAST_REFLECTANCE_SUM)


def glint(lit_cosine: Array, view_cosine: Array, phase_cosine: Array) -> Array:
    """The most that a wind-roughened sea can reflect toward the sensor (Cox and Munk, 1954)."""
    incidence_squared = np.maximum((1 + phase_cosine) / 2, 1e-3)
    tilt_squared = np.minimum((lit_cosine + view_cosine) ** 2 / (4 * incidence_squared), 1)
    slope_squared = np.minimum(1 / tilt_squared - 1, c.STEEPEST_SLOPE_SQUARED)
    variance = np.clip(slope_squared, *c.SLOPE_VARIANCE)
    facets = np.exp(-slope_squared / variance) / (variance * tilt_squared**2)
    # Schlick's approximation to Fresnel's law.
    slant = 1 - np.sqrt(incidence_squared)
    fresnel = c.WATER_REFLECTIVITY + (1 - c.WATER_REFLECTIVITY) * (slant**2) ** 2 * slant
    return fresnel * facets / (4 * lit_cosine * view_cosine)


def shore_glint(glint: Array, land: Array) -> Array:
    """For the sea that is tested as land, since it lies along a shore."""
    return c.GLINT_ALLOWANCE * glint * (land == 0)


def mid_infrared(
    bt_3_7: Array, bt_11: Array, view_path: Array, carbon_dioxide_loss: Array
) -> Array:
    """bt_3_7 with what a wide band loses to carbon dioxide put back."""
    if np.isnan(carbon_dioxide_loss):
        return bt_3_7
    loss = carbon_dioxide_loss * np.maximum(bt_11 - c.TROPOPAUSE_K, 0)
    return bt_3_7 + loss * np.minimum(view_path, c.MOST_CARBON_DIOXIDE_PATH)


def emitted_3_7(bt_11: Array) -> Array:
    return radiance(bt_11, WAVENUMBER_3_7)


def sunlight_3_7(sun_cosine: Array, air_mass: Array, air_optical_depth: Array) -> Array:
    """What a white surface sends to the sensor. `sunlight` allows for two air masses."""
    lost = first_known(air_optical_depth, c.AIR_DEPTH_3_7) * air_mass - 2 * c.AIR_DEPTH_3_7
    return sunlight() * sun_cosine * np.exp(-lost)


def refl_3_7(
    mid_infrared: Array, emitted_3_7: Array, sunlight_3_7: Array, sun_cosine: Array
) -> Array:
    """The reflected part of the 3.7 um radiance; NaN where the sun is too weak to tell."""
    found = reflectance_3_7(
        mid_infrared, emitted_3_7, sun_cosine, c.LEAST_SUNLIGHT_3_7 * sunlight()
    )
    # At dawn the air lets so little through that droplets would look as dark as snow.
    return np.where(sunlight_3_7 < c.LEAST_SUN_OVER_EMISSION * emitted_3_7, UNKNOWN, found)


def split_window(bt_11: Array, bt_12: Array) -> Array:
    return bt_11 - bt_12


def vapour_split_window(bt_11: Array, view_zenith: Array) -> Array:
    """The most that water vapour gives (Saunders and Kriebel, 1988)."""
    return cirrus_threshold(bt_11, np.fmax(np.abs(view_zenith), 0))


def desert(latitude: Array, longitude: Array) -> Array:
    """From 0 to 1."""
    return deserts.desert(latitude, longitude)


def may_be_sand(bt_11: Array, desert: Array) -> Array:
    """From 0 to 1: the ground is in a desert, or is warm."""
    return np.maximum(ramp(bt_11, c.SAND_K), desert)


def sand(may_be_sand: Array, split_window: Array) -> Array:
    """From 0 to 1: the same, under dry air."""
    return may_be_sand * (1 - np.fmax(ramp(split_window, c.MOIST_SPLIT_WINDOW_K), 0))


def surface_climate(
    latitude: Array, longitude: Array, open_sea: Array, day_of_year: Array
) -> Array:
    """The usual and the least bt_11 of the clear surface at this place and season, without sun."""
    return surface.surface_kelvins(latitude, longitude, open_sea, int(day_of_year))


def has_model(skin_temperature: Array, air_temperature: Array) -> Array:
    return ~np.isnan(np.fmax(skin_temperature, air_temperature))


def below_expected(bt_11: Array, expected: Array) -> Array:
    """How much colder the pixel is than the first guess of the clear surface, in K."""
    return expected - bt_11


def inversion(bt_11: Array, bt_7_3: Array, bt_13_3: Array, split_window: Array) -> Array:
    """From 0 to 1. Under an inversion, channels that see the air are about as warm as 11 um."""
    aloft = first_known(
        ramp(bt_7_3 - bt_11, c.INVERSION_7_3_K), ramp(bt_13_3 - bt_11, c.INVERSION_13_3_K), 0.5
    )
    return aloft * first_known(ramp(split_window, c.INVERSION_12_K), 1)


def model_error_at_sea(skin_temperature: Array, expected: Array) -> Array:
    """How far below a model's value the clear surface can be, in K."""
    error = np.where(np.isnan(skin_temperature), np.float32(c.SEA_ERROR_FROM_AIR_K), c.SEA_ERROR_K)
    return error + c.SEA_ICE_ERROR_K * ramp(expected, c.FREEZING_SEA_K)


def model_error_on_land(
    skin_temperature: Array, expected: Array, sun_cosine: Array, elevation: Array, inversion: Array
) -> Array:
    """Models miss the sun's heating, the cold that pools over frozen ground, and peaks."""
    frozen = ramp(expected, c.FROZEN_GROUND_K)
    by_day, by_night = c.SUNLIT_ERROR_K * sun_cosine * (1 - frozen), frozen * inversion
    peaks = c.ERROR_K_PER_M * np.fmax(elevation, 0)
    error = np.where(
        np.isnan(skin_temperature), np.float32(c.LAND_ERROR_FROM_AIR_K), c.LAND_ERROR_K
    )
    return error + by_day + c.INVERSION_ERROR_K * by_night + peaks


def below_least_of_climate(
    bt_11: Array,
    surface_climate: Array,
    sun_cosine: Array,
    elevation: Array,
    open_sea: Array,
    view_path: Array,
) -> Array:
    ground = c.SUN_WARMS_SNOW_K * sun_cosine - c.LAPSE_K_PER_M * np.fmax(elevation, 0)
    return surface_climate[1] + ground * ~open_sea - bt_11 - c.LIMB_DARKENING_K * (view_path - 1)


def below_least(
    below_least_of_climate: Array, below_expected: Array, model_error: Array, has_model: Array
) -> Array:
    """How much colder the pixel is than the surface can be."""
    return np.where(has_model, below_expected - model_error, below_least_of_climate)


def dryness(precipitable_water: Array, expected: Array, elevation: Array) -> Array:
    """From 0 to 1: how well 1.38 um sees the ground. By default, cold or high ground is dry."""
    guessed = np.fmax(ramp(expected, c.DRY_AIR_K), ramp(elevation, c.DRY_AIR_M))
    return first_known(ramp(precipitable_water, c.DRY_AIR_MM), guessed)


def icy(
    bt_11: Array,
    open_sea: Array,
    visible: Array,
    refl_swir: Array,
    refl_3_7: Array,
    snow_index: Array,
) -> Array:
    """Snow, sea ice and ice cloud are bright and cold, but dark at 1.6 and 3.7 um."""
    frozen = (bt_11 < c.FROZEN_SEA_K) | (~open_sea & (bt_11 < c.PATCHY_SNOW_K))
    # Patchy snow has some soil in it, so where each channel vouches for the other they ask less.
    alone = (snow_index > c.SNOW_INDEX) & np.isnan(refl_3_7)
    together = (snow_index > c.PATCHY_SNOW_INDEX) & (refl_3_7 < c.PATCHY_SNOW_3_7)
    by_swir = (refl_swir < c.SNOW_SWIR) & (alone | together)
    by_3_7 = (refl_3_7 < c.SNOW_3_7) & (visible > c.SNOW_VISIBLE) & ~(snow_index < 0)
    return frozen & (by_swir | by_3_7)


def snow(icy: Array, below_least: Array, has_model: Array, refl_3_7: Array, bt_11: Array) -> Array:
    """What is icy, and no colder than high ground can be."""
    # Droplets would reflect at 3.7 um, and ice cloud would be colder than a model's ground.
    patchy = has_model & (below_least < 0) & (refl_3_7 < c.PATCHY_SNOW_3_7)
    return (icy & (below_least < c.HIGH_SNOW_K)) | (patchy & (bt_11 < c.FROZEN_SEA_K))


def burning(
    mid_infrared: Array, bt_11: Array, warmest_neighbour: Array, sun_cosine: Array, open_sea: Array
) -> Array:
    """Hotter at 3.7 um than cloud, and no colder at 11 um than the ground or its neighbours."""
    night, hot = sun_cosine == 0, mid_infrared > c.FIRE_K
    warmest = bt_11 > np.maximum(warmest_neighbour - c.FIRE_NOISE_K, c.FIRE_GROUND_K)
    on_land = hot & (warmest | (bt_11 > c.HOT_GROUND_K))
    on_land |= night & warmest & (mid_infrared > c.NIGHT_FIRE_K)
    return (on_land & ~open_sea) | (night & hot)
