"""The hooks through which plugins register things. They do nothing else."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from pathlib import Path

    from nephoscope.reader import Reader
    from nephoscope.source import Source
    from nephoscope.step import Step, Transform
    from nephoscope.variables import Variable
    from nephoscope.writer import Writer

hookspec = pluggy.HookspecMarker("nephoscope")
hookimpl = pluggy.HookimplMarker("nephoscope")


@hookspec
def nephoscope_steps() -> Iterable[type[Step | Transform]] | None:
    """Step and Transform classes, each known by its `name`."""


@hookspec
def nephoscope_readers() -> Iterable[type[Reader]] | None:
    """Reader classes, each known by its `name`."""


@hookspec
def nephoscope_writers() -> Iterable[type[Writer]] | None:
    """Writer classes, each known by its `name`."""


@hookspec
def nephoscope_sources() -> Iterable[Source | type[Source]] | None:
    """Sources, or classes that make one from no arguments, each known by its `name`."""


@hookspec
def nephoscope_chains() -> Iterable[Path] | None:
    """Chain files, each known by its stem and described by its opening comment."""


@hookspec
def nephoscope_commands() -> Iterable[Callable[..., object]] | None:
    """Functions that Typer turns into commands, each known by its own name."""


@hookspec
def nephoscope_variables() -> Iterable[Variable] | None:
    """A plugin's own variables, with their units or classes, and their colours."""
