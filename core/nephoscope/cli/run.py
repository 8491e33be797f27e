import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import nephoscope as ns
from nephoscope.cli.sources import (
    AuxiliaryOption,
    DryRunOption,
    EveryOption,
    LimitOption,
    SourceOption,
    TimeOption,
    input_changes,
    place_changes,
)
from nephoscope.toolkit.commands import (
    AtOption,
    ChainArgument,
    ChangesOption,
    FilesArgument,
    PlacesOption,
    ReadableOption,
    RegionsOption,
    parse_changes,
    progress_bar,
)


def run(
    chain: ChainArgument,
    files: FilesArgument = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder. It overrides the chain.")
    ] = None,
    changes: ChangesOption = None,
    workers: Annotated[
        int, typer.Option(metavar="N", min=1, help="Run slots in N local processes.")
    ] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run slots on a dask.distributed cluster.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Make up-to-date slots again.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the summary as JSON, not the file names.")
    ] = False,
    source: SourceOption = None,
    time: TimeOption = None,
    every: EveryOption = None,
    limit_gb: LimitOption = None,
    dry_run: DryRunOption = False,
    auxiliary: AuxiliaryOption = None,
    at: AtOption = None,
    places: PlacesOption = None,
    regions: RegionsOption = None,
    readable: ReadableOption = False,
) -> None:
    """Run a chain on imager files, and print the output paths.

    A slot that is up to date is not made again. It is up to date if its output files are intact
    and these things are unchanged: the name, size and modification time of its input, auxiliary
    and history files; the chain, except the keys that only select slots or downloads; the files
    that its parameters name; the plugins' versions; and the chain's own plugin files.

    The output folder gets CHAIN_summary.json. Its count `skipped` includes the `unchanged` slots.
    If standard error is not a terminal, each finished slot is logged there with the UTC time.

    With --at or --places it gets places.csv, and with --regions it gets regions.csv. No images are
    written then, unless you add --set output.formats=netcdf or another format.

    With --workers, a slot fails if its process dies twice while running alone. With --scheduler,
    the chain's own plugin files are sent to the workers.
    """
    from nephoscope.running.gathering import is_fetched
    from nephoscope.running.report import Outcome
    from nephoscope.running.streaming import Stream
    from nephoscope.running.workers import choose_workers

    if files and (source or time or every):
        raise ns.ChainError(
            "--source, --time and --every are for downloading, so give no files with them. To "
            "choose among files, set output.slots."
        )
    keys = input_changes(auxiliary, source=source, time=time, every=every, limit_gb=limit_gb)
    keys |= place_changes(at, places, regions, readable)
    files = files or None
    loaded = ns.Chain.load(chain, parse_changes(changes) | keys, files=files)
    perform = choose_workers(workers, scheduler)
    if dry_run:
        if not is_fetched(loaded._plan, files):
            raise ns.ChainError("--dry-run is for a --source. For files, use `nephoscope check`.")
        plan = loaded._plan.for_writing()
        typer.echo(Stream(plan, out or plan.output.dir, force=force).forecast(), err=True)
        return

    def log(outcome: Outcome) -> None:
        if not sys.stderr.isatty():
            typer.echo(outcome.log_line(), err=True)

    with progress_bar(loaded.name) as progress:
        report = loaded._write(files, out, perform, force, progress, log)
    written = dict.fromkeys(str(path) for paths in report.done.values() for path in paths)
    for line in [json.dumps(report.summary(), indent=2)] if as_json else written:
        typer.echo(line)
    typer.echo(report, err=True)
    if report.failed:
        raise typer.Exit(1)
