"""NOAA's Global Historical Climatology Network hourly (GHCNh), which replaced ISD in 2025."""

import re
from datetime import UTC

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.stations import isd, sky, times, values
from nephoscope_plugins.evaluation.stations.column import Column
from nephoscope_plugins.evaluation.stations.headings import GHCNH_LAYERS, GHCNH_ROLES, GHCNH_SUMS
from nephoscope_plugins.evaluation.stations.table import Table
from nephoscope_plugins.evaluation.stations.values import FILLS, Tally, is_missing, numbers

_STATION = re.compile(r"[A-Z]{2}[A-Z0-9]{9}")
_TIME_PARTS = (("month", "-"), ("day", "-"), ("hour", " "), ("minute", ":"))
# ISD's codes for a value that passed or was mended. Any other letter is a check that it failed.
_GOOD = ("0", "1", "4", "5", "9", "A", "I", "M", "P", "R")
_SOURCES_WHOSE_5_IS_REMOVED = (220, 221, 222, 223, 347, 348)
_NO_VISIBILITY = (*FILLS, 999, 999.9, 999.999, 9999)
_SYNOP = re.compile(r"FM-?1[234]", re.IGNORECASE)


def is_ghcnh(table: Table) -> bool:
    """A lone column 'visibility' states no unit, so it takes NOAA's ids or codes to say km."""
    own = {role for role in table if role in GHCNH_ROLES}
    if not own or "station" not in table:
        return False
    has_codes = any(role.endswith("_quality_code") for role in own)
    ids = [text for text in table["station"].texts if text]
    return has_codes or 2 * sum(bool(_STATION.fullmatch(text)) for text in ids) > len(ids)


def time_column(table: Table) -> Column:
    """The separate parts are preferred, since a spreadsheet does not respell them."""
    if {"year", "month", "day", "hour"} <= table.keys():
        column = _whole(table["year"], 4)
        for role, mark in _TIME_PARTS:
            part = table.get(role) or attrs.evolve(column, texts=["0"], codes=0 * column.codes)
            column = column.joined(_whole(part, 2), mark)
        texts = [text if text[:1].isdigit() else "" for text in column.texts]
        return attrs.evolve(column, heading="time", texts=texts)
    if stamp := table.get("date") or table.get("time"):
        return stamp
    raise ns.InputError(
        f"{table['station'].path} is NOAA's GHCNh, but has neither DATE nor Year, Month, Day and "
        "Hour. Keep those columns."
    )


def reports(table: Table, tally: Tally) -> dict[str, Array]:
    found = {
        "station": values.station_ids(table["station"]),
        "time": times.read_times(table["time"], UTC)[0],
        "cloud_tenths": _cloud(table, tally),
    }
    if "visibility" in table:
        column = _trusted(table, "visibility", tally)
        most = values.MOST_VISIBILITY_M / 1000
        km = tally.within(column, numbers(column, _NO_VISIBILITY), 0, most, "a visibility in km")
        found["visibility_m"] = np.round(1000 * km, 3)
    return found


def _whole(column: Column, digits: int) -> Column:
    texts = [_bare(text).zfill(digits) if text else "" for text in column.texts]
    return attrs.evolve(column, texts=texts)


def _bare(text: str) -> str:
    """Without the .0 that a spreadsheet or pandas gives a whole number."""
    return re.sub(r"[.,]0+$", "", text)


def _first(column: Column) -> Column:
    """The codes of sky_condition are written as total;lowest, as its value is."""
    return attrs.evolve(column, texts=[text.partition(";")[0].strip() for text in column.texts])


def _trusted(table: Table, role: str, tally: Tally) -> Column:
    column, quality = table[role], table.get(f"{role}_quality_code")
    if quality is None:
        return column
    quality = _first(quality)
    bad = ~quality.map(lambda code: is_missing(code) or _bare(code) in _GOOD, bool)
    if source := table.get(f"{role}_source_code"):
        bad |= (numbers(quality) == 5) & np.isin(
            numbers(_first(source)), _SOURCES_WHOSE_5_IS_REMOVED
        )
    tally.blanked["quality code"] += int((bad & column.map(bool, bool)).sum())
    return column.blanked(bad)


def _cloud(table: Table, tally: Tally) -> Array:
    """The total cover; else the fullest layer, where each layer includes those below it."""
    oktas = np.full(len(table["station"].codes), np.nan)
    for family in (GHCNH_LAYERS, GHCNH_SUMS, ("sky_condition",)):
        fullest = np.full(len(oktas), np.nan)
        stated, doubtful = np.zeros((2, len(oktas)), bool)
        for role in (role for role in family if role in table):
            here = ~np.isnan(table[role].map(_code))
            column = _trusted(table, role, tally)
            layer = isd.oktas_of_codes(column, column.map(_code), tally)
            doubtful |= here & np.isnan(layer)
            if family is GHCNH_LAYERS and (kind := table.get(f"{role}_report_type")):
                # A SYNOP's layers are not cumulative.
                doubtful |= kind.map(lambda text: bool(_SYNOP.match(text)), bool) & (layer > 0)
            elif family is GHCNH_LAYERS and not any("_report_type" in name for name in table):
                # With no report type, only the USA's and Canada's are known to be cumulative.
                abroad = table["station"].map(lambda text: text[:2] not in ("US", "CA"), bool)
                doubtful |= abroad & (layer > 0) & (fullest > 0)
            fullest, stated = np.fmax(fullest, layer), stated | here
        oktas = np.where(stated, np.where(doubtful & ~(fullest >= 8), np.nan, fullest), oktas)
    return sky.tenths_from_oktas(oktas, tally)


def _code(text: str) -> float:
    """ISD's code in cells such as BKN:07, or first in a list such as 07;;04."""
    first = text.partition(";")[0]
    code = _bare(first.rpartition(":")[2].strip())
    if is_missing(code) or code in ("99", "-999", "-9999"):
        return np.nan
    return float(code) if code.isdecimal() else np.inf
