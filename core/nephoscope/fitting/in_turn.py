"""Scoring a temperature's regression on each part of the matchups in turn."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from nephoscope._util.arrays import Array
from nephoscope.fitting.outcome import Outcome, rmse
from nephoscope.fitting.samples import splits

# From here on, a value without a source was chosen for Nephoscope.
FEWEST_MATCHUPS, _FEWEST_TO_TRAIN = 20, 10


def score_in_turn(
    found: Outcome, period: str, pairs: pd.DataFrame, trained_on: Callable[[Array], Array]
) -> bool:
    """Add the scores against the columns `observed` and `default`; false if there is too little.

    `trained_on(chosen)` gives the temperature of every pair, from a fit to the chosen ones.
    """
    parts = splits(pairs) if len(pairs) >= FEWEST_MATCHUPS else []
    parts = [part for part in parts if (~part.left_out).sum() >= _FEWEST_TO_TRAIN]
    if not parts:
        return False
    observed = pairs["observed"].to_numpy(float)
    # Each part in turn, since one part of a swath may hold all of its wide view angles.
    errors, default = np.full(len(pairs), np.nan), pairs["default"].to_numpy(float) - observed
    for left_out, _ in parts:
        errors[left_out] = (trained_on(~left_out) - observed)[left_out]
    unit = "sets of days" if pairs["day"].nunique() > 1 else "runs of rows"
    found.score_errors(period, f"{len(parts)} {unit} in turn", "k", errors, default)
    worst, description = max(parts, key=lambda part: rmse(errors[part.left_out]))
    scores = rmse(errors[worst]), rmse(default[worst])
    found.score(period, f"the worst: {description}", worst.sum(), "rmse_k", *scores)
    return True
