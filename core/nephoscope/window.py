"""Which earlier scenes a step needs."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Literal

import attrs

from nephoscope._util.arguments import typed
from nephoscope._util.limits import MOST_WINDOW_DAYS
from nephoscope.errors import ChainError, SkipSlot
from nephoscope.slot import Slot

_DAY = timedelta(days=1)


@typed
@attrs.frozen
class Window:
    """The scenes of one platform and sector in (t - `days`, t], or in the UTC month so far.

    With `daily`, one scene a day: the nearest to this time of day, within `tolerance_hours`,
    whose `age_in_days` is less than `days`. A slot with fewer than `min_scenes`, itself included,
    is skipped with `advice` in the message. `inputs` names what earlier scenes must offer, when
    that is less than all of the step's inputs.
    """

    days: float | Literal["month"]
    daily: bool = attrs.field(default=False, kw_only=True)
    tolerance_hours: float = attrs.field(default=2.0, kw_only=True)
    min_scenes: int = attrs.field(default=1, kw_only=True)
    inputs: tuple[str, ...] | None = attrs.field(default=None, kw_only=True)
    advice: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.days, str) and self.days != "month":
            raise ChainError(
                f"a window's length is a number of days or 'month', not {self.days!r}."
            )
        if self.days != "month" and not 0 < self.days <= MOST_WINDOW_DAYS:
            raise ChainError(f"a window is up to {MOST_WINDOW_DAYS} days long, not {self.days}.")

    @staticmethod
    def age_in_days(time: datetime, now: datetime) -> int:
        """A scene's distance in time, rounded to whole days."""
        return round((now - time) / _DAY)

    def __str__(self) -> str:
        span = "the month so far" if self.days == "month" else f"the last {self.days:g} days"
        if self.daily:
            return f"{span} (one a day, within {self.tolerance_hours:g} h of this time of day)"
        return span


def earliest(window: Window, now: datetime) -> datetime:
    """No scene of the window is older than this."""
    if window.days == "month":
        return now.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    return now - window.days * _DAY + timedelta(microseconds=1)


def pick(
    window: Window, now: Slot, slots: Iterable[Slot], usable: Callable[[Slot], bool], step: str
) -> list[Slot]:
    """The window's slots before `now`, oldest first. A day's second best stands in for its best."""
    groups = candidates(window, now, slots)
    # Counted before `usable` reads anything.
    _require_enough(window, len(groups) + 1, step)
    chosen = [slot for group in groups if (slot := next(filter(usable, group), None))]
    _require_enough(window, len(chosen) + 1, step)
    return chosen


def candidates(window: Window, now: Slot, slots: Iterable[Slot]) -> list[list[Slot]]:
    """For each place in the window, oldest first, the slots that could fill it, best first."""
    start, series = earliest(window, now.time), (now.platform, now.sector)
    span = sorted(
        slot
        for slot in slots
        if start <= slot.time < now.time and (slot.platform, slot.sector) == series
    )
    return _by_day(window, now.time, span) if window.daily else [[slot] for slot in span]


def _by_day(window: Window, now: datetime, slots: list[Slot]) -> list[list[Slot]]:
    """For each earlier day, its slots from best to worst; the later of two equals is better."""
    days: dict[int, list[tuple[timedelta, Slot]]] = defaultdict(list)
    for slot in reversed(slots):
        age = window.age_in_days(slot.time, now)
        offset = abs(now - slot.time - age * _DAY)
        in_span = age > 0 and (window.days == "month" or age < window.days)
        if in_span and offset <= timedelta(hours=window.tolerance_hours):
            days[age].append((offset, slot))
    return [
        [slot for _, slot in sorted(days[age], key=lambda pair: pair[0])]
        for age in sorted(days, reverse=True)
    ]


def _require_enough(window: Window, count: int, step: str) -> None:
    if count < window.min_scenes:
        raise SkipSlot(
            f"Too little history: {step} needs {window.min_scenes} scenes from {window}, and "
            f"has {count}. Add earlier files of the same "
            f"platform and sector. {window.advice}".rstrip()
        )
