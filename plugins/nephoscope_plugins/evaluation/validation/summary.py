"""The scores and tables of one product, and the forms in which they leave: JSON, CSV and text."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.files import replacing
from nephoscope.toolkit.tables import write_csv
from nephoscope_plugins.evaluation.validation.protocol import REASONS
from nephoscope_plugins.evaluation.validation.resampling import intervals
from nephoscope_plugins.evaluation.validation.sampling import TEST_PREFIX
from nephoscope_plugins.evaluation.validation.scores import (
    CONTINGENCY,
    ERRORS,
    PERCENT_CORRECT,
    grouped,
    overall,
    round_half_up,
)
from nephoscope_plugins.evaluation.validation.skill import beside_trivial, in_words, skill
from nephoscope_plugins.evaluation.validation.truth import Evidence

TARGETS = {"bias": 1.0, "rmse": 3.0, "r": 0.7}
"""The GK-2A document's required accuracy, in tenths."""
_DIGITS = 10


class NothingScoredError(ns.InputError):
    """No pair was found. `summary` has the counts of why."""

    def __init__(self, summary: dict[str, Any]) -> None:
        unit = "reports" if summary["against"] == "stations" else "pixels"
        reasons = "".join(
            f"\n  {count} {reason}. {REASONS.get(reason, '')}".rstrip()
            for reason, count in summary["dropped"].items()
        )
        super().__init__(
            f"Nothing could be scored for {summary['variable']}: all {summary['read']} {unit} "
            f"were dropped.{reasons}"
        )
        self.summary = summary


def headline(evidence: Evidence) -> dict[str, Any]:
    """What was scored, how well, and what was dropped. Raises if that was everything."""
    found = overall(evidence.sums)
    summary = {
        "variable": evidence.quantity.name,
        "units": evidence.quantity.score_units or None,
        "against": "stations" if evidence.at_stations else "reference",
        "simulated": evidence.simulated,
        **dict.fromkeys(("n", *ERRORS, *PERCENT_CORRECT)),
        **found,
        "read": found["n"] + sum(evidence.dropped.values()),
        "dropped": evidence.dropped,
        **skill(evidence),
    }
    if not found["n"]:
        raise NothingScoredError(as_json(summary))
    return summary | {"beside_trivial": beside_trivial(evidence), "sample": in_words(evidence)}


def breakdowns(evidence: Evidence) -> dict[str, pd.DataFrame]:
    months, table = evidence.times.dt.to_period("M").astype(str), evidence.table
    tables = {
        "by_month": grouped(evidence.sums, month=months),
        "by_hour": grouped(evidence.sums, hour=evidence.times.dt.hour),
    }
    if evidence.confusion is not None:
        tables["confusion"] = (
            evidence.confusion.add_prefix("reference_").rename_axis("product").reset_index()
        )
    if not evidence.at_stations:
        return tables
    tables["by_station"] = grouped(evidence.sums, station=table["station"])
    names = table.groupby("station")["name"].last()
    tables["by_station"].insert(1, "name", names.to_numpy())
    if evidence.quantity.original == "cloud_mask":
        both = pd.concat([table.assign(month=months), table.assign(month="all")], ignore_index=True)
        tables |= {"by_test": _by_test(both), "by_tenth": _by_tenth(both)}
    elif evidence.quantity.kind == "tenths":
        tables["targets"] = _targets(overall(evidence.sums))
    return tables


def by_condition(evidence: Evidence, resample: str, seed: int = 0) -> pd.DataFrame:
    """A row of scores for each group of `--by`. A group with no pairs has n = 0 and no scores."""
    return pd.DataFrame(
        {"by": by, "group": group} | overall(one.sums) | skill(one) | intervals(one, resample, seed)
        for (by, group), one in evidence.groups.items()
    )


def probability_scores(evidences: Mapping[str, Evidence]) -> list[dict[str, Any]]:
    """A row for each product that gives the probability of its event."""
    return [
        {"variant": name} | one.chances.scores() for name, one in evidences.items() if one.chances
    ]


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of scores without their counts, and with the main score's interval as text."""
    score = "rmse" if "rmse" in table else "heidke"
    ends = table[[f"{score}_low", f"{score}_high"]].astype(float)
    unwanted = [*table.filter(regex="_(low|high)$"), *CONTINGENCY]
    if "cloud_found" in table:
        unwanted += ["hit_rate", "correct_negative_rate"]
    table = table.drop(columns=unwanted, errors="ignore")
    if ends.notna().any(axis=None):
        text = [f"{low:.3f} to {high:.3f}" if np.isfinite(low) else "" for low, high in ends.values]
        table.insert(list(table).index(score) + 1, "interval", text)
    return table


def intervals_in_words(summary: Mapping[str, Any]) -> str:
    names = [name for name in ("heidke", "csi", *ERRORS) if summary.get(f"{name}_low") is not None]
    ranges = ", ".join(
        f"{name} {summary[f'{name}_low']:.3f} to {summary[f'{name}_high']:.3f}"
        for name in names
        if np.isfinite(summary[f"{name}_low"])
    )
    return f"Intervals: {ranges}. {summary['note']}" if ranges else str(summary["note"])


def _by_test(matchups: pd.DataFrame) -> pd.DataFrame:
    """Suh and Lee's Table 2, in percent."""
    shares = matchups.filter(regex=f"^{TEST_PREFIX}").assign(
        cloudy_percent=10 * matchups["satellite"], observed_percent=10 * matchups["observed"]
    )
    return shares.groupby(matchups["month"]).mean().reset_index()


def _by_tenth(matchups: pd.DataFrame) -> pd.DataFrame:
    """Suh and Lee's Table 3."""
    tenths = round_half_up(matchups["observed"]).astype(int).rename("tenth")
    groups = (10 * matchups["satellite"]).groupby([matchups["month"], tenths])
    return groups.agg(n="size", cloudy_percent="mean").reset_index()


def _targets(found: Mapping[str, float]) -> pd.DataFrame:
    met = {name: abs(found[name]) <= TARGETS[name] for name in ("bias", "rmse")}
    met["r"] = found["r"] >= TARGETS["r"]
    return pd.DataFrame(
        {"score": name, "value": found[name], "target": target}
        | {"met": None if math.isnan(found[name]) else bool(met[name])}
        for name, target in TARGETS.items()
    )


def as_json(value: Any) -> Any:
    """Strict JSON data: a table is a list of rows, and unknown is null."""
    if isinstance(value, pd.DataFrame):
        return as_json(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, float | np.floating):
        return round(float(value), _DIGITS) + 0.0 if math.isfinite(value) else None
    if isinstance(value, np.generic):
        return value.item()
    return None if value is pd.NA else value


def chain_text(chain: Any) -> str:
    return json.dumps(chain, indent=2, ensure_ascii=False)


def save_table(table: pd.DataFrame, path: Path, simulated: bool) -> Path:
    if "local_time" in table:
        # As text, or it would be marked as UTC.
        clock = np.datetime_as_string(table["local_time"].to_numpy(), "m")
        table = table.assign(local_time=clock)
    with replacing(path) as draft:
        write_csv(table, draft, simulated=simulated)
    return path
