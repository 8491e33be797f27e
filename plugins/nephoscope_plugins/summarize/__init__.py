"""The command `nephoscope summarize`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import typer

import nephoscope as ns
from nephoscope.toolkit.commands import progress_bar


def summarize(
    products: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Products: folders, files or globs.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.nc", help="The NetCDF file.")] = Path(
        "summary.nc"
    ),
    by: Annotated[
        Literal["month", "hour"] | None,
        typer.Option(help="Keep the months of the year, or the hours of the UTC day, apart."),
    ] = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this variable. May be repeated."),
    ] = None,
    maps: Annotated[bool, typer.Option(help="Draw maps beside the file.")] = True,
) -> None:
    """Write the statistics of each pixel over time.

    VARIABLE_count is the number of slots in which the pixel is known. Over those slots,
    VARIABLE_mean is the mean of a field, and VARIABLE_MEANING is the frequency of a class, from 0
    to 1. All products must be on one grid.
    """
    from nephoscope_plugins.summarize.summary import Summary

    summary = Summary(products, out, by, variable or ())
    with progress_bar("summarize") as progress:
        for path in summary.write(with_maps=maps, progress=progress):
            typer.echo(path)
    for message in summary.failed:
        typer.echo(f"Warning: Left out: {message}", err=True)
    if summary.failed:
        raise typer.Exit(1)


@ns.hookimpl
def nephoscope_commands() -> list[Callable[..., object]]:
    return [summarize]
