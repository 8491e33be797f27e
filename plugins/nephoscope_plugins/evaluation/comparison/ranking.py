"""Ranking variants, with intervals from resampling whole days."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nephoscope_plugins.evaluation.validation.scores import CONTINGENCY, TRIVIAL, overall, scores
from nephoscope_plugins.evaluation.validation.skill import skill
from nephoscope_plugins.evaluation.validation.truth import Evidence

# From here on, a value without a source was chosen for Nephoscope.
# Fewer days have too few distinct resamples for a percentile to mean anything.
RESAMPLES, FEWEST_DAYS, CONFIDENCE = 2000, 5, 0.95
_TIE_DECIMALS = 9
_SKILL = (
    *("heidke", "cloud_found", "clear_kept", "csi_of_all"),
    *("undetermined_percent", "hidden_percent"),
)


def rank(evidences: Mapping[str, Evidence], seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A row for each variant, in their order, and the facts of the resampling.

    Reports of one day share their weather, so days are drawn whole; all variants get the same.
    """
    is_event = next(iter(evidences.values())).quantity.kind == "event"
    score = "heidke" if is_event else "rmse"
    table = pd.DataFrame([overall(evidence.sums) for evidence in evidences.values()])
    ranks = table[score].round(_TIE_DECIMALS).rank(method="min", ascending=not is_event)
    table.insert(0, "rank", ranks.astype("Int64"))
    table["difference"] = table[score] - table[score][0]

    daily = [e.sums.groupby(e.times.dt.floor("D")).sum().query("n > 0") for e in evidences.values()]
    days = len(daily[0])
    bounded = [name for name in table if name not in ("rank", "n", *CONTINGENCY, *TRIVIAL)]
    bounds = np.full((2, len(table), len(bounded)), np.nan)
    if days >= FEWEST_DAYS:
        draws = np.random.default_rng(seed).multinomial(days, np.full(days, 1 / days), RESAMPLES)
        drawn = [scores(pd.DataFrame(draws @ d.to_numpy(), columns=d.columns)) for d in daily]
        for row, variant in enumerate(drawn):
            variant["difference"] = variant[score] - drawn[0][score]
            bounds[:, row] = variant[bounded].quantile([(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    for column, name in enumerate(bounded):
        table[f"{name}_low"], table[f"{name}_high"] = bounds[:, :, column]
    extra = pd.DataFrame([skill(evidence) for evidence in evidences.values()])
    table = table.join(extra[extra.columns.drop(table.columns, errors="ignore")])

    note = f"Ranked by {score}; difference is {score} minus the first variant's. " + (
        f"The {CONFIDENCE:.0%} confidence intervals come from {RESAMPLES} bootstrap samples of "
        f"the {days} days."
        if days >= FEWEST_DAYS
        else f"With {days} day{'s' * (days != 1)} of matchups there are too few for an "
        f"interval ({FEWEST_DAYS} are needed), so the order may be due to chance."
    )
    return table, {"ranked_by": score, "days": days, "seed": seed, "note": note}


def brief(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """The ranking for people to read: best first, with the two intervals that decide it."""
    columns = {"rank": table["rank"], "variant": table["variant"]}
    names = [*table.loc[:, "n":"difference"], *table.filter(items=_SKILL)]
    unwanted = {*CONTINGENCY, *TRIVIAL, "correct_negative_rate"}
    if "cloud_found" in table:
        unwanted.add("hit_rate")
    for name in (name for name in dict.fromkeys(names) if name not in unwanted):
        columns[name] = table[name]
        if name in (score, "difference") and table[f"{name}_low"].notna().any():
            bounds = zip(table[f"{name}_low"], table[f"{name}_high"], strict=True)
            columns[f"{name} interval"] = [
                f"{low:.3g} to {high:.3g}" if np.isfinite(low) else "" for low, high in bounds
            ]
    return pd.DataFrame(columns).sort_values("rank", kind="stable")
