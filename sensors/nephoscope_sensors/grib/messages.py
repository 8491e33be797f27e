"""The messages of a GRIB file that we use, through ecCodes."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.extras import require_extra
from nephoscope.toolkit.files import until_changed
from nephoscope.toolkit.models import model_field, model_name, require_one_member

_LOCK = threading.RLock()
_CENTRES = {"kwbc": "NCEP", "ecmf": "ECMWF"}
_WHOLE_AIR = ("atmosphereSingleLayer", "entireAtmosphere", "atmosphere")
_REGULAR = ("regular_ll", "regular_gg")


class Message(NamedTuple):
    slot: ns.Slot
    name: str
    units: str
    run: tuple[int, int]
    grid: ns.Grid
    path: Path
    offset: int


def scene_of(messages: list[Message]) -> ns.Scene:
    """One valid time. Each field comes from the latest run that has it."""
    chosen = {one.name: one for one in sorted(messages, key=lambda one: one.run)}
    first, *_ = chosen.values()
    if other := next((one for one in chosen.values() if one.grid != first.grid), None):
        raise ns.InputError(
            f"{first.path} is on a {first.grid}, but {other.path} has {other.name} of the same "
            f"time on a {other.grid}. Give files of one grid."
        )
    return ns.Scene(
        {
            name: model_field(name, partial(_values, one), one.units, one.path)
            for name, one in chosen.items()
        },
        grid=first.grid,
        time=first.slot.time,
        platform=first.slot.platform,
        files=dict.fromkeys(one.path for one in chosen.values()),
    )


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Any]]:
    import eccodes

    try:
        with _LOCK, path.open("rb") as file:
            yield eccodes, file
    except eccodes.PrematureEndOfFileError as error:
        raise ns.InputError(f"{path} is a GRIB file that is cut short. Fetch it again.") from error
    except eccodes.CodesInternalError as error:
        raise ns.InputError(f"{path} is a damaged GRIB file ({error}). Fetch it again.") from error


@until_changed
def messages_in(path: Path) -> list[Message]:
    require_extra("grib", "eccodes", purpose=f"The GRIB file {path.name}")
    found, seen, members = [], set(), set()
    grids: dict[str, ns.Grid] = {}
    with _opened(path) as (eccodes, file):
        while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
            try:
                get = partial(eccodes.codes_get, handle)
                seen.add(get("shortName"))
                if name := _name(get):
                    if (key := get("md5GridSection")) not in grids:
                        grids[key] = _grid(eccodes, handle, path)
                    time = f"{get('validityDate')}T{get('validityTime'):04}"
                    slot = ns.Slot(time, _CENTRES.get(get("centre"), str(get("centre")).upper()))
                    if eccodes.codes_is_defined(handle, "number"):
                        members.add(get("number"))
                    run = get("dataDate"), get("dataTime")
                    found.append(
                        Message(slot, name, get("units"), run, grids[key], path, get("offset", int))
                    )
            finally:
                eccodes.codes_release(handle)
    require_one_member(len(members), path)
    if not found:
        raise ns.InputError(
            f"{path} has no field that Nephoscope uses, only {', '.join(sorted(seen)[:12])}. Give "
            "a file with the temperature of the skin, of the air at 2 m, or of pressure levels."
        )
    return found


def _name(get: Any) -> str | None:
    short, kind = get("shortName"), get("typeOfLevel")
    if get("stepType") != "instant":
        return None
    if kind == "isobaricInhPa":
        return model_name(short, get("level"))
    is_usual = kind == "surface" or kind in _WHOLE_AIR or short in ("2t", "pwat")
    return model_name(short) if is_usual else None


def _grid(eccodes: Any, handle: Any, path: Path) -> ns.Grid:
    get = partial(eccodes.codes_get, handle)
    if (
        get("gridType") not in _REGULAR
        or get("jPointsAreConsecutive")
        or get("alternativeRowScanning")
    ):
        raise ns.InputError(
            f"{path} is on a grid of the kind {get('gridType')}. Give one that is regular in "
            "latitude and longitude, stored row by row: `cdo remapbil` can make it."
        )
    first, last = (get(f"longitudeOf{end}GridPointInDegrees") for end in ("First", "Last"))
    sign = -1 if get("iScansNegatively") else 1
    longitude = first + sign * np.linspace(0, sign * (last - first) % 360 or 360, get("Ni"))
    latitude = np.sort(eccodes.codes_get_array(handle, "distinctLatitudes"))
    return ns.Grid.latlon(
        latitude=latitude if get("jScansPositively") else latitude[::-1], longitude=longitude
    )


def _values(message: Message, rows: slice, columns: slice) -> Array:
    with _opened(message.path) as (eccodes, file):
        file.seek(message.offset)
        handle = eccodes.codes_grib_new_from_file(file)
        try:
            eccodes.codes_set(handle, "missingValue", np.finfo(np.float32).max.item())
            values = eccodes.codes_get_values(handle).reshape(message.grid.shape)[rows, columns]
        finally:
            eccodes.codes_release(handle)
    return np.where(values < np.finfo(np.float32).max / 2, values, np.nan)
