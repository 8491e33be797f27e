"""The entry point: gathers the commands, and turns errors into messages and exit statuses."""

import atexit
import gc
import io
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import nephoscope
from nephoscope.cli import check, describe, fetch, inspect, listing, run, schema, watch
from nephoscope.errors import ChainError, InputError, PluginClashError, SkipSlot, explain
from nephoscope.registry import COMMAND_LINE_PLUGINS, Registry

_BUILT_IN: dict[str, Callable[..., object]] = {
    "run": run.run,
    "watch": watch.watch,
    "fetch": fetch.fetch,
    "check": check.check,
    "list": listing.list_installed,
    "describe": describe.describe,
    "inspect": inspect.inspect,
    "schema": schema.schema,
}
_CALLERS_FAULT = (ChainError, InputError, PluginClashError, SkipSlot)


class _Messages(logging.Handler):
    """A slot may be opened several times, but its warnings are worth saying once."""

    def __init__(self) -> None:
        super().__init__()
        self._say = lru_cache(maxsize=1000)(self._write)

    @staticmethod
    def _write(text: str) -> None:
        # A progress bar stands in for sys.stderr, to keep messages above itself.
        typer.echo(text, sys.stderr if sys.stderr.isatty() else None, err=True)

    def emit(self, record: logging.LogRecord) -> None:
        self._say(("Warning: " if record.levelno >= logging.WARNING else "") + self.format(record))


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # Taken out here so that it works before or after the command.
    debug = "--debug" in arguments
    logger, handler = logging.getLogger("nephoscope"), _Messages()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG if debug else logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # As on standard error: a name that the console cannot show is no reason to fail.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Python's last search for garbage, as it ends, would take a tenth of a small run.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    try:
        with _interruptible():
            rest = _without_plugins([item for item in arguments if item != "--debug"])
            application()(rest, prog_name="nephoscope")
    except Exception as error:
        if debug:
            logger.debug("The error happened here:", exc_info=True)
        typer.echo(f"Error: {explain(error)}", err=True)
        sys.exit(2 if isinstance(error, _CALLERS_FAULT) else 1)
    finally:
        COMMAND_LINE_PLUGINS.clear()
        logger.removeHandler(handler)
        logger.setLevel(level)
    sys.exit(0)


def _without_plugins(arguments: list[str]) -> list[str]:
    """Note each --plugin, wherever it stands: its file may give the command itself."""
    rest, items = [], iter(arguments)
    for item in items:
        flag, _, value = item.partition("=")
        if flag != "--plugin":
            rest.append(item)
        elif value := value or next(items, ""):
            COMMAND_LINE_PLUGINS.append(Path(value).expanduser())
        else:
            raise ChainError("--plugin needs a Python file, as in --plugin my_step.py.")
    return rest


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let SIGTERM unwind as Ctrl-C does, which removes drafts and unpacked files."""
    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )

    def terminate(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        sys.exit(128 + number)

    if is_ours:
        signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    except SystemExit as stop:
        if stop.code in (128 + signal.SIGINT, 128 + signal.SIGTERM):
            typer.echo("Interrupted.", err=True)
        raise
    finally:
        if is_ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def application() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    registry = Registry()
    for name in registry.commands.keys() & _BUILT_IN.keys():
        raise PluginClashError(
            f"The plugin {registry.origin('commands', name)[0]} claims the command '{name}', "
            "which is Nephoscope's own. Rename it, or uninstall the plugin."
        )
    for name, command in {**_BUILT_IN, **registry.commands}.items():
        app.command(name)(command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"nephoscope {nephoscope.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks.")] = False,
    plugin: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Load a local plugin, for any command. May be repeated."),
    ] = None,
) -> None:
    """Make cloud, fog and surface products from weather-satellite images.

    A slot is one observation: one satellite, one sector (the scanned area) and one start time. A
    scene is the data of one slot. A chain is a list of steps (algorithms) to run on each scene.
    """
