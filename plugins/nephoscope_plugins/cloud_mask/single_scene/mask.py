"""From the evidence to a probability, and from that to classes."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import reduce
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.angles import view_angles
from nephoscope.toolkit.arrays import UNDETERMINED, Array, in_threads
from nephoscope_plugins.cloud_mask.evidence import EVIDENCE, TWILIGHT_ZENITH, sees_low_cloud
from nephoscope_plugins.cloud_mask.pixels import Pixels, at_least, at_most, is_absent, variables_of
from nephoscope_plugins.cloud_mask.single_scene.features import features, least_score, trust
from nephoscope_plugins.cloud_mask.single_scene.surroundings import Reach, bounds_of, surroundings
from nephoscope_plugins.cloud_mask.single_scene.weights import Weights

CLASS_LIMITS = (0.1, 0.5, 0.9)
"""The probabilities that part clear, probably clear, probably cloudy and cloudy (ours)."""
LEAST_WHEN_BLIND = 0.3
"""Where no test can see low cloud. It is near the share of cloud in the fitted scenes."""
# A physical score of 1 is the limit of cloudy. Ours: no test alone is surer than a score of 3.
_ODDS_PER_SCORE, _SUREST_SCORE = math.log(9), 3
# These set the speed alone.
BATCH_PIXELS, BLOCK_SIDE = 300_000, 920
_BLOCK_IN_MARGINS = 6
_VIEW = ("view_zenith", "view_azimuth")

Region = tuple[slice, slice]


class Image(NamedTuple):
    variables: Mapping[str, Array]
    """bt_11, latitude, longitude, land and solar_zenith, and any other channels and angles."""
    day_of_year: int
    pixel_km: float
    platform: str = ""
    satellite: ns.Satellite | None = None
    """If given, view angles are worked out as they are needed, which spares two images."""


class Batch(NamedTuple):
    """Some pixels of a region, which are tested together as a column."""

    region: Region
    where: Array

    def of(self, image: Array) -> Array:
        return np.asarray(image[self.region][self.where][:, None])


class Mask(NamedTuple):
    probability: Array
    classes: Array
    fired: Array
    ran: Array


def image_of(scene: ns.Scene) -> Image:
    day = scene.time.timetuple().tm_yday
    satellite = scene.satellite if {*_VIEW, "latitude", "longitude"}.isdisjoint(scene) else None
    variables = variables_of(scene, without=_VIEW if satellite else ())
    return Image(variables, day, scene.grid.pixel_km[0], scene.platform, satellite)


def single_scene_mask(
    image: Image, weights: Weights, tests: Mapping[str, int], sensitivity: float = 0.0
) -> Mask:
    """`tests` names the tests to use, each with its bit."""
    shape = image.variables["bt_11"].shape
    whole = Mask(*(np.empty(shape, kind) for kind in (np.float32, np.uint8, np.uint16, np.uint16)))

    def judge(block: Region) -> None:
        for target, blank in zip(whole, (np.nan, UNDETERMINED, 0, 0), strict=True):
            target[block] = blank
        for batch, pixels in tested_batches(image, block, tests):
            odds = log_odds(pixels, features(pixels, tests), weights)
            for target, part in zip(whole, _verdict(pixels, odds, tests, sensitivity), strict=True):
                target[batch.region][batch.where] = part[:, 0]

    # Column by column, or threads would wait for the same new pages of the result.
    in_threads(judge, sorted(blocks(image), key=lambda block: block[1].start))
    return whole


def blocks(image: Image) -> list[Region]:
    """Equal parts of the image, which are large beside the margin that each needs."""
    side = max(BLOCK_SIDE, _BLOCK_IN_MARGINS * Reach.of(image.pixel_km).margin)

    def parts(size: int) -> list[slice]:
        count = math.ceil(size / side)
        return [slice(*pair) for pair in pairwise(size * i // count for i in range(count + 1))]

    height, width = image.variables["bt_11"].shape
    return list(product(parts(height), parts(width)))


def tested_batches(
    image: Image, block: Region, tests: Collection[str]
) -> Iterator[tuple[Batch, Pixels]]:
    """The pixels of a block that hold data, with the scores of the physical tests."""
    bt_11, reach = image.variables["bt_11"], Reach.of(image.pixel_km)
    if not (data := bounds_of(~np.isnan(bt_11[block]))):
        return
    data = _moved(data, block[0].start, block[1].start)
    wider = tuple(slice(max(at.start - reach.margin, 0), at.stop + reach.margin) for at in data)
    near = {name: values[wider] for name, values in image.variables.items()}
    near |= surroundings(near, reach)
    inner = _moved(data, -wider[0].start, -wider[1].start)
    for batch in _batches(near, inner):
        given = {name: batch.of(values) for name, values in near.items()}
        if image.satellite:
            given |= _view(image.satellite, given["longitude"], given["latitude"])
        pixels = Pixels(given, image.day_of_year, image.platform)
        for name, test in EVIDENCE.items():
            # By day the test for low cloud stands on the other.
            if name in tests or (name == "warm_3_7" and "low_cloud" in tests):
                pixels.scores[name] = test(pixels)
        pixels.scores = {
            name: score
            for name, score in pixels.scores.items()
            if name in tests and not is_absent(score)
        }
        yield batch._replace(region=_moved(batch.region, wider[0].start, wider[1].start)), pixels


def _view(satellite: ns.Satellite, longitude: Array, latitude: Array) -> dict[str, Array]:
    """As a Scene has them: in float32, and unknown below the horizon."""
    zenith, azimuth = angles = view_angles(satellite, longitude, latitude)
    if (hidden := zenith > 90).any():
        zenith[hidden] = azimuth[hidden] = np.nan
    return {name: np.asarray(angle, np.float32) for name, angle in zip(_VIEW, angles, strict=True)}


def _batches(variables: Mapping[str, Array], region: Region) -> Iterator[Batch]:
    """Each has one surface and one kind of light, so that fewer tests have to run on it."""
    known, sea = ~np.isnan(variables["bt_11"][region]), variables["open_sea"][region]
    sunlit = variables["solar_zenith"][region] <= TWILIGHT_ZENITH
    for surface, light in product((known & sea, known & ~sea), (sunlit, ~sunlit)):
        alike = surface & light
        if count := np.count_nonzero(alike):
            so_far = alike.view(np.uint8).sum(axis=1, dtype=np.uint16).cumsum()
            shares = np.linspace(1, count, math.ceil(count / BATCH_PIXELS) + 1)
            tops = np.searchsorted(so_far, shares).tolist()
            tops[-1] += 1
            for top, bottom in pairwise(sorted(set(tops))):
                rows = slice(region[0].start + top, region[0].start + bottom)
                yield Batch((rows, region[1]), alike[top:bottom])


def _moved(region: Region, down: int, across: int) -> Region:
    rows, columns = region
    return (
        slice(rows.start + down, rows.stop + down),
        slice(columns.start + across, columns.stop + across),
    )


def log_odds(pixels: Pixels, found: Mapping[str, Array], weights: Weights) -> Array:
    """Of cloud: the fitted tables where they can be trusted, and elsewhere the highest score."""
    odds = np.clip(pixels.highest_score, -_SUREST_SCORE, _SUREST_SCORE) * _ODDS_PER_SCORE
    if (share := trust(pixels)).any():
        odds = odds + share * (reduce(np.add, weights.tables.parts(found).values()) - odds)
        # Only a test that fires sets a floor.
        least = at_most(least_score(pixels), _SUREST_SCORE) * _ODDS_PER_SCORE
        odds = np.fmax(odds, np.minimum(least, 10 * least))
    if weights.corrections:
        more = {"first_guess": odds, "open_sea": pixels.open_sea.astype(np.float32)}
        odds = odds + reduce(np.add, weights.corrections.parts({**found, **more}).values())
    return np.broadcast_to(odds, pixels.bt_11.shape)


def probability_of(odds: Array, sighted: Array) -> Array:
    probability = 1 / (1 + np.exp(-at_least(odds, -30)))
    return np.asarray(np.maximum(probability, np.float32(LEAST_WHEN_BLIND) * ~sighted))


def _verdict(pixels: Pixels, odds: Array, tests: Mapping[str, int], sensitivity: float) -> Mask:
    unseen = np.isnan(odds + pixels.bt_11 + pixels["solar_zenith"]) | (
        pixels["land"] == UNDETERMINED
    )
    probability = probability_of(odds + _ODDS_PER_SCORE * sensitivity, sees_low_cloud(pixels))
    # In steps of a 256th, which is finer than the fit and lets the file compress.
    probability = np.rint(probability * 256) / 256
    probability[unseen] = np.nan
    classes = reduce(np.add, ((probability >= limit).view(np.uint8) for limit in CLASS_LIMITS))
    # A cloudy pixel always has a reason: if no test fired by itself, the nearest to it counts.
    enough = at_most(pixels.highest_score, -sensitivity)
    fired, ran = np.zeros((2, *odds.shape), np.uint8)
    for name, score in pixels.scores.items():
        fired |= (score >= enough).view(np.uint8) * np.uint8(1 << tests[name])
        ran |= (score == score).view(np.uint8) * np.uint8(1 << tests[name])
    fired *= classes >= 2
    classes[unseen], ran[unseen] = UNDETERMINED, 0
    return Mask(probability, classes, fired, ran)
