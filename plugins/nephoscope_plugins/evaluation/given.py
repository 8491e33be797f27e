"""What a caller hands over: files, or whatever another of Nephoscope's functions returned."""

from __future__ import annotations

import glob
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import nephoscope as ns

File = str | os.PathLike[str]
Files = File | Iterable[File]
_One = File | ns.Scene | ns.Result | ns.Product | ns.Report | xr.Dataset
Scenes = _One | Iterable[_One]

PATH = (str, os.PathLike)
_ONE = (*PATH, ns.Scene, ns.Result, ns.Product, ns.Report, xr.Dataset)
_NOT_LISTS = (bytes, Mapping, pd.DataFrame, xr.DataArray)
_WANTED = "files, Scenes, Results, a Product, a Dataset or the Report of a run"
_OUR_SIDE_FILE = re.compile(r"\d{8}T\d{6}_.+\.(png|csv|geojson)")

_log = logging.getLogger("nephoscope")


class _WrongTypeError(ns.ChainError, TypeError):
    """Ours, and still what Python would have raised."""


def wrong_type(name: str, wanted: str, value: object) -> ns.ChainError:
    shown = repr(value) if isinstance(value, str | int | float | None) else type(value).__name__
    return _WrongTypeError(f"'{name}' must be {wanted}, not {shown}.")


def require(kinds: Any, wanted: str, **arguments: object) -> None:
    """Refuse the first argument that is given, and is not of one of the kinds."""
    for name, value in arguments.items():
        if value is not None and not isinstance(value, kinds):
            raise wrong_type(name, wanted, value)


def require_changes(**arguments: Any) -> None:
    require(Mapping, 'a dict such as {"cloud_amount.radius_km": ...}', **arguments)
    for name, changes in arguments.items():
        if not all(isinstance(key, str) for key in changes or ()):
            raise ns.ChainError(f"The keys of '{name}' must be text, not {list(changes)!r}.")


def figure_formats(figures: Any, out: File | None) -> list[str]:
    """The endings in "png,pdf", or in a list."""
    texts = list(_each(figures or (), (str,), "figures", 'text such as "png,pdf"'))
    formats = [word.strip().lower() for text in texts for word in text.split(",")]
    if not set(formats) <= {"png", "pdf", "svg"}:
        raise ns.ChainError(f"--figures takes png, pdf and svg, not '{','.join(texts)}'.")
    if formats and out is None:
        raise ns.ChainError("'figures' are files, so they need a folder. Give 'out'.")
    return list(dict.fromkeys(formats))


def listed_paths(given: Any, name: str, wanted: str = "files, folders or globs") -> list[Any]:
    return list(_each(given, PATH, name, wanted))


def listed_chains(given: Any, name: str) -> list[Any]:
    return list(_each(given, (*PATH, ns.Chain), name, "a Chain, its file or its name"))


def items_of(given: Any, name: str) -> Iterator[File | ns.Scene | ns.Result]:
    """The files, Scenes and Results in what was given, one at a time."""
    for item in _each(given, _ONE, name, _WANTED):
        if isinstance(item, ns.Report):
            yield from _products_of(item)
        elif isinstance(item, ns.Product | xr.Dataset):
            yield from _scenes_of(item)
        else:
            yield item


def as_inputs(given: Any, name: str) -> list[Any]:
    """What a chain runs on. A Result gives its inputs too."""
    items = [] if given is None else items_of(given, name)
    return [item.scene if isinstance(item, ns.Result) else item for item in items]


def open_scenes(
    given: Any, name: str, variable: str | None = None, options: Mapping[str, Any] | None = None
) -> list[ns.Scene]:
    items = list(items_of(given, name))
    if not items:
        raise ns.InputError(
            f"There is no product in '{name}'. Name the files that `nephoscope run` wrote."
        )
    named = [Path(item) for item in items if isinstance(item, PATH)]
    ours = _beside_products(named)
    files = [path for one in named if one not in ours for path in _in_folder(one)]
    scenes = [item for item in items if isinstance(item, ns.Scene)]
    scenes += [as_written(item, variable) for item in items if isinstance(item, ns.Result)]
    if options and not files:
        raise ns.ChainError(f"'{name}' has no file for a reader's options. Leave them out.")
    return scenes + (ns.open(files, options=dict(options or {})) if files else [])


def as_written(result: ns.Result, also: str | None = None) -> ns.Scene:
    """A Result as its file would hold it, so that an input is not scored as a product."""
    scene = result.scene
    names = [*result.variables, *([also] if also and also in scene else [])]
    return ns.Scene(
        {name: scene[name] for name in names},
        grid=scene.grid,
        time=scene.time,
        platform=scene.platform,
        sector=scene.sector,
        satellite=scene.satellite,
        notes=scene.notes,
    )


def _beside_products(paths: list[Path]) -> set[Path]:
    """The pictures, tables and summaries that were written with the NetCDF files among these."""
    times = {path.name.partition("_")[0] for path in paths if path.suffix == ".nc"}
    return {
        path
        for path in (paths if times else ())
        if path.name.endswith("_summary.json")
        or (_OUR_SIDE_FILE.fullmatch(path.name) and path.name.partition("_")[0] in times)
    }


def _in_folder(path: Path) -> list[Path]:
    """Globs for a folder's other files, if it has pictures or tables of ours.

    They are not named one by one, since that would make an unrelated file an error.
    """
    names = [Path(inner.name) for inner in path.glob("[!.]*") if inner.is_file()]
    ours = {name.suffix for name in _beside_products(names)}
    endings = {name.suffix or name.name for name in names if name.suffix not in ours}
    globs = [path / f"*{glob.escape(ending)}" for ending in sorted(endings)]
    return globs if ours and globs else [path]


def _each(given: Any, kinds: Any, name: str, wanted: str) -> Iterator[Any]:
    is_list = isinstance(given, Iterable) and not isinstance(given, (*kinds, *_NOT_LISTS))
    for item in given if is_list else [given]:
        if not isinstance(item, kinds) or isinstance(item, pd.DataFrame):
            raise wrong_type(name, wanted, item)
        yield item


def _products_of(report: ns.Report) -> list[Path]:
    if report.skipped or report.failed:
        counts = len(report.skipped), len(report.failed)
        _log.warning("The run skipped %d slots and failed in %d. They are not scored.", *counts)
    if not (files := [path for path in report.files if path.suffix == ".nc"]):
        raise ns.InputError('The run wrote no NetCDF file. Add "netcdf" to its [output] formats.')
    return files


def _scenes_of(given: ns.Product | xr.Dataset) -> Iterator[ns.Scene]:
    dataset = given if isinstance(given, xr.Dataset) else given.to_dataset()
    if "time" not in dataset.dims:
        yield ns.Scene.from_dataset(dataset)
    for index in range(dataset.sizes.get("time", 0)):
        yield ns.Scene.from_dataset(dataset.isel(time=index))
