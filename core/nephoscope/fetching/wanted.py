"""The slots that a user's `time` stands for, each with its history, and those left out."""

import logging
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal

import attrs

from nephoscope.errors import InputError
from nephoscope.fetching.selection import FileSelector, SlotFiles
from nephoscope.inputs.span import EPOCH, Span, parse_span
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")
# A slot that has had no new file for this long has finished arriving.
_QUIET = timedelta(minutes=5)
# Our clock may be slow.
AHEAD = timedelta(minutes=10)
_LOOKS_BACK = [timedelta(hours=hours) for hours in (1, 6, 48)]
_MOST_NAMED = 6

MISSING = "The source does not have it."
Status = Literal["skipped", "failed"]


@attrs.frozen
class WantedSlots:
    slots: dict[datetime, list[SlotFiles]]
    """For each slot to make, the shares of its history and then its own."""
    left_out: dict[datetime, tuple[Status, str]]

    @property
    def shares(self) -> list[SlotFiles]:
        distinct = {id(share): share for shares in self.slots.values() for share in shares}
        return list(distinct.values())


def utc_now() -> datetime:
    return datetime.now(UTC)


def slots_asked_for(selector: FileSelector) -> WantedSlots:
    """What `[input] time` asks for. If that is nothing, the reason is raised."""
    now, source = utc_now(), selector.source
    span = parse_span(selector.plan.input.time, now)
    if span is None:
        return wanted_of(selector, [_latest(selector, now)], EPOCH)
    times = _times(selector, span)
    left_out: dict[datetime, tuple[Status, str]] = {}
    if span.start < span.end:
        gaps = selector.missing(times, span.start, min(span.end, now), span.origin)
        gaps = [time for time in gaps if not selector.archive.is_unlisted(time)]
        left_out = {time: ("skipped", MISSING) for time in gaps if now - time > source.lateness}
        if late := [time for time in gaps if time not in left_out and time < times[-1]]:
            _log.info("Not yet in %s: %s.", source.name, _named(late))
    if left_out:
        _log.warning("Missing from %s: %s.", source.name, _named(left_out))
    is_last = True
    for time in reversed(times):
        is_recent = now - time < source.lateness
        is_arriving = is_recent and not has_arrived(selector, time, now, _QUIET)
        is_last &= is_arriving
        if is_last or (is_arriving and selector.share(time).lacking_required):
            left_out[time] = "skipped", "Its files are still arriving. Try again in a few minutes."
    ready = [time for time in times if time not in left_out]
    chosen = selected(selector, ready)
    if ready and not chosen:
        raise InputError(
            f"[output] slots selects nothing from {Slot(ready[0])} to {Slot(ready[-1])}. Change "
            "its start or end, or the time."
        )
    order = wanted_of(selector, chosen, span.origin)
    order.left_out.update(left_out)
    if not order.slots:
        time = max(time for time in times if time in order.left_out)
        raise InputError(
            f"No slot can be used. {Slot(time, source.name)}: {order.left_out[time][1]}"
        )
    return order


def wanted_of(selector: FileSelector, times: Iterable[datetime], origin: datetime) -> WantedSlots:
    order, name = WantedSlots({}, {}), selector.source.name
    lacks: dict[tuple[str, ...], list[datetime]] = {}
    for time in times:
        share = selector.share(time)
        if share.lacking_required or (share.lacking and not share.files):
            lacking = ", ".join(share.lacking_required or share.lacking)
            order.left_out[time] = "failed", f"{name} has no file of {lacking} for it."
        elif not share.taken(dark=selector.seems_dark(share)):
            order.left_out[time] = "skipped", "It is dark, and the chain uses only solar channels."
        else:
            order.slots[time] = [*selector.history(time, origin), share]
            if share.lacking:
                lacks.setdefault(share.lacking, []).append(time)
    for names, when in lacks.items():
        _log.info(
            "Continuing without %s, which %s lacks at %s.", ", ".join(names), name, _named(when)
        )
    return order


def selected(selector: FileSelector, times: list[datetime]) -> list[datetime]:
    return [slot.time for slot in selector.plan.output.select([Slot(time) for time in times])]


def has_arrived(
    selector: FileSelector,
    time: datetime,
    now: datetime,
    quiet: timedelta,
    first_quiet: timedelta = timedelta(0),
) -> bool:
    """Whether it is complete or `quiet`; with no earlier slot to go by, `first_quiet`."""
    if is_complete := selector.is_complete(time):
        return True
    last = max(file.arrived for file in selector.archive.between(time, time)[time])
    return max(now - last, timedelta(0)) >= (
        min(quiet, first_quiet) if is_complete is None else quiet
    )


def _latest(selector: FileSelector, now: datetime) -> datetime:
    for back in _LOOKS_BACK:
        times = selector.times(now - back - (selector.period or timedelta(0)), now + AHEAD, EPOCH)
        for time in reversed(times):
            share = selector.share(time)
            is_usable = not share.lacking_required and (share.files or not share.lacking)
            if is_usable and has_arrived(selector, time, now, _QUIET):
                if now - time > 2 * selector.source.lateness:
                    _log.warning("The latest complete slot is old: %s.", Slot(time))
                return time
    _raise_listing_error(selector)
    raise InputError(
        f"{selector.source.name} has no complete slot in the last {back / timedelta(hours=1):g} "
        "hours. The satellite may be out of service: name a time, or another source. "
        f"{selector.source.service}".strip()
    )


def _times(selector: FileSelector, span: Span) -> list[datetime]:
    if span.start == span.end:
        reach = selector.source.interval
        listed = selector.archive.between(span.start - reach, span.start + reach)
        near = [time for time in listed if abs(time - span.start) <= selector.interval_at(time) / 2]
        times = sorted(near, key=lambda time: abs(time - span.start))[:1]
        when = f"at {Slot(span.start)}"
    else:
        times = selector.times(*span)
        when = "from {} to {}".format(*(Slot(end.replace(microsecond=0)) for end in span[:2]))
    if not times:
        _raise_listing_error(selector)
        source = selector.source
        late = f"Files arrive up to {source.lateness / timedelta(minutes=1):g} minutes late."
        cause = late if span.end > utc_now() - source.lateness else source.service
        raise InputError(
            f"{source.name} has no slot {when}. Times are in UTC. {cause}".strip()
            + f" `nephoscope describe {source.name}` says what it holds."
        )
    return times


def _raise_listing_error(selector: FileSelector) -> None:
    for error in selector.archive.errors.values():
        raise error


def _named(times: Iterable[datetime]) -> str:
    names = [str(Slot(time)) for time in sorted(times)]
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
