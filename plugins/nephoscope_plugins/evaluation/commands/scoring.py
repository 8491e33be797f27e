"""The options and the output that `validate` and `compare` share."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import nephoscope as ns
from nephoscope.toolkit.commands import parse_changes

Stations = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Station reports: a file, folder or glob. May be repeated."),
]
StationList = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The stations' positions, if the reports have none."),
]
Reference = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILES",
        help="Another gridded product: a file, folder or quoted glob. May be repeated.",
    ),
]
ReferenceOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--reference-option",
        metavar="KEY=VALUE",
        help="An option of the reference's reader, as in variables.sst.name=analysed_sst. "
        "May be repeated.",
    ),
]
Variable = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The variable to score. By default, the first one that both the products and the "
        "observations have.",
    ),
]
Timezone = Annotated[
    str | None,
    typer.Option(
        metavar="ZONE", help="The time zone of reports that do not state one, such as Asia/Seoul."
    ),
]
Hours = Annotated[
    str | None,
    typer.Option(
        metavar="FIRST-LAST",
        help="Use only reports made on the hour in this range of local time, or 'all'. The "
        "default is 9-19 for cloud amount and fraction, and otherwise all.",
    ),
]
Tolerance = Annotated[
    float | None,
    typer.Option(
        metavar="MINUTES",
        help="The largest time difference in a matchup. The default is 9 for cloud amount "
        "and fraction, 180 for the mask, 30 for fog and temperatures, 10 for ghi, and 5 for a "
        "reference.",
    ),
]
Radius = Annotated[
    float,
    typer.Option(
        metavar="KM",
        help="For fog and temperatures: if a station's pixel is unknown, as on a coast, use "
        "the nearest known pixel within this distance.",
    ),
]
By = Annotated[
    list[str] | None,
    typer.Option(
        metavar="CONDITIONS",
        help="Split the scores by light, surface, a class variable, or a field with bin edges, as "
        "in light,view_zenith=0,40,60,80. light+surface gives every combination.",
    ),
]
Resample = Annotated[
    str,
    typer.Option(
        metavar="day|scene",
        help="What is drawn whole for the confidence intervals. Use scene if there are few days.",
    ),
]
Figures = Annotated[
    str | None,
    typer.Option(
        metavar="FORMATS",
        help="Also write each figure as a file at print size, in any of png,pdf,svg.",
    ),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and the report.")]
Html = Annotated[bool, typer.Option(help="Whether to write report.html.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as one JSON object.")]


def parse_options(options: list[str] | None) -> dict[str, Any]:
    """Dotted keys as nested tables."""
    parsed: dict[str, Any] = {}
    for option in options or ():
        key, equals, _ = option.partition("=")
        *parents, last = key.strip().split(".")
        table = parsed
        for parent in parents:
            table = table.setdefault(parent, {}) if isinstance(table, dict) else table
        if not equals or not isinstance(table, dict) or last in table:
            raise ns.ChainError(
                "--reference-option takes KEY=VALUE, such as variables.sst.name=analysed_sst, "
                f"with each key once. '{option}' does not fit."
            )
        table[last] = parse_changes([option])[key.strip()]
    return parsed


def print_json(summary: Mapping[str, Any]) -> None:
    typer.echo(json.dumps(summary, indent=2, allow_nan=False))


@contextmanager
def reporting_no_score(as_json: bool) -> Iterator[None]:
    """With --json, the counts of why nothing was scored are still printed."""
    try:
        yield
    except ns.InputError as error:
        if as_json and (summary := getattr(error, "summary", None)):
            print_json(summary)
        raise


def print_heading(summary: Mapping[str, Any]) -> None:
    against = {"stations": " against stations", "reference": " against the reference"}
    typer.echo(
        ("SIMULATED data: " if summary["simulated"] else "")
        + summary["variable"]
        + against.get(summary.get("against", ""), "")
        + (f", in {summary['units']}" if summary["units"] not in (None, "1") else "")
        + (f" (not scored: {', '.join(others)})" if (others := summary["not_scored"]) else "")
    )


def print_table(table: Any) -> None:
    # A column that is all None is not one of numbers, and would print as None.
    table = table.apply(lambda column: column.astype(float) if column.isna().all() else column)
    text = table.to_string(index=False, na_rep="-", float_format=lambda value: f"{value:.3f}")
    typer.echo(f"\n{text}")


def print_conditions(summary: Mapping[str, Any]) -> None:
    import pandas as pd

    from nephoscope_plugins.evaluation.validation.summary import for_reading

    if "by_condition" in summary:
        print_table(for_reading(pd.DataFrame(summary["by_condition"])))
    if summary.get("probability"):
        print_table(pd.DataFrame(summary["probability"]))


def print_dropped(summary: Mapping[str, Any]) -> None:
    from nephoscope_plugins.evaluation.validation.protocol import REASONS

    unit = "reports" if summary["against"] == "stations" else "pixels"
    typer.echo(f"\nScored {summary['n']} of {summary['read']} {unit}.")
    for reason, count in summary["dropped"].items():
        typer.echo(f"  {count} dropped: {reason}. {REASONS.get(reason, '')}".rstrip())


def print_files(files: list[str]) -> None:
    figures = [path for path in map(Path, files) if path.suffix in (".png", ".pdf", ".svg")]
    named = [file for file in files if Path(file) not in figures]
    named += [f"{len(figures)} files in {figures[0].parent}"] if figures else []
    typer.echo(f"Wrote {', '.join(named)}.", err=True)
