"""Downloading a source's files into a folder of the user's."""

import logging
from collections.abc import Sequence
from copy import copy
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from nephoscope._util.arguments import typed
from nephoscope._util.plain import fields_of
from nephoscope._util.structuring import build
from nephoscope.chain.plan import Plan
from nephoscope.errors import InputError
from nephoscope.fetching.download import Download
from nephoscope.fetching.selection import FileSelector
from nephoscope.fetching.stores import Folder
from nephoscope.fetching.transfer import Progress
from nephoscope.fetching.wanted import MISSING, slots_asked_for
from nephoscope.inputs.settings import InputSettings
from nephoscope.running.chain import Chain
from nephoscope.running.folder import OutputFolder
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")


class Haul(NamedTuple):
    files: list[Path]
    errors: list[str]
    """Of what the source has, but did not hand over."""
    left_out: list[tuple[str, str]]
    """A status and a sentence for each slot that is there but cannot be used."""


@typed
def fetch(
    source: str,
    time: str | date | None = None,
    *,
    out: str | Path,
    chain: Chain | str | Path | None = None,
    every: str | None = None,
    bbox: Sequence[float] | None = None,
    limit_gb: float | None = None,
    dry_run: bool = False,
) -> list[Path]:
    """Download files into the folder `out`, and return them with those that were there already.

    With a `chain`, only what it can use is taken, with the history that it needs. `time`, `every`,
    `bbox` and `limit_gb` are the keys of `[input]`, and replace the chain's. If a download fails,
    the others are finished and then an InputError is raised. `dry_run` downloads nothing.
    """
    keys = {"source": source, "time": time, "every": every, "bbox": bbox, "limit_gb": limit_gb}
    haul = fetch_files(_plan_for(chain, keys), Path(out), dry_run=dry_run)
    for _, reason in haul.left_out:
        _log.warning("%s", reason)
    if haul.errors:
        more = f" There are {len(haul.errors) - 1} more such failures." if haul.errors[1:] else ""
        raise InputError(f"{haul.errors[0]}{more} The complete files are in {out}.")
    return haul.files


def _plan_for(chain: Chain | str | Path | None, keys: dict[str, Any]) -> Plan:
    """The chain with other `[input]` keys. A chain of no steps uses every channel."""
    loaded = chain if isinstance(chain, Chain) else Chain.load(chain) if chain else Chain()
    plan = copy(loaded._plan)
    plan.registry = loaded._plan.registry
    own = {name: getattr(plan.input, name) for name in fields_of(InputSettings)}
    given = {name: value for name, value in keys.items() if value is not None}
    plan.input = build(InputSettings, own | given | {"files": ()})
    return plan


def fetch_files(plan: Plan, out: Path, *, dry_run: bool, progress: Progress = None) -> Haul:
    OutputFolder(out).require_writable()
    selector = FileSelector(plan)
    download = Download(selector, slots_asked_for(selector), Folder(out))
    if dry_run:
        _log.info("%s", download.forecast())
    else:
        download.download(progress)
    name, order = download.selector.source.name, download.order
    errors = [*download.selector.archive.errors.values(), *download.errors.values()]
    return Haul(
        [download.store.place(f) for f in download.all_files() if f.key not in download.errors],
        list(dict.fromkeys(map(str, errors))),
        [
            (status, f"{Slot(time, name)}: {reason}")
            for time, (status, reason) in sorted(order.left_out.items())
            if reason != MISSING
        ],
    )
