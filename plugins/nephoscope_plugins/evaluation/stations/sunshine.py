"""Pyranometers' reports, each of which is the mean of a period.

`ghi_minutes` is the period's length, and `ghi_lag_minutes` is the report's time less its middle.
"""

import logging
import numbers

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.given import require
from nephoscope_plugins.evaluation.stations import units, values
from nephoscope_plugins.evaluation.stations.table import Table

_log = logging.getLogger("nephoscope")

PERIOD = ["ghi_minutes", "ghi_lag_minutes"]
_LAGS = {"start": -0.5, "middle": 0.0, "end": 0.5}
_WATTS = {"W/m2 W/m^2 Wm-2 Wm^-2 W/m**2": 1.0, "kW/m2 kW/m^2 kWm-2": 1000.0}
_WATTS_IN_AN_HOUR = {"MJ/m2 MJ/m^2 MJm-2": 1e6 / 3600}
# From here on, a value without a source was chosen for Nephoscope.
# A pyranometer reads a little under zero at night, and over the solar constant beside a cloud.
_LEAST, _MOST = -50, 2000
_LONGEST_MINUTES = 1440


def plain(table: Table, tally: values.Tally) -> dict[str, Array]:
    if not (column := table.get("ghi")):
        return {}
    watts = values.numbers(column, (*values.FILLS, -9999.9)) * units.meaning_of(column, _WATTS, 1.0)
    return {"ghi": tally.within(column, watts, _LEAST, _MOST, "an irradiance in W/m²")}


def kma(table: Table, time: Array, tally: values.Tally) -> dict[str, Array]:
    """KMA gives the energy of the hour that ends at the report's time."""
    if not (column := table.get("kma_sunshine")):
        return {}
    if pd.DatetimeIndex(time).minute.to_numpy().any():
        _log.warning(
            "%s is not hourly, so its '%s' is not used. To score ghi, download the hourly reports.",
            *(column.path, column.heading),
        )
        return {}
    scale = units.meaning_of(column, _WATTS_IN_AN_HOUR, 1e6 / 3600)
    energy = values.numbers(column, (*values.FILLS, -9))
    energy = tally.within(column, energy, 0, _MOST / scale, "an hour's energy in MJ/m²")
    hour = np.where(np.isnan(energy), np.nan, 60.0)
    return {"ghi": energy * scale, "ghi_minutes": hour, "ghi_lag_minutes": _LAGS["end"] * hour}


def with_period(
    reports: pd.DataFrame | None, minutes: float | None, time_at: str | None
) -> pd.DataFrame | None:
    """The reports, with the user's period wherever their file states none."""
    require(numbers.Real, "a number", period_minutes=minutes)
    require(str, "start, middle or end", time_at=time_at)
    if minutes is None and time_at is None:
        return reports
    if minutes is None or time_at not in _LAGS or not 0 < minutes <= _LONGEST_MINUTES:
        raise ns.ChainError(
            f"A period needs both --period-minutes, over 0 and up to {_LONGEST_MINUTES}, and "
            "--time-at, which is start, middle or end."
        )
    if reports is None or "ghi" not in reports:
        raise ns.ChainError("--period-minutes is for stations that report ghi. Leave it out.")
    given = dict(zip(PERIOD, (minutes, _LAGS[time_at] * minutes), strict=True))
    return reports.assign(**reports.reindex(columns=PERIOD).fillna(given))
