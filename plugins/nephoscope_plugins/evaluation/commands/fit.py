"""The `fit` command."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

import nephoscope as ns
from nephoscope.toolkit.commands import FilesArgument, parse_changes
from nephoscope_plugins.evaluation.commands import scoring


def fit(
    what: Annotated[
        str,
        typer.Argument(
            metavar="WHAT",
            help="The step to fit. With --tune it can be any step.",
        ),
    ],
    files: FilesArgument = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The file for the fitted values, or with --tune for the chain."
        ),
    ] = None,
    stations: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Station, ship or buoy reports. May be repeated."),
    ] = None,
    station_list: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The stations' positions.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The time zone of reports that do not state one."),
    ] = None,
    reference: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A gridded product to fit to. May be repeated."),
    ] = None,
    chain: Annotated[
        str | None,
        typer.Option("--chain", metavar="CHAIN", help="A chain that reads and prepares the files."),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="ID.PARAM=VALUE",
            help="Change a parameter of the chain. Use the ID 'fit' for the step that is "
            "being fitted. May be repeated.",
        ),
    ] = None,
    tables: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write every table to this folder, as CSV."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    reference_options: scoring.ReferenceOptions = None,
    tune: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARAM=LOW:HIGH",
            help="Search this range for the best score, and write a chain file. May be repeated.",
        ),
    ] = None,
    folds: Annotated[
        int | None,
        typer.Option(metavar="N", help="The folds of --tune. By default 5, if there are 5 days."),
    ] = None,
    trials: Annotated[
        int | None,
        typer.Option(metavar="N", help="The trials of each search. By default 40 a parameter."),
    ] = None,
    resample: Annotated[
        str,
        typer.Option(
            metavar="day|scene", help="What stays whole in the folds and intervals of --tune."
        ),
    ] = "day",
    variable: scoring.Variable = None,
    by: scoring.By = None,
    hours: scoring.Hours = None,
    tolerance_minutes: scoring.Tolerance = None,
) -> Any:
    """Fit a step's constants to your data.

    They are scored on data that was left out of the fit.
    """
    from nephoscope_plugins.evaluation import fitting
    from nephoscope_plugins.evaluation.fitting import output

    values = fitting.fit(
        what,
        files,
        out=out,
        stations=stations,
        station_list=station_list,
        timezone=timezone,
        reference=reference,
        chain=chain,
        changes=parse_changes(changes),
        tables=tables,
        reference_options=scoring.parse_options(reference_options),
        tune=_parse_ranges(tune or ()),
        folds=folds,
        trials=trials,
        resample=resample,
        variable=variable,
        by=by or None,
        hours=hours,
        tolerance_minutes=tolerance_minutes,
    )
    typer.echo(output.as_json(values) if as_json else output.as_text(values))
    typer.echo(f"Wrote {out}." if out else "Give --out FILE to write these values.", err=True)
    return values


def _parse_ranges(options: Iterable[str]) -> dict[str, tuple[float, float]]:
    ranges: dict[str, tuple[float, float]] = {}
    for option in options:
        name, _, text = (part.strip() for part in option.partition("="))
        if name in ranges:
            raise ns.ChainError(f"--tune has two ranges for {name}. Give one.")
        try:
            low, high = map(float, text.split(":"))
        except ValueError:
            raise ns.ChainError(
                f"--tune takes PARAM=LOW:HIGH, such as threshold_k=2:12, not '{option}'."
            ) from None
        ranges[name] = low, high
    return ranges


@ns.hookimpl
def nephoscope_commands() -> list[Callable[..., object]]:
    return [fit]
