"""The HTML report of `validate`, and the parts of it that `compare` uses too."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from nephoscope.toolkit.html import HtmlReport
from nephoscope.toolkit.netcdf import has_netcdf_signature, open_netcdf
from nephoscope_plugins.evaluation.validation.figures import (
    density_figure,
    lines_figure,
    probability_figures,
    series_figures,
    worst_first,
)
from nephoscope_plugins.evaluation.validation.paper import Report, Wanted
from nephoscope_plugins.evaluation.validation.protocol import BOX_PIXELS, REASONS
from nephoscope_plugins.evaluation.validation.summary import (
    chain_text,
    for_reading,
    intervals_in_words,
    probability_scores,
)
from nephoscope_plugins.evaluation.validation.truth import Evidence

STATIONS_DRAWN = 3
# From here on, a value without a source was chosen for Nephoscope.
_FEWEST_PAIRS, _FEWEST_POINTS = 10, 3
_EVENTS = {
    "cloud_mask": "Cloudy and probably cloudy both count as yes.",
    "fog": "The classes 'fog' and 'fog or stratus' count as yes. At a station, a visibility "
    "under 1 km counts as yes.",
}


def build_report(
    wanted: Wanted,
    evidence: Evidence,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    sources: Sequence[Path],
    chains: Mapping[str, list[str]],
) -> Report:
    """`sources` are the products' files, and `chains` are those of Results, with their slots."""
    name, simulated = evidence.quantity.name, evidence.simulated
    against = "stations" if evidence.at_stations else "a reference"
    report = Report(f"Validation of {name} against {against}", simulated, wanted)
    report.heading("Scores")
    report.text(method(evidence, summary["settings"]))
    if others := summary["not_scored"]:
        report.text(f"These scores do not cover {' or '.join(others)}. Choose with --variable.")
    report.table(pd.DataFrame(summary["beside_trivial"]))
    for text in (*summary["warnings"], summary["sample"]):
        report.text(text)
    report.text(intervals_in_words(summary))
    if "targets" in tables:
        report.text("Against the required accuracy in the GK-2A algorithm document:")
        targets = tables["targets"]
        report.table(targets.assign(met=targets["met"].map({True: "yes", False: "no"})))
    report.figures([("How often each pair of values occurs", density_figure(evidence, name))])

    if "confusion" in tables:
        report.text("The pixels of each class. Rows are the product, and columns the reference.")
        report.table(tables["confusion"])
    if "by_condition" in tables:
        report.heading("By condition")
        report.table(for_reading(tables["by_condition"]))
    add_probability(report, {name: evidence})
    report.heading("By month and hour")
    shown = ["hit_rate", "false_alarm_ratio", "heidke"] if "hits" in summary else ["bias", "rmse"]
    lines = {
        key: dict(tables[f"by_{key}"].set_index(key)[shown].items()) for key in periods(evidence)
    }
    add_trends(
        report, evidence, lines, name + (f" ({summary['units']})" if summary["units"] else "")
    )
    report.table(tables["by_month"])
    report.table(tables["by_hour"])
    if "by_tenth" in tables:
        _suh_lee(report, tables)
    if evidence.at_stations:
        report.heading("Stations")
        report.figures(series_figures({"Satellite": evidence}, STATIONS_DRAWN))
        report.text("All stations, with the largest error first.")
        report.table(
            tables["by_station"].set_index("station").loc[worst_first(evidence)].reset_index()
        )
    add_dropped(report, evidence)

    report.heading("Chain")
    for chain, names in _chains(sources).items():
        report.code(f"The chain that made {len(names):,} of the files", chain)
        report.code("Those files", "\n".join(names))
    for chain, slots in chains.items():
        report.code(f"The chain that made {len(slots):,} of the slots", chain)
    if not sources and not chains:
        report.text("The products were not read from files, so no chain is on record.")
    return report


def periods(evidence: Evidence) -> dict[str, str]:
    return {"month": "Month", "hour": "Local hour" if evidence.at_stations else "Hour, UTC"}


def add_trends(
    report: HtmlReport, evidence: Evidence, lines: Mapping[str, Mapping[str, pd.Series]], title: str
) -> None:
    """Draw the `lines` of each of the periods, through the points that can be compared."""
    figures, undrawn = [], []
    for key, across in periods(evidence).items():
        if len(points := _comparable(evidence, key)) < _FEWEST_POINTS:
            undrawn.append(key)
            continue
        kept = {label: line.where(line.index.isin(points)) for label, line in lines[key].items()}
        caption = f"{title} by {key}"
        figures.append((caption, lines_figure(caption, kept, across, evidence.simulated)))
    most = "most of the stations" if evidence.at_stations else "for an hour, most of the days"
    report.text(
        f"A trend needs {_FEWEST_POINTS} points, each with {_FEWEST_PAIRS} pairs and {most}."
        + (f" So none is drawn by {' or by '.join(undrawn)}." if undrawn else "")
    )
    report.figures(figures)


def _comparable(evidence: Evidence, key: str) -> pd.Index:
    """Hours that hold different stations or days would show place or weather, and not the hour."""
    times = evidence.times
    sources = times.dt.floor("D") if key == "hour" else 0
    rows = evidence.sums[["n"]].assign(
        period=times.dt.hour if key == "hour" else times.dt.to_period("M").astype(str),
        source=evidence.table["station"] if evidence.at_stations else sources,
    )
    rows = rows[rows["n"] > 0]
    found = rows.groupby("period").agg(n=("n", "sum"), sources=("source", "nunique"))
    has_most = 2 * found["sources"] > rows["source"].nunique()
    return found.index[(found["n"] >= _FEWEST_PAIRS) & has_most]


def method(evidence: Evidence, settings: Mapping[str, Any]) -> str:
    """How the pairs were made and what the scores mean."""
    quantity, within = evidence.quantity, f"within {settings['tolerance_minutes']:g} minutes"
    other = "station" if evidence.at_stations else "reference"
    if not evidence.at_stations:
        text = f"Each pixel is compared with the reference's nearest pixel, {within}."
    elif quantity.original == "cloud_mask":
        text = (
            f"The cloudy share within {BOX_PIXELS} pixels of each station is compared with its "
            f"reports {within}, interpolated to the time of the pass. For heidke, cloud_found "
            "and clear_kept, more than five tenths is cloud."
        )
    elif quantity.original == "ghi":
        text = (
            "Each report by day is compared with the mean of the slots in its period, or else "
            f"with the nearest slot. Their mean time is {within} of the period's middle."
        )
    else:
        text = f"Each report is compared with the nearest pixel of the nearest slot {within}."
    if settings.get("radius_km"):
        text += (
            " If that pixel is unknown, it is replaced by the nearest known one within "
            f"{settings['radius_km']:g} km."
        )
    if settings.get("hours"):
        first, last = settings["hours"]
        text += f" Only reports on the hour from {first:02}:00 to {last:02}:00 local time count."
    if quantity.kind == "event":
        return f"{text} {_EVENTS.get(quantity.original, '')} Scores are fractions."
    units = quantity.score_units or "its units"
    text += f" Bias is satellite minus {other}. Bias and rmse are in {units}."
    if quantity.is_logarithmic:
        text += " Only cloud on both sides is scored, by its logarithm: 0.3 is a factor of two."
    if quantity.kind == "tenths":
        text += (
            " pc0, pc1 and pc2 are the percent of matchups that agree within 0, 1 and 2 "
            "whole tenths."
        )
    return text


def add_probability(report: HtmlReport, evidences: Mapping[str, Evidence]) -> None:
    if rows := probability_scores(evidences):
        report.heading("Probability")
        report.text(
            "The Brier score is the mean squared error of the probability. trivial_brier is that "
            "of the best constant probability. A reliable probability lies on the diagonal."
        )
        report.table(pd.DataFrame(rows))
        report.figures(probability_figures(evidences))


def add_dropped(report: HtmlReport, evidence: Evidence) -> None:
    unit = "reports" if evidence.at_stations else "pixels"
    matched, dropped = int(evidence.sums["n"].sum()), sum(evidence.dropped.values())
    report.heading(f"Dropped {unit}")
    report.text(
        f"Of {matched + dropped:,} {unit}, {matched:,} were scored and {dropped:,} dropped."
    )
    if dropped:
        rows = [(why, count, REASONS.get(why, "")) for why, count in evidence.dropped.items()]
        report.table(pd.DataFrame(rows, columns=["reason", unit, "meaning"]))


def _suh_lee(report: HtmlReport, tables: Mapping[str, pd.DataFrame]) -> None:
    report.heading("Suh and Lee's tables")
    report.text("Table 2: the percent of pixels around the stations that each test calls cloudy.")
    report.table(tables["by_test"])
    report.text(
        "Table 3: the percent of cloudy pixels for each reported tenth, and the number of cases."
    )
    for values in ("cloudy_percent", "n"):
        table = tables["by_tenth"].pivot(index="tenth", columns="month", values=values)
        table = table.fillna(0).astype(int) if values == "n" else table
        report.table(table.add_prefix("n, " if values == "n" else "%, ").reset_index())


def _chains(sources: Sequence[Path]) -> dict[str, list[str]]:
    """The names of the files that each chain made."""
    chains = defaultdict(list)
    for path in dict.fromkeys(sources):
        chain = "These files do not record a chain."
        if has_netcdf_signature(path):
            with open_netcdf(path) as dataset, suppress(AttributeError, TypeError, ValueError):
                chain = chain_text(json.loads(dataset.getncattr("nephoscope_chain")))
        chains[chain].append(path.name)
    return chains
