import json
import sys
from collections.abc import Iterator
from typing import Annotated, Any

import typer

import nephoscope as ns
from nephoscope.errors import suggestion


def describe(
    name: Annotated[str, typer.Argument(help="A step, family, reader, writer, source or chain.")],
    cite: Annotated[
        bool, typer.Option("--cite", help="List the sources of a step, or of a chain's steps.")
    ] = False,
) -> None:
    """Show the method and parameters of something installed."""
    from nephoscope.cli.citing import citations
    from nephoscope.cli.describing import installed

    if cite:
        typer.echo(citations(name))
        return
    entries = [(kind, entry) for kind, found in installed(ns.Registry()).items() for entry in found]
    matches = [pair for pair in entries if name in (pair[1]["name"], pair[1]["name"].split(".")[0])]
    if not matches:
        known = {entry["name"] for _, entry in entries}
        raise ns.ChainError(f"Nothing named '{name}' is installed. {suggestion(name, known)}")
    texts = [(kind, "\n".join(_lines(kind, entry))) for kind, entry in matches]
    chains = [f"# {text}" for kind, text in texts if kind == "chains"]
    others = [text for kind, text in texts if kind != "chains"]
    if chains and not sys.stdout.isatty():
        # Sent to a file, it must be a chain, even if a family has the same name.
        others = ["\n".join(f"# {line}".rstrip() for line in text.split("\n")) for text in others]
    typer.echo("\n\n".join([*chains, *others]))


def _lines(kind: str, entry: dict[str, Any]) -> Iterator[str]:
    yield from (f"{entry['name']} ({kind[:-1]}, from {entry['plugin']})", "", entry["description"])
    facts = [
        key
        for key in ("maturity", "inputs", "optional_inputs", "outputs", "window", "margin")
        if entry.get(key)
    ]
    yield from [""] if facts else []
    for key in facts:
        value = entry[key] if isinstance(entry[key], str) else ", ".join(entry[key])
        yield f"{key.replace('_', ' ').capitalize()}: {value}"
    if entry.get("parameters"):
        yield from ("", "Parameters:")
    for item in entry.get("parameters", ()):
        default = (
            "required"
            if item["required"]
            else json.dumps(item["default"]).replace("null", "not set")
        )
        units = f" {item['units']}" if item["units"] else ""
        if item["default"] is None:
            yield f"  {item['name']}: {default}  ({item['accepts']}{units and ', in' + units})"
        else:
            yield f"  {item['name']} = {default}{units}  ({item['accepts']})"
        yield from [f"      {item['doc']}"] if item["doc"] else []
