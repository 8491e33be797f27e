"""Scoring irradiance: a pyranometer's mean of a period against the mean of that period's slots."""

from typing import Any

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope_plugins.evaluation.stations.sunshine import PERIOD
from nephoscope_plugins.evaluation.validation import protocol as rules
from nephoscope_plugins.evaluation.validation.matching import Matcher

_CLEAR = "ghi_clear"


class PeriodMatcher(Matcher):
    """A matchup's `time` is the middle of its period, and `slots` counts the slots in its mean.

    The mean time of those slots must be within the tolerance of the middle. A period that holds
    no slot takes the nearest one. Nights are left out, since they would flatter every score.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._half_seconds = 30 * self._reports["ghi_minutes"].to_numpy(float)
        self._off_centre_seconds = 60 * self._protocol.tolerance_minutes
        longest = np.timedelta64(round(self._half_seconds.max(initial=0)), "s")
        self._tolerance = max(self._tolerance, longest)

    def add(self, scene: ns.Scene) -> None:
        self._also = [_CLEAR] if _CLEAR in scene else []
        super().add(scene)

    def matchups(self) -> pd.DataFrame:
        if self._samples:
            self._samples = [self._means(pd.concat(self._samples, ignore_index=True))]
        found = super().matchups()
        is_night = found.get(_CLEAR, found["satellite"]) == 0
        if nights := int(is_night.sum()):
            found.attrs["dropped"][rules.NIGHT] = nights
            found.attrs["coverage"]["possible"] -= nights
            for (by, value), coverage in found.attrs["groups"].items():
                coverage["possible"] -= int((is_night & (found[f"by_{by}"] == value)).sum())
        return found[~is_night]

    def _usable(self, reports: pd.DataFrame) -> pd.DataFrame:
        minutes, lag = reports.reindex(columns=PERIOD).fillna(0).to_numpy(float).T
        middle = pd.to_datetime(reports["time"], utc=True) - pd.to_timedelta(lag, unit="min")
        usable = super()._usable(reports.assign(time=middle))
        lengths = reports[["station"]].assign(time=middle.dt.as_unit("ns"), ghi_minutes=minutes)
        key = ["station", "time"]
        return usable.merge(lengths.drop_duplicates(key), on=key, how="left")

    def _claim(self, scene: ns.Scene) -> pd.DataFrame | None:
        claims = super()._claim(scene)
        if claims is not None:
            # No slot inside a period shuts out another.
            won = claims["report"].to_numpy()
            self._nearest_seconds[won] = np.maximum(claims["seconds"], self._half_seconds[won])
        return claims

    def _means(self, samples: pd.DataFrame) -> pd.DataFrame:
        """One sample for each report. A slot on the edge is shared with the next period."""
        samples = samples.sort_values(["seconds", "slot_time"], kind="stable")
        report, half = samples["report"], self._half_seconds[samples["report"]]
        weight = (1 + np.sign(half - samples["seconds"])) / 2
        weight = weight.mask(~report.duplicated() & (weight == 0), 1)
        weight = weight.where(samples["satellite"].notna(), 0)
        late = (samples["slot_time"] - self._times[report]).dt.total_seconds()
        values = samples.filter(["satellite", _CLEAR]).assign(seconds=late)
        sums = values.mul(weight, axis=0).groupby(report).sum(min_count=1)
        means = sums.div(weight.groupby(report).sum(), axis=0)
        nearest = samples.drop_duplicates("report").set_index("report")
        means["seconds"] = means["seconds"].abs().fillna(nearest["seconds"])
        found = nearest.assign(**means, slots=(weight > 0).groupby(report).sum())
        # Two periods that share a slot on their edge both keep it.
        periods = np.datetime_as_string(self._times[found.index], "s")
        found["slot"] = found["slot"].mask(found["slots"] > 1, periods)
        is_off_centre = found["seconds"] > self._off_centre_seconds
        self._had_slot[found.index[is_off_centre]] = False
        return found[~is_off_centre].reset_index()


def with_percentages(summary: dict[str, Any], matchups: pd.DataFrame) -> dict[str, Any]:
    """The summary with the scores of a clear sky, and in percent of the mean observation."""
    own, *others = summary["beside_trivial"]
    if _CLEAR in matchups:
        errors = (matchups[_CLEAR] - matchups["observed"]).dropna()
        scores = {"n": len(errors), "bias": errors.mean(), "rmse": np.sqrt((errors**2).mean())}
        others.insert(0, {"answer": "always clear sky", **scores})
    mean = matchups["observed"].mean()

    def in_percent(row: dict[str, Any]) -> dict[str, Any]:
        share = 100 / mean if mean > 0 else np.nan
        return row | {f"{score}_percent": share * row[score] for score in ("bias", "rmse")}

    return in_percent(summary) | {"beside_trivial": [in_percent(row) for row in (own, *others)]}
