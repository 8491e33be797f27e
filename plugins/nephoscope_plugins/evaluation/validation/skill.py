"""What keeps a score from flattering: the trivial answer's score, and the share not answered."""

from typing import Any

import numpy as np
import pandas as pd

from nephoscope_plugins.evaluation.validation.scores import (
    CONTINGENCY,
    FACTOR_OF_TWO,
    PERCENT_CORRECT,
    of_counts,
    overall,
)
from nephoscope_plugins.evaluation.validation.truth import Evidence

# From here on, a value without a source was chosen for Nephoscope.
# At a station, the sky counts as cloudy when more than half of it is covered.
_HALF_THE_SKY = 5
_WORDS = {"cloud_mask": ("cloud", "clear"), "fog": ("fog", "no fog")}
_MASK_NAMES = {"hit_rate": "cloud_found", "correct_negative_rate": "clear_kept"}
_EVENT_SCORES = ("heidke", "csi", "hit_rate", "correct_negative_rate", "false_alarm_ratio")


def skill(evidence: Evidence) -> dict[str, Any]:
    """The share without an answer and, for a cloud mask, the scores by which masks are judged."""
    coverage, possible = evidence.coverage, evidence.coverage.possible or np.nan
    found = {"undetermined_percent": 100 * coverage.undetermined / possible}
    if evidence.quantity.original == "fog":
        found["hidden_percent"] = 100 * coverage.hidden / possible
    if _is_detection(evidence):
        found["csi_of_all"] = of_counts(*coverage.counts())["csi"]
    if evidence.quantity.original == "cloud_mask":
        classes = of_counts(*_counts(evidence))
        found["heidke"] = classes["heidke"]
        found |= {name: classes[own] for own, name in _MASK_NAMES.items()}
    return found


def trivial_answers(evidence: Evidence) -> list[dict[str, Any]]:
    """The scores, on the same pairs, of answers that need no satellite."""
    if evidence.quantity.is_multiclass and evidence.confusion is not None:
        counts = evidence.confusion.sum()
        scores = {"n": counts.sum(), "heidke": 0.0, "agreement": counts.max() / counts.sum()}
        return [{"answer": f"always {counts.idxmax()}", **scores}]
    rows = []
    if evidence.quantity.kind != "event":
        rows += _constants(evidence)
    if evidence.quantity.kind == "event" or evidence.quantity.original == "cloud_mask":
        hits, misses, false_alarms, rest = _counts(evidence)
        yes, no = hits + misses, false_alarms + rest
        words = _WORDS.get(evidence.quantity.original, ("yes", "no"))
        for word, counts in zip(words, [(yes, 0, no, 0), (0, yes, 0, no)], strict=True):
            rows.append({"answer": f"always {word}", **_shown(evidence, of_counts(*counts))})
    return rows


def beside_trivial(evidence: Evidence) -> list[dict[str, Any]]:
    """Rows of scores: the product's, and then those to read them against."""
    name, found = evidence.quantity.name, overall(evidence.sums)
    if evidence.quantity.is_multiclass:
        own = {key: found[key] for key in ("n", "heidke", "agreement")}
        return [{"answer": name, **own}, *trivial_answers(evidence)]
    own = {
        key: found[key]
        for key in ("n", "bias", "rmse", "r", *PERCENT_CORRECT, FACTOR_OF_TWO)
        if key in found
    }
    if evidence.quantity.kind == "event" or evidence.quantity.original == "cloud_mask":
        own |= _shown(evidence, of_counts(*_counts(evidence)))
    rows = [{"answer": name, **own}]
    if _is_detection(evidence) and evidence.coverage.possible > found["n"]:
        strict = _shown(evidence, of_counts(*evidence.coverage.counts()))
        rows.append({"answer": f"{name}, with the unscored as no", **strict})
    return rows + trivial_answers(evidence)


def in_words(evidence: Evidence) -> str:
    """The sample sizes, and the share that was not answered."""
    coverage, found = evidence.coverage, skill(evidence)
    unit = "reports" if evidence.at_stations else "pixels"
    text = (
        f"Of the {coverage.possible:,} {unit} that could be scored, {coverage.undetermined:,} "
        f"({found['undetermined_percent']:.1f}%) were undetermined"
    )
    if "hidden_percent" in found:
        text += f", and {coverage.hidden:,} ({found['hidden_percent']:.1f}%) hidden by other cloud"
    if evidence.quantity.kind != "event":
        return f"{text}."
    if evidence.quantity.is_multiclass:
        first, *_ = evidence.quantity.classes.values()
        text += ". Heidke and agreement cover all classes. "
        return f"{text}In the other scores, every class but '{first}' counts as yes."
    hits, misses, false_alarms, _ = _counts(evidence)
    word = _WORDS.get(evidence.quantity.original, ("yes",))[0]
    side = "stations say" if evidence.at_stations else "reference says"
    text += f". The {side} {word} at {coverage.events:,}, of which {hits + misses:,} were scored."
    if unscored := coverage.alarms - hits - false_alarms:
        text += f" The product says {word} at {unscored:,} where the reference has other cloud."
    return text


def _is_detection(evidence: Evidence) -> bool:
    """Whether no answer is as bad as "no". For a cloud mask, unknown is never clear."""
    return evidence.quantity.kind == "event" and evidence.quantity.original != "cloud_mask"


def _counts(evidence: Evidence) -> list[int]:
    """Hits, misses, false alarms and correct negatives."""
    if evidence.quantity.kind == "event":
        return [int(evidence.sums[name].sum()) for name in CONTINGENCY]
    seen, there = (evidence.table[side] > _HALF_THE_SKY for side in ("satellite", "observed"))
    return [int(one.sum()) for one in (seen & there, ~seen & there, seen & ~there, ~seen & ~there)]


def _shown(evidence: Evidence, found: dict[str, Any]) -> dict[str, Any]:
    if evidence.quantity.original == "cloud_mask":
        names = {"heidke": "heidke", **_MASK_NAMES, "agreement": "agreement"}
        return {"n": found["n"]} | {name: found[own] for own, name in names.items()}
    return {name: found[name] for name in ("n", *_EVENT_SCORES, "agreement")}


def _constants(evidence: Evidence) -> list[dict[str, Any]]:
    """The mean has the least RMSE. For tenths, one whole tenth is most often right."""
    sums, units = evidence.sums.sum(), evidence.quantity.score_units
    n, mean, spread = int(sums["n"]), sums["y"] / sums["n"], overall(evidence.sums)["trivial_rmse"]
    answers = {"the mean": mean}
    observed = pd.Series()
    if evidence.quantity.kind == "tenths":
        observed = evidence.density.counts.groupby(level="observed").sum()
        answers["the commonest"] = observed.idxmax()
    rows = []
    for word, value in answers.items():
        answer = f"always {word}, {value:.4g}" + f" {units}" * (units not in ("", "1"))
        row = {"answer": answer, "n": n, "bias": value - mean}
        row["rmse"] = np.hypot(spread, value - mean)
        apart = np.abs(observed.index.to_numpy(float) - np.floor(value + 0.5))
        for tenths, name in enumerate(PERCENT_CORRECT if len(observed) else ()):
            row[name] = 100 * observed[apart <= tenths].sum() / n
        rows.append(row)
    return rows
