"""The cloud mask, and the snow map that stands on it, against reference masks."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_cloudy
from nephoscope_plugins.cloud_mask.single_scene.mask import Mask, single_scene_mask
from nephoscope_plugins.cloud_mask.single_scene.scenes import with_surroundings
from nephoscope_plugins.cloud_mask.single_scene.weights import Weights, read_weights
from skill.labelled import FOLDS, SAMPLES, Labelled, labelled_scenes, weights_from
from skill.rows import Row, detection

_SOLAR = {"refl_blue", "refl_red", "refl_nir", "refl_swir"}
_CHANNEL_SETS = {"3.7 and 11 µm": _SOLAR | {"bt_12"}, "11 µm alone": _SOLAR | {"bt_3_7", "bt_12"}}
_Pairs = dict[tuple[str, str], list[tuple[Array, Array]]]


def _mask(scene: ns.Scene, weights: Weights, without: set[str] | None = None) -> Mask:
    return single_scene_mask(with_surroundings(scene, without or ()), weights)


def _add(pairs: _Pairs, title: str, parts: dict[str, Array], said: Array, truth: Array) -> None:
    for part, where in parts.items():
        chosen = where & (truth != UNDETERMINED)
        pairs[title, part].append((said[chosen], is_cloudy(truth[chosen])))


def _parts(scene: ns.Scene) -> dict[str, Array]:
    seen, day = ~np.isnan(scene.array("bt_11")), scene.array("solar_zenith") < 90
    land = scene.array("land") == 1
    parts = {"day, land": day & land, "day, sea": day & ~land, "night, land": ~day & land}
    return {"all": seen} | {part: where & seen for part, where in parts.items()}


def _rows(product: str, pairs: _Pairs) -> Iterator[Row]:
    sizes: dict[str, set[int]] = defaultdict(set)
    for (title, part), found in pairs.items():
        said, there = map(np.concatenate, zip(*found, strict=True))
        is_all_again = "µm" not in part and said.size in sizes[title]
        if said.size and not is_all_again:
            sizes[title].add(said.size)
            yield detection(product, title, part, said, there, calibrated=product == "Cloud mask")


def cross_validated() -> Iterator[Row]:
    """Each scene is judged by weights that were fitted without its fold."""
    scenes = list(labelled_scenes())
    weights = [weights_from([one for one in scenes if one.fold != k]) for k in range(FOLDS)]
    cloud: _Pairs = defaultdict(list)
    snow: _Pairs = defaultdict(list)
    for one in scenes:
        truth, parts = one.reference.array("cloud_mask"), _parts(one.scene)
        made = _mask(one.scene, weights[one.fold])
        _add(cloud, one.of.title, parts, made.probability, truth)
        if "bt_3_7" in one.scene:
            for name, without in _CHANNEL_SETS.items():
                less = _mask(one.scene, weights[one.fold], without).probability
                _add(cloud, one.of.title, {f"day, {name}": parts["day, land"]}, less, truth)
        if "snow" in one.reference:
            snow[one.of.title, "day, land"].append(_snow(one, made))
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
        _add(pairs, title, parts, _mask(scene, weights).probability, scene.array("cloud_mask"))
    table = pd.read_csv(SAMPLES / "goes-pixels/2019-01-02.csv", parse_dates=["time"])
    columns = {name: table[name].to_numpy()[None] for name in table}
    grid = ns.Grid.swath(latitude=columns.pop("latitude"), longitude=columns.pop("longitude"))
    columns["scan_time"], truth = columns.pop("time"), 3 * (columns.pop("cloud_type") >= 2)
    scene = ns.Scene(columns, grid=grid, time="2019-01-02")
    title = "GOES, nine sites in winter; NSRDB"
    _add(pairs, title, _parts(scene), _mask(scene, weights).probability, truth)
    yield from _rows("Cloud mask", pairs)
