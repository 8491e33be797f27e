"""The reports in a table: KMA's services, NOAA's, Iowa Mesonet, and plain CSV."""

import logging
import re
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.times import zone_named
from nephoscope_plugins.evaluation.stations import (
    ghcnh,
    isd,
    sky,
    stamps,
    sunshine,
    times,
    units,
    values,
)
from nephoscope_plugins.evaluation.stations.column import Column
from nephoscope_plugins.evaluation.stations.table import Table, keep_rows
from nephoscope_plugins.evaluation.stations.values import FILLS, Tally, numbers

_log = logging.getLogger("nephoscope")

_FILLS_AND_NINE = (*FILLS, -9)
# The hub writes -9.0 both for that temperature and for none. Ours: it is none when the air is
# this much warmer, or in months when no Korean station's ground is so cold.
_MOST_GROUND_DEFICIT_K = 15
_WARM_MONTHS = (5, 6, 7, 8, 9)
_TRUE, _FALSE = ("true", "1", "1.0", "yes", "y", "t"), ("false", "0", "0.0", "no", "n", "f", "")
_MOST_NOTES = 5
# Of METARs whose own time is whole quarters of an hour off, more than this share means a zone.
_MOST_SHIFTED = 0.01


def table_reports(table: Table, zone: tzinfo | None, tally: Tally) -> dict[str, Array]:
    """The columns of the result that this table has."""
    first = next(iter(table.values()))
    if "kma_daily" in table:
        raise ns.InputError(
            f"{first.path} holds daily or monthly means ('{table['kma_daily'].heading}'), which "
            "cannot be matched to an image. Download the hourly reports (시간 자료) instead."
        )
    if is_ghcnh := ghcnh.is_ghcnh(table):
        table = table | {"time": ghcnh.time_column(table)}
    role = next((role for role in ("kma_time", "valid", "time", "date") if role in table), None)
    if role is None or "station" not in table:
        lacking = "time" if role is None else "station"
        raise ns.InputError(
            f"{first.path} has no column '{lacking}'. Add it, or give that name to the right "
            "column."
        )
    table = _without_notes(table, role, tally)
    if not len(table[role].codes):
        raise ns.InputError(f"{first.path} has headings but no reports. Check the download.")
    if is_ghcnh:
        return ghcnh.reports(table, tally) | _about(table, tally)
    if "report_type" in table and "vis" in table:
        return isd.csv_reports(table, table[role], tally)
    if role == "kma_time":
        time, _ = times.read_times(table[role], _heading_zone(table[role]) or stamps.KST)
        measured = _plain(table, tally) | _kma(table, time, tally)
        ahead = times.hours_ahead(time, stamps.KST)
    elif role == "valid" and table.keys() & {"vsby", "skyc1"}:
        time, measured = _mesonet_times(table, zone), _mesonet(table, tally)
        ahead = np.full(len(time), np.nan)
    else:
        time, ahead = _plain_times(table, role, zone, tally)
        measured = _plain(table, tally)
    if not measured:
        raise ns.InputError(
            f"{first.path} has no column to score against. It needs cloud_tenths, cloud_oktas, "
            "visibility_m, ghi, sst or ground_temperature; from KMA 전운량, 시정, 일사 or 지면온도 "
            "(CA_TOT, VS, SI or TS; dc10Tca, vs, icsr or ts); from Iowa Mesonet skyc1 or vsby; "
            "from NOAA's GHCNh visibility or sky_cover_1, with their quality codes."
        )
    station = values.station_ids(table["station"])
    return (
        {"station": station, "time": time, "utc_offset_hours": ahead}
        | measured
        | _about(table, tally)
    )


def _without_notes(table: Table, time_role: str, tally: Tally) -> Table:
    """Rows of totals and notes have no station or no time."""
    for role in ("station", time_role):
        column = table[role]
        blank = column.map(("", "-").__contains__, bool)
        if blank.sum() > max(_MOST_NOTES, len(blank) / 100):
            column.refuse(blank, f"is blank, as in {blank.sum()} rows. Fill it in on every row.")
        if blank.any():
            _log.warning(
                "%s is blank: %d such rows are left out.", column.place(blank), blank.sum()
            )
            tally.dropped["no station or time"] += int(blank.sum())
            table = keep_rows(table, ~blank)
    return table


def _about(table: Table, tally: Tally) -> dict[str, Array]:
    found = {}
    if "name" in table:
        found["name"] = table["name"].map(lambda text: text or None, object)
    if len(given := table.keys() & {"latitude", "longitude"}) == 1:
        raise ns.InputError(
            f"{table['station'].path} has a {given.pop()} but not the other half of a position. "
            "Name the two columns 'latitude' and 'longitude'."
        )
    if given:
        found |= values.positions(table["latitude"], table["longitude"], tally)
    if column := table.get("simulated"):
        unknown = column.map(lambda text: text.lower() not in _TRUE + _FALSE, bool)
        column.refuse(unknown, "is neither true nor false. Write one of them.")
        found["simulated"] = column.map(lambda text: text.lower() in _TRUE, bool)
    return found


def _heading_zone(column: Column) -> tzinfo | None:
    """The zone in a heading such as time (UTC) or time_kst."""
    ending = re.findall(r"(?:utc|kst)$", column.heading.lower())
    return next(filter(None, map(zone_named, ending + units.stated_units(column))), None)


def _plain_times(table: Table, role: str, zone: tzinfo | None, tally: Tally) -> tuple[Array, Array]:
    column = table[role]
    if role == "time" and "date" in table and re.match(r"\D*\d\d?:", column.texts[0]):
        column = table["date"].joined(column)
    time, ahead = times.read_times(column, _heading_zone(column) or zone)
    if stated := table.get("utc_offset_hours"):
        return time, tally.within(stated, numbers(stated), -12, 14, "an offset in hours")
    # Reports are kept in UTC all over the world, so that says nothing of the local hour.
    return time, ahead if ahead.any() else np.full(len(time), np.nan)


def _tenths(column: Column, overcast: int, tally: Tally) -> Array:
    """`overcast` is the number for a full sky, unless the column states its unit."""
    overcast = units.meaning_of(column, units.OVERCAST, overcast)
    amounts = numbers(column, _FILLS_AND_NINE)
    if overcast != 8:
        what = "a cloud amount in tenths" if overcast == 10 else "a cloud amount"
        return tally.within(column, amounts, 0, overcast, what) * (10 / overcast)
    wrong = (amounts < 0) | ((amounts > 8) & (amounts != sky.OBSCURED))
    oktas = tally.screen(column, amounts, wrong, "0 to 8 oktas, or 9 for sky obscured")
    return sky.tenths_from_oktas(oktas, tally)


def _visibility(table: Table, role: str, metres: float, tally: Tally) -> Array:
    """`metres` is the length of its unit, unless the column states one."""
    column = table[role]
    metres = units.meaning_of(column, units.METRES, metres)
    if metres < 1000:
        others = (other for name, other in table.items() if name != role and "time" not in name)
        column = values.large_numbers(column, others)
    most = values.MOST_VISIBILITY_M / metres
    return metres * tally.within(column, numbers(column, _FILLS_AND_NINE), 0, most, "a visibility")


def _plain(table: Table, tally: Tally) -> dict[str, Array]:
    found = {}
    if column := table.get("cloud_oktas"):
        found["cloud_tenths"] = _tenths(column, 8, tally)
    if column := table.get("cloud_tenths"):
        tenths = _tenths(column, 10, tally)
        found["cloud_tenths"] = np.where(
            np.isnan(tenths), found.get("cloud_tenths", np.nan), tenths
        )
    if "visibility_m" in table:
        found["visibility_m"] = _visibility(table, "visibility_m", 1, tally)
    if column := table.get("sst"):
        found["sst_k"] = tally.kelvin(column, numbers(column, _FILLS_AND_NINE), values.SEA_CELSIUS)
    if column := table.get("ground_temperature"):
        found["ground_temperature_k"] = tally.kelvin(column, numbers(column), values.GROUND_CELSIUS)
    return found | sunshine.plain(table, tally)


def _kma(table: Table, time: Array, tally: Tally) -> dict[str, Array]:
    for role in ("kma_cloud", "kma_visibility", "kma_sunshine", "portal_ground", "hub_ground"):
        if role in table and (flag := table.get(f"{role}_flag")):
            # Blank or 0 is good, 1 an error and 9 missing.
            bad = np.nan_to_num(numbers(flag)) != 0
            tally.blanked["quality code"] += int((bad & table[role].map(bool, bool)).sum())
            table = table | {role: table[role].blanked(bad)}
    found = {}
    if column := table.get("kma_cloud"):
        found["cloud_tenths"] = _tenths(column, 10, tally)
    if "kma_visibility" in table:
        found["visibility_m"] = _visibility(table, "kma_visibility", 10, tally)
    if column := table.get("portal_ground") or table.get("hub_ground"):
        celsius = numbers(column)
        if "portal_ground" not in table:
            warm = pd.DatetimeIndex(time).month.isin(_WARM_MONTHS)
            if air := table.get("hub_air"):
                warm |= numbers(air) > -9 + _MOST_GROUND_DEFICIT_K
            celsius = tally.blank(celsius, warm & (celsius == -9), "ground at -9 in warm weather")
        found["ground_temperature_k"] = tally.kelvin(column, celsius, values.GROUND_CELSIUS)
    return found | sunshine.kma(table, time, tally)


def _mesonet(table: Table, tally: Tally) -> dict[str, Array]:
    found = {}
    if layers := [column for role, column in table.items() if role.startswith("skyc")]:
        found["cloud_tenths"] = sky.tenths_from_words(layers, tally)
    if "vsby" in table:
        # Metric reports come rounded to 0.01 mile, which would turn 1000 m into fog at 998 m.
        metres = _visibility(table, "vsby", units.METRES_A_MILE, tally)
        miles, metric = metres / units.METRES_A_MILE, np.round(metres / 50) * 50
        was_metric = (abs(metres - metric) <= 0.005 * units.METRES_A_MILE) & (
            miles.round(2) % 0.25 != 0
        )
        found["visibility_m"] = np.where(was_metric, metric, metres)
    return found


def _mesonet_times(table: Table, zone: tzinfo | None) -> Array:
    """In the zone that the file states, or else UTC, unless the METARs' own times show another."""
    valid, metar = table["valid"], table.get("metar")
    cure = "with --timezone (timezone= in Python), or download it in UTC."
    stated = _heading_zone(valid)
    if not stated and (unknown := units.stated_units(valid)) and not (stated := zone):
        raise valid.fault(valid.texts[0], f"is in the unknown zone '{unknown[0]}'. State it {cure}")
    minutes = np.full(len(valid.codes), np.nan)
    if metar:
        minutes = metar.map(lambda text: int(text[2:4]) * 60 + int(text[4:6]) if text else np.nan)
    known = ~np.isnan(minutes)
    for tried in (stated or UTC, zone or stated or UTC):
        time, _ = times.read_times(valid, tried, minutes)
        apart = times.minutes_apart(time[known], minutes[known])
        if np.count_nonzero((apart > 0) & (apart % 15 == 0)) <= _MOST_SHIFTED * known.sum():
            break
    else:
        raise valid.fault(
            valid.texts[0],
            f"is not in {tried}, to judge by the METARs. State the zone of the download {cure}",
        )
    if zone and not stated and not known.any() and times.hours_ahead(time, zone).any():
        _log.warning(
            "%s states no time zone and has no METARs, so it is read as UTC, which is Iowa "
            "Mesonet's default. If it is in %s, change the heading 'valid' to 'valid (%s)'.",
            *(valid.path, zone, zone),
        )
    return time
