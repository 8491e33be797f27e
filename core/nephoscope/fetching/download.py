"""Carrying out an order: say its size, download it, and leave out the sun's channels at night."""

import logging
import threading
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from nephoscope.errors import ChainError, InputError, SkipSlot
from nephoscope.fetching.archive import Remote
from nephoscope.fetching.coverage import wanted_regions
from nephoscope.fetching.selection import FileSelector, SlotFiles
from nephoscope.fetching.stores import Folder
from nephoscope.fetching.transfer import Progress, Transfer, size_in_words
from nephoscope.fetching.wanted import WantedSlots
from nephoscope.geo.angles import DARK_ZENITH
from nephoscope.inputs.catalogue import catalogue_files
from nephoscope.scene import Scene
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")


class Download:
    def __init__(self, selector: FileSelector, order: WantedSlots, store: Folder) -> None:
        self.selector, self.order, self.store = selector, order, store
        self._shares = order.shares
        self._dark: dict[datetime, bool] = {}
        self.errors: dict[str, InputError] = {}

    def is_dark(self, share: SlotFiles) -> bool:
        return self._dark.get(share.time, self.selector.seems_dark(share))

    def files(self, share: SlotFiles) -> list[Remote]:
        return share.taken(dark=self.is_dark(share))

    def all_files(self) -> list[Remote]:
        return _distinct(file for share in self._shares for file in self.files(share))

    def paths(self, share: SlotFiles) -> list[Path]:
        return [self.store.place(file) for file in self.files(share)]

    def error(self, share: SlotFiles) -> InputError | None:
        return next((self.errors[f.key] for f in self.files(share) if f.key in self.errors), None)

    def forecast(self) -> str:
        """All that a dry run says."""
        return f"{self.summary()} {self.excess()}".strip()

    def summary(self) -> str:
        files, slots = self.all_files(), list(self.order.slots)
        absent = self._absent(files)
        past = len({share.time for share in self._shares}.difference(slots))
        when = f"{Slot(slots[0])}" + (f" to {Slot(slots[-1])}" if slots[1:] else "")
        history = f", and {past} earlier as history" if past else ""
        text = f"{self.selector.source.name}: {_counted(len(slots), 'slot')} ({when}){history}. "
        text += f"To download: {_amount(absent)}."
        if any(map(self.store.is_partial, absent)):
            text += " Of the large files, only the part for the area is taken."
        if len(absent) < len(files):
            text += f" Already here: {len(files) - len(absent)}."
        return text

    def excess(self) -> str:
        """The words for a download that is over the limit, or nothing."""
        size = sum(file.size for file in self._absent(self.all_files()))
        if size <= (limit := self.selector.plan.input.limit_gb) * 1e9:
            return ""
        return (
            f"{size_in_words(size)} is over the limit of {limit:g} GB. Ask for a shorter time, "
            "take fewer slots with --every, or raise the limit with --limit-gb ([input] limit_gb)."
        )

    def download(
        self,
        progress: Progress = None,
        stop: threading.Event | None = None,
        *,
        quietly: bool = False,
    ) -> None:
        """The other channels come first, since they show whether a sector that moves has sun."""
        level = logging.DEBUG if quietly else logging.INFO
        _log.log(level, "%s", self.summary())
        transfer = Transfer(self.selector.source, self.store, progress, stop, self.selector.plan)
        self.errors, foreseen = transfer.errors, self.all_files()
        if excess := self.excess():
            raise ChainError(excess)
        self.store.hold(foreseen)
        first = _distinct(file for share in self._shares for file in share.taken(dark=True))
        first = self._absent(first)
        transfer.get(first, later=len(self._absent(foreseen)) - len(first))
        self._look_for_sun()
        if (files := self.all_files()) != foreseen:
            _log.log(
                level,
                "The first files show that it is dark in %s. Still to download: %s.",
                _counted(sum(self._dark.values()), "slot"),
                _amount(self._absent(files)),
            )
            if excess := self.excess():
                raise ChainError(excess)
            self.store.hold(files)
        transfer.get(self._absent(files))

    def _absent(self, files: Iterable[Remote]) -> list[Remote]:
        return [f for f in files if not self.store.has(f) and f.key not in self.errors]

    def _look_for_sun(self) -> None:
        for share in self._shares:
            # An image in segments does not move, and one segment would not tell.
            others = [f for f in share.taken(dark=True) if f.content.segment[1] == 1]
            if share.solar and others and share.time not in self._dark:
                dark = self._shows_darkness(self.store.place(others[0]))
                self._dark[share.time] = self.selector.seems_dark(share) if dark is None else dark

    def _shows_darkness(self, path: Path) -> bool | None:
        plan = self.selector.plan
        try:
            (found,) = catalogue_files(plan.input, plan.readers, {path: True}).sources.values()
            try:
                scene = found.open(plan.margin_km)
            except SkipSlot:
                return True
            parts = (
                [scene.crop(*r) for r in wanted_regions(plan, scene.grid)] if plan.cuts else [scene]
            )
            return not any(map(_has_sun, parts))
        except Exception:
            # Whoever reads the slot will say what is wrong with it.
            _log.debug("%s does not give the position of its sector.", path.name, exc_info=True)
            return None


def _has_sun(scene: Scene) -> bool:
    # Most slots that have sun show it in a few of their pixels.
    sparse = scene.crop(*(slice(None, None, max(1, n // 50)) for n in scene.grid.shape))
    return any((s.array("solar_zenith") <= DARK_ZENITH).any() for s in (sparse, scene))


def _distinct(files: Iterable[Remote]) -> list[Remote]:
    return list({file.key: file for file in files}.values())


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _amount(files: list[Remote]) -> str:
    return f"{_counted(len(files), 'file')}, {size_in_words(sum(file.size for file in files))}"
