"""A time series of products at points or stations."""

import logging
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.files import replacing, require_writable
from nephoscope.toolkit.products import StoredProduct, distinct_names, find_products
from nephoscope.toolkit.tables import write_csv
from nephoscope_plugins.evaluation.given import Files, listed_paths, require, wrong_type
from nephoscope_plugins.evaluation.stations.places import read_station_list

_log = logging.getLogger("nephoscope")

_DEGREES = r"\s*([+-]?(?:\d+\.?\d*|\.\d+))\s*°?\s*"
_POINT = re.compile(rf"{_DEGREES}([NS]?)\s*[, ]{_DEGREES}([EW]?)\s*", re.IGNORECASE)
_PLACE = ["station", "name", "latitude", "longitude"]
_KEYS = ["time", "platform", "sector", *_PLACE]
# From here on, a value without a source was chosen for Nephoscope.
# Up to this many places are read one by one, which spares the pixels between them.
_FEW = 4

Point = str | Sequence[float]


def extract(
    products: Files,
    at: Point | Iterable[Point] = (),
    station_list: Files | None = None,
    *,
    variables: str | Iterable[str] | None = None,
    out: str | PathLike[str] | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> pd.DataFrame:
    """The value of the pixel that holds each place: a row for each slot and place.

    `at` gives (latitude, longitude) pairs. Unknown and not determined are missing values. `out`
    names a CSV file to write. `attrs["failed"]` has a message for each file that cannot be read.
    """
    require((str, PathLike), "a path", out=out)
    if out is not None and Path(out).suffix.lower() != ".csv":
        raise ns.ChainError(f"The table is written as CSV, so {out} must end in .csv.")
    lists = [Path(path) for path in listed_paths(station_list or (), "station_list")]
    if out is not None and Path(out).resolve() in [path.resolve() for path in lists]:
        raise ns.ChainError(f"{out} is the station list. Choose another name for the table.")
    if out is not None:
        require_writable(Path(out))
    places = _places(at, lists)
    found, errors = find_products(listed_paths(products, "products"))
    columns, failed = _columns(found, variables), list(map(str, errors))
    slots = [list(group) for _, group in groupby(found, lambda product: product.slot)]
    locate = lru_cache(4)(lambda grid: grid.locate(places["longitude"], places["latitude"]))
    parts = []
    for done, group in enumerate(slots, 1):
        parts.append(_rows(group, places, columns, locate, failed))
        if progress:
            progress(done, len(slots))
    if not (made := [part for part in parts if part is not None]):
        raise ns.InputError(failed[0])
    table = _covered(pd.concat(made, ignore_index=True), places)
    simulated = ["simulated"] if table["simulated"].any() else []
    table = table.reindex(columns=[*_KEYS, *dict.fromkeys(columns.values()), *simulated])
    for message in failed:
        _log.warning("Left out: %s", message)
    if out is not None:
        with replacing(Path(out)) as draft:
            write_csv(table, draft)
    table.attrs["failed"] = failed
    return table


def _places(at: Any, lists: Sequence[Path]) -> pd.DataFrame:
    """A row for each period of a station. A point has no period, and is never left out."""
    if not isinstance(at, Iterable):
        raise wrong_type("at", "(latitude, longitude), or a list of such pairs", at)
    given = [at] if isinstance(at, str) else list(at)
    if given and all(isinstance(item, int | float | np.number) for item in given):
        given = [given]
    points = list(dict.fromkeys(map(_point, given)))
    frames = [read_station_list(path).assign(listed=True) for path in lists]
    if points:
        frame = pd.DataFrame(points, columns=["latitude", "longitude"])
        names = [f"point {number}" for number in range(1, len(points) + 1)]
        frames.insert(0, frame.assign(station=names, listed=False))
    if not frames:
        raise ns.ChainError("There is no place. Give --at LAT,LON or --station-list FILE.")
    places = pd.concat(frames, ignore_index=True)
    places = places.reindex(columns=[*_PLACE, "start", "end", "listed"])
    return places.astype(dict.fromkeys(("start", "end"), "datetime64[s]"))


def _point(point: Any) -> tuple[float, float]:
    text = ",".join(f"{x:f}" if isinstance(x, float) else str(x) for x in np.ravel(point).tolist())
    found = _POINT.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if not found or any(found[i].startswith("-") and found[i + 1] for i in (1, 3)):
        raise ns.ChainError(
            f"'{text}' is not a place. Give LAT,LON in degrees, such as 37.57,126.97 or "
            "38.6,-122.8."
        )
    latitude, longitude = (
        float(found[i]) * (-1 if found[i + 1].upper() in ("S", "W") else 1) for i in (1, 3)
    )
    if abs(latitude) > 90 or not -180 <= longitude <= 360:
        raise ns.ChainError(
            f"'{text}' is not on the Earth. Give the latitude (-90 to 90) first, then the "
            "longitude (-180 to 360)."
        )
    return latitude, longitude


def _columns(found: Sequence[StoredProduct], wanted: Any) -> dict[tuple[str, str], str]:
    columns = {
        key: f"{name} ({key[0]})" if name in (*_KEYS, "simulated", "inside") else name
        for key, name in distinct_names(found).items()
    }
    if wanted is None:
        return columns
    require((str, Iterable), "names of variables", variables=wanted)
    names = [wanted] if isinstance(wanted, str) else list(wanted)
    known = dict.fromkeys(name for _, name in columns)
    if lacking := [name for name in names if name not in known]:
        raise ns.ChainError(f"No product has '{lacking[0]}'. Choose from: {', '.join(known)}.")
    return {key: column for name in names for key, column in columns.items() if key[1] == name}


def _rows(
    group: Sequence[StoredProduct],
    places: pd.DataFrame,
    columns: dict[tuple[str, str], str],
    locate: Callable[[ns.Grid], tuple[Array, Array]],
    failed: list[str],
) -> pd.DataFrame | None:
    """One slot's rows, or None if no product of it can be read."""
    slot = group[0].slot
    day = np.datetime64(slot.time.date())
    # A station that moved is at its new position from the first day.
    open_then = places[~((places["start"] > day) | (places["end"] < day))]
    here = open_then.sort_values("start", kind="stable").drop_duplicates("station", keep="last")
    here = here.sort_index()
    values: dict[str, Any] = {}
    inside, simulated = [], False
    for product in group:
        try:
            scene = product.open()
            rows, across = (index[here.index] for index in locate(scene.grid))
            names = [name for name in product.variables if (product.chain, name) in columns]
            values |= {columns[product.chain, n]: _sampled(scene, n, rows, across) for n in names}
        except ns.InputError as error:
            failed.append(str(error))
        else:
            inside.append(rows >= 0)
            simulated |= bool(scene.notes.get("simulated"))
    if not inside:
        return None
    known = {"time": slot.time, "platform": slot.platform, "sector": slot.sector}
    state = {"simulated": simulated, "inside": np.any(inside, axis=0)}
    return here[_PLACE].reset_index(drop=True).assign(**known, **state, **values)


def _sampled(scene: ns.Scene, name: str, rows: Array, columns: Array) -> Any:
    inside = np.flatnonzero(rows >= 0)
    groups = np.split(inside, inside.size) if 0 < inside.size <= _FEW else [inside]
    picked = []
    for some in groups:
        down, across = rows[some], columns[some]
        box = [slice(i.min(), i.max() + 1) if i.size else slice(0, 1) for i in (down, across)]
        picked.append(scene.crop(*box).array(name)[down - box[0].start, across - box[1].start])
    values = pd.Series(np.concatenate(picked), inside)
    if values.dtype.kind == "u":
        values = values.astype("Int64").mask((values == UNDETERMINED) & (values.dtype == np.uint8))
    return values.reindex(range(rows.size))


def _covered(table: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """Without the listed stations that no product covers: a list may hold the whole world."""
    seen = table["station"][table["inside"]]
    lost = places[~places["station"].isin(seen)].drop_duplicates("station")
    if seen.empty:
        raise ns.InputError(
            f"No place is inside the products on their dates. The first is at latitude "
            f"{lost['latitude'].iloc[0]:g} and longitude {lost['longitude'].iloc[0]:g}. Check the "
            "order, and that south and west are negative."
        )
    for point in lost[~lost["listed"]].itertuples():
        where = f"{point.latitude:g},{point.longitude:g}"
        _log.warning("%s is outside every product, so its rows are empty.", where)
    if len(stations := lost["station"][lost["listed"]]):
        _log.warning(
            "Left out %d stations that are outside every product, or closed on those dates: %s.",
            len(stations),
            ", ".join(stations[:5]) + (", ..." if len(stations) > 5 else ""),
        )
    return table[~table["station"].isin(stations)].reset_index(drop=True)
