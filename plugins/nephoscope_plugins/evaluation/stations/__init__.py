"""Station reports of every kind, as one table in UTC, tenths, metres and kelvin."""

import logging
from collections.abc import Iterable
from datetime import UTC, tzinfo
from glob import glob
from pathlib import Path
from typing import Any

import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.text import read_text
from nephoscope.toolkit.times import zone_named
from nephoscope_plugins.evaluation.given import Files, listed_paths, require
from nephoscope_plugins.evaluation.stations import isd, responses, sunshine, times
from nephoscope_plugins.evaluation.stations.kinds import table_reports
from nephoscope_plugins.evaluation.stations.merging import MEASURED, join_files, merge_duplicates
from nephoscope_plugins.evaluation.stations.places import locate, read_station_list
from nephoscope_plugins.evaluation.stations.table import find_heading, read_table
from nephoscope_plugins.evaluation.stations.values import Tally

__all__ = ["read_stations"]

_log = logging.getLogger("nephoscope")

_COLUMNS = ["station", "name", "time", "latitude", "longitude", *MEASURED, "utc_offset_hours"]
_COLUMNS += sunshine.PERIOD


def read_stations(
    files: Files, station_list: Files | None = None, *, timezone: str | None = None
) -> pd.DataFrame:
    """Reports from KMA, NOAA's GHCNh and ISD, Iowa Mesonet or plain CSV, told apart by content.

    `files` are files, folders or globs. `station_list` gives positions to reports that have none.
    `timezone` (UTC, +09:00, Asia/Seoul) is that of plain times which name none.

    There is one row for each station and time, sorted, with the columns station, name, time (UTC),
    latitude, longitude, cloud_tenths, visibility_m, sst_k, ground_temperature_k and
    utc_offset_hours; NaN is unknown. `attrs["dropped"]` counts the rows left out by reason,
    `attrs["blanked"]` the values made unknown, and `attrs["simulated"]` says if any is simulated.
    Pyranometers add ghi (W/m²), the mean of ghi_minutes whose middle is ghi_lag_minutes earlier.

    `timezone` does not shift KMA's or NOAA's times. It shifts Iowa Mesonet's only when the column
    `metar` shows that they are not UTC. Files may be gzipped, up to 1 GB unpacked. Cells may be
    separated by commas, semicolons, tabs or bars, with decimal points or commas. Titles, blank
    rows, repeated headings and lines that start with # are ignored.
    """
    zone = None if timezone is None else zone_named(str(timezone))
    if timezone is not None and zone is None:
        raise ns.InputError(
            f"The time zone '{timezone}' is unknown. Give UTC, an offset such as +09:00, or a "
            "name such as Asia/Seoul."
        )
    no_list = station_list is None or (isinstance(station_list, str) and not station_list)
    lists = [] if no_list else _paths(listed_paths(station_list, "station_list"))
    if not (paths := _paths(listed_paths(files, "files"), passing_over=lists)):
        raise ns.InputError("There is no file of station reports. Name one with --stations.")
    tally = Tally()
    try:
        frames = [_read_file(path, zone, tally) for path in paths]
    except MemoryError:
        raise ns.InputError(
            f"There is not enough memory to read the station reports, which start with {paths[0]}. "
            "Give fewer stations or a shorter period."
        ) from None
    for total, received in tally.received.items():
        if received < total:
            _log.warning(
                "The service's answer has %d reports, but the files hold only %d of them. Fetch "
                "the other pages (pageNo), or raise numOfRows.",
                *(total, received),
            )
    simulated = any(frame.attrs["simulated"] for frame in frames)
    reports = merge_duplicates(join_files(frames), tally)
    if zone and str(zone) not in ("UTC", "Etc/UTC"):
        ahead = times.hours_ahead(reports["time"].to_numpy(), zone)
        reports["utc_offset_hours"] = reports["utc_offset_hours"].where(pd.notna, ahead)
    if lists:
        reports = locate(reports, pd.concat(map(read_station_list, lists)))
    reports["name"] = reports["name"].where(pd.notna, reports["station"])
    reports = reports.astype({"station": str, "name": str, "time": "datetime64[ns]"})
    reports["time"] = reports["time"].dt.tz_localize(UTC)
    reports = reports.sort_values(["station", "time"], ignore_index=True)
    if reports["ghi"].isna().all():
        reports = reports.drop(columns=["ghi", *sunshine.PERIOD])
    reports.attrs = {
        "dropped": dict(+tally.dropped),
        "blanked": dict(+tally.blanked),
        "simulated": simulated,
    }
    return reports


def as_reports(stations: Any, station_list: Any, timezone: str | None) -> pd.DataFrame:
    """The reports in some files, or a table like that of `read_stations`, checked."""
    if not isinstance(stations, pd.DataFrame):
        files = listed_paths(stations, "stations", "files, or the table from read_stations")
        return read_stations(files, station_list, timezone=timezone)
    listed_paths(() if station_list is None else station_list, "station_list")
    require((str, tzinfo, int), "a zone such as 'Asia/Seoul'", timezone=timezone)
    cure = "Give the table that read_stations returns, or one with the same columns."
    if lacking := [name for name in ("station", "time") if name not in stations]:
        raise ns.InputError(f"The table of stations has no column '{lacking[0]}'. {cure}")
    for name in stations.columns.intersection(["time", "latitude", "longitude", *MEASURED]):
        try:
            if name == "time":
                pd.to_datetime(stations[name], utc=True)
            else:
                stations[name].astype(float)
        except (TypeError, ValueError):
            kind = "times" if name == "time" else "numbers"
            raise ns.InputError(f"The stations' '{name}' does not hold {kind}. {cure}") from None
    return stations


def _paths(files: list[Any], passing_over: Iterable[Path] = ()) -> list[Path]:
    """Files named outright, and those in folders and globs but for `passing_over`."""
    unwanted = {path.resolve() for path in passing_over}
    paths: list[Path] = []
    for name in files:
        path = Path(name).expanduser()
        if path.is_dir():
            found = [inner for inner in path.iterdir() if not inner.name.startswith((".", "~$"))]
        elif path.exists() or not (found := list(map(Path, glob(str(path))))):  # noqa: PTH207
            paths.append(path)
            continue
        paths += sorted(one for one in found if one.is_file() and one.resolve() not in unwanted)
    return list(dict.fromkeys(paths))


def _read_file(path: Path, zone: tzinfo | None, tally: Tally) -> pd.DataFrame:
    text, encoding = read_text(path)
    first_line = text[: text.find("\n")]
    # KMA's headings, which are Korean or have stnNm, confirm a guess.
    is_guessed = "utf" not in encoding and first_line.isascii() and "stnNm" not in first_line
    response = responses.read_response(path, text, tally) if responses.is_response(text) else None
    lines = [] if response else text.split("\n")
    del text
    if response:
        found = table_reports(response, zone, tally)
    elif read_records := isd.layout(lines):
        found = read_records(path, lines, tally)
    elif not (heading := find_heading(lines)):
        state = "has no known column headings" if any(map(str.strip, lines)) else "is empty"
        raise ns.InputError(
            f"{path} {state}. Station reports are files from KMA's portal, API hub or service on "
            "data.go.kr, NOAA's GHCNh, ISD or ISD-Lite, or Iowa Mesonet, or CSV with the columns "
            "station, time, latitude, longitude, and cloud_tenths, cloud_oktas, visibility_m or "
            "sst."
        )
    elif heading.is_station_list:
        raise ns.InputError(
            f"{path} is a station list, not reports: it has positions but no column 'time'. Give "
            "it with --station-list (station_list= in Python), and the reports with --stations."
        )
    else:
        table = read_table(path, lines, heading)
        del lines
        found = table_reports(table, zone, tally)
    frame = pd.DataFrame(found).reindex(columns=_COLUMNS).astype({"name": object})
    if is_guessed and not all(str(name).isascii() for name in frame["name"].unique()):
        _log.warning(
            "%s is not UTF-8, so it was read as %s. If the stations' names look wrong, save it as "
            "UTF-8.",
            path,
            encoding.upper(),
        )
    frame.attrs["simulated"] = "simulated" in found and bool(found["simulated"].any())
    return frame
