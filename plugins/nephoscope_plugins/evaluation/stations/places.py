"""Station lists, and where a station stood on the day of each report."""

import logging
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.text import read_text
from nephoscope_plugins.evaluation.stations import isd, times, values
from nephoscope_plugins.evaluation.stations.table import find_heading, keep_rows, read_table

_log = logging.getLogger("nephoscope")

_EARLIEST, _LATEST = np.datetime64("1700-01-01"), np.datetime64("2250-01-01")


def station_key(station: str) -> str:
    """What stays of an id when its zeros, its letter case or ISD's blank second half are lost."""
    return (
        unicodedata.normalize("NFKC", station)
        .upper()
        .rstrip(".")
        .removesuffix("-99999")
        .lstrip("0")
    )


def read_station_list(path: Path) -> pd.DataFrame:
    """One row for each period of a station: station, name, latitude, longitude, start, end."""
    lines = read_text(path)[0].split("\n")
    heading = find_heading(lines)
    if heading is None or not heading.is_station_list:
        if isd.layout(lines) or (heading and heading.has_time):
            raise ns.InputError(
                f"{path} holds reports, and is not a station list. Give it with --stations."
            )
        raise ns.InputError(
            f"{path} is not a station list: that needs the columns station, latitude and "
            "longitude, or KMA's 지점, 위도 and 경도, or is NOAA's isd-history.csv."
        )
    table = read_table(path, lines, heading)
    table = keep_rows(table, table["station"].map(bool, bool))
    station = values.station_ids(table["station"])
    periods = pd.DataFrame(values.positions(table["latitude"], table["longitude"], values.Tally()))
    if "wban" in table:
        station = np.array(list(map(isd.station_id, station, values.station_ids(table["wban"]))))
        periods.loc[(periods.latitude == 0) & (periods.longitude == 0)] = np.nan
        # NOAA's END is merely the day on which the list was made.
        table.pop("end", None)
    periods["station"] = station
    periods["name"] = (
        table["name"].map(lambda text: text or None, object) if "name" in table else None
    )
    for role, default in (("start", _EARLIEST), ("end", _LATEST)):
        days = times.read_dates(table[role]) if role in table else np.full(len(station), default)
        periods[role] = np.where(np.isnat(days), default, days)
    periods = periods.dropna(subset="latitude")
    periods = periods.drop_duplicates(["station", "start", "end", "latitude", "longitude"])
    twice = periods.index[periods.duplicated(["station", "start", "end"])]
    table["station"].refuse(
        np.isin(np.arange(len(station)), twice),
        "is listed above at another position. Keep one, or add the columns 'start' and 'end'.",
    )
    if periods.empty:
        raise ns.InputError(f"{path} lists no station with a position. Check the download.")
    return periods


def locate(reports: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """Fill in the positions and names that reports lack. A move holds from its first day."""
    periods = periods.sort_values(["start", "end"], ignore_index=True)
    by_id = periods.groupby("station").indices
    spellings: dict[str, list[str]] = {}
    for station in by_id:
        spellings.setdefault(station_key(station), []).append(station)
    local = reports["time"] + pd.to_timedelta(reports["utc_offset_hours"].fillna(0) * 3600, "s")
    days = local.to_numpy().astype("datetime64[D]")
    starts, ends = (periods[edge].to_numpy().astype("datetime64[D]") for edge in ("start", "end"))
    chosen = np.full(len(reports), -1)
    for station, rows in reports.groupby("station").indices.items():
        alike = [station] if station in by_id else spellings.get(station_key(station), [])
        for period in by_id[alike[0]] if len(alike) == 1 else ():
            chosen[rows[(days[rows] >= starts[period]) & (days[rows] <= ends[period])]] = period
    listed = periods[["name", "latitude", "longitude"]].reindex(chosen).set_axis(reports.index)
    reports = reports.assign(
        **{key: reports[key].where(reports[key].notna(), listed[key]) for key in listed}
    )
    if len(lost := reports["station"][reports["latitude"].isna()].unique()):
        _log.warning(
            "The station list has no position for some or all dates of %d stations: %s.",
            len(lost),
            ", ".join(lost[:5]) + (", ..." if len(lost) > 5 else ""),
        )
    return reports
