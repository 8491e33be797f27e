"""The physical cloud tests. Each gives (value - threshold) / margin, or NaN where it cannot run.

Every threshold here is our choice, for the reason given beside it.
"""

from collections.abc import Callable

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.planck import WAVENUMBER_3_7, brightness_temperature
from nephoscope_plugins.cloud_mask.pixels import (
    UNKNOWN,
    Pixels,
    at_least,
    at_most,
    first_known,
    is_absent,
    mixed,
    ramp,
)

TWILIGHT_ZENITH, NIGHT_ZENITH = 80.0, 90.0
"""Between these, sunlight at 3.7 um can cancel the signal of droplets."""
NOISY_K = 240.0
"""Colder than this, 3.7 um is mostly noise."""
_COOLEST_FIRE_K = 300


def cold(pixels: Pixels) -> Array:
    """Thick cloud is colder than any surface there."""
    # Where no visible channel could show snow, the ground is taken to warm in the sun as usual.
    unseen = np.isnan(pixels.visible) & ~pixels.open_sea
    return np.asarray(pixels.below_least / 6 + pixels.sun_cosine * unseen)


def bright(pixels: Pixels) -> Array:
    """Cloud is brighter than the surface, in the channels where that surface is darkest."""
    if all(is_absent(pixels[f"refl_{band}"]) for band in ("blue", "red", "nir", "swir")):
        return UNKNOWN
    score = pixels.by_surface(lambda: _bright_over_sea(pixels), lambda: _bright_over_land(pixels))
    # No cloud is as hot at 3.7 um as a fire seen through its own smoke.
    surface = snow(pixels) | (~pixels.open_sea & (pixels["bt_3_7"] > 330))
    return mixed(surface, at_most(score, -0.5), score) if surface.any() else score


def _bright_over_sea(pixels: Pixels) -> Array:
    # Haze grows with the path, and glint is known only roughly.
    surface, margin = 1.2 * pixels.glint + 0.004 * (pixels.air_mass - 2), 0.02 + 0.5 * pixels.glint
    # Smoke and silt fade toward 1.6 um and cloud does not, so both infrared channels must agree.
    infrared = np.fmin(pixels.below_the_air("refl_nir") - 0.045, pixels["refl_swir"] - 0.03)
    excess = first_known(infrared, pixels.red - 0.07, pixels.blue - 0.12)
    return np.asarray((excess - surface) / margin)


def _bright_over_land(pixels: Pixels) -> Array:
    swir = pixels["refl_swir"]
    haze = 0.03 * at_most(pixels.air_mass - 2, 2)
    # What is bright but hot is ground. A shore has surf and sand, and its sea may glint.
    allowance = 0.015 * at_least(pixels.bt_11 - 295, 0) + pixels.shore_glint
    allowance += np.float32(0.05) * pixels["shore"]
    if not is_absent(pixels["brighter_neighbour"]) and (pixels.sun_cosine < 0.4).any():
        # Under a low sun, cloud lies in the shadow of the cloud beside it. It is still cold.
        raised = np.fmax(ramp(pixels["warmest_nearby"] - pixels.bt_11, 2, 5), 0)
        shadow = ramp(pixels.sun_cosine, 0.4, 0.25) * raised
        allowance -= shadow * np.fmax(pixels["brighter_neighbour"], 0)

    def above_ground(
        seen: Array, any_ground: float, dark_ground: float, soil: Array | float
    ) -> Array:
        if is_absent(seen):
            return UNKNOWN
        # Soil brightens toward 1.6 um more than fog does, so that channel bounds the ground.
        ground = first_known(
            np.maximum(dark_ground + haze, soil * swir), np.array(any_ground, "f4")
        )
        return np.asarray((seen - ground - allowance) * 20)

    blue = above_ground(pixels.blue, 0.17, 0.07, 0.45)
    red = above_ground(pixels.red, 0.2, 0.1, 0.5 + 0.2 * pixels.may_be_sand)
    # Haze is far brighter in blue than in red, and muddy water is dark in the infrared.
    visible = first_known(np.minimum(blue, red + 1), blue, red)
    infrared = first_known((swir - 0.06) * 50, (pixels["refl_nir"] - 0.12) * 25)
    return first_known(np.minimum(infrared, visible), visible)


def icy(pixels: Pixels, among: Array | bool = True) -> Array:
    """Snow, sea ice and ice cloud are bright and cold, but dark at 1.6 and 3.7 um."""
    frozen = ((pixels.bt_11 < 274) | (~pixels.open_sea & (pixels.bt_11 < 283))) & among
    if not (frozen.any() and pixels.has_sun):
        return np.zeros_like(frozen)
    swir, mid, index = pixels["refl_swir"], pixels.reflectance_3_7, pixels.snow_index
    # Patchy snow has some soil in it, so where each channel vouches for the other they ask less.
    by_swir = (swir < 0.25) & (((index > 0.4) & np.isnan(mid)) | ((index > 0.15) & (mid < 0.07)))
    by_mid = (mid < 0.035) & (pixels.visible > 0.2) & ~(index < 0)
    return np.asarray(frozen & (by_swir | by_mid))


def snow(pixels: Pixels) -> Array:
    """What is icy, and no colder than high ground can be."""
    return icy(pixels, among=pixels.below_least < 6)


def cirrus(pixels: Pixels) -> Array:
    """Thin ice absorbs more at 12 um than at 11, by more than water vapour can."""
    if is_absent(pixels.split_window):
        return UNKNOWN
    # The table is for AVHRR; its coldest rows are within other sensors' noise and calibration.
    # At night cold ground lies under an inversion, which takes the difference to 0 or below.
    inversion = (pixels.sun_cosine == 0) & ~pixels.open_sea
    limit = np.maximum(pixels.vapour_split_window, 1.3 - np.float32(0.7) * inversion)
    # A high sun heats the ground above the air, so a pixel that is no brighter needs more.
    limit += (pixels.scores.get("bright", UNKNOWN) < -0.5) * ramp(pixels.sun_cosine, 0.25, 0.5)
    return np.asarray((pixels.split_window - limit) * 2)


def contrast(pixels: Pixels) -> Array:
    """Ocean fronts span several kelvin, mountains more, and sunlit ground more still."""
    limit = pixels.by_surface(lambda: 8, lambda: 18 + 20 * pixels.sun_cosine)
    score = 2 * (pixels["warmest_nearby"] - pixels.bt_11) / limit - 2
    # In daylight a cold pixel that is dark, or is snow, is the surface itself.
    brightness = pixels.scores.get("bright", UNKNOWN)
    return mixed(brightness <= -0.5, np.minimum(score, brightness), score)


def warm_3_7(pixels: Pixels) -> Array:
    """Thin or broken cloud lets more through at 3.7 um, and by day droplets reflect it."""
    if is_absent(pixels["bt_3_7"]):
        return UNKNOWN
    limit = pixels.bt_11
    if pixels.has_sun:
        share = pixels.by_surface(lambda: 0.03 + 1.5 * pixels.glint, lambda: _soil_3_7(pixels))
        most = pixels.emitted_3_7 + share * pixels.sunlight_3_7
        limit = mixed(pixels.sun_cosine > 0, brightness_temperature(most, WAVENUMBER_3_7), limit)
    vapour = 0.08 * at_least(pixels.bt_11 - 280, 0) * pixels.view_path
    score = (pixels["bt_3_7"] - limit - vapour - 2.5) / 2
    fire = pixels["bt_3_7"] > _COOLEST_FIRE_K
    if fire.any():
        fire &= is_fire(pixels) & (score > 0)
    return np.where(fire, UNKNOWN, score) if fire.any() else score


def is_fire(pixels: Pixels) -> Array:
    """Hotter at 3.7 um than cloud, and no colder at 11 um than the ground or its neighbours."""
    night, mid = pixels.sun_cosine == 0, pixels["bt_3_7"]
    warmest = pixels.bt_11 > at_least(pixels["warmest_neighbour"] - 0.3, 270)
    on_land = ((mid > 310) & (warmest | (pixels.bt_11 > 295))) | (
        night & warmest & (mid > _COOLEST_FIRE_K)
    )
    return np.asarray((on_land & ~pixels.open_sea) | (night & (mid > 310)))


def _soil_3_7(pixels: Pixels) -> Array:
    """The most that the ground reflects. Snow and plants are dark, and dry soil is warm."""
    # Unlike cloud, soil is far brighter at 1.6 um than in the visible.
    bare = np.clip(pixels["refl_swir"] - pixels.visible, 0, 0.4)
    thawed = ramp(pixels.bt_11, 255, 280)
    soil = first_known(0.35 * bare, thawed * (0.03 + 0.15 * pixels.desert))
    # Quartz sand reflects as much as droplets do.
    soil = np.fmax(soil, 0.4 * pixels.desert * pixels["refl_swir"] * ramp(bare, 0, 0.1))
    dry = 0.14 * ramp(pixels.bt_11, 280, 305)
    return np.asarray(0.03 + 0.02 * thawed + soil + dry + pixels.shore_glint)


def low_cloud(pixels: Pixels, limit_k: Array | None = None) -> Array:
    """Droplets emit less at 3.7 um than at 11, by more than the surface's `limit_k`.

    Under a high sun they reflect instead, and the score is that of `warm_3_7`.
    """
    if is_absent(pixels["bt_3_7"]):
        return UNKNOWN
    sunlit = pixels["solar_zenith"] <= TWILIGHT_ZENITH
    by_day = pixels.scores.get("warm_3_7", UNKNOWN)
    if sunlit.all():
        return by_day
    if limit_k is None:
        limit_k = pixels.by_surface(lambda: 1.5, lambda: _ground_at_night(pixels))
    limb = 0.7 * at_least(pixels.view_path - 2, 0)
    score = (pixels.bt_11 - pixels["bt_3_7"] - limit_k - limb) / 0.8
    # Sunlight hides the signal, so in twilight only a positive answer counts.
    counts = ((pixels["solar_zenith"] >= NIGHT_ZENITH) | (score > 0)) & (pixels.bt_11 > NOISY_K)
    score = mixed(counts, score, UNKNOWN)
    return mixed(sunlit, by_day, score) if sunlit.any() else score


def _ground_at_night(pixels: Pixels) -> Array:
    # Frozen ground is nearly black at both, and lies under an inversion. Colder still is noisy.
    bt_11 = pixels.bt_11
    frozen = 0.4 + 1.6 * ramp(bt_11, 250, 240) + 0.5 * ramp(bt_11, 255, 250)
    return np.asarray(frozen + 0.9 * ramp(bt_11, 258, 268) + 2.4 * sand(pixels))


def sand(pixels: Pixels) -> Array:
    """From 0 to 1: the ground may be sand, being in a desert, or warm and under dry air."""
    dry = 1 - np.fmax(ramp(pixels.split_window, 1, 2.5), 0)
    return np.asarray(dry * pixels.may_be_sand)


def uniformity(pixels: Pixels) -> Array:
    """The open sea changes by well under a kelvin from pixel to pixel."""
    return pixels.by_surface(
        lambda: (pixels["warmest_neighbour"] - pixels.bt_11 - 1.2) / 0.8, lambda: UNKNOWN
    )


def sees_low_cloud(pixels: Pixels) -> Array:
    """Where a test that can find low cloud has run."""
    return ~np.isnan(
        np.fmax(*(pixels.scores.get(name, UNKNOWN) for name in ("bright", "low_cloud")))
    )


EVIDENCE: dict[str, Callable[[Pixels], Array]] = {
    test.__name__: test
    for test in (cold, bright, cirrus, contrast, warm_3_7, low_cloud, uniformity)
}
"""In the order of running: a later test may look at an earlier one's score."""
