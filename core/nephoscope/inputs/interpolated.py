"""Auxiliary data on any grid and at any times, such as a weather model's."""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial

import attrs
import numpy as np

from nephoscope._util.arrays import Array, unknown
from nephoscope.errors import InputError, suggestion
from nephoscope.field import Field, Loaded
from nephoscope.geo.interpolation import places_on
from nephoscope.inputs.auxiliary import Auxiliary, in_words
from nephoscope.inputs.catalogue import Catalogue, SlotInput
from nephoscope.inputs.resampling import (
    MODEL_GROUND,
    Weighted,
    blended,
    has_coarse_ground,
    resampled,
)
from nephoscope.inputs.settings import AuxiliarySettings
from nephoscope.profile import LEVEL_NAME, PRESSURES, Profile
from nephoscope.scene import Scene, with_files, with_profile
from nephoscope.slot import Slot
from nephoscope.variables import CHANNELS, GEOMETRY, MEASURED_PLACE

_log = logging.getLogger("nephoscope")

_PROFILE = "profile"
_LEAST_LEVELS = 3


@attrs.frozen
class Interpolated:
    """One `[[auxiliary]]` entry. Each variable comes from the nearest times that have it."""

    settings: AuxiliarySettings
    catalogue: Catalogue
    promised: Sequence[str] = ()
    """What a source would give, when a chain is only checked."""
    _scenes: dict[Slot, Scene | InputError] = attrs.field(factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[object, ...]:
        return Interpolated, (self.settings, self.catalogue)

    def matches(self, slot: Slot) -> list[SlotInput]:
        used = {other for others in self._chosen(slot).values() for other in others}
        return [self.catalogue.sources[other] for other in sorted(used)]

    def only_for(self, slots: Iterable[Slot]) -> "Interpolated":
        """One that answers alike for these slots, and is smaller to send to a worker."""
        kept = {one.slot for slot in slots for one in self.matches(slot)}
        kept.update(other for slot in slots for other in self._by_distance(slot)[:1])
        kept.update(other for slot in slots for other in self._stale(slot)[:1])
        return Interpolated(
            self.settings, Catalogue({s: self.catalogue.sources[s] for s in sorted(kept)})
        )

    def offers(self, scene: Scene) -> list[str]:
        return [*self.promised, *self.sources_for(scene)[0]]

    def sources_for(self, scene: Scene) -> tuple[dict[str, Weighted], list[str]]:
        """What each variable is made from, and a sentence for whatever falls short."""
        found: dict[str, Weighted] = {}
        lacks: dict[str, None] = {}
        points = scene.grid.lonlat(*(slice(None, None, max(1, n // 60)) for n in scene.grid.shape))
        covered: dict[Slot, float] = {}
        for name, slots in self._chosen(scene.slot).items():
            if name in list(scene) and self.settings.variables is None:
                continue
            sources = self._weighted(scene.slot, slots)
            first = sources[0][1]
            if first.slot not in covered:
                outside = np.isnan(places_on(first.grid, *points)[0][~np.isnan(points[0])])
                covered[first.slot] = 1 - int(outside.sum()) / max(outside.size, 1)
            if (share := covered[first.slot]) < 1:
                lack = f"only {min(share, 0.99):.0%}" if share else "none"
                lacks[f"{_named(sources)} covers {lack} of the scene. Give a wider area."] = None
            if share:
                found[name] = sources
        if not (lacks or self.promised) and (lack := self._lack(scene.slot)):
            lacks[lack] = None
        return found, list(lacks)

    def _lack(self, slot: Slot) -> str:
        chosen = self._chosen(slot)
        if not self.catalogue.sources:
            where = self.settings.source or ", ".join(map(str, self.settings.files))
            return f"There is no auxiliary file from {where}, so the steps go without."
        for stale in self._stale(slot):
            file = self.catalogue.sources[stale].files[0]
            gap = in_words(slot.time - stale.time)
            gap += " old" if stale.time < slot.time else " later"
            lost = ", ".join(name for name in self._names(stale) if name not in chosen)
            return (
                f"The auxiliary file {file.name} is not used for {slot}: it is {gap}. The steps "
                f"go without {lost}. Add a file of the right time, or raise max_age."
            )
        nearest = self._by_distance(slot)[0]
        file = self.catalogue.sources[nearest].files[0]
        for name in self.settings.variables or ():
            if name not in chosen:
                hint = suggestion(name, list(self._open(nearest)))
                raise InputError(f"The auxiliary file {file} has no '{name}'. {hint}")
        return ""

    def _chosen(self, slot: Slot) -> dict[str, list[Slot]]:
        """For each variable, the nearest time, and the nearest on the other side, if any."""
        chosen: dict[str, list[Slot]] = defaultdict(list)
        for other in self._candidates(slot):
            is_fresh = self._is_fresh(other, slot)
            for name in self._names(other):
                so_far = chosen.get(name)
                if not so_far and (is_fresh or name in MEASURED_PLACE):
                    chosen[name].append(other)
                elif so_far and is_fresh and len(so_far) == 1 and name not in MEASURED_PLACE:
                    before, after = sorted([so_far[0].time, other.time])
                    if Slot.UNDATED < before < slot.time < after:
                        so_far.append(other)
        return dict(chosen)

    def _stale(self, slot: Slot) -> list[Slot]:
        """Those that are too far in time, and have something that no nearer one gives."""
        chosen = set(self._chosen(slot))
        return [other for other in self._candidates(slot) if set(self._names(other)) - chosen]

    def _candidates(self, slot: Slot) -> list[Slot]:
        everything = list(self.catalogue.sources)
        # Terrain does not age, and a file of it has no time, or one far from the others.
        return list(dict.fromkeys([*self._by_distance(slot), *everything[:2], *everything[-1:]]))

    def _by_distance(self, slot: Slot) -> list[Slot]:
        """The slots around this time, the nearest first."""
        everything = list(self.catalogue.sources)
        middle = bisect_left(everything, Slot(slot.time))
        near = everything[max(middle - 13, 0) : middle + 13]
        near.sort(key=lambda other: abs(other.time - slot.time))
        return near[:1] + [other for other in near[1:] if self._is_fresh(other, slot)]

    def _is_fresh(self, other: Slot, slot: Slot) -> bool:
        reader = self.catalogue.sources[other].parts[0][0]
        oldest: timedelta = self.settings.oldest or reader.max_age
        return other.time == Slot.UNDATED or abs(other.time - slot.time) <= oldest

    def _open(self, slot: Slot) -> Scene:
        if slot not in self._scenes:
            try:
                self._scenes[slot] = self.catalogue.sources[slot].open()
            except InputError as error:
                self._scenes[slot] = error
        if isinstance(scene := self._scenes[slot], InputError):
            raise scene
        return scene

    def _names(self, slot: Slot) -> list[str]:
        """What it is to give. A damaged file counts, so that the slots that need it fail."""
        try:
            names = list(self._open(slot))
        except InputError:
            return [_PROFILE]
        wanted = self.settings.variables
        if wanted is None:
            unwanted = {*MODEL_GROUND, *CHANNELS, *(GEOMETRY - MEASURED_PLACE)}
            unwanted.update(MEASURED_PLACE if has_coarse_ground(self._open(slot)) else ())
            wanted = tuple(n for n in names if n not in unwanted and not LEVEL_NAME.fullmatch(n))
        return [name for name in names if name in wanted] + [_PROFILE] * bool(_levels_of(names))

    def _weighted(self, slot: Slot, others: list[Slot]) -> Weighted:
        nearest, *rest = map(self._open, others)
        if not rest or rest[0].grid != nearest.grid:
            return [(1.0, nearest)]
        share = (slot.time - nearest.time) / (rest[0].time - nearest.time)
        return [(1 - share, nearest), (share, rest[0])]


AnyAuxiliary = Auxiliary | Interpolated


def with_interpolated(scene: Scene, entries: Sequence[Interpolated]) -> Scene:
    """The scene with their variables. Where several give one, the last that knows a pixel wins."""
    given: dict[str, list[Weighted]] = defaultdict(list)
    for entry in entries:
        found, lacks = entry.sources_for(scene)
        for lack in lacks:
            _log.warning("%s", lack)
        for name, sources in found.items():
            given[name].append(sources)
    if not given:
        return scene
    used = [one for each in given.values() for sources in each for _, one in sources]
    record = {name: "; ".join(map(_named, each)) for name, each in given.items()}
    if _PROFILE in given:
        scene = with_profile(scene, partial(_profile, given.pop(_PROFILE)[-1], scene))
    # The terrain comes first, since temperatures are moved to it.
    for names in (MEASURED_PLACE & given.keys(), [n for n in given if n not in MEASURED_PLACE]):
        scene = scene.with_variables({n: Field(partial(_read, given[n], n, scene)) for n in names})
    scene = with_files(
        scene, dict.fromkeys([*scene.files, *(path for one in used for path in one.files)])
    )
    simulated = {"simulated": True} if any(one.notes.get("simulated") for one in used) else {}
    return scene.with_notes(auxiliary=record, **simulated)


def _read(each: list[Weighted], name: str, scene: Scene, rows: slice, columns: slice) -> Loaded:
    if (rows.stop - rows.start, columns.stop - columns.start) != scene.grid.shape:
        scene = scene.crop(rows, columns)

    def choices() -> Iterator[Array]:
        yield from (resampled(sources, name, scene) for sources in reversed(each))
        yield from [scene.array(name)] if name in MEASURED_PLACE else ()

    values = next(others := choices())
    for other in others:
        values = np.where(unknown(values), other, values)
    if name in MEASURED_PLACE:
        # A model of the terrain may hold the floor of the sea.
        values = np.where((values < 0) & (scene.array("land") == 0), 0, values)
    return Loaded(values, each[-1][0][1].crop(slice(1), slice(1)).attributes(name))


def _levels_of(names: Iterable[str]) -> list[int]:
    """The levels of temperature to use, if they are enough for a profile."""
    found = [LEVEL_NAME.fullmatch(name) for name in names if name.startswith("air_temperature")]
    levels = [
        int(one[2]) for one in found if one and min(PRESSURES) <= int(one[2]) <= max(PRESSURES)
    ]
    usual = [level for level in levels if level in PRESSURES]
    return next((some for some in (usual, levels) if len(some) >= _LEAST_LEVELS), [])


def _profile(sources: Weighted, scene: Scene) -> Profile:
    grid, latitude = sources[0][1].grid, scene.array("latitude")
    if grid.kind == "latlon" and grid.y.size > 1:
        step = np.abs(np.diff(grid.y)).max()
        rows = np.flatnonzero(
            (grid.y >= np.nanmin(latitude) - step) & (grid.y <= np.nanmax(latitude) + step)
        )
        sources = [
            (share, one.crop(slice(rows[0], rows[-1] + 1), slice(None))) for share, one in sources
        ]
    shared = set.intersection(*(set(one) for _, one in sources))
    names = [
        f"{what}_{level}hpa"
        for level in _levels_of(shared)
        for what in ("air_temperature", "geopotential_height")
    ]
    # Each is read through a crop of its own, which does not keep it.
    levels = {
        name: blended([(share, one.crop(slice(None), slice(None))) for share, one in sources], name)
        for name in names
        if name in shared
    }
    return Profile(scene.time, sources[0][1].grid if levels else None, levels, _named(sources))


def _named(sources: Weighted) -> str:
    return ", ".join(dict.fromkeys(path.name for _, scene in sources for path in scene.files))
