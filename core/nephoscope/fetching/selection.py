"""Which slots and files of a source to take, judged from its listings alone."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from itertools import pairwise

import attrs

from nephoscope.chain.plan import Plan
from nephoscope.chain.stand_in import stand_ins
from nephoscope.errors import ChainError, suggestion
from nephoscope.fetching.archive import Archive, Remote, gives_ranges
from nephoscope.fetching.coverage import Coverage
from nephoscope.fetching.needs import Needs, is_solar, windows_of
from nephoscope.fetching.partial import area_key
from nephoscope.fetching.stores import DownloadCache
from nephoscope.inputs.span import duration
from nephoscope.slot import Slot
from nephoscope.source import ModelSource, Source
from nephoscope.window import Window, best_of, candidates, earliest

_TICK, _DAY = timedelta(microseconds=1), timedelta(days=1)
# The slots of this long before say which files to expect: more than one burst brings.
_RECALLED = timedelta(minutes=30)


@attrs.frozen
class SlotFiles:
    """What is taken of one slot."""

    time: datetime
    files: tuple[Remote, ...]
    solar: tuple[Remote, ...]
    """Those of them that are of no use in the dark."""
    lacking: tuple[str, ...]
    """What the chain could use and the source does not have."""
    lacking_required: tuple[str, ...]
    is_whole: bool

    def taken(self, *, dark: bool) -> list[Remote]:
        return [file for file in self.files if not (dark and file in self.solar)]


def source_of(plan: Plan) -> Source:
    sources, name = plan.registry.sources, str(plan.input.source)
    if isinstance(sources.get(name), ModelSource):
        raise ChainError(
            f"{name} has no images. Name it with --auxiliary, beside files or a source."
        )
    if name in sources:
        return sources[name]
    family = [other for other in sources if other.startswith(f"{name}/")]
    offer = f"Choose from: {', '.join(family)}." if family else suggestion(name, sources)
    raise ChainError(f"There is no source '{name}'. {offer}")


class FileSelector:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.source = plan, source_of(plan)
        self.archive = Archive(self.source)
        self.coverage = Coverage(self.source, plan)
        self._needs = Needs.of_a_slot(plan, self.source)
        self._past_needs = self._needs.of_history(plan)
        self.period = duration(plan.input.every or "") or None
        in_part = self.source.region_reader and gives_ranges(self.source)
        self._area = area_key(plan) if in_part else ""
        self._shares: dict[tuple[datetime, Needs], SlotFiles] = {}

    def new_cache(self) -> DownloadCache:
        return DownloadCache(self.source.name, self.plan.input.cache_gb * 1e9, self._area)

    def forget(self, start: datetime, end: datetime) -> None:
        self.archive.forget(start, end)
        self._shares.clear()

    def times(self, start: datetime, end: datetime, origin: datetime) -> list[datetime]:
        """The slots of a span. With `every`, those that are the first of their period."""
        if (period := self.period) is None:
            return list(self.archive.between(start, end))
        counts = range((start - origin) // period, (end - origin) // period + 1)
        if period <= timedelta(hours=1):
            listed = self.archive.between(origin + counts[0] * period, end)
            return [time for time in _firsts(listed, origin, period).values() if time >= start]
        # Of a long period, only the beginning is listed if a slot is there.
        head = min(period, 2 * self.source.interval) - _TICK
        self.archive.load((origin + n * period, origin + n * period + head) for n in counts)
        firsts = []
        for begin in (origin + count * period for count in counts):
            found = self.archive.between(begin, min(begin + head, end))
            found = found or self.archive.between(begin, min(begin + period - _TICK, end))
            firsts += list(found)[:1]
        return [time for time in firsts if time >= start]

    def missing(
        self, times: list[datetime], start: datetime, end: datetime, origin: datetime
    ) -> list[datetime]:
        """When there should have been a slot from `start` to `end`, and none is in `times`."""
        step = self.interval_at(times[0])
        gaps = [times[0] - n * step for n in range((times[0] - start) // step, 0, -1)]
        for before, after in pairwise(times):
            step = max(self.interval_at(before), self.interval_at(after))
            # Rounded so that a slower scan mode, with half as long again, is no gap.
            gaps += [before + n * step for n in range(1, int((after - before) / step + 0.4))]
        step = self.interval_at(times[-1])
        gaps += [times[-1] + n * step for n in range(1, (end - times[-1]) // step + 1)]
        if self.period:
            filled = _firsts(times, origin, self.period)
            empty = _firsts(gaps, origin, self.period).items()
            gaps = [t for n, t in empty if n not in filled and origin + n * self.period >= start]
        return [time for time in gaps if time <= end]

    def interval_at(self, time: datetime) -> timedelta:
        """From a slot that is listed to the next, in the scan mode of that time."""
        return self.archive.between(time, time)[time][0].content.interval or self.source.interval

    def share(self, time: datetime, needs: Needs | None = None) -> SlotFiles:
        """By default, of a slot that is to be made."""
        if needs is None:
            needs = self._needs.with_stand_ins(self._stand_ins(time))
        if (time, needs) not in self._shares:
            self._shares[time, needs] = self._share(time, needs)
        return self._shares[time, needs]

    def _stand_ins(self, time: datetime) -> Mapping[str, str]:
        files = self.archive.between(time, time).get(time, ())
        return stand_ins({name for file in files for name in file.content.variables})

    def seems_dark(self, share: SlotFiles) -> bool:
        return bool(share.solar) and self.coverage.is_dark(share.time)

    def is_complete(self, time: datetime) -> bool | None:
        """Whether it has all that the chain can use, or all of that which the slots before it had.

        None if it lacks something, and there is no earlier slot to go by.
        """
        share = self.share(time)
        if share.is_whole or share.lacking_required:
            return share.is_whole
        reach = max(_RECALLED, 3 * self.source.interval)
        if not (earlier := self.archive.between(time - reach, time - _TICK)):
            return None
        expected = _pieces(file for other in earlier for file in self.share(other).files)
        absent = expected - _pieces(share.files)
        return all(name not in self._expected(time, self._needs) for name, _ in absent)

    def history(self, time: datetime, origin: datetime) -> list[SlotFiles]:
        """The earlier slots that the windows will pick. Nested windows add up."""
        # A slot's own window channel is that of its whole window.
        needs = self._past_needs.with_stand_ins(self._stand_ins(time))
        found = {time}
        for window in reversed(windows_of(self.plan)):
            found.update(
                [past for one in found for past in self._picks(window, one, origin, needs)]
            )
        return [self.share(past, needs) for past in sorted(found - {time})]

    def _picks(
        self, window: Window, now: datetime, origin: datetime, needs: Needs
    ) -> list[datetime]:
        def serves(time: datetime) -> bool:
            share = self.share(time, needs)
            return bool(share.files) and not share.lacking_required

        start = earliest(window, now)
        if not window.daily:
            slots = map(Slot, self.times(start, now - _TICK, origin))
            return [
                slot.time
                for slot in best_of(
                    window, candidates(window, Slot(now), slots), lambda slot: serves(slot.time)
                )
            ]
        days = [now - age * _DAY for age in range(1, (now - start).days + 2)]
        days = [day for day in days if window.days == "month" or now - day < window.days * _DAY]
        self.archive.load((day, day) for day in days if day >= start)
        picks = []
        for day in days:
            for reach in (timedelta(0), timedelta(hours=window.tolerance_hours)):
                if day + reach < start:
                    continue
                slots = map(Slot, self.archive.between(max(day - reach, start), day + reach))
                groups = candidates(window, Slot(now), slots)
                best = [next((s.time for s in g if serves(s.time)), None) for g in groups]
                if found := [time for time in best if time]:
                    picks += found
                    break
        return picks

    def _expected(self, time: datetime, needs: Needs) -> frozenset[str]:
        solar = frozenset(filter(is_solar, needs.usable))
        return needs.usable - solar if solar and self.coverage.is_dark(time) else needs.usable

    def _share(self, time: datetime, needs: Needs) -> SlotFiles:
        listed = self.archive.between(time, time).get(time, [])
        listed = [file for file in listed if self.coverage.needs(file.content.segment)]
        held = {name for file in listed for name in file.content.variables}
        files = tuple(file for file in listed if needs.usable & {*file.content.variables})
        # On the finest grid the solar channels decide the grid, which must not change at dusk.
        is_finest = self.plan.input.resolution == "finest"
        solar = tuple(f for f in files if all(map(is_solar, f.content.variables)) and not is_finest)
        lacking = set() if needs.usable <= held else self._expected(time, needs) - held
        segments = {
            (name, (number, file.content.segment[1]))
            for file in files
            for name in file.content.variables
            for number in range(1, file.content.segment[1] + 1)
            if self.coverage.needs((number, file.content.segment[1]))
        }
        cut = {name for name, _ in segments - _pieces(files)}
        is_whole = not lacking and (not cut or cut.isdisjoint(self._expected(time, needs)))
        return SlotFiles(
            time,
            files,
            solar,
            tuple(sorted(lacking)),
            tuple(sorted(lacking & needs.required)),
            is_whole,
        )


def _firsts(times: Iterable[datetime], origin: datetime, period: timedelta) -> dict[int, datetime]:
    """The first time in each period, by the number of the period."""
    firsts: dict[int, datetime] = {}
    for time in times:
        firsts.setdefault((time - origin) // period, time)
    return firsts


def _pieces(files: Iterable[Remote]) -> set[tuple[str, tuple[int, int]]]:
    return {(name, file.content.segment) for file in files for name in file.content.variables}
