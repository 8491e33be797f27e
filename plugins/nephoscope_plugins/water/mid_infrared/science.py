"""Water from the 3.7 um brightness temperature. The method and all the numbers are ours."""

from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from nephoscope.toolkit.angles import glint_angle
from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear
from nephoscope.toolkit.windows import box_mean

# Between these solar zeniths, land and water pass each other in temperature.
DAY_ZENITH, NIGHT_ZENITH = 75.0, 95.0
GLINT_ANGLE = 30.0
# Sea water freezes at 271 K, and the air takes off a little more.
COLDEST_WATER_K = 270.0
# Outside glint, water does not add this much sunlight to bt_3_7.
REFLECTING_K = 6.0
_RANGE_K, _BIN_K, _BINS_SUMMED = (220.0, 340.0), 0.25, 5
_DIP, _SIGMAS = 1 / 3, 3
_SHORE_BOX = 5
_ALIKE_K, _SIGMA_PER_MAD = 1.0, 1.4826


def lighting(solar_zenith: Array, *other_angles: Array) -> tuple[Array, Array]:
    """Day and night. Given solar azimuth, view zenith and view azimuth, glint is neither."""
    day = solar_zenith <= DAY_ZENITH
    if len(other_angles) == 3:
        day &= ~(glint_angle(solar_zenith, *other_angles) < GLINT_ANGLE)
    return day, solar_zenith >= NIGHT_ZENITH


def valleys(kelvins: Array, min_contrast_k: float) -> list[float]:
    """The bottom of each valley between two peaks of the histogram, from cold to warm."""
    counts, edges = np.histogram(kelvins, round(np.ptp(_RANGE_K) / _BIN_K), _RANGE_K)
    counts = np.convolve(counts, np.ones(_BINS_SUMMED), "same")
    # A peak must rise above the valley by a good share of its height, and by more than chance.
    prominence = np.maximum(_DIP * counts, _SIGMAS * np.sqrt(counts))
    distance = max(1, min_contrast_k / _BIN_K)
    peaks, _ = signal.find_peaks(counts, distance=distance, prominence=(prominence, None))
    bottoms = []
    for left, right in pairwise(peaks):
        floor = np.flatnonzero(counts[left:right] == counts[left:right].min())
        bottoms.append(float(edges[left + floor[floor.size // 2]] + _BIN_K / 2))
    return bottoms


def valley_threshold(
    kelvins: Array, sea: Array, min_contrast_k: float, *, warm_water: bool
) -> float | None:
    """The first valley from the water's end that has most of the known sea on the water's side.

    A front gives the sea two peaks. In winter the contrast may run the other way: there is none.
    """
    for bottom in valleys(kelvins, min_contrast_k)[:: -1 if warm_water else 1]:
        waterlike = kelvins > bottom if warm_water else kelvins < bottom
        if not sea.any():
            return bottom
        if waterlike[sea].mean() >= 0.5:
            return bottom if sea.all() or waterlike[~sea].mean() < 0.5 else None
    return None


def with_sharp_shores(kelvins: Array, wet: Array, dry: Array, min_contrast_k: float) -> Array:
    """The bodies of `wet` with a step at their edge. A hill or a valley has only a slope."""
    step = box_mean(np.where(wet, kelvins, np.nan), _SHORE_BOX)
    step -= box_mean(np.where(dry, kelvins, np.nan), _SHORE_BOX)
    shore = wet & ~np.isnan(step)
    bodies, count = ndimage.label(wet, np.ones((3, 3)))
    excess = np.bincount(bodies[shore], np.abs(step[shore]) - min_contrast_k, count + 1)
    return np.asarray((excess > 0)[bodies])


def as_dark_as_most(difference: Array, wet: Array) -> Array:
    """The `wet` pixels that reflect hardly more than their median. This drops cool forest."""
    sample = difference[wet]
    if not sample.size:
        return wet
    median = np.median(sample)
    sigma = _SIGMA_PER_MAD * np.median(np.abs(sample - median))
    return np.asarray(wet & (difference <= median + max(_ALIKE_K, _SIGMAS * sigma)))


def mid_infrared_water(
    bt_3_7: Array,
    day: Array,
    night: Array,
    bt_11: Array | None = None,
    cloud_mask: Array | None = None,
    land: Array | None = None,
    *,
    day_threshold_k: float | None,
    night_threshold_k: float | None,
    min_contrast_k: float,
    max_difference_k: float,
) -> tuple[Array, dict[str, float]]:
    """The class map of water, and the thresholds that were used."""
    seen = ~np.isnan(bt_3_7)
    if cloud_mask is not None:
        seen &= is_clear(cloud_mask)
    sea = np.zeros(seen.shape, bool) if land is None else land == 0
    liquid = bt_3_7 >= COLDEST_WATER_K
    water, used = np.full(bt_3_7.shape, UNDETERMINED, np.uint8), {}
    for period, lit, fixed in (("day", day, day_threshold_k), ("night", night, night_threshold_k)):
        pixels, by_night = seen & lit, period == "night"
        possible = liquid
        if bt_11 is not None and not by_night:
            difference = bt_3_7 - bt_11
            possible = liquid & (difference <= max_difference_k)
            # With no mask, what reflects may be cloud over water.
            if cloud_mask is not None:
                water[pixels & (difference > max(REFLECTING_K, max_difference_k))] = 0
        sample = pixels if by_night else pixels & liquid
        threshold = fixed or valley_threshold(
            bt_3_7[sample], sea[sample], min_contrast_k, warm_water=by_night
        )
        if threshold is None or not pixels.any():
            continue
        waterlike = bt_3_7 > threshold if by_night else bt_3_7 < threshold
        wet, dry = pixels & waterlike & possible, pixels & ~waterlike
        if bt_11 is not None and not (fixed or by_night):
            wet = as_dark_as_most(difference, wet)
        water[dry] = 0
        water[wet if fixed else with_sharp_shores(bt_3_7, wet, dry, min_contrast_k)] = 1
        used[f"{period}_threshold_k"] = threshold
    water[sea & (water == 0)] = UNDETERMINED
    return water, used
