"""Arguments and habits that commands share, whether built in or from a plugin."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from nephoscope.errors import ChainError

ChainArgument = Annotated[
    str, typer.Argument(metavar="CHAIN", help="A chain file, or the name of a bundled chain.")
]
FilesArgument = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FILE]...", help="Input files, folders or globs. They override the chain."
    ),
]
ChangesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="ID.PARAM=VALUE",
        help="Change a step's parameter, as in cloud_amount.radius_km=30. You can also set "
        "ID.use, input.KEY and output.KEY. The value is TOML, a list with commas, or text. "
        "May be repeated.",
    ),
]
AtOption = Annotated[
    list[str] | None,
    typer.Option(metavar="LAT,LON", help="A place, such as 38.6,-122.8. May be repeated."),
]
PlacesOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Places: CSV with a name, a latitude and a longitude; GeoJSON points; or a station "
        "list.",
    ),
]
RegionsOption = Annotated[
    Path | None, typer.Option(metavar="FILE.geojson", help="Regions, as GeoJSON polygons.")
]
ReadableOption = Annotated[
    bool,
    typer.Option(
        "--readable",
        help="Write classes as words and headings with units. Leave out bit masks and picture "
        "channels.",
    ),
]


def parse_changes(changes: Iterable[str] | None) -> dict[str, Any]:
    """The values of `--set`, as `Chain.load` takes them."""
    from nephoscope.chain.document import parse_value

    parsed = {}
    for change in changes or ():
        key, equals, value = change.partition("=")
        if not equals:
            raise ChainError(
                f"--set takes ID.PARAM=VALUE, such as cloud_amount.radius_km=30, not '{change}'."
            )
        parsed[key.strip()] = parse_value(value.strip())
    return parsed


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], object] | None]:
    """A `progress` for `Chain.run`, which shows only on a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
