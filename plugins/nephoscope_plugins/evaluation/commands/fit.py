"""The `fit` command."""

from collections.abc import Callable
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
            help="The step to fit: cloud_amount.seasonal, sst.mcsst, "
            "temperature.split_window, clear_sky.stcm, cloud_mask.single_scene or "
            "cloud_mask.suh_lee.",
        ),
    ],
    files: FilesArgument = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the fitted values to this file, for the step to use."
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
        typer.Option(
            metavar="FILE", help="Gridded temperatures or cloud masks to fit to. May be repeated."
        ),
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
    )
    typer.echo(output.as_json(values) if as_json else output.as_text(values))
    typer.echo(f"Wrote {out}." if out else "Give --out FILE to write these values.", err=True)
    return values


@ns.hookimpl
def nephoscope_commands() -> list[Callable[..., object]]:
    return [fit]
