"""More variables for each slot, out of other files."""

from __future__ import annotations

import logging
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import partial

import attrs
import numpy as np

from nephoscope.errors import InputError, SkipSlot, suggestion
from nephoscope.geo.grid import Grid
from nephoscope.inputs.catalogue import Catalogue, SlotInput
from nephoscope.inputs.seam import unsplit
from nephoscope.inputs.settings import AuxiliarySettings
from nephoscope.platforms import platform_key
from nephoscope.scene import Scene, loaded, only, with_files
from nephoscope.slot import Slot
from nephoscope.variables import CHANNELS, GEOMETRY, OBSERVATION

_log = logging.getLogger("nephoscope")

_DOUBTFUL_AGE = timedelta(days=2)


@attrs.frozen
class Auxiliary:
    settings: AuxiliarySettings
    catalogue: Catalogue
    _series: dict[tuple[str, str], list[SlotInput]] = attrs.field(
        factory=dict, init=False, repr=False
    )

    def matches(self, slot: Slot) -> list[SlotInput]:
        """What matches a slot. Files of its own platform and sector, if any, rule out the rest."""
        sources = self._series_of(slot)
        if self.settings.match == "static":
            return sources
        end = bisect_right(sources, slot.time, key=_time)
        if not end or (self.settings.match == "same" and _time(sources[end - 1]) != slot.time):
            return []
        if slot.time - _time(sources[end - 1]) > (self.settings.oldest or timedelta.max):
            return []
        return sources[bisect_left(sources, _time(sources[end - 1]), key=_time) : end]

    def only_for(self, slots: Iterable[Slot]) -> Auxiliary:
        """One that answers alike for these slots, and is smaller to send to a worker."""
        kept = [s for slot in slots for s in (*self.matches(slot), self._series_of(slot)[-1])]
        sources = {source.slot: source for source in sorted(kept, key=lambda s: s.slot)}
        return Auxiliary(self.settings, Catalogue(sources))

    def _series_of(self, slot: Slot) -> list[SlotInput]:
        key = platform_key(slot.platform), slot.sector
        if key not in self._series:
            everything = list(self.catalogue.sources.values())
            own = [s for s in everything if (platform_key(s.slot.platform), s.slot.sector) == key]
            self._series[key] = own or everything
        return self._series[key]

    def sources_for(self, slot: Slot) -> list[SlotInput]:
        if sources := self.matches(slot):
            return sources
        where = ", ".join(str(path) for path in self.settings.files)
        if self.settings.match == "same":
            raise InputError(
                f"No auxiliary file in {where} has the time of {slot}. Add one, or set "
                'match = "latest" or "static".'
            )
        if self.settings.oldest:
            raise SkipSlot(
                f"Every auxiliary file in {where} is later than the slot, or older than max_age = "
                f"{self.settings.max_age}. Add one of the right time, or raise max_age."
            )
        raise SkipSlot(
            f"Every auxiliary file in {where} is later than the slot. Add an earlier one."
        )

    def scenes_for(self, scene: Scene) -> list[Scene]:
        """The matching scenes, holding only what they are to add to this one."""
        scenes = [source.open() for source in self.sources_for(scene.slot)]
        age = scene.time - scenes[0].time
        if self.settings.match == "latest" and not self.settings.oldest and age > _DOUBTFUL_AGE:
            _log.warning(
                "The auxiliary file %s is %s old for %s. Add a newer one, or set max_age to say "
                "how old it may be.",
                *(scenes[0].files[0].name, in_words(age), scene.slot),
            )
        offered = [name for other in scenes for name in other]
        wanted = self._wanted(offered, scene)
        for name in wanted:
            if name not in offered:
                raise InputError(
                    f"The auxiliary files have no '{name}'. {suggestion(name, offered)}"
                )
            if offered.count(name) > 1:
                raise InputError(
                    f"Several auxiliary scenes give '{name}' for {scene.slot}. Name just one "
                    'file, or set match = "latest" or "same".'
                )
        return [only(other, wanted) for other in scenes]

    def offers(self, scene: Scene) -> list[str]:
        return [name for other in self.scenes_for(scene) for name in other]

    def would_give(self, scene: Scene) -> tuple[str, ...]:
        """What a scene that nothing matches goes without, judged by the newest file."""
        newest = next(reversed(self.catalogue.sources.values()))
        return self._wanted(list(newest.open()), scene)

    def _wanted(self, offered: list[str], scene: Scene) -> tuple[str, ...]:
        if self.settings.variables is not None:
            return self.settings.variables
        stale: frozenset[str] = frozenset()
        if self.settings.match != "same":
            # An old composite's own channels, sun and scan time must not pass for today's.
            only_channels = set(offered) <= CHANNELS | GEOMETRY
            stale = OBSERVATION if only_channels else OBSERVATION | CHANNELS
        return tuple(name for name in offered if name not in stale and name not in list(scene))


def in_words(age: timedelta) -> str:
    hours = abs(age) / timedelta(hours=1)
    return f"{hours / 24:.0f} days" if hours >= 48 else f"{hours:.3g} hours"


def _time(source: SlotInput) -> datetime:
    return source.slot.time


def attach(scene: Scene, pending: list[Scene]) -> tuple[Scene, list[Scene]]:
    """Add the auxiliary scenes that lie on this grid. The rest wait for a change of grid."""
    waiting = []
    for whole in pending:
        other = part_on(scene.grid, whole)
        if other is None:
            waiting.append(whole)
            continue
        scene = scene.with_variables({name: partial(loaded, other, name) for name in other})
        scene = with_files(scene, (*scene.files, *other.files))
        if other.notes.get("simulated"):
            scene = scene.with_notes(simulated=True)
    return scene, waiting


def part_on(grid: Grid, scene: Scene) -> Scene | None:
    """The scene, or the part of it, that lies on the grid: the slot may have been cropped."""
    if grid.shape == scene.grid.shape:
        return scene if grid.same_as(scene.grid) else None
    if grid.kind == "latlon":
        # A little wider, for the rounding of the positions.
        scene = unsplit(scene, grid.x.min() - 1e-3, grid.x.max() + 1e-3)
    step = max(1, min(grid.shape) // 8)
    rows, columns = scene.grid.locate(*grid.lonlat(*[slice(step // 2, None, step)] * 2))
    for row, column in np.argwhere(rows >= 0)[:1]:
        top, left = (
            int(found[row, column] - index * step - step // 2)
            for found, index in ((rows, row), (columns, column))
        )
        if min(top, left) >= 0:
            part = scene.crop(slice(top, top + grid.shape[0]), slice(left, left + grid.shape[1]))
            return part if grid.same_as(part.grid) else None
    return None


def require_attached(scene: Scene, pending: list[Scene]) -> None:
    for other in pending:
        raise InputError(
            f"The auxiliary file {other.files[0]} is on a {other.grid}, but {scene.slot} is on "
            f'a {scene.grid}. Set match = "interpolate", or regrid one onto the other first.'
        )
