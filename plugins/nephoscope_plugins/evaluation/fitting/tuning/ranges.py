"""The ranges of `--tune`, checked against the step's own."""

import difflib
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, get_args

import attrs

import nephoscope as ns

Values = dict[str, float]
_STEPS_A_RANGE = 1000


class Range(NamedTuple):
    low: float
    high: float
    is_whole: bool

    def at(self, share: float) -> float:
        """The value at a share of the range, without digits that mean nothing."""
        if self.is_whole:
            return min(int(self.low) + int(share * (self.high - self.low + 1)), int(self.high))
        digits = -math.floor(math.log10((self.high - self.low) / _STEPS_A_RANGE))
        value = round(float(self.low + share * (self.high - self.low)), digits)
        return min(max(value, self.low), self.high)


def checked_ranges(step: Any, tune: Mapping[str, Any]) -> dict[str, Range]:
    """`step` is the class of a step."""
    fields = attrs.fields_dict(attrs.resolve_types(step)) if attrs.has(step) else {}
    kinds = {name: {field.type, *get_args(field.type)} for name, field in fields.items()}
    numeric = [
        name
        for name, field in fields.items()
        if field.type in (int, float, int | None, float | None)
    ]
    ranges = {}
    for name, ends in tune.items():
        if name not in numeric:
            near = [] if name in fields else difflib.get_close_matches(name, numeric, 1)
            raise ns.ChainError(
                f"{step.name} has no parameter '{name}' that is one number. "
                + (f"Did you mean '{near[0]}'? " if near else "")
                + (f"--tune takes {', '.join(numeric)}. " if numeric else "")
                + "To try other kinds of value, use `nephoscope compare --vary`."
            )
        if not _is_range(ends):
            raise ns.ChainError(
                f"The range of {name} must be two numbers, the lower first, as in --tune "
                f"{name}=2:12. {ends!r} does not fit."
            )
        low, high = map(float, ends)
        is_whole = float not in kinds[name]
        if is_whole and not (low.is_integer() and high.is_integer()):
            raise ns.ChainError(f"{name} is a whole number, so its range needs whole numbers.")
        _require_within(name, low, high, fields[name].metadata)
        ranges[name] = Range(low, high, is_whole)
    return ranges


def _is_range(ends: Any) -> bool:
    if not isinstance(ends, Sequence) or len(ends) != 2:
        return False
    return all(isinstance(end, Real) and math.isfinite(end) for end in ends) and ends[0] < ends[1]


def _require_within(name: str, low: float, high: float, own: Mapping[str, Any]) -> None:
    limits = {key: own[key] for key in ("above", "at_least", "at_most") if own.get(key) is not None}
    if (
        low <= limits.get("above", -math.inf)
        or low < limits.get("at_least", -math.inf)
        or high > limits.get("at_most", math.inf)
    ):
        words = " and ".join(f"{key.replace('_', ' ')} {at:g}" for key, at in limits.items())
        raise ns.ChainError(
            f"The range {low:g}:{high:g} goes beyond what {name} can be. Both ends must be {words}."
        )
