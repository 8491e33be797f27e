"""The command `nephoscope compare`."""

import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

import nephoscope as ns
from nephoscope.toolkit.commands import ChainArgument, ChangesOption, FilesArgument, parse_changes
from nephoscope_plugins import evaluation
from nephoscope_plugins.evaluation.commands import scoring

_QUOTED_OR_LETTER = re.compile(r""""[^"]*"|'[^']*'|.""", re.DOTALL)


def compare(
    chain: ChainArgument,
    files: FilesArgument = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID.PARAM=V1,V2",
            help="The values to try for a parameter. ID.use=A,B tries different steps. "
            "Several --vary options give every combination.",
        ),
    ] = None,
    one_at_a_time: Annotated[
        bool, typer.Option("--one-at-a-time", help="Try each --vary alone, not in combination.")
    ] = False,
    variants: Annotated[
        list[str] | None,
        typer.Option(
            "--variant",
            metavar="LABEL:ID.KEY=VALUE;...",
            help="One named variant, with its changes. A label alone means the unchanged "
            "chain. May be repeated.",
        ),
    ] = None,
    chains: Annotated[
        list[str] | None,
        typer.Option("--chain", metavar="CHAIN", help="Another chain to compare. May be repeated."),
    ] = None,
    changes: ChangesOption = None,
    stations: scoring.Stations = None,
    station_list: scoring.StationList = None,
    reference: scoring.Reference = None,
    variable: scoring.Variable = None,
    timezone: scoring.Timezone = None,
    hours: scoring.Hours = None,
    tolerance_minutes: scoring.Tolerance = None,
    radius_km: scoring.Radius = 0,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The random seed for the confidence intervals.")
    ] = 0,
    out: scoring.Out = Path("comparison"),
    html: scoring.Html = True,
    as_json: scoring.AsJson = False,
    reference_options: scoring.ReferenceOptions = None,
    by: scoring.By = None,
    resample: scoring.Resample = "day",
    figures: scoring.Figures = None,
) -> Any:
    """Compare variants of a chain on the same input.

    They are mapped side by side, and ranked if you give stations or a reference.
    """
    with scoring.reporting_no_score(as_json):
        table = evaluation.compare(
            chain,
            files,
            vary=_parse_sweeps(vary or ()),
            one_at_a_time=one_at_a_time,
            variants=_parse_variants(variants or ()),
            chains=chains or (),
            changes=parse_changes(changes),
            stations=stations or None,
            station_list=station_list,
            reference=reference or None,
            reference_options=scoring.parse_options(reference_options),
            variable=variable,
            timezone=timezone,
            hours=hours,
            tolerance_minutes=tolerance_minutes,
            radius_km=radius_km,
            seed=seed,
            by=by,
            resample=resample,
            out=out,
            html=html,
            figures=figures,
            progress=_show_slot if sys.stderr.isatty() else None,
        )
    summary = table.attrs["summary"]
    scoring.print_json(summary) if as_json else _print(table, summary)
    scoring.print_files(table.attrs["files"])
    if summary["failed"]:
        raise typer.Exit(1)
    return table


def _show_slot(slot: object) -> None:
    typer.echo(f"Made {slot}", err=True)


def _parse_sweeps(sweeps: Iterable[str]) -> dict[str, list[Any]]:
    parsed: dict[str, list[Any]] = {}
    for sweep in sweeps:
        key, _, text = sweep.partition("=")
        items = _split(text, ",")
        if not items:
            raise ns.ChainError(
                "--vary takes ID.PARAM=V1,V2, such as cloud_amount.radius_km=5,30,60, "
                f"not '{sweep}'."
            )
        values = [parse_changes([f"value={item}"])["value"] for item in items]
        parsed.setdefault(key.strip(), []).extend(values)
    return parsed


def _parse_variants(variants: Iterable[str]) -> dict[str, dict[str, Any]]:
    parsed: dict[str, dict[str, Any]] = {}
    for variant in variants:
        label, colon, text = (part.strip() for part in variant.partition(":"))
        items = _split(text, ";")
        if not label or ("=" in label and not colon) or not all("=" in item for item in items):
            raise ns.ChainError(
                "--variant takes LABEL:ID.KEY=VALUE;..., such as "
                f"'wide:cloud_amount.radius_km=30', not '{variant}'."
            )
        if label in parsed:
            raise ns.ChainError(f"Two variants are labelled '{label}'. Rename one.")
        parsed[label] = parse_changes(items)
    return parsed


def _split(text: str, separator: str) -> list[str]:
    """The items between separators that lie outside brackets and quotes."""
    items, depth = [""], 0
    for token in _QUOTED_OR_LETTER.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == separator and not depth:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items if item.strip()]


def _print(table: Any, summary: dict[str, Any]) -> None:
    import pandas as pd

    from nephoscope_plugins.evaluation.comparison.ranking import brief

    scoring.print_heading(summary)
    scoring.print_table(table.loc[:, :"seconds"])
    left_out = len(summary["skipped"]), len(summary["failed"])
    typer.echo("\nSlots: {} compared, {} skipped, {} failed.".format(summary["slots"], *left_out))
    if summary["skipped"]:
        typer.echo("The last that was skipped is {}. {}".format(*[*summary["skipped"].items()][-1]))
    if "ranked_by" in summary:
        scoring.print_table(brief(table, summary["ranked_by"]))
        scoring.print_table(pd.DataFrame(summary["trivial"]))
        scoring.print_conditions(summary)
        typer.echo(f"\n{summary['note']}")
        scoring.print_dropped(summary)


@ns.hookimpl
def nephoscope_commands() -> list[Callable[..., object]]:
    return [compare]
