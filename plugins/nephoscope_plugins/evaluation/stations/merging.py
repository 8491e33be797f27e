"""One report for each station and time."""

import logging

import numpy as np
import pandas as pd

from nephoscope_plugins.evaluation.stations.places import station_key
from nephoscope_plugins.evaluation.stations.values import Tally

_log = logging.getLogger("nephoscope")

MEASURED = ["cloud_tenths", "visibility_m", "sst_k", "ground_temperature_k", "ghi"]
_KEY = ["station", "time"]
_ROUNDING = 1e-6
# From here on, a value without a source was chosen for Nephoscope.
# A station's SYNOP and METAR give positions that differ a little.
_SAME_PLACE_DEGREES = 0.05


def join_files(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Ids that lost their zeros in one file get them back from another."""
    spellings: dict[str, list[str]] = {}
    distinct = set()
    for frame in frames:
        seen = set()
        for station in frame["station"].unique():
            if (key := station_key(station)) in seen:
                distinct.add(key)
            seen.add(key)
            spellings.setdefault(key, []).append(station)
    if distinct:
        _log.warning(
            "The ids %s differ only in spelling, and are taken as different stations (%d such "
            "groups). If they are one station, spell its id in one way.",
            " and ".join(sorted(set(spellings[min(distinct)]))),
            len(distinct),
        )
    fullest = {
        station: max(sorted(alike), key=len)
        for key, alike in spellings.items()
        if key not in distinct and len(set(alike)) > 1
        for station in alike
    }
    reports = pd.concat(frames, ignore_index=True)
    return reports.replace({"station": fullest}) if fullest else reports


def merge_duplicates(reports: pd.DataFrame, tally: Tally) -> pd.DataFrame:
    """Copies fill each other's gaps. A value on which they differ becomes unknown."""
    repeated = reports.duplicated(_KEY, keep=False)
    if not repeated.any():
        return reports
    groups = reports[repeated].groupby(_KEY)
    compared = groups[[*MEASURED, "latitude", "longitude"]]
    merged, copies, spread = groups.first(), groups.size(), compared.max() - compared.min()
    differs = spread[MEASURED] > _ROUNDING
    apart = (spread[["latitude", "longitude"]] > _SAME_PLACE_DEGREES).any(axis=1)
    disputed = differs.any(axis=1) & ~apart
    merged[MEASURED] = merged[MEASURED].mask(differs, np.nan)
    tally.dropped["duplicate"] += int((copies[~disputed & ~apart] - 1).sum())
    tally.dropped["conflicting duplicate"] += int((copies[disputed] - 1).sum())
    tally.dropped["one station in two places"] += int(copies[apart].sum())
    tally.blanked["conflicting duplicate"] += int(differs[disputed].to_numpy().sum())
    if len(wrong := merged.index[disputed | apart]):
        _log.warning(
            "%d reports have copies that disagree, first station %s at %s UTC. What they disagree "
            "on is not used.",
            len(wrong),
            *wrong[0],
        )
    return pd.concat([reports[~repeated], merged[~apart].reset_index()], ignore_index=True)
