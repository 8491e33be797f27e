"""Files, folders and globs, as the user names them."""

import glob
import logging
import os
import re
from collections.abc import Iterable
from pathlib import Path

from nephoscope.errors import InputError
from nephoscope.inputs.side_files import is_never_data, is_unfinished, whole_of

_log = logging.getLogger("nephoscope")
_ZARR_MARKS = (".zgroup", ".zarray", ".zmetadata", "zarr.json")
_ZARR_ADVICE = (
    "is a Zarr store, which no reader opens. Save the times that you need as NetCDF, with "
    'xarray.open_zarr(STORE).to_netcdf("scene.nc"), or in Python give one time of the dataset to '
    "ns.Scene.from_dataset."
)


def find_files(patterns: Iterable[Path]) -> dict[Path, bool]:
    """Each file once, in order, and whether it was named outright. Folders are not entered."""
    found: dict[Path, tuple[Path, bool]] = {}
    for pattern in patterns:
        for path in _expand(pattern):
            real = Path(os.path.realpath(path))
            if real not in found or path == pattern:
                found[real] = path, path == pattern
    return dict(sorted(found.values()))


def without_side_files(files: dict[Path, bool]) -> dict[Path, bool]:
    """Those that may be data. A shell's * names the others outright too, so that is no sign."""
    if len(files) == 1 and all(files.values()):
        # One file, chosen by hand, is tried whatever its name.
        return files

    def is_spare(path: Path) -> bool:
        # `watch` asks about one file at a time.
        whole = whole_of(path)
        return whole is not None and (whole in files or (len(files) == 1 and whole.is_file()))

    beside = {path for path in files if is_never_data(path) or is_spare(path)}
    unfinished = [path for path in files if path not in beside and is_unfinished(path)]
    kept = {p: named for p, named in files.items() if p not in beside and not is_unfinished(p)}
    if files and not kept:
        raise InputError(
            f"{next(iter(files)).name} is a side file or an unfinished download, and the input "
            "holds nothing else. Give the data file, once its download has ended."
        )
    if beside:
        _log.info("Passed over %d side file(s), such as %s.", len(beside), min(beside).name)
    for path in unfinished:
        _log.warning(
            "Passed over %s, an unfinished download. Its slot is made without it.", path.name
        )
    for path in sorted(path for path in beside if path.suffix == ".aria2"):
        _log.warning("%s may have gaps: aria2 has not finished it. Resume the download.", path.stem)
    return kept


def absent_drive(path: Path) -> str:
    """The words for a path of Windows that would pass for a plain folder here, or nothing."""
    for place in (path, *path.parents) if os.name != "nt" else ():
        is_drive = re.fullmatch(r"[A-Za-z]:", place.name) or str(place.parent) == "//"
        if is_drive and not place.exists():
            kind = "drive" if place.name.endswith(":") else "server"
            return f"{place.name} is a {kind} of Windows, and this system has no such thing"
    return ""


def _expand(pattern: Path) -> list[Path]:
    matches = [pattern] if pattern.exists() else _glob(pattern)
    if not matches:
        _refuse_url(pattern)
        cure = absent_drive(pattern) or "Check the spelling and the folder"
        raise InputError(f"Nothing matches {pattern}. {cure}.")
    files, stores = [], []
    for match in matches:
        try:
            if _is_zarr(match):
                stores.append(match)
                continue
            inside = list(match.iterdir()) if match.is_dir() else [match]
            stores += [path for path in inside if path.suffix == ".zarr" and path.is_dir()]
            files += [path for path in inside if path == pattern or _is_visible_file(path)]
        except OSError as error:
            raise InputError(f"{match} cannot be listed: {error.strerror}.") from error
    if stores and not files:
        raise InputError(f"{stores[0]} {_ZARR_ADVICE}")
    if not files:
        raise InputError(
            f"There is no file in {pattern}. To look into its subfolders, give '{pattern}/**'."
        )
    return files


def _is_zarr(path: Path) -> bool:
    if path.is_dir():
        return any(os.path.exists(path / mark) for mark in _ZARR_MARKS)  # noqa: PTH110
    return path.name.lower().endswith(".zarr.zip")


def _refuse_url(pattern: Path) -> None:
    """A Path has lost one of the two slashes, and may have gained the chain file's folder."""
    if url := re.search(r"(?:^|/)([a-z][a-z\d+]+):/(.*)", pattern.as_posix(), re.IGNORECASE):
        cure = (
            "Download the file first. For the open buckets of weather satellites, `nephoscope "
            "fetch` does that, and `nephoscope run` takes --source."
        )
        if url[1].lower() == "file":
            cure = f"Give the path alone: /{url[2]}"
        elif ".zarr" in url[2].lower():
            cure = f"This one {_ZARR_ADVICE}"
        raise InputError(f"{url[1]}://{url[2]} is a URL, and only local files are read. {cure}")


def _glob(pattern: Path) -> list[Path]:
    """The folders that exist are taken literally, so brackets in their names do no harm."""
    root = next(parent for parent in (*pattern.parents, Path()) if parent.exists())
    rest = str(pattern.relative_to(root))
    return [root / match for match in glob.glob(rest, root_dir=root, recursive=True)]  # noqa: PTH207


def _is_visible_file(path: Path) -> bool:
    return not path.name.startswith(".") and (path.is_file() or not path.exists())
