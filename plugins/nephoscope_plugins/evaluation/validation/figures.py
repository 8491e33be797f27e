"""The plots of the reports."""

import itertools
import textwrap
from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from nephoscope.toolkit.maps import lettering
from nephoscope_plugins.evaluation.validation.scores import CONTINGENCY, overall
from nephoscope_plugins.evaluation.validation.truth import Evidence

# Okabe and Ito's palette; the markers tell lines apart when it runs out.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "os^Dv"
_MOST_BINS, _MOST_TICKS, _LABEL_LETTERS = 60, 12, 44
_MOST_NUMBERED = 5
_SQUARE_INCHES = 4.2
_LEAST_SPAN = timedelta(hours=1)


def new_axes(title: str, simulated: bool, height: float = 4.2) -> tuple[Figure, Axes]:
    figure = Figure((6.6, height), layout="constrained", facecolor="white")
    axes = figure.subplots()
    text, style = lettering(("SIMULATED · " if simulated else "") + title)
    axes.set_title(textwrap.fill(text, 60, max_lines=2), loc="left", fontsize=11, **style)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def label(text: str) -> str:
    return textwrap.fill(text, _LABEL_LETTERS, max_lines=2, placeholder=" …")


def density_figure(evidence: Evidence, title: str) -> Figure:
    figure, axes = new_axes(title, evidence.simulated, 5)
    other = "Station" if evidence.at_stations else "Reference"
    if evidence.quantity.kind == "event":
        counts, names = _class_counts(evidence)
        edges, backing = np.arange(len(names) + 1) - 0.5, {"facecolor": "white", "linewidth": 0}
        for (row, column), count in np.ndenumerate(counts if len(names) <= _MOST_NUMBERED else []):
            axes.text(column, row, f"{count:,}", ha="center", va="center", bbox=backing, size=8)
        axes.set(xlabel=other, ylabel="Satellite")
        names, style = [lettering(name)[0] for name in names], lettering(" ".join(names))[1]
        axes.set_xticks(range(len(names)), names, rotation=30, ha="right", **style)
        axes.set_yticks(range(len(names)), names, **style)
    else:
        counts, edges = _histogram(evidence)
        axes.plot(edges[[0, -1]], edges[[0, -1]], color="#555555", linewidth=0.8)
        for name, set_label in ((other, axes.set_xlabel), ("Satellite", axes.set_ylabel)):
            text, style = lettering(f"{name} ({evidence.quantity.score_units})")
            set_label(text, **style)
    shades = LogNorm(1, max(counts.max(), 10))
    mesh = axes.pcolormesh(edges, edges, np.ma.masked_equal(counts, 0), norm=shades, cmap="viridis")
    figure.colorbar(mesh, label="Pairs", format=LogFormatter())
    axes.set(aspect=1, xlim=edges[[0, -1]], ylim=edges[[0, -1]])
    return figure


def _class_counts(evidence: Evidence) -> tuple[np.ndarray, list[str]]:
    if evidence.quantity.is_multiclass and evidence.confusion is not None:
        return evidence.confusion.to_numpy(), [n.replace("_", " ") for n in evidence.confusion]
    hits, misses, false_alarms, rest = (overall(evidence.sums)[name] for name in CONTINGENCY)
    return np.array([[rest, misses], [false_alarms, hits]]), ["no", "yes"]


def _histogram(evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    counts = evidence.density.counts
    bins = np.array([counts.index.get_level_values(side) for side in ("satellite", "observed")])
    low, high = (0, 10) if evidence.quantity.kind == "tenths" else (bins.min(), bins.max())
    step = np.ceil((high - low + 1) / _MOST_BINS)
    edges = np.arange(low, high + step + 1, step) - 0.5
    found = np.histogram2d(bins[0], bins[1], (edges, edges), weights=counts.to_numpy())[0]
    return found, edges * evidence.density.width


def lines_figure(
    title: str, lines: Mapping[str, pd.Series], across: str, simulated: bool
) -> Figure:
    """A line for each Series, over the values of its index."""
    figure, axes = new_axes(title, simulated)
    table = pd.DataFrame(lines).sort_index()
    if pd.api.types.is_integer_dtype(table.index):
        table = table.reindex(range(table.index.min(), table.index.max() + 1))
    for number, name in enumerate(table):
        marker = _MARKERS[number % len(_MARKERS)]
        axes.plot(table[name].to_numpy(), marker=marker, color=_COLOURS[number % len(_COLOURS)])
    _legend(figure, axes, list(table))
    every = -(-len(table) // (_MOST_TICKS if across != "Month" else _MOST_TICKS // 2))
    axes.set_xticks(range(0, len(table), every), [*map(str, table.index[::every])])
    axes.axhline(0, color="#999999", linewidth=0.8, zorder=0)
    axes.set(xlabel=across)
    return figure


def worst_first(evidence: Evidence) -> pd.Index:
    """The stations by their RMSE, or by their share of wrong answers."""
    sums = evidence.sums.groupby(evidence.table["station"]).sum()
    # Of equally good stations, the best is the one with the most to show.
    if evidence.quantity.kind == "event":
        right, shown = sums["hits"] + sums["correct_negatives"], sums["hits"]
    else:
        right, shown = -sums["dd"], sums["n"]
    return sums.index[np.lexsort((shown, right / sums["n"]))]


def probability_figures(evidences: Mapping[str, Evidence]) -> Iterator[tuple[str, Figure]]:
    """A reliability diagram and an ROC curve, with a line for each product that has chances."""
    chances = {name: one.chances for name, one in evidences.items() if one.chances}
    if not chances:
        return
    first = next(iter(evidences.values()))
    curves = {
        ("Reliability", "Mean probability", "Observed frequency", "o"): [
            one.reliability()[["probability", "observed"]].dropna().to_numpy().T
            for one in chances.values()
        ],
        ("ROC curve", "False alarm rate", "Hit rate", ""): [one.roc() for one in chances.values()],
    }
    for (title, across, up, marker), lines in curves.items():
        figure, axes = new_axes(f"{title} of {first.quantity.probability}", first.simulated)
        for line, colour in zip(lines, itertools.cycle(_COLOURS)):
            axes.plot(*line, marker=marker, color=colour, clip_on=False)
        axes.plot([0, 1], [0, 1], color="#999999", linewidth=0.8, zorder=0)
        axes.set(xlabel=across, ylabel=up, xlim=(0, 1), ylim=(0, 1), aspect=1)
        figure.set_figwidth(_SQUARE_INCHES)
        _legend(figure, axes, list(chances))
        yield title, figure


def groups_figure(title: str, table: pd.DataFrame, score: str, simulated: bool) -> Figure:
    """A dot and an interval for each `variant` in each `group`."""
    names, groups = list(dict.fromkeys(table["variant"])), list(dict.fromkeys(table["group"]))
    figure, axes = new_axes(title, simulated, 1.2 + len(groups) * min(0.3 + 0.15 * len(names), 2))
    for number, name in enumerate(names):
        own = table[table["variant"] == name]
        rows = own["group"].map(groups.index) + 0.7 * ((number + 0.5) / len(names) - 0.5)
        marker, colour = _MARKERS[number % len(_MARKERS)], _COLOURS[number % len(_COLOURS)]
        axes.plot(own[score], rows, marker, color=colour)
        axes.hlines(rows, own[f"{score}_low"], own[f"{score}_high"], color=colour)
    counts = table.groupby("group")["n"].first()
    labels = [lettering(f"{group}\n{counts[group]:,} pairs")[0] for group in groups]
    axes.set_yticks(range(len(groups)), labels, fontsize=9, **lettering(" ".join(groups))[1])
    axes.set(ylim=(len(groups) - 0.5, -0.5), xlabel=score)
    _legend(figure, axes, names)
    return figure


def series_figures(
    evidences: Mapping[str, Evidence], stations: int
) -> Iterator[tuple[str, Figure]]:
    """The reports and each product over time, from the first's worst station to its best."""
    first = next(iter(evidences.values()))
    is_event, ranked = first.quantity.kind == "event", worst_first(first)
    last = len(ranked) - 1
    words = {last // 2: "The median", last: "The best", 0: "The worst" if last else "The only"}
    for rank in np.unique(np.linspace(0, last, stations).astype(int)):
        station = ranked[rank]
        here = first.table["station"] == station
        rows = first.table[here]
        name = rows["name"].iloc[-1]
        title = f"{station} {name}" if isinstance(name, str) and name != station else str(station)
        figure, axes = new_axes(title, first.simulated)
        times, size = rows["local_time"], 7 if len(rows) < 200 else 3
        axes.plot(times, rows["observed"], "o", color="#1a1a1a", markersize=size, fillstyle="none")
        for number, evidence in enumerate(evidences.values()):
            marker, colour = _MARKERS[number % len(_MARKERS)], _COLOURS[number % len(_COLOURS)]
            values = evidence.table["satellite"][here]
            axes.plot(times, values, marker, color=colour, markersize=size / 2)
        _legend(figure, axes, ["Station", *evidences])
        margin = max((times.max() - times.min()) / 30, _LEAST_SPAN)
        axes.set(xlabel="Local time", xlim=(times.min() - margin, times.max() + margin))
        locator = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.set_ylabel(first.quantity.units)
        if is_event:
            axes.set(yticks=[0, 1], yticklabels=["no fog", "fog"], ylim=(-0.3, 1.3))
        elif first.quantity.kind == "tenths":
            axes.set_ylim(-0.5, 10.5)
        yield f"{words.get(rank, 'Another')} station, {title}: n = {len(rows):,}", figure


def _legend(figure: Figure, axes: Axes, names: list[str]) -> None:
    columns = 3 if max(map(len, names)) < 20 else 2 if max(map(len, names)) < 36 else 1
    columns = columns if figure.get_figwidth() > _SQUARE_INCHES else 1
    legend = figure.legend(
        axes.get_lines()[: len(names)],
        ["?"] * len(names),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        words, style = lettering(name)
        text.set(text=label(words), **style)
    figure.set_figheight(figure.get_figheight() + 0.3 * (len(names) // columns))
