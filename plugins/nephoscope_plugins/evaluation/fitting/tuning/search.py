"""The search for the best values, and the folds on which it is tested.

A threshold's score is flat between jumps, so it has no gradient to follow. DIRECT needs none
(Jones, Perttunen and Stuckman, "Lipschitzian Optimization without the Lipschitz Constant"). It
also divides every range in the same way, so the searches of the folds share most of their trials.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy import optimize

import nephoscope as ns
from nephoscope_plugins.evaluation.fitting.tuning.ranges import Range, Values

# From here on, a value without a source was chosen for Nephoscope.
_USUAL_FOLDS, TRIALS_A_PARAMETER = 5, 40
WORST = 1e30


def best_values(
    loss: Callable[[Values], float], ranges: Mapping[str, Range], trials: int, default: Values
) -> Values:
    """The values with the least loss. If several tie, those nearest to the middle of them all."""
    tried: list[tuple[float, np.ndarray, Values]] = []

    def at(shares: np.ndarray) -> float:
        values = {name: ranges[name].at(share) for name, share in zip(ranges, shares, strict=True)}
        tried.append((loss(values), np.array(shares), values))
        return tried[-1][0]

    optimize.direct(at, [(0, 1)] * len(ranges), maxfun=trials, len_tol=1 / 2000)
    least = min(found for found, _, _ in tried)
    if all(_holds(ranges[name], value) for name, value in default.items()) and (
        loss(default) <= least
    ):
        return default
    ties = [(shares, values) for found, shares, values in tried if found == least]
    middle = np.mean([shares for shares, _ in ties], axis=0)
    return min(ties, key=lambda tie: float(np.linalg.norm(tie[0] - middle)))[1]


def folds_of(times: pd.DatetimeIndex, folds: int | None, unit: str) -> np.ndarray:
    """The fold of each time. A fold is a run of whole UTC days, or of scenes."""
    numbers, blocks = pd.factorize(times.floor("D") if unit == "day" else times, sort=True)
    count = len(blocks)
    if count < (folds or 2):
        cures = [f"give --folds {count}"] * (count > 1) + [f"add {unit}s"]
        if unit == "day" and times.nunique() >= (folds or 2):
            cures.append(f"give --resample scene for folds of the {times.nunique()} scenes")
        raise ns.InputError(
            f"{folds or 2} folds need as many {unit}s with something to score against, and "
            f"there {'is' if count == 1 else 'are'} {count}. You can {', or '.join(cures)}."
        )
    return np.asarray(numbers * (folds or min(count, _USUAL_FOLDS)) // count)


def _holds(span: Range, value: float | None) -> bool:
    return value is not None and span.low <= value <= span.high
