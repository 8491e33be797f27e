"""The command `nephoscope view`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import nephoscope as ns
from nephoscope.toolkit.commands import progress_bar


def view(
    products: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Products: folders, files or globs.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .html or .gif file.")] = Path(
        "loop.html"
    ),
    layer: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="What to show first; by default, the chain's main product."
        ),
    ] = None,
    limit_mb: Annotated[
        float, typer.Option(metavar="MB", help="Thin the loop to keep the file under this size.")
    ] = 50,
    places: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Places to mark and name: CSV or GeoJSON.")
    ] = None,
    time_zone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Also show the time of this zone, such as Asia/Seoul."),
    ] = None,
) -> None:
    """Show products as a loop, in a web page or a GIF.

    The products are drawn over the satellite picture.
    """
    from nephoscope.toolkit.loop import write_loop

    with progress_bar("view") as progress:
        failed = write_loop(
            products,
            out,
            layer=layer,
            limit_mb=limit_mb,
            progress=progress,
            places=places,
            time_zone=time_zone,
        )
    typer.echo(f"Wrote {out} ({out.stat().st_size / 1e6:.1f} MB).", err=True)
    if failed:
        raise typer.Exit(1)


@ns.hookimpl
def nephoscope_commands() -> list[Callable[..., object]]:
    return [view]
