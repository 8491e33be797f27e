"""The cloud mask, and the snow map that stands on it, against reference masks."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from unittest.mock import patch

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_cloudy
from nephoscope_plugins.cloud_mask import constants
from nephoscope_plugins.cloud_mask.single_scene.mask import Mask
from nephoscope_plugins.cloud_mask.single_scene.scenes import mask_of
from nephoscope_plugins.cloud_mask.single_scene.weights import Weights, read_weights
from nephoscope_plugins.evaluation.validation.conditions import Conditions
from skill.labelled import FOLDS, SAMPLES, Labelled, goes_pixels, labelled_scenes, weights_from
from skill.rows import Row, detection

_SOLAR = {"refl_blue", "refl_red", "refl_nir", "refl_swir"}
_CHANNEL_SETS = {"3.7 and 11 µm": _SOLAR | {"bt_12"}, "11 µm alone": _SOLAR | {"bt_3_7", "bt_12"}}
_BY = Conditions("light+surface,light+snow")
_SNOW_ALBEDO = 0.8
"""NSRDB gives snow an albedo of 0.87."""
_AIR_ERRORS_K = (1, 2, 3, 4, 5, 6)
_Pairs = dict[tuple[str, str], list[tuple[Array, Array, Array]]]


def _mask(scene: ns.Scene, weights: Weights, without: Collection[str] = ()) -> Mask:
    kept = {name: scene[name] for name in scene if name not in without}
    fewer = ns.Scene(kept, grid=scene.grid, time=scene.time, satellite=scene.satellite)
    return mask_of(fewer if without else scene, weights)


def _add(
    pairs: _Pairs,
    title: str,
    parts: dict[str, Array],
    said: Array,
    truth: Array,
    block: Array | int,
) -> None:
    """`block` numbers the scene, or each pixel's site."""
    for part, where in parts.items():
        chosen = where & (truth != UNDETERMINED)
        blocks = np.broadcast_to(block, chosen.shape)[chosen]
        pairs[title, part].append((said[chosen], is_cloudy(truth[chosen]), blocks))


def _parts(scene: ns.Scene, snow: Array | bool = False) -> dict[str, Array]:
    """As `--by light+surface` splits a scene, and one group of `--by light+snow`."""
    seen = ~np.isnan(scene.array("bt_11"))
    groups = _BY.split(scene.with_variables({"snow": np.uint8(seen & snow)}))
    parts = {group: where for (by, group), where in groups.items() if by == "light+surface"}
    parts["night, snow"] = groups["light+snow", "night, yes"]
    return {"all": seen} | {part: where & seen for part, where in parts.items()}


def _rows(product: str, pairs: _Pairs, unit: str = "scenes") -> Iterator[Row]:
    sizes: dict[str, set[int]] = defaultdict(set)
    for (title, part), found in pairs.items():
        said, there, blocks = map(np.concatenate, zip(*found, strict=True))
        is_all_again = "µm" not in part and "left out" not in part and said.size in sizes[title]
        if said.size and not is_all_again:
            sizes[title].add(said.size)
            yield detection(
                product,
                title,
                part,
                said,
                there,
                calibrated=product == "Cloud mask",
                blocks=blocks,
                unit=unit,
            )


def cross_validated() -> Iterator[Row]:
    """Each scene is judged by weights that were fitted without its fold."""
    scenes = list(labelled_scenes())
    weights = [weights_from([one for one in scenes if one.fold != k]) for k in range(FOLDS)]
    cloud: _Pairs = defaultdict(list)
    snow: _Pairs = defaultdict(list)
    for number, one in enumerate(scenes):
        is_snowy = one.of.folder == "viirs-belarus" and one.scene.time.month == 1
        truth, parts = one.reference.array("cloud_mask"), _parts(one.scene, is_snowy)
        made = _mask(one.scene, weights[one.fold])
        _add(cloud, one.of.title, parts, made.probability, truth, number)
        if "bt_3_7" in one.scene:
            for name, without in _CHANNEL_SETS.items():
                less = _mask(one.scene, weights[one.fold], without).probability
                _add(cloud, one.of.title, {f"day, {name}": parts["day, land"]}, less, truth, number)
        if "snow" in one.reference:
            said, there = _snow(one, made)
            snow[one.of.title, "day, land"].append((said, there, np.full(said.size, number)))
    yield from _rows("Cloud mask", cloud)
    yield from _rows("Snow", snow)


def _snow(one: Labelled, made: Mask) -> tuple[Array, Array]:
    found = ns.use("snow.ndsi")(one.scene.with_variables({"cloud_mask": made.classes}))["snow"]
    truth = one.reference.array("snow")
    seen = (truth != UNDETERMINED) & (one.reference.array("cloud_mask") == 0)
    return np.where(found == UNDETERMINED, np.nan, found)[seen], truth[seen] == 1


def never_fitted() -> Iterator[Row]:
    weights = read_weights(None)
    pairs: _Pairs = defaultdict(list)
    places = ("Landsat 8, Montana; CFMask", "Landsat 8, Coral Sea; CFMask")
    for title, scene in zip(places, ns.open(SAMPLES / "landsat-masked"), strict=True):
        parts = {part: where for part, where in _parts(scene).items() if part != "all"}
        _add(pairs, title, parts, _mask(scene, weights).probability, scene.array("cloud_mask"), 0)
    yield from _rows("Cloud mask", pairs)
    yield from goes()


def goes() -> Iterator[Row]:
    (table, scene), weights = goes_pixels(), read_weights(None)
    truth, site = 3 * (table["ref_cloud_type"] >= 2), pd.factorize(table["site"])[0]
    parts = _parts(scene, table["ref_surface_albedo"].to_numpy() > _SNOW_ALBEDO)
    bare = goes_pixels(only=("bt_11", "air_temperature", "elevation"))[1]
    pairs: _Pairs = defaultdict(list)
    for one, own in ((scene, parts), (bare, {"11 µm, air temperature, terrain": parts["all"]})):
        said = _mask(one, weights).probability
        _add(pairs, "GOES, nine sites in winter; NSRDB", own, said, truth.to_numpy()[None], site)
    for name, said in zip(
        ("all", "11 µm"), _site_left_out((scene, bare), truth, site), strict=True
    ):
        own = {f"{name}, one site left out": parts["all"]}
        _add(pairs, "GOES, nine sites in winter; NSRDB", own, said, truth.to_numpy()[None], site)
    yield from _rows("Cloud mask", pairs, "sites")


def _site_left_out(scenes: Sequence[ns.Scene], truth: pd.Series, site: Array) -> Array:
    """Each site is judged with the error of the model's air that suits the other eight best."""
    tried = []
    for kelvin in _AIR_ERRORS_K:
        with patch.object(constants, "LAND_ERROR_FROM_AIR_K", kelvin):
            tried.append([_mask(one, read_weights(None)).probability for one in scenes])
    right = (np.array(tried) >= 0.5) == (truth.to_numpy() > 0)
    best = [right[..., site != one].sum(axis=(1, 2, 3)).argmax() for one in range(site.max() + 1)]
    return np.choose(np.array(best)[site], tried)
