"""Least squares that gives up the terms that data cannot fix."""

from typing import NamedTuple

import numpy as np

from nephoscope._util.arrays import Array


class Term(NamedTuple):
    cause: str
    typical: float
    """What it is held at when the data cannot fix it."""
    least_spread: float
    """Of its predictor, in K, beyond what the other terms' predictors explain."""
    greatest_error: float
    bounds: tuple[float, float]


def supported_slopes(
    columns: dict[str, Array],
    target: Array,
    limits: dict[str, Term],
    held: dict[str, tuple[float, str]],
) -> tuple[dict[str, float], list[str]]:
    """The slope of each column, and a sentence for each that was `held` already or had to be."""
    held = dict(held)
    while True:
        terms = {name: value for name, (value, _) in held.items()}
        rest = target - sum(terms[name] * columns[name] for name in held)
        free = {name: columns[name] for name in limits if name not in held}
        slopes, residual = _least_squares(free, rest)
        fault = _first_fault(free, slopes, residual, limits)
        if fault is None:
            break
        held[fault[0]] = fault[1:]
    reasons = [f"{name} is held at {value:g}, since {why}" for name, (value, why) in held.items()]
    # Rounded before the constant is found, since the last digit of a is multiplied by 290 K.
    return {name: round((terms | slopes)[name], 6) for name in columns}, reasons


def _least_squares(columns: dict[str, Array], target: Array) -> tuple[dict[str, float], Array]:
    """The slopes of a fit with a constant, and its residuals."""
    target = target - target.mean()
    if not columns:
        return {}, target
    design = np.column_stack([values - values.mean() for values in columns.values()])
    slopes = np.linalg.lstsq(design, target, rcond=None)[0]
    return dict(zip(columns, slopes.tolist(), strict=True)), target - design @ slopes


def _first_fault(
    free: dict[str, Array], slopes: dict[str, float], residual: Array, limits: dict[str, Term]
) -> tuple[str, float, str] | None:
    """A term that must be held, at what, and why."""
    spreads = {
        name: _least_squares({k: v for k, v in free.items() if k != name}, values)[1].std()
        for name, values in free.items()
    }
    for name, spread in spreads.items():
        if spread < limits[name].least_spread:
            why = f"{limits[name].cause} varies too little independently of the other terms"
            return name, limits[name].typical, why
    noise = residual.std() / np.sqrt(max(len(residual) - len(free) - 1, 1))
    for name, spread in spreads.items():
        if noise / spread > limits[name].greatest_error:
            why = f"the matchups determine it only to within {noise / spread:.2g}"
            return name, limits[name].typical, why
    for name, slope in slopes.items():
        low, high = limits[name].bounds
        if not low <= slope <= high:
            why = f"it came out as {slope:.3g}, outside the plausible range of {low:g} to {high:g}"
            return name, min(max(slope, low), high), why
    return None
