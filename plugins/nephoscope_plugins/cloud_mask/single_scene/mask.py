"""From the evidence to a probability, and from that to classes."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_cloudy
from nephoscope.toolkit.surface import Surface
from nephoscope.toolkit.windows import box_count
from nephoscope_plugins.cloud_mask import TESTS, evidence, physics
from nephoscope_plugins.cloud_mask import constants as c
from nephoscope_plugins.cloud_mask.pixels import UNKNOWN, Pixels, formulas_in, share
from nephoscope_plugins.cloud_mask.single_scene import features, surroundings
from nephoscope_plugins.cloud_mask.single_scene.weights import Weights

FORMULAS = formulas_in(physics, surroundings, evidence, features)
_FLOORS = ["least_score", *features.OTHER_TESTS]
# For speed alone: without any of these variables, the formula is not worked out.
_NEEDS: dict[str, tuple[str, ...]] = {
    "bright_1_38": ("refl_cirrus",),
    "ice_8_6": ("bt_8_6",),
    "vapour_7_3": ("bt_7_3",),
    "cold_13_3": ("bt_13_3",),
    **dict.fromkeys(("model_error", "below_expected"), ("skin_temperature", "air_temperature")),
}
_LOG_ODDS_PER_SCORE = math.log(c.ODDS_AT_SCORE_1)


class Mask(NamedTuple):
    probability: Array
    classes: Array
    fired: Array
    ran: Array


class WindowSizes(NamedTuple):
    """How many pixels each window of `surroundings` has on either side."""

    neighbour_pixels: int = 0
    coast_pixels: int = 0
    nearby_pixels: int = 0

    @classmethod
    def of(cls, pixel_km: float) -> "WindowSizes":
        """In powers of two, so that a crop of a swath, whose pixels differ a little, agrees."""
        if pixel_km > c.NEARBY_KM:
            return cls()
        powers = (round(math.log2(km / pixel_km)) for km in (c.TEXTURE_KM, c.COAST_KM, c.NEARBY_KM))
        return cls(*(min(2 ** max(power, 0), c.MOST_NEARBY_PIXELS) for power in powers))

    @property
    def margin(self) -> int:
        return 2 * self.nearby_pixels + self.neighbour_pixels


def surroundings_of(
    variables: Mapping[str, Array], sizes: WindowSizes, names: Iterable[str]
) -> dict[str, Array]:
    """What the tests know of a pixel's neighbours."""
    pixels = Pixels(
        {**variables, **{name: np.asarray(n) for name, n in sizes._asdict().items()}}, FORMULAS
    )
    return {name: np.broadcast_to(pixels[name], variables["bt_11"].shape) for name in names}


def single_scene_mask(
    variables: Mapping[str, Array],
    weights: Weights,
    tests: Collection[str] = TESTS,
    sensitivity: float = 0.0,
) -> Mask:
    """`variables` has bt_11, solar_zenith, the place, day_of_year, surroundings, and any more."""
    left_out: set[str] = {test for test in TESTS if test not in tests}
    left_out |= {name for name, needs in _NEEDS.items() if not variables.keys() & needs}
    pixels = Pixels({**variables, **dict.fromkeys(left_out, UNKNOWN)}, FORMULAS)
    odds = log_odds(pixels, weights, tests)
    known = ~np.isnan(odds + pixels["bt_11"] + pixels["solar_zenith"]) & (
        pixels["land"] != UNDETERMINED
    )
    probability = probability_of(odds + _LOG_ODDS_PER_SCORE * sensitivity, pixels["sees_low_cloud"])
    probability, classes = _graded(np.where(known, probability, UNKNOWN))

    # A cloudy pixel always has a reason: if no test fired by itself, the nearest to it counts.
    enough = np.minimum(highest_score(pixels), -sensitivity)
    bits = {test: np.uint16(1 << bit) for bit, test in enumerate(TESTS) if test not in left_out}
    fired = sum(bit * (pixels[test] >= enough) for test, bit in bits.items()) * (classes >= 2)
    ran = sum(bit * ~np.isnan(pixels[test]) for test, bit in bits.items()) * known
    return Mask(
        probability, classes, np.asarray(fired * known, np.uint16), np.asarray(ran, np.uint16)
    )


def second_look(
    mask: Mask, variables: Mapping[str, Array], surface: Surface, nearby: int, sensitivity: float
) -> Mask:
    """Now that the clear pixels of `mask` have corrected the surface, compare with that."""
    known, colder = surface.trust > 0.5, surface.bt_11 - variables["bt_11"]
    side, sun = 2 * nearby + 1, physics.sun_cosine(variables["solar_zenith"])
    overcast = box_count(is_cloudy(mask.classes), side) > int(c.OVERCAST_SHARE * side**2)
    in_gap = overcast & (mask.classes == 1) & (sun == 0) & (variables["land"] == 1)
    on_land = c.BELOW_CLEAR_LAND_K + c.BELOW_SUNLIT_LAND_K * sun
    limit = np.where(variables["land"] == 1, on_land, c.BELOW_CLEAR_SEA_K)
    limit[in_gap] = c.BELOW_IN_GAP_K
    limit *= np.where(mask.classes == 0, np.float32(c.WHEN_SURELY_CLEAR), 1)
    score = (colder - limit) / (limit / 2) + sensitivity
    fires = (score >= 0) & (known | in_gap) & (mask.classes < 2)
    probability, classes, fired = mask.probability.copy(), mask.classes.copy(), mask.fired.copy()
    odds = _LOG_ODDS_PER_SCORE * np.minimum(score[fires], c.SUREST_SCORE)
    probability[fires], classes[fires] = _graded(probability_of(odds, fires[fires]))
    fired[fires] = 1 << TESTS.index("cold")
    ground = known & (colder < c.BRIGHT_GROUND_K) & _only_bright(mask, variables)
    probability[ground], classes[ground] = _graded(np.array([c.BRIGHT_GROUND_PROBABILITY], "f4"))
    fired[ground] = 0
    return Mask(probability, classes, fired, mask.ran)


def _only_bright(mask: Mask, variables: Mapping[str, Array]) -> Array:
    """Salt and sand are as bright as cloud, but show no droplets and warm in a high sun."""
    bright, droplets = (1 << TESTS.index(test) for test in ("bright", "warm_3_7"))
    warm = (variables["bt_11"] > c.FROZEN_SEA_K) & (variables["land"] == 1)
    sunny = variables["solar_zenith"] < c.BRIGHT_GROUND_DEGREES
    return np.asarray((mask.fired == bright) & (mask.ran & droplets > 0) & warm & sunny)


def _graded(probability: Array) -> tuple[Array, Array]:
    probability = np.rint(probability * c.PROBABILITY_STEPS) / c.PROBABILITY_STEPS
    classes = np.sum([probability >= limit for limit in c.CLASS_LIMITS], axis=0, dtype=np.uint8)
    return probability, np.where(np.isnan(probability), UNDETERMINED, classes)


def highest_score(pixels: Pixels) -> Array:
    return _greatest(pixels, TESTS)


def _greatest(pixels: Pixels, names: Iterable[str]) -> Array:
    # A score that is one NaN for all pixels comes first, where it costs nothing.
    return reduce(np.fmax, sorted((pixels[name] for name in names), key=np.size))


def features_of(pixels: Pixels, tests: Collection[str] = TESTS) -> dict[str, Array]:
    """NaN where a feature cannot be had."""
    return {test: pixels[test] for test in features.OTHER_TESTS} | {
        name: pixels[formula] if test in tests else UNKNOWN
        for name, (formula, test) in features.FEATURES.items()
    }


def log_odds(pixels: Pixels, weights: Weights, tests: Collection[str] = TESTS) -> Array:
    """Of cloud: the fitted tables where they can be trusted, and elsewhere the highest score."""
    odds = np.clip(highest_score(pixels), -c.SUREST_SCORE, c.SUREST_SCORE) * _LOG_ODDS_PER_SCORE
    if pixels["trust"].any():
        odds = odds + pixels["trust"] * (weights.tables.log_odds(features_of(pixels, tests)) - odds)
        # Only a test that fires sets a floor.
        least = np.minimum(_greatest(pixels, _FLOORS), c.SUREST_SCORE) * _LOG_ODDS_PER_SCORE
        odds = np.fmax(odds, np.minimum(least, c.FLOOR_FADING * least))
    if weights.corrections:
        more = {"first_guess": odds, "open_sea": share(pixels["open_sea"])}
        odds = odds + weights.corrections.log_odds(features_of(pixels, tests) | more)
    return odds


def probability_of(odds: Array, sees_low_cloud: Array) -> Array:
    probability = (1 + np.tanh(odds / 2)) / 2
    return np.maximum(probability, c.LEAST_WHEN_BLIND * share(~sees_low_cloud))
