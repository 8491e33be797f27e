"""The input of a run, from whatever the user gave: files, folders, globs, Scenes or a source."""

import logging
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from nephoscope.chain.plan import Plan
from nephoscope.chain.result import file_stem
from nephoscope.errors import ChainError, InputError
from nephoscope.fetching.download import Download
from nephoscope.fetching.selection import FileSelector
from nephoscope.fetching.slots import Fetched, catalogue_of
from nephoscope.fetching.wanted import slots_asked_for
from nephoscope.inputs.catalogue import (
    Catalogue,
    Paths,
    as_paths,
    catalogue_files,
    catalogue_scenes,
)
from nephoscope.inputs.paths import find_files
from nephoscope.scene import Scene
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")

Inputs = Paths | Scene | Iterable[Scene]


def gather(plan: Plan, inputs: Inputs | None, out: Path) -> Catalogue:
    if is_fetched(plan, inputs):
        return _download(plan)
    is_one = isinstance(inputs, Scene | str | Path) or _is_dataset(inputs)
    items = [inputs] if is_one else list(inputs or ())  # type: ignore[arg-type]
    items = [one for item in items for one in _as_scenes(item)]
    scenes = [item for item in items if isinstance(item, Scene)]
    if scenes:
        if len(scenes) != len(items):
            raise InputError(
                "Give either files or Scenes, not both. ns.open makes Scenes of files."
            )
        return catalogue_scenes(scenes, plan.input)
    settings = attrs.evolve(plan.input, files=tuple(as_paths(items))) if items else plan.input  # type: ignore[arg-type]
    if not settings.files:
        raise ChainError(
            "There is no input. Name files after the chain, or under [input] files, or download "
            "them with --source."
        )
    files = find_files(settings.files)
    own = {path for path, named in files.items() if not named and is_own_output(plan, path, out)}
    if len(own) == len(files):
        raise InputError(
            f"The input holds only earlier products of this chain, in {out}. Name the imager's "
            "files, or choose another folder with --out."
        )
    if own:
        _log.info("Passed over %d earlier products of this chain in %s.", len(own), out)
    return catalogue_files(settings, plan.readers, {p: n for p, n in files.items() if p not in own})


def _is_dataset(item: object) -> bool:
    """Without importing xarray, which is slow."""
    return isinstance(item, getattr(sys.modules.get("xarray"), "Dataset", ()))


def _as_scenes(item: Any) -> list[Any]:
    if not _is_dataset(item):
        return [item]
    from nephoscope.cf.datasets import each_time

    return [Scene.from_dataset(one) for one in each_time(item)]


def is_fetched(plan: Plan, inputs: object) -> bool:
    """Whatever the caller gives takes the place of the chain's source."""
    return plan.input.source is not None and inputs is None


def _download(plan: Plan) -> Fetched:
    selector = FileSelector(plan)
    download = Download(selector, slots_asked_for(selector), selector.new_cache())
    try:
        download.download()
        fetched = catalogue_of(download)
        if not fetched.views:
            slot, (_, reason) = max(fetched.left_out.items(), key=lambda x: x[1][0] == "failed")
            raise InputError(f"No slot could be made. {slot}: {reason}")
    except BaseException:
        download.store.close()
        raise
    return fetched


def is_own_output(plan: Plan, path: Path, out: Path) -> bool:
    ending = file_stem(Slot(Slot.UNDATED), plan.name).partition("_")[2]
    # With more after its name, a NetCDF file is another chain's; any other is a picture or table.
    product = rf"\d{{8}}T\d{{6}}_(.*_)?{re.escape(ending)}(\.nc|_.+\.(?!nc$)\w+)"
    pattern = rf"{product}|{re.escape(ending)}_summary\.json"
    return bool(re.fullmatch(pattern, path.name)) and path.parent.resolve() == out.resolve()
