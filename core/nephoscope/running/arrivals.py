"""The files of a folder that others are still filling, and which of its slots are whole."""

import logging
import time
from contextlib import suppress
from pathlib import Path

import attrs

from nephoscope.chain.dependencies import file_stamp
from nephoscope.chain.plan import Plan
from nephoscope.errors import InputError, SkipSlot, explain
from nephoscope.inputs.catalogue import Catalogue, SlotInput, catalogue_files
from nephoscope.inputs.paths import find_files
from nephoscope.running.gathering import is_own_output
from nephoscope.slot import Slot
from nephoscope.variables import CHANNELS

_log = logging.getLogger("nephoscope")
_PARTIAL = (".part", ".partial", ".tmp", ".temp", ".crdownload", ".filepart", ".download", "~")
# The first slot of a sector has no earlier one to say how many files to expect.
_FIRST_SLOT_SECONDS = 15.0
# So many earlier slots say it, lest one that lacked a file hurry the next.
_SLOTS_RECALLED = 3


@attrs.define
class _File:
    stamp: tuple[str, int, int, int]
    changed: float
    """When it last changed, on the monotonic clock."""
    claims: list[tuple[Slot, int]] | None = None
    """Its slots, each with the index of its reader; None until it has been looked into."""


class Arrivals:
    def __init__(self, plan: Plan, pattern: Path, out: Path, settle: float, wait: float) -> None:
        self._plan, self._pattern, self._out = plan, pattern, out
        self._settle, self._wait = settle, wait
        self._files: dict[Path, _File] = {}
        self._complete: dict[Slot, tuple[object, bool]] = {}
        self._started = False
        self._wanted = CHANNELS.intersection(name for link in plan.links for name in link.takes)

    def ready(self) -> tuple[Catalogue, object]:
        """The slots whose files are all there and at rest, and a token that changes with them."""
        self._scan()
        groups: dict[Slot, dict[int, list[Path]]] = {}
        for path, file in sorted(self._files.items()):
            for slot, reader in file.claims or ():
                groups.setdefault(slot, {}).setdefault(reader, []).append(path)
        # One moment for all, or a slot could end its wait before the older slot that it needs.
        sources, now = {}, time.monotonic()
        counts: dict[tuple[str, str], list[int]] = {}
        for slot in sorted(groups):
            parts = [(self._plan.readers[index], paths) for index, paths in groups[slot].items()]
            source = SlotInput(slot, self._plan.input, parts)
            earlier = counts.setdefault((slot.platform, slot.sector), [])
            if self._is_ready(source, earlier[-_SLOTS_RECALLED:], now):
                sources[slot] = source
                earlier.append(len(source.files))
        self._complete = {slot: known for slot, known in self._complete.items() if slot in groups}
        stamps = [self._files[path].stamp for source in sources.values() for path in source.files]
        return Catalogue(sources), (list(sources), stamps)

    def _scan(self) -> None:
        found: dict[Path, bool] = {}
        with suppress(InputError):
            found = find_files([self._pattern])
        known, self._files, now = self._files, {}, time.monotonic()
        wall = time.time()
        for path in found:
            if path.name.lower().endswith(_PARTIAL) or is_own_output(self._plan, path, self._out):
                continue
            stamp, file = file_stamp(path), known.get(path)
            if file is None or file.stamp != stamp:
                # After the first look, our own clock counts: a file server's may be off.
                age = 0.0 if self._started else max(wall - stamp[3] / 1e9, 0)
                file = _File(stamp, now - age)
            if file.claims is None:
                file.claims = self._claims(path, at_rest=now - file.changed >= self._settle)
            self._files[path] = file
        self._started = True

    def _claims(self, path: Path, *, at_rest: bool) -> list[tuple[Slot, int]] | None:
        readers = self._plan.readers
        try:
            sources = catalogue_files(self._plan.input, readers, {path: False}).sources
        except Exception as error:
            if not at_rest:
                return None
            _log.info("Passed over until it changes: %s", explain(error))
            return []
        return [(slot, readers.index(source.parts[0][0])) for slot, source in sources.items()]

    def _is_ready(self, source: SlotInput, earlier_counts: list[int], now: float) -> bool:
        files = [self._files[path] for path in source.files]
        quiet = now - max(file.changed for file in files)
        if quiet < self._settle or quiet >= self._wait:
            return quiet >= self._settle
        stamps = [file.stamp for file in files]
        if self._complete.get(source.slot, (None,))[0] != stamps:
            try:
                has_all = bool(self._wanted) and self._wanted <= set(source.open())
            except SkipSlot:
                has_all = True
            except Exception:
                # Most likely a download that has stalled.
                return False
            self._complete[source.slot] = stamps, has_all
        has_all = self._complete[source.slot][1]
        if earlier_counts:
            return len(files) >= (earlier_counts[-1] if has_all else max(earlier_counts))
        return has_all or quiet >= _FIRST_SLOT_SECONDS
