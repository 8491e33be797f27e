"""Least squares for the coefficients of the split-window equation."""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.fitting import Term, supported_slopes
from nephoscope_plugins.sst.mcsst.coefficients import SplitWindow
from nephoscope_plugins.sst.mcsst.science import split_window_sst

# The typical values are the medians of the published sets, whose a is 0.96 to 1.06, b 1.6 to 2.7
# and c 0.4 to 2.1. The limits are ours; vapour only cools, so b and c cannot be negative. The least
# important term is first, and is given up first.
_TERMS = {
    "c": Term("the view angle", 0.8959, 0.02, 0.5, (0.0, 5.0)),
    "b": Term("bt_11 - bt_12", 2.275385, 0.03, 0.5, (0.0, 5.0)),
    "a": Term("bt_11", 1.0148, 0.3, 0.05, (0.8, 1.25)),
}
_LEAST_SLANT_SPREAD = 0.02


def predictors(bt_11: Array, difference: Array, view_zenith: Array) -> dict[str, Array]:
    """What each of a, b and c multiplies."""
    slant = 1 / np.cos(np.radians(view_zenith, dtype=float)) - 1
    return {"a": bt_11.astype(float), "b": difference.astype(float), "c": difference * slant}


def predict(terms: dict[str, float], bt_11: Array, difference: Array, view_zenith: Array) -> Array:
    return split_window_sst(bt_11, bt_11 - difference, view_zenith, SplitWindow(**terms))


def regress(
    sst: Array, bt_11: Array, difference: Array, view_zenith: Array
) -> tuple[dict[str, float], list[str]]:
    """a, b, c and e for SST in K, and a sentence for each term that was held and not fitted."""
    columns = predictors(bt_11, difference, view_zenith)
    held: dict[str, tuple[float, str]] = {}
    if np.std(1 / np.cos(np.radians(view_zenith, dtype=float))) < _LEAST_SLANT_SPREAD:
        held["c"] = _TERMS["c"].typical, "the view angle varies too little"
    terms, reasons = supported_slopes(columns, sst.astype(float), _TERMS, held)
    error = predict(terms | {"e": 0.0}, bt_11, difference, view_zenith) - sst
    return terms | {"e": round(-float(error.mean()), 4)}, reasons
