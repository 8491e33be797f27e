"""Scores from sums, so that slots, hours and resampled days are all combined by adding."""

from typing import Any

import numpy as np
import pandas as pd

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.validation.quantities import Quantity

ERRORS = ("bias", "rmse", "r")
PERCENT_CORRECT = ("pc0", "pc1", "pc2")
FACTOR_OF_TWO = "within_factor_2_percent"
CONTINGENCY = ("hits", "misses", "false_alarms", "correct_negatives")
TRIVIAL = ("trivial_agreement", "trivial_rmse")
"""The scores of the best answer that is the same everywhere."""
# A variance this small beside the mean square is rounding error, and has no correlation.
_CONSTANT = 1e-12


def round_half_up(values: Any) -> Any:
    return np.floor(np.round(values, 6) + 0.5)


def terms(quantity: Quantity, satellite: Array, observed: Array) -> dict[str, Array]:
    """What each pair adds to the sums."""
    x, y = np.asarray(satellite, np.float64), np.asarray(observed, np.float64)
    found: dict[str, Array] = {"n": np.ones(x.size, bool)}
    if quantity.kind == "event":
        seen, there = x == 1, y == 1
        cells = (seen & there, ~seen & there, seen & ~there, ~seen & ~there)
        return found | dict(zip(CONTINGENCY, cells, strict=True))
    if quantity.is_logarithmic:
        cloudy = found["n"] = (x > 0) & (y > 0)
        found[FACTOR_OF_TWO] = cloudy & (x <= 2 * y) & (y <= 2 * x)
        x, y = (np.where(cloudy, quantity.on_scale(side), 0) for side in (x, y))
    found |= {"x": x, "y": y, "xx": x * x, "yy": y * y, "xy": x * y, "dd": (x - y) ** 2}
    if quantity.kind == "tenths":
        apart = np.abs(round_half_up(x) - round_half_up(y))
        found |= {name: apart <= tenths for tenths, name in enumerate(PERCENT_CORRECT)}
    return found


def class_sums(quantity: Quantity, confusion: Array) -> dict[str, int]:
    """What Heidke over many classes needs of a confusion table: its diagonal and its margins."""
    if not quantity.is_multiclass:
        return {}
    sums = {"same": confusion.trace()}
    for code in quantity.classes:
        sums |= {f"ours_{code}": confusion[code].sum(), f"theirs_{code}": confusion[:, code].sum()}
    return sums


def scores(sums: pd.DataFrame) -> pd.DataFrame:
    """A row of scores for each row of sums. What cannot be worked out is NaN."""
    sums = sums.astype(float)
    n = sums["n"].where(sums["n"] > 0)
    found = _detection(sums, n) if "hits" in sums else _errors(sums, n)
    if "same" in sums:
        found |= _over_all_classes(sums, n)
    return pd.DataFrame({"n": sums["n"].astype(int), **found})


def overall(sums: pd.DataFrame) -> dict[str, Any]:
    return dict(scores(sums.sum().to_frame().T).to_dict("records")[0])


def of_counts(hits: float, misses: float, false_alarms: float, rest: float) -> dict[str, Any]:
    counts = dict(zip(CONTINGENCY, (hits, misses, false_alarms, rest), strict=True))
    return overall(pd.DataFrame([{"n": sum(counts.values()), **counts}]))


def grouped(sums: pd.DataFrame, **keys: pd.Series) -> pd.DataFrame:
    """The scores for each value of the keys, which become the first columns."""
    return scores(
        sums.groupby([key.rename(name) for name, key in keys.items()]).sum()
    ).reset_index()


def _errors(sums: pd.DataFrame, n: pd.Series) -> dict[str, pd.Series]:
    mean = sums.div(n, axis=0)
    variances = []
    for side in "xy":
        variance = mean[2 * side] - mean[side] ** 2
        variances.append(variance.where(variance > _CONSTANT * mean[2 * side]))
    r = (mean["xy"] - mean["x"] * mean["y"]) / np.sqrt(variances[0] * variances[1])
    found = {"bias": mean["x"] - mean["y"], "rmse": np.sqrt(mean["dd"]), "r": r.clip(-1, 1)}
    found |= {
        name: 100 * sums[name] / n for name in (*PERCENT_CORRECT, FACTOR_OF_TWO) if name in sums
    }
    return found | {"trivial_rmse": np.sqrt(variances[1].fillna(0 * n))}


def _over_all_classes(sums: pd.DataFrame, n: pd.Series) -> dict[str, pd.Series]:
    """As in Wilks, "Statistical Methods in the Atmospheric Sciences"."""
    ours, theirs = (sums.filter(regex=f"^{side}_") for side in ("ours", "theirs"))
    agreement, by_chance = sums["same"] / n, (ours * theirs.to_numpy()).sum(axis=1) / n**2
    heidke = (agreement - by_chance) / (1 - by_chance)
    return {"agreement": agreement, "heidke": heidke, "trivial_agreement": theirs.max(axis=1) / n}


def _detection(sums: pd.DataFrame, n: pd.Series) -> dict[str, pd.Series]:
    a, c, b, d = (sums[name] for name in CONTINGENCY)
    return {
        "agreement": (a + d) / n,
        "hit_rate": a / (a + c),
        "false_alarm_ratio": b / (a + b),
        "csi": a / (a + b + c),
        "heidke": 2 * (a * d - b * c) / ((a + c) * (c + d) + (a + b) * (b + d)),
        **{name: sums[name].astype(int) for name in CONTINGENCY},
        "correct_negative_rate": d / (b + d),
        "trivial_agreement": np.maximum(a + c, b + d) / n,
    }
