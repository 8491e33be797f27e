"""The HTML report of `compare`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from nephoscope_plugins.evaluation.comparison.gathering import Gathering
from nephoscope_plugins.evaluation.comparison.pictures import difference_maps, maps, ranking_figure
from nephoscope_plugins.evaluation.comparison.ranking import brief, shown_names
from nephoscope_plugins.evaluation.comparison.side_by_side import MOST_VARIANTS, side_by_side
from nephoscope_plugins.evaluation.validation.figures import (
    density_figure,
    groups_figure,
    series_figures,
)
from nephoscope_plugins.evaluation.validation.paper import Report, Wanted
from nephoscope_plugins.evaluation.validation.report import (
    STATIONS_DRAWN,
    add_dropped,
    add_probability,
    add_trends,
    method,
    periods,
)
from nephoscope_plugins.evaluation.validation.summary import breakdowns, chain_text, for_reading
from nephoscope_plugins.evaluation.validation.truth import Evidence


def build_report(
    wanted: Wanted,
    table: pd.DataFrame,
    summary: Mapping[str, Any],
    gathering: Gathering,
    evidences: Mapping[str, Evidence],
) -> Report:
    quantity = gathering.quantity
    title = f"{len(table)} variants of {quantity.name}"
    report = Report(title, summary["simulated"], wanted)
    if evidences:
        _ranking(report, table, summary, evidences)

    report.heading("Means and run times")
    units = f", in {quantity.units}" if quantity.kind != "event" else ""
    report.text(
        "The means cover the pixels that every variant determines, in the slots that all of them "
        f"made ({gathering.slots:,}){units}. Change is the absolute difference from the first "
        "variant."
    )
    report.table(table.loc[:, :"seconds"])
    report.text(
        "The time of each step, in seconds. A step that variants share ran once, and its time "
        "counts for each of them. Reading the inputs and loading libraries are not counted."
    )
    report.table(pd.DataFrame(gathering.seconds).T.rename_axis("variant").reset_index())
    for kind in ("failed", "skipped"):
        if summary[kind]:
            lines = "\n".join(f"{slot}: {why}" for slot, why in summary[kind].items())
            report.code(f"Slots {kind}, and left out for all: {len(summary[kind]):,}", lines)

    _cases(report, table, gathering)
    shown = dict(zip(gathering.labels, gathering.cases[0].variants, strict=True))
    report.heading("Maps")
    report.text("The slot in which the variants differ most, on the first variant's grid.")
    report.figures(maps(shown, quantity), "map")
    report.heading("Differences")
    report.figures(difference_maps(shown, quantity), "map")
    if evidences:
        _details(report, summary["ranked_by"], evidences)

    report.heading("Chains")
    for label, chain in gathering.chains.items():
        report.code(label, chain_text(chain))
    return report


def _ranking(
    report: Report,
    table: pd.DataFrame,
    summary: Mapping[str, Any],
    evidences: Mapping[str, Evidence],
) -> None:
    score, ranked = summary["ranked_by"], table.assign(variant=shown_names(table))
    ranked = ranked.sort_values("rank", kind="stable")
    report.heading("Ranking")
    report.text(method(next(iter(evidences.values())), summary["settings"]))
    report.text(f"Only the pairs that every variant has are scored. {summary['note']}")
    report.table(brief(table, score))
    for warning in summary["warnings"]:
        report.text(warning)
    report.text("The scores of constant answers, on the same pairs:")
    report.table(pd.DataFrame(summary["trivial"]))
    if others := summary["not_scored"]:
        report.text(f"These scores do not cover {' or '.join(others)}. Choose with --variable.")
    captions = {
        score: f"{score} ({'lower' if score == 'rmse' else 'higher'} is better)",
        "difference": f"{score} minus that of {table['variant'][0]}",
    }
    report.figures(
        (
            (column, ranking_figure(ranked, column, caption, summary["simulated"]))
            for column, caption in captions.items()
        ),
        "ranking",
    )
    names = dict(zip(table["variant"], shown_names(table), strict=True))
    if "by_condition" in summary:
        report.heading("By condition")
        split = summary["by_condition"]
        split = split.assign(variant=split["variant"].map(names))
        report.table(for_reading(split))
        report.figures(
            (title := f"{score} by {by}", groups_figure(title, part, score, summary["simulated"]))
            for by, part in split.groupby("by", sort=False)
        )
    add_probability(report, {names[label]: one for label, one in evidences.items()})


def _cases(report: Report, table: pd.DataFrame, gathering: Gathering) -> None:
    report.heading("Side by side")
    order = table.sort_values("rank", kind="stable").index if "rank" in table else table.index
    numbers = sorted(list(dict.fromkeys([0, *order]))[:MOST_VARIANTS])
    chosen = "best" if "rank" in table else "next"
    report.text(
        "The slots in which the variants differ most."
        + f" Only the first variant and the {chosen} two are drawn." * (len(table) > len(numbers))
    )
    names = {number: shown_names(table)[number] for number in numbers}
    figures = (
        (str(case.variants[0].slot), side_by_side(case, names, gathering.quantity))
        for case in gathering.cases
    )
    report.figures(figures, "scene")


def _details(report: Report, score: str, evidences: Mapping[str, Evidence]) -> None:
    first = next(iter(evidences.values()))
    report.heading("Density")
    report.figures(
        ((label, density_figure(one, label)) for label, one in evidences.items()), "density"
    )
    report.heading("By month and hour")
    tables = {label: breakdowns(evidence) for label, evidence in evidences.items()}
    lines = {
        key: {label: own[f"by_{key}"].set_index(key)[score] for label, own in tables.items()}
        for key in periods(first)
    }
    add_trends(report, first, lines, score)
    for key in lines:
        report.table(pd.DataFrame(lines[key]).reset_index(allow_duplicates=True))
    if first.at_stations:
        report.heading("Stations")
        report.figures(series_figures(evidences, STATIONS_DRAWN))
    add_dropped(report, first)
