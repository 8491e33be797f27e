"""A time series of products at points or stations, or in regions."""

import logging
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.colours import pictures_in
from nephoscope.toolkit.files import replacing, require_writable
from nephoscope.toolkit.places import (
    Place,
    Region,
    column_of,
    in_regions,
    read_places,
    read_regions,
    typed_places,
)
from nephoscope.toolkit.products import StoredProduct, distinct_names, find_products
from nephoscope.toolkit.tables import write_csv
from nephoscope_plugins.evaluation.given import Files, listed_paths, require, wrong_type
from nephoscope_plugins.evaluation.stations.places import read_station_list

_log = logging.getLogger("nephoscope")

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
    places: str | PathLike[str] | None = None,
    regions: str | PathLike[str] | None = None,
    readable: bool = False,
) -> pd.DataFrame:
    """The value of the pixel that holds each place: a row for each slot and place.

    `at` gives (latitude, longitude) pairs, and `places` a file of them. With `regions`, a GeoJSON
    file, there is a row for each slot and region. Unknown and not determined are missing values.
    `readable` gives classes as words and headings with units. `out` names a CSV file to write.
    `attrs["failed"]` has a message for each file that cannot be read.
    """
    require((str, PathLike), "a path", out=out, places=places, regions=regions)
    if out is not None and Path(out).suffix.lower() != ".csv":
        raise ns.ChainError(f"The table is written as CSV, so {out} must end in .csv.")
    lists = [Path(path) for path in listed_paths(station_list or (), "station_list")]
    if out is not None:
        if Path(out).resolve() in [Path(path).resolve() for path in (*lists, places) if path]:
            raise ns.ChainError(f"{out} is the station list. Choose another name for the table.")
        require_writable(Path(out))
    if regions and (np.size(np.array(at, object)) or lists or places):
        raise ns.ChainError("A table holds either places or regions. Extract them one by one.")
    asked = read_regions(Path(regions)) if regions else _places(at, lists, places)
    found, errors = find_products(listed_paths(products, "products"))
    columns, failed = _columns(found, variables), list(map(str, errors))
    described = {
        columns[p.chain, n]: column_of(own)
        for p in found
        for n, own in p.variables.items()
        if (p.chain, n) in columns
    }
    if readable:
        beams = {n for picture in pictures_in(n for _, n in columns).values() for n in picture}
        columns = {
            k: c for k, c in columns.items() if not (k[1] in beams or described[c].is_bit_mask)
        }
    if isinstance(asked, list):
        rows_of = partial(_region_rows, regions=asked)
    else:
        locate = lru_cache(4)(lambda grid: grid.locate(asked["longitude"], asked["latitude"]))
        rows_of = partial(_rows, places=asked, locate=locate)
    slots = [list(group) for _, group in groupby(found, lambda product: product.slot)]
    parts = []
    for done, group in enumerate(slots, 1):
        parts.append(rows_of(group, columns=columns, failed=failed))
        if progress:
            progress(done, len(slots))
    if not (made := [part for part in parts if part is not None]):
        raise ns.InputError(failed[0])
    table = pd.concat(made, ignore_index=True)
    simulated = ["simulated"] if table["simulated"].any() else []
    if isinstance(asked, list):
        table = _with_regions_covered(table, asked, simulated)
    else:
        headings = [*_KEYS, *dict.fromkeys(columns.values()), *simulated]
        table = _covered(table, asked).reindex(columns=headings)
    table = _in_words(table, described) if readable else table
    for message in failed:
        _log.warning("Left out: %s", message)
    if out is not None:
        with replacing(Path(out)) as draft:
            write_csv(table, draft)
    table.attrs["failed"] = failed
    return table


def _places(at: Any, lists: Sequence[Path], file: str | PathLike[str] | None) -> pd.DataFrame:
    """A row for each period of a station. Only those that are `listed` are ever left out."""
    if not isinstance(at, Iterable):
        raise wrong_type("at", "(latitude, longitude), or a list of such pairs", at)
    frames = [read_station_list(path).assign(listed=True) for path in lists]
    if own := [*typed_places(at), *(read_places(Path(file)) if file else ())]:
        frame = pd.DataFrame(map(attrs.asdict, own))
        for edge in ("start", "end"):
            frame[edge] = np.array(frame[edge].tolist(), "datetime64[s]")
        frames.insert(0, frame.assign(listed=len(own) > Place.LONGEST_OWN_LIST))
    if not frames:
        raise ns.ChainError("There is no place. Give --at LAT,LON, --places or --regions.")
    places = pd.concat(frames, ignore_index=True)
    places = places.reindex(columns=[*_PLACE, "start", "end", "listed", "where"])
    return places.astype(dict.fromkeys(("start", "end"), "datetime64[s]"))


def _in_words(table: pd.DataFrame, described: dict[str, Any]) -> pd.DataFrame:
    for name, column in described.items():
        if column.words and name in table:
            table[name] = table[name].astype("Int64").astype(object).map(column.in_words)
    means = {f"{name}_mean": column for name, column in described.items()}
    return table.rename(columns={n: column.heading(n) for n, column in (means | described).items()})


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
    latest = open_then.groupby("station")["start"].transform("max")
    here = open_then[~(open_then["start"] < latest)]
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


def _region_rows(
    group: Sequence[StoredProduct],
    regions: list[Region],
    columns: dict[tuple[str, str], str],
    failed: list[str],
) -> pd.DataFrame | None:
    slot, cells, simulated = group[0].slot, dict[Region, dict[str, Any]](), []
    for product in group:
        try:
            scene = product.open()
            for name in (name for name in product.variables if (product.chain, name) in columns):
                for region, numbers in in_regions(scene, name, regions).items():
                    named = {f"{columns[product.chain, name]}_{k}": n for k, n in numbers.items()}
                    cells.setdefault(region, {}).update(named)
        except ns.InputError as error:
            failed.append(str(error))
        else:
            simulated.append(bool(scene.notes.get("simulated")))
    if not simulated:
        return None
    known = {"time": slot.time, "platform": slot.platform, "sector": slot.sector}
    keys = pd.DataFrame(known | {"region": [region.name for region in regions]})
    values = pd.DataFrame([cells.get(region, {}) for region in regions], dtype=float)
    return keys.join(values).assign(simulated=any(simulated), inside=[r in cells for r in regions])


def _with_regions_covered(
    table: pd.DataFrame, regions: list[Region], simulated: list[str]
) -> pd.DataFrame:
    seen = table["inside"].to_numpy().reshape(-1, len(regions)).any(axis=0)
    if lost := [region.where for region, inside in zip(regions, seen, strict=True) if not inside]:
        _log.warning("These are outside every product, so their rows are empty: %s.", _named(lost))
    return table[[*table.columns.drop(["inside", "simulated"]), *simulated]]


def _named(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")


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
    if points := lost["where"][~lost["listed"]].tolist():
        are = (
            "is outside every product, so its"
            if len(points) == 1
            else "are outside every product, so their"
        )
        _log.warning("%s %s rows are empty.", _named(points), are)
    if len(stations := lost["station"][lost["listed"]]):
        _log.warning(
            "Left out %d stations that are outside every product, or closed on those dates: %s.",
            len(stations),
            _named(stations.tolist()),
        )
    return table[~table["station"].isin(stations)].reset_index(drop=True)
