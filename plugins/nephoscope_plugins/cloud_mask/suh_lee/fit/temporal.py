"""Suh and Lee's Figure 2: how far the afternoon's ground temperature moves in some days.

The paper's curve rises steeply for three days and then slowly, and it takes from it 4, 5 and, for
all earlier days, 6 K. The fit writes the whole curve. Its score is the error against the changes
that end on a day left out; no change that touches such a day is in that fit.
"""

import numpy as np
import pandas as pd

from nephoscope.toolkit.fitting import Outcome, Sources, leave_out

# The paper's.
LOCAL_HOUR, LONGEST_DAYS, TODAY_K, STEEP_DAYS = 15, 15, 2.0, 3
# From here on, a value without a source was chosen for Nephoscope.
_FEWEST_CHANGES = 20
_TOLERANCE = pd.Timedelta(minutes=30)


def fit_variability(sources: Sources, found: Outcome) -> list[float]:
    """v for 0, 1, 2... days back."""
    afternoons = _afternoons(sources)
    changes = _changes(afternoons)
    curve = _curve(changes, _FEWEST_CHANGES)
    if len(curve) < STEEP_DAYS:
        raise sources.too_little(
            f"it needs {_FEWEST_CHANGES} pairs of ground temperatures at {LOCAL_HOUR}:00 local "
            f"time for each of 1 to {STEEP_DAYS} days apart, and there are {len(afternoons)} such "
            "temperatures",
            "Give a month or more of hourly reports with the ground temperature.",
        )
    if len(curve) < LONGEST_DAYS:
        found.warnings.append(
            f"There are too few pairs beyond {len(curve)} days apart, so the last value of "
            "variability_k is used for all earlier days."
        )
    left_out, description = leave_out(afternoons)
    days = afternoons["day"][left_out].unique()
    ends_outside = changes["day"].isin(days)
    trained = _curve(changes[~ends_outside & ~changes["from_day"].isin(days)], 1)["mean_k"]
    unseen = changes[ends_outside & (changes["days_back"] <= len(curve))]
    if trained.empty or unseen.empty:
        raise sources.too_little(
            "there are too few consecutive days to both fit and test", "Add days."
        )
    back, change = unseen["days_back"].to_numpy(), unseen["change"].to_numpy()
    fitted = trained.to_numpy().take(back - 1, mode="clip")
    default = np.take(sources.step().variability_k, back, mode="clip")
    found.score_errors("variability_k", description, "k", fitted - change, default - change)

    found.tables["temporal_variability"] = curve
    values = [round(float(value), 3) for value in curve["mean_k"]]
    found.notes.append(
        "variability_k for the same day cannot be fitted from one reading a day. It is the "
        f"paper's {TODAY_K:g} K, or the value for one day back if that is less."
    )
    return [min(TODAY_K, values[0]), *values]


def _afternoons(sources: Sources) -> pd.DataFrame:
    """For each station and local day, the ground temperature nearest to 15:00."""
    reports = sources.reports()
    reports = reports[reports["ground_temperature_k"].notna()]
    known = reports["utc_offset_hours"].notna() | reports["longitude"].notna()
    hours = reports["hours_ahead"].where(known)
    if len(hours) and hours.isna().all():
        raise sources.too_little(
            "the stations' local time is not known", "Give --timezone or --station-list."
        )
    sources.dropped["reports with no local time"] += int(hours.isna().sum())
    local = reports["time"].dt.tz_convert(None) + pd.to_timedelta(hours, unit="h")
    day = local.dt.normalize()
    readings = pd.DataFrame(
        {
            "station": reports["station"],
            "day": day,
            "kelvin": reports["ground_temperature_k"].astype(float),
            "off": (local - day - pd.Timedelta(hours=LOCAL_HOUR)).abs(),
        }
    )
    readings = readings[readings["off"] <= _TOLERANCE].sort_values("off", kind="stable")
    return readings.drop_duplicates(["station", "day"]).drop(columns="off")


def _changes(afternoons: pd.DataFrame) -> pd.DataFrame:
    """Every pair of one station's days that are 1 to 15 days apart."""
    parts = []
    for back in range(1, LONGEST_DAYS + 1):
        earlier = afternoons.assign(
            from_day=afternoons["day"], day=afternoons["day"] + pd.Timedelta(days=back)
        )
        pairs = afternoons.merge(earlier, on=["station", "day"])
        change = (pairs.pop("kelvin_x") - pairs.pop("kelvin_y")).abs()
        parts.append(pairs.assign(days_back=back, change=change))
    return pd.concat(parts, ignore_index=True)


def _curve(changes: pd.DataFrame, fewest: int) -> pd.DataFrame:
    """The mean absolute change and its range over the stations, until pairs become too few."""
    by_station = changes.groupby(["days_back", "station"])["change"].mean().groupby("days_back")
    pooled = changes.groupby("days_back")["change"]
    columns = {
        "n": pooled.size(),
        "mean_k": pooled.mean(),
        "least_station_k": by_station.min(),
        "greatest_station_k": by_station.max(),
    }
    curve = pd.DataFrame(columns).reset_index()
    return curve[((curve["n"] >= fewest) & (curve["days_back"] == curve.index + 1)).cummin()]
