"""Which reader knows each file, and which files make each slot."""

import logging
from collections.abc import Iterable, Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import attrs

from nephoscope._util.arguments import typed
from nephoscope._util.plain import fields_of
from nephoscope._util.structuring import build
from nephoscope.errors import ChainError, InputError, SkipSlot, explain, suggestion
from nephoscope.geo.boxes import Box, checked_box
from nephoscope.geo.grid import Grid, Region
from nephoscope.inputs.joining import join_parts
from nephoscope.inputs.paths import find_files, without_side_files
from nephoscope.inputs.seam import unsplit
from nephoscope.inputs.settings import InputSettings
from nephoscope.inputs.side_files import is_description
from nephoscope.reader import Reader
from nephoscope.registry import Registry
from nephoscope.scene import Scene, channel_names, with_channel_names, with_files
from nephoscope.slot import Slot
from nephoscope.step import margin_pixels

_log = logging.getLogger("nephoscope")
_PACKED = (".gz", ".bz2", ".xz", ".z", ".zst", ".zip", ".7z", ".tar", ".tgz")
_WRITTEN = (".png", ".csv", ".geojson")

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]


@attrs.frozen
class SlotInput:
    """All that it takes to open one slot."""

    slot: Slot
    settings: InputSettings
    parts: list[tuple[Reader, list[Path]]] = attrs.field(factory=list)
    scene: Scene | None = None
    cut: Region | None = attrs.field(default=None, kw_only=True)
    """The rows and columns that stand for the whole slot, where only some places are wanted."""

    @property
    def files(self) -> list[Path]:
        return [path for _, files in self.parts for path in files]

    @property
    def channel_names(self) -> dict[str, str]:
        if self.scene is not None:
            return dict(channel_names(self.scene))
        return {k: v for reader, _ in self.parts for k, v in reader.channel_names.items()}

    def open(self, margin_km: float = 0) -> Scene:
        """The slot, cut to its bbox and this margin."""
        scene = with_channel_names(self._whole(), self.channel_names)
        if self.cut:
            return scene.crop(*self.cut).with_notes(cut_for_places=True)
        if self.settings.bbox is None:
            return scene
        box = checked_box(self.settings.bbox)
        wide = box.widened(margin_km)
        scene = unsplit(scene, wide.west, wide.east)
        if region := region_with_margin(box, scene.grid, margin_km):
            return scene.crop(*region)
        raise SkipSlot(
            f"The scene, a {scene.grid}, has no pixel in the bbox {list(self.settings.bbox)}. "
            "If it should, check that the edges are given as west, south, east, north."
        )

    def _whole(self) -> Scene:
        if self.scene is not None:
            # A view of its own, so that what a run reads is not kept alive by the caller's scene.
            return self.scene.crop(slice(None), slice(None))
        scenes = []
        for reader, files in self.parts:
            read = reader.read(self.slot, files)
            for scene in [read] if isinstance(read, Scene) else read:
                scenes.append(scene if scene.files else with_files(scene, files))
        if not scenes:
            raise InputError(f"No variable that Nephoscope uses is in {_listed(self.files)}.")
        return join_parts(self.slot, scenes, finest=self.settings.resolution == "finest")


@lru_cache(maxsize=4)
def region_with_margin(box: Box, grid: Grid, margin_km: float) -> tuple[slice, slice] | None:
    """The rows and columns to read."""
    inner = box.region_of(grid)
    return inner and with_margin(inner, box, grid, margin_km)


def with_margin(inner: Region, box: Box, grid: Grid, margin_km: float) -> Region:
    """The pixels of a box, and a margin that counts both in nominal pixels and on the ground."""
    if not margin_km:
        return inner
    more, outer = margin_pixels(margin_km, grid.pixel_km), box.widened(margin_km).region_of(grid)
    rows, columns = (
        slice(max(min(own.start - more, wide.start), 0), min(max(own.stop + more, wide.stop), size))
        for own, wide, size in zip(inner, outer or inner, grid.shape, strict=True)
    )
    return rows, columns


def without_margin(scene: Scene, bbox: Sequence[float]) -> Scene:
    region = region_with_margin(checked_box(bbox), scene.grid, 0)
    return scene.crop(*region) if region else scene


@attrs.frozen
class Catalogue:
    """The slots in time order, and the error of each file that could not be given a slot."""

    sources: dict[Slot, SlotInput]
    damaged: dict[Path, Exception] = attrs.field(factory=dict)


@typed
def open(files: Paths, **settings: Any) -> list[Scene]:  # noqa: A001
    """The scenes in some files, folders or globs, oldest first. No pixel is read yet.

    The keywords are those of a chain's `[input]` table, such as `reader` and `options`.
    """
    checked = build(InputSettings, {"files": as_paths(files), **settings})
    catalogue = catalogue_files(checked, make_readers(Registry(), checked))
    for error in catalogue.damaged.values():
        raise error
    scenes = []
    for source in catalogue.sources.values():
        try:
            scenes.append(source.open())
        except SkipSlot as skip:
            reason = f"{source.slot}: {skip}"
    if not scenes:
        raise InputError(reason)
    return scenes


def as_paths(files: Paths) -> list[Path]:
    return [Path(item) for item in ([files] if isinstance(files, str | PathLike) else files)]


def make_readers(
    registry: Registry, settings: InputSettings, base: Path | None = None
) -> list[Reader]:
    """The readers to ask, in order. Each gets the options that it knows."""
    classes = dict(registry.readers)
    if settings.reader is not None:
        if settings.reader not in classes:
            raise ChainError(
                f"there is no reader '{settings.reader}'. {suggestion(settings.reader, classes)}"
            )
        return [build(classes[settings.reader], settings.options, base)]
    known = {option for cls in classes.values() for option in fields_of(cls)}
    faults = [
        f"no reader has the option '{option}'. {suggestion(option, known)}"
        for option in settings.options
        if option not in known
    ]
    readers, refusals, accepted = [], [], set()
    for cls in sorted(classes.values(), key=lambda cls: (cls.fallback, -cls.priority)):
        options = {key: value for key, value in settings.options.items() if key in fields_of(cls)}
        try:
            readers.append(build(cls, options, base))
            # A reader that only steps aside for an option does not vouch for it.
            accepted |= set(options) - set(getattr(cls, "_STEPS_ASIDE_FOR", ()))
        except ChainError as error:
            refusals.append((set(options), [f"reader {cls.name}: {f}" for f in error.faults]))
    # Two readers may use one key in different ways: it is a fault only if neither takes it.
    faults += [fault for keys, found in refusals if keys - accepted for fault in found]
    if faults:
        raise ChainError(*faults)
    return readers


def catalogue_scenes(scenes: Iterable[Scene], settings: InputSettings) -> Catalogue:
    sources: dict[Slot, SlotInput] = {}
    for scene in sorted(scenes, key=lambda scene: scene.slot):
        if scene.slot in sources:
            raise InputError(f"Two scenes belong to the slot {scene.slot}. Give only one of them.")
        sources[scene.slot] = SlotInput(scene.slot, settings, scene=scene)
    return Catalogue(sources)


def catalogue_files(
    settings: InputSettings,
    readers: Sequence[Reader],
    files: dict[Path, bool] | None = None,
    *,
    allow_undated: bool = False,
) -> Catalogue:
    files = find_files(settings.files) if files is None else files
    files = without_side_files(files)
    claims: dict[Slot, dict[int, list[Path]]] = {}
    damaged: dict[Path, Exception] = {}
    strangers, unused = [], []
    declined: dict[str, list[Path]] = {}
    for path, named_outright in files.items():
        try:
            with path.open("rb"):
                index = next((i for i, r in enumerate(readers) if _recognises(r, path)), None)
            if index is None:
                # A shell's * names the descriptions too.
                if named_outright and not is_description(path):
                    raise InputError(_not_known([path], readers))
                strangers.append(path)
                continue
            slots = _slots(readers[index], path, allow_undated)
        except SkipSlot as skip:
            declined.setdefault(str(skip), []).append(path)
        except OSError as error:
            cause = error.strerror or error
            damaged[path] = InputError(f"{path} cannot be read: {cause}. Repair or remove it.")
        except UnicodeEncodeError as error:
            damaged[path] = InputError(f"{path} cannot be read. {explain(error)}")
        except Exception as error:
            damaged[path] = error
        else:
            unused += [] if slots else [path]
            for slot in slots:
                claims.setdefault(slot, {}).setdefault(index, []).append(path)
    for reason, paths in declined.items():
        if not claims and not damaged:
            raise InputError(f"{_listed(paths)} cannot be used: {reason}")
        _log.warning("Passed over %s: %s", _listed(paths), reason)
    if not claims:
        _refuse(damaged, strangers, unused, readers)
    if strangers := _without_our_own(strangers, claims):
        _log.info(
            "Passed over, since no reader knows them: %s.%s", _listed(strangers), _packed(strangers)
        )
    return Catalogue(
        {
            slot: SlotInput(
                slot, settings, [(readers[i], paths) for i, paths in claims[slot].items()]
            )
            for slot in sorted(claims)
        },
        damaged,
    )


def _without_our_own(strangers: list[Path], slots: Iterable[Slot]) -> list[Path]:
    """All but the summaries of our runs, and the pictures and tables written for these slots."""
    times = {f"{slot.time:%Y%m%dT%H%M%S}" for slot in slots}

    def is_ours(path: Path) -> bool:
        is_of_a_slot = path.name.partition("_")[0] in times
        return path.name.endswith("_summary.json") or (is_of_a_slot and path.suffix in _WRITTEN)

    return [path for path in strangers if not is_ours(path)]


def _recognises(reader: Reader, path: Path) -> bool:
    try:
        return reader.recognises(path)
    except UnicodeEncodeError:
        # Its library cannot take this name. The reader that claims the file will say so.
        return False
    except Exception as error:
        _log.warning("The reader %s failed on %s (%s).", reader.name, path.name, explain(error))
        return False


def _slots(reader: Reader, path: Path, allow_undated: bool) -> set[Slot]:
    slots = set(reader.slots(path))
    if not allow_undated and any(slot.time == Slot.UNDATED for slot in slots):
        raise InputError(
            f"{path} states no time. Give it one (see `nephoscope describe {reader.name}`), or "
            'use it as an auxiliary input with match = "static".'
        )
    return slots


def _refuse(
    damaged: dict[Path, Exception],
    strangers: list[Path],
    unused: list[Path],
    readers: Sequence[Reader],
) -> None:
    if damaged:
        first = next(iter(damaged.values()))
        if len(damaged) == 1:
            raise first
        raise InputError(
            f"None of the {len(damaged)} files can be used. The first: {explain(first)}"
        ) from first
    if unused:
        raise InputError(
            f"No channel or product that Nephoscope uses is in {_listed(unused)}. "
            "`nephoscope describe READER` lists those that a reader takes."
        )
    raise InputError(_not_known(strangers, readers))


def _not_known(paths: Sequence[Path], readers: Sequence[Reader]) -> str:
    return (
        f"No reader recognises {_listed(paths)} (asked: {', '.join(r.name for r in readers)}). "
        "Give the imager's own files; `nephoscope list` shows the formats." + _packed(paths)
    )


def _packed(paths: Sequence[Path]) -> str:
    packed = [path for path in paths if path.suffix.lower() in _PACKED]
    return f" {packed[0].name} is compressed or an archive: unpack it first." if packed else ""


def _listed(paths: Sequence[Path]) -> str:
    more = f" and {len(paths) - 3} more" if len(paths) > 3 else ""
    return ", ".join(path.name for path in paths[:3]) + more
