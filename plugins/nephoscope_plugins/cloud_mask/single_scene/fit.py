"""The weights of `cloud_mask.single_scene`, refitted to a user's scenes and reference masks.

The corrections also apply where the physical tests decide, such as over the sea at night.
"""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.fitting import Outcome, Sources
from nephoscope_plugins.cloud_mask.single_scene.training import Refit
from nephoscope_plugins.cloud_mask.single_scene.weights import read_weights

# From here on, a value without a source was chosen for Nephoscope.
# Cloud moves, so a reference must be of the same scan or the next.
_TOLERANCE_MINUTES = 5.0
_PIXELS_A_SCENE, _LEAST_PIXELS_A_SCENE, _PIXELS_IN_ALL = 4000, 200, 100_000
_FOLDS, _LEAST_OF_A_CLASS = 3, 100
# Scenes closer than this show the same clouds, so they are left out together.
_SAME_WEATHER, _LONGEST_GROUP = timedelta(minutes=45), timedelta(hours=3)


def fit(sources: Sources) -> Outcome:
    sources.refuse("stations")
    if not sources.reference:
        raise ns.ChainError(
            "The fit of cloud_mask.single_scene needs --reference with cloud masks of the same "
            "scenes, such as ACM, CLD, MOD35 or CFMask."
        )
    refit, slots = _drawn(sources)
    groups = _groups([slot for slot, _ in slots])
    if groups.size == 0 or groups[-1] == 0:
        raise sources.too_little(
            f"{len(slots)} scenes have a reference, and none can be left out to test the fit",
            "Give scenes of at least two different passes or hours, with their reference masks.",
        )
    folds = groups % _FOLDS
    trials = [
        refit.trial(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold))
        for fold in np.unique(folds)
    ]
    cloudy, before, after = map(np.concatenate, zip(*trials, strict=True))
    if min(cloudy.sum(), (~cloudy).sum()) < _LEAST_OF_A_CLASS:
        raise sources.too_little(
            f"the references call {cloudy.sum()} of the {cloudy.size} sampled pixels cloudy",
            "Add scenes, so that there is both cloud and clear sky.",
        )
    found = Outcome(document=refit.document())
    found.values = pd.DataFrame(
        {"scene": str(slot), "pixels": count, "fold": int(fold) + 1}
        for (slot, count), fold in zip(slots, folds, strict=True)
    )
    _score(found, cloudy, before, after, f"each of {len(trials)} folds of whole scenes")
    found.notes.append(
        "The file holds the step's weights and corrections to them, which stay near 0 where your "
        "scenes have no examples. The default weights were fitted to the scenes that the step's "
        "weights.toml names."
    )
    return found


def _drawn(sources: Sources) -> tuple[Any, list[tuple[ns.Slot, int]]]:
    """The step's collection of labelled pixels, and how many each slot gave."""
    refit, slots = None, []
    for scene in sources.scenes(["bt_11"]):
        refit = refit or Refit(read_weights(sources.step().fitted).tables)
        if (truth := sources.reference_on(scene, ["cloud_mask"], _TOLERANCE_MINUTES)) is None:
            continue
        share = _PIXELS_IN_ALL / sources.reference_count
        count = int(np.clip(share, _LEAST_PIXELS_A_SCENE, _PIXELS_A_SCENE))
        if drawn := refit.add(scene, truth, count):
            slots.append((scene.slot, drawn))
        else:
            sources.dropped["slots with no pixel that both determine"] += 1
    return refit, slots


def _groups(slots: list[ns.Slot]) -> Array:
    groups, start = np.zeros(len(slots), int), 0
    for index in range(1, len(slots)):
        since_last, since_start = (slots[index].time - slots[i].time for i in (index - 1, start))
        if since_last > _SAME_WEATHER or since_start >= _LONGEST_GROUP:
            groups[index:] += 1
            start = index
    return groups


def _score(found: Outcome, cloudy: Array, before: Array, after: Array, left_out: str) -> None:
    def measures(probability: Array) -> dict[str, float]:
        said = probability >= 0.5
        agreement = float(np.mean(said == cloudy))
        chance = float(said.mean() * cloudy.mean() + (~said).mean() * (~cloudy).mean())
        return {
            "heidke": (agreement - chance) / (1 - chance),
            "cloud_found": float(said[cloudy].mean()),
            "clear_kept": float((~said)[~cloudy].mean()),
            "agreement": agreement,
            "brier": float(np.mean(np.square(probability - cloudy))),
        }

    ours, default = measures(after), measures(before)
    for measure in ours:
        found.score("cloud_mask", left_out, cloudy.size, measure, ours[measure], default[measure])
    share = float(cloudy.mean())
    found.notes.append(
        f"Always answering {'cloud' if share > 0.5 else 'clear'} has Heidke 0 and agrees on "
        f"{max(share, 1 - share):.1%} of the pixels."
    )
    if ours["heidke"] < default["heidke"]:
        found.warnings.append(
            f"On the scenes left out, the fit does worse than the default: Heidke "
            f"{ours['heidke']:.3f} against {default['heidke']:.3f}. Add scenes before you use it."
        )
