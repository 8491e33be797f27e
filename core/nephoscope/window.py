"""Which earlier scenes a step needs."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from itertools import islice
from typing import Literal

import attrs

from nephoscope._util.arguments import typed
from nephoscope._util.limits import MOST_WINDOW_DAYS
from nephoscope.errors import ChainError, SkipSlot
from nephoscope.platforms import platform_key
from nephoscope.slot import Slot

_DAY, _TICK = timedelta(days=1), timedelta(microseconds=1)


def _in_days(length: float | timedelta | Literal["month"]) -> float | Literal["month"]:
    return length / _DAY if isinstance(length, timedelta) else length


@typed
@attrs.frozen
class Window:
    """The scenes of one platform and sector in (t - `days`, t], or in the UTC month so far.

    `days` may be a timedelta. For the last few slots, use `Window.previous`.

    With `daily`, one scene a day: the nearest to this time of day, within `tolerance_hours`,
    whose `age_in_days` is less than `days`. A slot with fewer than `min_scenes`, itself included,
    is skipped with `advice` in the message. `inputs` names what earlier scenes must offer, when
    that is less than all of the step's inputs.
    """

    days: float | Literal["month"] = attrs.field(converter=_in_days)
    daily: bool = attrs.field(default=False, kw_only=True)
    tolerance_hours: float = attrs.field(default=2.0, kw_only=True)
    min_scenes: int = attrs.field(default=1, kw_only=True)
    inputs: tuple[str, ...] | None = attrs.field(default=None, kw_only=True)
    advice: str = attrs.field(default="", kw_only=True)

    _latest: int | None = attrs.field(default=None, init=False)

    @staticmethod
    def previous(
        n: int,
        *,
        within: timedelta = timedelta(hours=1),
        min_scenes: int = 2,
        inputs: tuple[str, ...] | None = None,
        advice: str = "",
    ) -> "Window":
        """This scene, and the last `n` slots before it that are at most `within` older.

        By default, a slot with no such slot before it is skipped. So is one whose sector moved.
        """
        if n < max(1, min_scenes - 1):
            raise ChainError(f"a window of {n} previous slots cannot hold {min_scenes} scenes.")
        window = Window(within + _TICK, min_scenes=min_scenes, inputs=inputs, advice=advice)
        object.__setattr__(window, "_latest", n)
        return window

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
        span = "the month so far" if self.days == "month" else f"the last {_in_words(self.days)}"
        if self._latest:
            return f"{span} (at most {self._latest} earlier)"
        if self.daily:
            return f"{span} (one a day, within {self.tolerance_hours:g} h of this time of day)"
        return span


def _in_words(days: float) -> str:
    minutes = days * 24 * 60
    return (
        f"{days:g} days"
        if days >= 1
        else f"{minutes / 60:g} h"
        if minutes > 90
        else f"{minutes:g} min"
    )


def counts_slots(window: Window | None) -> bool:
    """Whether it is a `Window.previous`."""
    return bool(window and window._latest)


def earliest(window: Window, now: datetime) -> datetime:
    """No scene of the window is older than this."""
    if window.days == "month":
        return now.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    return now - window.days * _DAY + _TICK


def pick(
    window: Window, now: Slot, slots: Iterable[Slot], usable: Callable[[Slot], bool], step: str
) -> list[Slot]:
    """The window's slots before `now`, oldest first. A day's second best stands in for its best."""
    groups = candidates(window, now, slots)
    # Counted before `usable` reads anything.
    _require_enough(window, len(groups) + 1, step)
    chosen = best_of(window, groups, usable)
    _require_enough(window, len(chosen) + 1, step)
    return chosen


def best_of(window: Window, groups: list[list[Slot]], usable: Callable[[Slot], bool]) -> list[Slot]:
    """The first usable slot of each of the `candidates`, as far back as the window counts."""
    found = (slot for group in reversed(groups) if (slot := next(filter(usable, group), None)))
    return list(islice(found, window._latest))[::-1]


def candidates(window: Window, now: Slot, slots: Iterable[Slot]) -> list[list[Slot]]:
    """For each place in the window, oldest first, the slots that could fill it, best first."""
    start, series = earliest(window, now.time), (platform_key(now.platform), now.sector)
    span = sorted(
        slot
        for slot in slots
        if start <= slot.time < now.time and (platform_key(slot.platform), slot.sector) == series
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
