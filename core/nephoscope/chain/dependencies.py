"""Which slots and files a slot's result depends on, judged without opening any."""

import hashlib
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import accumulate
from operator import attrgetter
from pathlib import Path

from nephoscope._util.plain import paths_in
from nephoscope.chain.link import Link
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.inputs.interpolated import AnyAuxiliary
from nephoscope.slot import Slot
from nephoscope.window import candidates, earliest


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:32]


class Dependencies:
    """A file counts as unchanged while its name, size and time of modification are."""

    def __init__(
        self,
        links: Sequence[Link],
        sources: Mapping[Slot, SlotInput],
        auxiliaries: Sequence[AnyAuxiliary],
    ) -> None:
        self._sources, self._auxiliaries = sources, auxiliaries
        self._windows = [link.step.window for link in links]
        self._slots = sorted(sources)
        settings, cut = attrgetter("settings", "cut")(next(iter(sources.values())))
        # With a bbox, the later steps decide how much the first ones see.
        margins = settings.bbox and [link.step.margin_km for link in links]
        inputs = digest(settings, cut, margins, [one.settings for one in auxiliaries])
        self.prefixes = list(accumulate(links, _extended, initial=inputs))
        """A digest of the chain so far: before the first link, and after each."""
        self._own: dict[Slot, tuple[str, int]] = {}
        self._digests: dict[tuple[Slot, int], str] = {}

    def earlier(self, slot: Slot, index: int) -> list[Slot]:
        """The slots that the window of a link may take."""
        if (window := self._windows[index]) is None:
            return []
        start = bisect_left(self._slots, Slot(earliest(window, slot.time)))
        span = self._slots[start : bisect_left(self._slots, slot)]
        return sorted(other for group in candidates(window, slot, span) for other in group)

    def slots(self, slot: Slot) -> set[Slot]:
        """The slot and all of its history. Nested windows add up."""
        found = {slot}
        for index in reversed(range(len(self._windows))):
            found.update([other for one in found for other in self.earlier(one, index)])
        return found

    def own_digest(self, slot: Slot) -> str:
        return self._stamp(slot)[0]

    def arrival_ns(self, slot: Slot) -> int:
        """When the last of the files of a slot and its history came or changed."""
        return max(self._stamp(other)[1] for other in self.slots(slot))

    def digest(self, slot: Slot, count: int) -> str:
        """Of the files on which a slot depends after the first `count` links."""
        windowed = [index for index in range(count) if self._windows[index]]
        if not windowed:
            return self.own_digest(slot)
        last = windowed[-1]
        if (slot, last) not in self._digests:
            window = [self.digest(other, last) for other in (*self.earlier(slot, last), slot)]
            self._digests[slot, last] = digest(window)
        return self._digests[slot, last]

    def _stamp(self, slot: Slot) -> tuple[str, int]:
        if slot not in self._own:
            source = self._sources[slot]
            others = [other for one in self._auxiliaries for other in one.matches(slot)]
            stamps = [file_stamp(path) for one in (source, *others) for path in one.files]
            identity = slot, id(source.scene) if source.scene else None, [s[:3] for s in stamps]
            self._own[slot] = digest(identity), max((stamp[3] for stamp in stamps), default=0)
        return self._own[slot]


def _extended(prefix: str, link: Link) -> str:
    step = link.step
    return digest(prefix, type(step).__module__, link, [file_stamp(p)[:3] for p in paths_in(step)])


def file_stamp(path: Path) -> tuple[str, int, int, int]:
    """Name, size, time of modification, and time of arrival or last change. -1 if it is gone."""
    try:
        status = path.stat()
    except OSError:
        return path.name, -1, -1, -1
    return path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns
