"""The ranking as Markdown and LaTeX, for a paper."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from nephoscope.toolkit.files import replacing
from nephoscope_plugins.evaluation.comparison.ranking import shown_names

_NAMES = {"heidke": "Heidke", "rmse": "RMSE", "r": "r", "csi": "CSI"}
_BESIDE = (("cloud_found", "clear_kept"), ("hit_rate", "false_alarm_ratio"), ("bias", "r"))
_LATEX = {letter: rf"\{letter}" for letter in "&%$#_{}"} | {"[": "{[}", "*": "{*}"}
_LATEX |= {
    letter: rf"\text{name}{{}}"
    for letter, name in zip(
        "\\~^<>|",
        ("backslash", "asciitilde", "asciicircum", "less", "greater", "bar"),
        strict=True,
    )
}
_Table = tuple[str, list[list[str]]]
"""A caption, and rows of which the first holds the headings."""


def write_ranking(folder: Path, table: pd.DataFrame, summary: Mapping[str, Any]) -> list[Path]:
    tables = _tables(table.assign(name=shown_names(table)), summary)
    written = {folder / "ranking.md": _markdown, folder / "ranking.tex": _latex}
    for path, as_text in written.items():
        with replacing(path) as draft:
            draft.write_text("\n".join(map(as_text, tables)), encoding="utf-8", errors="replace")
    return list(written)


def _tables(table: pd.DataFrame, summary: Mapping[str, Any]) -> list[_Table]:
    score, ranked = summary["ranked_by"], table.sort_values("rank", kind="stable")
    pairs = [pair for pair in _BESIDE if pair[0] in table]
    columns = [score, "difference", *pairs[-1 if score == "rmse" else 0]]
    headings = [_NAMES.get(name, name.replace("_", " ").capitalize()) for name in columns]
    rows = [["Variant", *headings]]
    rows += [
        [row["name"], *(_cell(row, name, name in columns[:2]) for name in columns)]
        for row in ranked.to_dict("records")
    ]
    rows += [
        [row["answer"], *(_cell(row, name, False) for name in columns)]
        for row in summary["trivial"]
        if score in row
    ]
    units = f" in {summary['units']}" if summary["units"] not in (None, "1") else ""
    against = "stations" if summary["against"] == "stations" else "the reference"
    subject = "Simulated data. " * summary["simulated"]
    subject += f"{headings[0]} of {summary['variable']}{units} against {against}"
    caption = f"{subject}, on {summary['n']:,} pairs. {summary['note']}"
    tables = [(" ".join([caption, *summary["warnings"]]), rows)]
    if "by_condition" in summary:
        for by, part in summary["by_condition"].groupby("by", sort=False):
            own = {key: one.to_dict("records") for key, one in part.groupby("variant")}
            first = own[table["variant"][0]]
            rows = [["Variant", *(row["group"] for row in first)]]
            rows += [
                [name, *(_cell(row, score, True) for row in own[label])]
                for label, name in ranked[["variant", "name"]].to_numpy()
            ]
            rows.append(["Pairs", *(f"{row['n']:,}" for row in first)])
            tables.append((f"{subject}, by {by}.", rows))
    return tables


def _cell(row: Mapping[str, Any], name: str, with_interval: bool) -> str:
    value, low, high = (row.get(f"{name}{end}") for end in ("", "_low", "_high"))
    if pd.isna(value):
        return ""
    has_interval = with_interval and pd.notna(low) and low != high
    return f"{value:.3f}" + (f" ({low:.3f} to {high:.3f})" if has_interval else "")


def _markdown(table: _Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*<>|\[\]$&~#]|\b_|_\b", r"\\\g<0>", " ".join(text.split()))

    caption, (headings, *rows) = table
    lines = [[*map(escaped, row)] for row in (headings, *rows)]
    lines.insert(1, [":--", *["--:"] * (len(headings) - 1)])
    return f"{escaped(caption)}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _latex(table: _Table) -> str:
    def escaped(text: str) -> str:
        text = " ".join(text.split()).translate(str.maketrans(_LATEX))
        return re.sub(r"(?<![^\s(])-(?=\d)", "$-$", text)

    caption, rows = table
    headings, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    lines = [r"\begin{table}", r"\centering\small", rf"\caption{{{escaped(caption)}}}"]
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}", r"\hline", headings, r"\hline"]
    return "\n".join([*lines, *body, r"\hline", r"\end{tabular}", r"\end{table}", ""])
