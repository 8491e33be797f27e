"""How well a probability foretells its event: the Brier score, reliability and the ROC curve."""

import numpy as np
import pandas as pd

from nephoscope.toolkit.arrays import Array

_FINE, _BINS = 1000, 10


class Chances:
    """Counts of pairs in fine bins of the probability, added as the scenes go by."""

    def __init__(self) -> None:
        self._pairs, self._events, self._said = (np.zeros(_FINE) for _ in range(3))
        self._squares = 0.0

    def __bool__(self) -> bool:
        return bool(self._pairs.any())

    def add(self, probability: Array, observed: Array) -> None:
        kept = (probability >= 0) & (probability <= 1)
        said, seen = probability[kept].astype(float), observed[kept]
        bins = np.minimum(said * _FINE, _FINE - 1).astype(np.intp)
        for total, weights in ((self._pairs, None), (self._events, seen), (self._said, said)):
            total += np.bincount(bins, weights, _FINE)
        self._squares += float(np.square(said - seen).sum())

    def scores(self) -> dict[str, float]:
        """`trivial_brier` is that of always giving the share of the pairs that have the event."""
        count = self._pairs.sum()
        share, (false_alarms, hits) = self._events.sum() / count, self.roc()
        return {
            "n": int(count),
            "brier": self._squares / count,
            "trivial_brier": share * (1 - share),
            "roc_area": float(np.trapezoid(hits, false_alarms)),
        }

    def reliability(self) -> pd.DataFrame:
        """For each tenth of probability: its pairs, their mean, and how often the event came."""
        parts = {"n": self._pairs, "probability": self._said, "observed": self._events}
        sums = pd.DataFrame(parts).groupby(np.arange(_FINE) * _BINS // _FINE).sum()
        return sums.div(sums["n"], axis=0).assign(n=sums["n"].astype(int))

    def roc(self) -> tuple[Array, Array]:
        """The false alarm rate and the hit rate, as the threshold falls from 1 to 0."""
        rising = (
            np.append(0, x[::-1].cumsum()) for x in (self._pairs - self._events, self._events)
        )
        false_alarms, hits = (counts / (counts[-1] or np.nan) for counts in rising)
        return false_alarms, hits
