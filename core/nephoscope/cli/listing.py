import json
import textwrap
from typing import Annotated, Any

import typer

import nephoscope as ns


def list_installed(
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the installed steps, readers, writers, sources and chains."""
    from nephoscope.cli.describing import installed

    found = installed(ns.Registry())
    if as_json:
        typer.echo(json.dumps(found, indent=2))
        return
    width = max(len(entry["name"]) for entries in found.values() for entry in entries)
    for kind, entries in found.items():
        typer.echo(kind.title())
        if kind == "sources":
            _list_alike(entries)
            continue
        for entry in entries:
            typer.echo(f"  {entry['name']:{width}}  {_words(entry)}")


def _words(entry: dict[str, Any]) -> str:
    return str(entry["summary"] + (f" [{entry['maturity']}]" if "maturity" in entry else ""))


def _list_alike(entries: list[dict[str, Any]]) -> None:
    """An archive has a name for each satellite and sector, and the same words for all."""
    names: dict[str, list[str]] = {}
    for entry in entries:
        names.setdefault(_words(entry), []).append(entry["name"])
    for words, alike in names.items():
        typer.echo(f"  {words}")
        typer.echo(textwrap.indent(textwrap.fill(", ".join(alike), 92), "    "))
