from pathlib import Path
from typing import Annotated

import typer

import nephoscope as ns
from nephoscope.cli.sources import (
    DryRunOption,
    EveryOption,
    LimitOption,
    TimeOption,
    input_changes,
)
from nephoscope.toolkit.commands import ChangesOption, parse_changes, progress_bar


def fetch(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE", help="A source, such as gk2a/la. `nephoscope list` shows them all."
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to download into.")
    ] = None,
    time: TimeOption = None,
    chain: Annotated[
        str | None,
        typer.Option(
            "--chain",
            metavar="CHAIN",
            help="Download only what this chain can use, including earlier slots.",
        ),
    ] = None,
    changes: ChangesOption = None,
    every: EveryOption = None,
    limit_gb: LimitOption = None,
    dry_run: DryRunOption = False,
) -> None:
    """Download imager files, and print their paths.

    With a chain, and in `run` and `watch`, only these files are downloaded: the channels that the
    chain can use, the Himawari segments that its bbox needs, and the earlier slots that its steps
    need as history. `run` makes no products of those earlier slots. A chain that uses only solar
    channels runs on their grid, not on the thermal grid.

    Solar channels are not downloaded for a slot that is completely dark, unless the resolution is
    "finest". The size is first estimated from the usual position of the sector, and is corrected
    when the first files show the real position.

    A missing slot is skipped with a warning. A slot that lacks an optional channel is made, with a
    note in the provenance. A slot fails if it lacks a required channel, or if it or its history
    cannot be downloaded.

    `latest` and times such as -3h leave out a slot that is still arriving. A slot has arrived when
    it has all the files that the chain can use, or as many of them as the slots of the previous
    half hour. It has also arrived when no new file has come for five minutes (in `watch`, --wait).

    A file gets its name only when it is complete, and has the right MD5 if the listing gives one.
    After a damaged or broken transfer, a server error or ten seconds with no data, it is tried
    again, up to five times. A large file continues where it stopped. A lost connection is waited
    for, up to a minute. A file that already exists with the right size and MD5 is not downloaded.
    """
    from nephoscope.running.fetch import fetch_files

    if out is None and not dry_run:
        raise ns.ChainError("Name the folder to download into, with --out DIR.")
    keys = input_changes(source=source, time=time, every=every, limit_gb=limit_gb)
    # The chain `channels` has no steps, and so uses every channel.
    plan = ns.Chain.load(chain or "channels", parse_changes(changes) | keys)._plan
    with progress_bar("Downloading") as progress:
        haul = fetch_files(plan, out or Path(), dry_run=dry_run, progress=progress)
    for path in haul.files:
        typer.echo(path)
    for status, reason in haul.left_out:
        typer.echo(f"{status.title()} {reason}", err=True)
    for error in haul.errors:
        typer.echo(f"Error: {error}", err=True)
    if haul.errors or any(status == "failed" for status, _ in haul.left_out):
        raise typer.Exit(1 if haul.files else 2)
