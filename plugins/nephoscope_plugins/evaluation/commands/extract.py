"""The command `nephoscope extract`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import nephoscope as ns
from nephoscope.toolkit.commands import (
    AtOption,
    PlacesOption,
    ReadableOption,
    RegionsOption,
    progress_bar,
)
from nephoscope_plugins import evaluation


def extract(
    products: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Products: folders, files or globs.")
    ],
    at: AtOption = None,
    station_list: Annotated[
        Path | None,
        typer.Option(
            "--station-list",
            "--stations",
            metavar="FILE",
            help="A list of places: KMA's or NOAA's station list, or CSV with the columns "
            "station, latitude and longitude.",
        ),
    ] = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this variable. May be repeated."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="The default is series.csv, or regions.csv."),
    ] = None,
    places: PlacesOption = None,
    regions: RegionsOption = None,
    readable: ReadableOption = False,
) -> None:
    """Write a time series at some places, or in some regions, as CSV.

    It has a row for each slot and place, and a column for each variable. For a region it has the
    mean of each field and the share of each class, weighted by area, and the share that is unknown.
    """
    out = out or Path("regions.csv" if regions else "series.csv")
    with progress_bar("extract") as progress:
        table = evaluation.extract(
            products,
            at or (),
            station_list,
            places=places,
            regions=regions,
            variables=variable or None,
            readable=readable,
            out=out,
            progress=progress,
        )
    typer.echo(f"Wrote {len(table)} rows to {out}.", err=True)
    if table.attrs["failed"]:
        raise typer.Exit(1)


@ns.hookimpl
def nephoscope_commands() -> list[Callable[..., object]]:
    return [extract]
