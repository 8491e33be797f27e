"""Confidence intervals, from drawing whole days or whole scenes again."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope_plugins.evaluation.validation.scores import CONTINGENCY, TRIVIAL, scores
from nephoscope_plugins.evaluation.validation.truth import Evidence

# From here on, a value without a source was chosen for Nephoscope.
# Fewer days or scenes have too few distinct resamples for a percentile to mean anything.
RESAMPLES, FEWEST, CONFIDENCE = 2000, 5, 0.95
QUANTILES = (1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2


def require_unit(resample: object) -> None:
    if resample not in ("day", "scene"):
        raise ns.ChainError(f"--resample takes day or scene, not {resample!r}.")


def blocks(evidence: Evidence, resample: str) -> pd.DataFrame:
    """The sums of each day or scene that has a pair."""
    if resample == "day":
        keys = evidence.times.dt.floor("D")
    else:
        keys = evidence.table["slot"] if evidence.at_stations else evidence.table.index
    return evidence.sums.groupby(keys).sum().query("n > 0")


def draws(count: int, seed: int = 0) -> np.ndarray:
    """How often each block is drawn, a row for each resample. No rows if the blocks are few."""
    if count < FEWEST:
        return np.empty((0, count))
    return np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), RESAMPLES)


def resampled(sums: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """The scores of each resample. Variants with one seed get the same draws."""
    return scores(pd.DataFrame(draws(len(sums), seed) @ sums.to_numpy(), columns=sums.columns))


def bounds(drawn: pd.DataFrame) -> dict[str, float]:
    """SCORE_low and SCORE_high for each score. NaN where there is no interval."""
    names: Sequence[str] = drawn.columns.drop(["n", *CONTINGENCY, *TRIVIAL], errors="ignore")
    return {
        f"{name}_{end}": drawn[name].quantile(quantile)
        for name in names
        for end, quantile in zip(("low", "high"), QUANTILES, strict=True)
    }


def intervals(evidence: Evidence, resample: str, seed: int = 0) -> dict[str, float]:
    return bounds(resampled(blocks(evidence, resample), seed))


def facts(evidence: Evidence, resample: str) -> dict[str, Any]:
    """The numbers of days and scenes, and a note on what the intervals assume."""
    counts = {f"{unit}s": len(blocks(evidence, unit)) for unit in ("day", "scene")}
    count = counts[f"{resample}s"]
    if count < FEWEST:
        note = (
            f"With {count} {resample}{'s' * (count != 1)} of matchups there are too few for an "
            f"interval ({FEWEST} are needed), so the scores may be due to chance."
        )
        if counts["scenes"] >= FEWEST:
            note += f" --resample scene gives one from the {counts['scenes']} scenes."
    else:
        note = (
            f"The {CONFIDENCE:.0%} confidence intervals come from {RESAMPLES} bootstrap samples "
            f"of the {count} {resample}s."
        )
        if resample == "scene":
            note += (
                " This assumes that the scenes are independent. Scenes that are close in time "
                "share their weather, and then the intervals are too narrow."
            )
    return counts | {"resample": resample, "note": note}
