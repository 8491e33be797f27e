import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

import nephoscope as ns
from nephoscope.cli.sources import (
    AuxiliaryOption,
    EveryOption,
    LimitOption,
    SourceOption,
    input_changes,
    place_changes,
)
from nephoscope.toolkit.commands import (
    AtOption,
    ChainArgument,
    ChangesOption,
    PlacesOption,
    ReadableOption,
    RegionsOption,
    parse_changes,
)

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def watch(
    chain: ChainArgument,
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="The folder to watch. DIR/** includes subfolders."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder. It overrides the chain.")
    ] = None,
    changes: ChangesOption = None,
    poll: Annotated[
        float | None,
        typer.Option(
            min=0.01, help="Seconds between checks. The default is 1 for a folder, 15 for a source."
        ),
    ] = None,
    settle: Annotated[
        float, typer.Option(min=0, help="Seconds for which a file must stay unchanged.")
    ] = 3.0,
    wait: Annotated[
        float, typer.Option(min=0, help="Seconds to wait for a slot's missing files.")
    ] = 300.0,
    workers: Annotated[
        int, typer.Option(metavar="N", min=1, help="Make waiting slots in N local processes.")
    ] = 1,
    source: SourceOption = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="T", help="Start at this time of the source, such as -3h."),
    ] = None,
    every: EveryOption = None,
    limit_gb: LimitOption = None,
    auxiliary: AuxiliaryOption = None,
    at: AtOption = None,
    places: PlacesOption = None,
    regions: RegionsOption = None,
    readable: ReadableOption = False,
) -> None:
    """Keep running a chain on each slot when its files arrive.

    In a folder, a slot is ready when its files can be opened, have not changed for --settle
    seconds, and are as many as those of the previous slot. If it lacks a channel that the chain
    can use, it needs as many files as the largest of the three previous slots. The first slot of a
    sector needs every channel that the chain can use, or 15 seconds with no new file. After --wait
    seconds with no new file, a slot is tried with the files that it has. Hidden files and names
    such as *.part and *.tmp are ignored.

    If a file arrives late, its slot is made again, and so is every slot that uses it as history.
    Removing old files has no such effect. A source is watched from its latest slot, or from
    --time, and its files may be up to three hours late.

    Each slot is logged to standard error. Ctrl-C or SIGTERM stops the command after the current
    slot, with status 0. When you start it again, it continues from there.
    """
    from nephoscope.fetching.polling import SourcePoller
    from nephoscope.running.arrivals import Arrivals
    from nephoscope.running.watching import Watch

    keys = input_changes(auxiliary, source=source, time=time, every=every, limit_gb=limit_gb)
    keys |= place_changes(at, places, regions, readable)
    plan = ns.Chain.load(chain, parse_changes(changes) | keys)._plan.for_writing()
    if (folder and source) or not (folder or plan.input.source):
        raise ns.ChainError("Name either a folder to watch or a --source.")
    if folder and not (folder.parent if folder.name == "**" else folder).is_dir():
        raise ns.ChainError(f"{folder} is not a folder. Make it first, or check the spelling.")
    out, stop = out or plan.output.dir, threading.Event()
    incoming = (
        Arrivals(plan, folder, out, settle, wait) if folder else SourcePoller(plan, wait, stop)
    )
    outcomes = Watch(plan, out, stop, workers).outcomes(incoming, poll or (1 if folder else 15))
    handlers = {number: signal.getsignal(number) for number in _SIGNALS}

    def restore() -> None:
        for number, handler in handlers.items():
            signal.signal(number, handler)

    def on_signal(*_: object) -> None:
        # From another thread, since the interrupted one may hold the event's lock.
        threading.Thread(target=stop.set).start()
        restore()

    for number in _SIGNALS:
        signal.signal(number, on_signal)
    typer.echo(
        f"Watching {folder or plan.input.source}. Ctrl-C stops after the current slot.", err=True
    )
    try:
        for outcome in outcomes:
            for path in outcome.files:
                typer.echo(path)
            typer.echo(outcome.log_line(), err=True)
    finally:
        restore()
    typer.echo("Stopped.", err=True)
