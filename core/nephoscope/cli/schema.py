import json

import typer

import nephoscope as ns


def schema() -> None:
    """Print a JSON Schema for editors. It knows every installed plugin."""
    from nephoscope.cli.chain_schema import chain_schema

    typer.echo(json.dumps(chain_schema(ns.Registry()), indent=1))
