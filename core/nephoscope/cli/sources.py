"""The flags that `fetch`, `run` and `watch` share. Each stands for a key of a chain."""

from pathlib import Path
from typing import Annotated, Any

import typer

SourceOption = Annotated[
    str | None,
    typer.Option(
        "--source", metavar="SOURCE", help="Download the input from a source, such as gk2a/la."
    ),
]
TimeOption = Annotated[
    str | None,
    typer.Option(
        metavar="T",
        help="What to download: latest (the default), -3h (the last three hours), a UTC time, a "
        "day, or START/END.",
    ),
]
EveryOption = Annotated[
    str | None,
    typer.Option(
        metavar="PERIOD", help="Download only the first slot in each period, such as 30min."
    ),
]
LimitOption = Annotated[
    float | None,
    typer.Option(metavar="GB", help="Refuse a larger download. The default is 20."),
]
DryRunOption = Annotated[
    bool,
    typer.Option("--dry-run", help="Show the number and size of the files, but do not download."),
]
AuxiliaryOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PATH_OR_SOURCE",
        help="Add a weather model or terrain, on any grid: files, or gfs, ecmwf or oisst. It can "
        "be given more than once.",
    ),
]


def input_changes(auxiliary: list[str] | None = None, **keys: Any) -> dict[str, Any]:
    """The flags that were given, as `Chain.load` takes them. A source replaces a chain's files."""
    changes = {f"input.{key}": value for key, value in keys.items() if value is not None}
    changes |= {"auxiliary": auxiliary} if auxiliary else {}
    return changes | ({"input.files": None} if "input.source" in changes else {})


def place_changes(
    at: list[str] | None, places: Path | None, regions: Path | None, readable: bool
) -> dict[str, Any]:
    """Likewise. Places that are given replace all of the chain's own."""
    keys: dict[str, Any] = {"at": at or None, "places": places} if at or places else {}
    keys |= {"regions": regions} if regions else {}
    keys |= {"readable": True} if readable else {}
    return {f"output.{key}": value for key, value in keys.items()}
