"""The rules by which reports and slots are paired, and the reasons for which one is dropped."""

import math
import re

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.validation.quantities import STATION_COLUMNS

NO_REPORT, NO_POSITION = "no value in the report", "no position"
OFF_THE_HOUR, OUTSIDE_HOURS = "not on the hour", "outside the hours"
NO_SLOT, OFF_GRID, NEARER = "no slot", "off the grid", "a nearer report"
NO_VALUE, HIDDEN = "no satellite value", "hidden by other cloud"
NO_REFERENCE, NOT_COMMON = "no reference value", "not matched by every variant"
CLEAR = "clear sky"
SKIPPED, FAILED, NOT_MADE = "slot skipped", "slot failed", "slot without the variable"
NIGHT = "night"
REASONS = {
    NIGHT: "The sun was down for the whole period.",
    NO_REPORT: "The station did not report this quantity.",
    NO_POSITION: "The station's position is not known. Give --station-list.",
    OFF_THE_HOUR: "The report is ten minutes or more from the hour. --hours all includes it.",
    OUTSIDE_HOURS: "The local time is outside --hours.",
    NO_SLOT: "No slot is within --tolerance-minutes.",
    SKIPPED: "The slot of that time was skipped by a variant, and so is left out for all.",
    FAILED: "The slot of that time failed in a variant, and so is left out for all.",
    NOT_MADE: "The product of that time does not hold this variable.",
    OFF_GRID: "No slot of that time covers the place.",
    NEARER: "Another report of the station is nearer to the slot.",
    NO_VALUE: "The product is unknown there.",
    HIDDEN: "Higher cloud hides the surface, so fog cannot be seen.",
    NO_REFERENCE: "The reference is unknown there.",
    CLEAR: "The optical depth is 0 on one side or both, and has no logarithm.",
    NOT_COMMON: "Another variant has no value there.",
}

BOX_PIXELS = 10
"""Suh and Lee take the pixels within ten of the station, east-west and north-south."""
_COVER_HOURS = "9-19"
"""When the GK-2A document trusts an observer's cloud amount, in local time."""
# From here on, a value without a source was chosen for Nephoscope.
# Less than a ten-minute cycle; Suh and Lee's gap between reports; half an hourly gap.
_TOLERANCE_MINUTES = {"cloud_amount": 9, "cloud_fraction": 9, "cloud_mask": 180, "ghi": 10}
_OTHER_TOLERANCE_MINUTES = 30
REFERENCE_TOLERANCE_MINUTES = 5
_LONGEST_MINUTES, _WIDEST_KM = 10 * 1440, 500
# Airports make their hourly report up to nine minutes early.
_ON_THE_HOUR = pd.Timedelta(minutes=10)
# West, east, south, north. Korea keeps UTC+9 though its west lies in the eighth zone.
_KOREA, _KST = (124.0, 132.0, 32.0, 43.1), 9


@attrs.frozen
class Protocol:
    hours: tuple[int, int] | None
    tolerance_minutes: float
    radius_km: float

    def in_hours(self, local_time: pd.Series) -> pd.Series:
        first, last = self.hours or (0, 0)
        clock = local_time.dt.hour + local_time.dt.minute / 60
        return (clock - first) % 24 <= (last - first) % 24


def protocol_for(
    original: str, hours: str | None, tolerance_minutes: float | None, radius_km: float
) -> Protocol:
    is_cloud = STATION_COLUMNS[original] == "cloud_tenths"
    if not 0 <= radius_km <= _WIDEST_KM:
        raise ns.ChainError(f"--radius-km must be from 0 to {_WIDEST_KM}, not {radius_km:g}.")
    if radius_km and is_cloud:
        raise ns.ChainError(
            f"--radius-km is for fog and temperatures: {original} is taken at the station. Leave "
            "it out. The radius of a cloud amount is its step's parameter radius_km."
        )
    if hours is None:
        hours = _COVER_HOURS if is_cloud and original != "cloud_mask" else "all"
    usual = _TOLERANCE_MINUTES.get(original, _OTHER_TOLERANCE_MINUTES)
    return Protocol(_parse_hours(hours), checked_tolerance(tolerance_minutes, usual), radius_km)


def checked_tolerance(minutes: float | None, usual: float) -> float:
    if minutes is not None and not (math.isfinite(minutes) and 0 <= minutes <= _LONGEST_MINUTES):
        raise ns.ChainError(
            f"--tolerance-minutes must be from 0 to {_LONGEST_MINUTES}, not {minutes:g}."
        )
    return usual if minutes is None else minutes


def _parse_hours(text: str) -> tuple[int, int] | None:
    if text.strip().lower() == "all":
        return None
    parts = re.fullmatch(r"\s*(\d\d?)(?::00)?(?:\s*-\s*(\d\d?)(?::00)?)?\s*", text)
    if not parts or max(int(parts[1]), int(parts[2] or 0)) > 23:
        raise ns.ChainError(
            f"--hours takes local hours from 0 to 23, as in 9-19, 21-3 or 15, or 'all'; "
            f"not '{text}'."
        )
    return int(parts[1]), int(parts[2] or parts[1])


def utc_offsets(reports: pd.DataFrame) -> Array:
    """The hours by which each report's local time is ahead: as stated, or else by longitude."""
    longitude = (reports["longitude"].to_numpy(float) + 180) % 360 - 180
    west, east, south, north = _KOREA
    in_korea = (longitude >= west) & (longitude <= east) & reports["latitude"].between(south, north)
    zone = np.where(in_korea, _KST, np.floor(longitude / 15 + 0.5))
    stated = np.nan_to_num(np.asarray(reports.get("utc_offset_hours", 0), float))
    return np.nan_to_num(np.where(stated == 0, zone, stated))


def local_times(reports: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each report's local time, moved onto the hour if it is that near, and whether it is."""
    utc = reports["time"].dt.tz_convert(None)
    ahead = pd.to_timedelta(np.round(utc_offsets(reports) * 60), unit="min")
    local, on_the_hour = utc + ahead, pd.Series(False, reports.index)
    # Zones of half an hour report on the hour of UTC.
    for hour in (local.dt.round("h"), utc.dt.round("h") + ahead):
        near = (hour - local).abs() < _ON_THE_HOUR
        local, on_the_hour = local.mask(near, hour), on_the_hour | near
    return local, on_the_hour
