"""Ranking variants, with intervals from resampling whole days or scenes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nephoscope_plugins.evaluation.validation import resampling
from nephoscope_plugins.evaluation.validation.scores import CONTINGENCY, TRIVIAL, overall
from nephoscope_plugins.evaluation.validation.skill import skill
from nephoscope_plugins.evaluation.validation.truth import Evidence

_TIE_DECIMALS = 9
_SKILL = (
    *("heidke", "cloud_found", "clear_kept", "csi_of_all"),
    *("undetermined_percent", "hidden_percent"),
)


def rank(
    evidences: Mapping[str, Evidence], seed: int, resample: str = "day"
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A row for each variant, in their order, and the facts of the resampling.

    Reports of one day share their weather, so days are drawn whole; all variants get the same.
    """
    is_event = next(iter(evidences.values())).quantity.kind == "event"
    score = "heidke" if is_event else "rmse"
    table = pd.DataFrame([overall(evidence.sums) for evidence in evidences.values()])
    ranks = table[score].round(_TIE_DECIMALS).rank(method="min", ascending=not is_event)
    table.insert(0, "rank", ranks.astype("Int64"))
    table["difference"] = table[score] - table[score][0]

    drawn = [resampling.resampled(resampling.blocks(e, resample), seed) for e in evidences.values()]
    drawn = [one.assign(difference=one[score] - drawn[0][score]) for one in drawn]
    table = table.join(pd.DataFrame(map(resampling.bounds, drawn)))
    extra = pd.DataFrame([skill(evidence) for evidence in evidences.values()])
    table = table.join(extra[extra.columns.drop(table.columns, errors="ignore")])

    facts = resampling.facts(next(iter(evidences.values())), resample)
    note = f"Ranked by {score}; difference is {score} minus the first variant's. {facts['note']}"
    return table, facts | {"ranked_by": score, "seed": seed, "note": note}


def shown_names(table: pd.DataFrame) -> pd.Series:
    """The labels for a table or a figure, which may be shown without the warnings."""
    is_fitted = table.get("fitted_scenes", 0) > 0
    return table["variant"] + np.where(is_fitted, " (fitted to these scenes)", "")


def brief(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """The ranking for people to read: best first, with the two intervals that decide it."""
    columns = {"rank": table["rank"], "variant": shown_names(table)}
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
