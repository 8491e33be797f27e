"""Scores of a product against what was simulated, in words. Every pixel is accounted for."""

import numpy as np

from nephoscope.toolkit.arrays import Array, unknown

TERMS = {
    "found, false": "The share of the simulated pixels that the product found, and the pixels that "
    "it marked wrongly.",
    "Heidke": "The Heidke skill score is 1 for a perfect map, and 0 for one that is no better than "
    "chance.",
    "CSI": "The critical success index is the pixels found, divided by those found, missed and "
    "false together. 1 is perfect.",
    "bias, RMSE": "The mean of the product less the simulation, and the root of that difference's "
    "mean square. 0 is perfect.",
    "always yes, a constant": "The scores of the trivial answer, which is the same in every pixel.",
    "undetermined": "Pixels for which the product gives no answer.",
}


def detection(
    classes: Array, yes: tuple[int, ...], simulated: Array, covered: Array | None = None
) -> str:
    """How much of what was simulated is in the classes `yes`, and how much else is.

    An undetermined pixel is not found. What lies where `covered` is true need not be found, but a
    false pixel counts anywhere on the map.
    """
    found, known = np.isin(classes, yes), ~unknown(classes)
    wanted = simulated if covered is None else simulated & ~covered
    hits, false = _count(found & wanted), _count(found & ~simulated)
    total, rest = _count(wanted), _count(known & ~simulated)
    misses, kept = total - hits, rest - false
    chance = total * (misses + kept) + (hits + false) * rest
    text = (
        f"found {_share(hits, total)} of {total} simulated pixels; "
        f"{false} false ({_share(false, rest)} of the rest); "
        f"Heidke {_ratio(2 * (hits * kept - false * misses), chance):.2f}, "
        f"CSI {_ratio(hits, total + false):.2f} "
        f"(always yes: 0 and {_ratio(total, total + rest):.2f}); "
        f"{np.mean(~known):.1%} undetermined"
    )
    left_out = _count(simulated & ~wanted)
    return text + f"; {left_out} under cloud left out" * bool(left_out)


def error(
    values: Array, simulated: Array | float, units: str = "", among: Array | None = None
) -> str:
    """Bias and root-mean-square error of the pixels `among`, beside those of the best constant."""
    among = np.ones(values.shape, bool) if among is None else among
    known = ~unknown(values)
    truth = np.broadcast_to(simulated, values.shape)[among & known]
    text = "no score"
    if truth.size:
        difference = values[among & known] - truth
        bias, rmse = difference.mean(), np.sqrt(np.mean(difference**2))
        text = f"bias {bias:+.3f}{units}, RMSE {rmse:.3f}{units}"
        text += f" (a constant: {truth.std():.3f}{units})" * bool(np.ptp(truth))
    total, left_out = _count(among), _count(known & ~among)
    text += f" on {truth.size} of {total} pixels; {_share(total - truth.size, total)} undetermined"
    return text + f"; {left_out} values elsewhere left out" * bool(left_out)


def _count(flags: Array) -> int:
    return int(np.count_nonzero(flags))


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def _share(part: float, whole: float) -> str:
    return f"{_ratio(part, whole):.1%}"
