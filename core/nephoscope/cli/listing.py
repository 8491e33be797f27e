import json
import textwrap
from typing import Annotated, Any

import typer

import nephoscope as ns


def list_installed(
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the installed chains, steps, readers, writers and sources."""
    from nephoscope.cli.describing import chains_by_heading, installed

    registry = ns.Registry()
    found = installed(registry)
    if as_json:
        typer.echo(json.dumps(found, indent=2))
        return
    width = max(len(entry["name"]) for entries in found.values() for entry in entries)
    groups = chains_by_heading(registry, found.pop("chains"))
    groups |= {kind.title(): entries for kind, entries in found.items()}
    for number, (heading, entries) in enumerate(groups.items()):
        typer.echo(f"\n{heading}" if number else heading)
        if heading == "Sources":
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
