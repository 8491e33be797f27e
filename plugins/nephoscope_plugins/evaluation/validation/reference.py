"""Pairing a scene with the gridded references of its time, pixel by pixel."""

import logging
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, strips, unknown_value
from nephoscope.toolkit.names import platform_key
from nephoscope_plugins.evaluation.validation import protocol as rules
from nephoscope_plugins.evaluation.validation.matching import once_each
from nephoscope_plugins.evaluation.validation.quantities import Quantity, choose, unlike
from nephoscope_plugins.evaluation.validation.sampling import has_pass_times

_Pixels = tuple[Array, Array]
_LOOKUPS_KEPT = 4
# From here on, a value without a source was chosen for Nephoscope.
# A granule is timed by its start, as a full disk is. Only a longer pass is timed by pixel.
_LONGEST_GRANULE, _LONGEST_PASS = np.timedelta64(10, "m"), np.timedelta64(2, "h")
_LONGEST_GRANULE_KM = 4500
"""A little more than a polar orbiter covers in that time."""

_log = logging.getLogger("nephoscope")


class Nearest:
    """Takes a scene's variable onto another grid, each pixel from the one that holds its centre."""

    def __init__(self) -> None:
        self._lookups: dict[tuple[str, str], _Pixels | None] = {}

    def onto(self, grid: ns.Grid, scene: ns.Scene, name: str) -> tuple[Array, Array] | None:
        """The values, and where the scene covers the grid. None if it covers none of it."""
        key = grid.key, scene.grid.key
        if key not in self._lookups:
            if len(self._lookups) == _LOOKUPS_KEPT:
                self._lookups.clear()
            same = grid.shape == scene.grid.shape and grid.same_as(scene.grid)
            self._lookups[key] = None if same else _lookup(grid, scene.grid)
        lookup = self._lookups[key]
        if lookup is None:
            # Through a crop, so that the scene does not keep its pixels.
            whole = scene.crop(slice(None), slice(None))
            return whole.array(name), np.broadcast_to(True, grid.shape)
        covered = lookup[0] >= 0
        if not covered.any():
            return None
        rows, columns = (axis[covered] for axis in lookup)
        top, left = int(rows.min()), int(columns.min())
        part = scene.crop(slice(top, int(rows.max()) + 1), slice(left, int(columns.max()) + 1))
        source = part.array(name)
        values = np.full(grid.shape, unknown_value(source))
        values[covered] = source[rows - top, columns - left]
        return values, covered


def _lookup(grid: ns.Grid, source: ns.Grid) -> _Pixels:
    rows, columns = (np.empty(grid.shape, np.int32) for _ in range(2))
    # A swath builds a search tree for every call.
    for strip in [slice(None)] if source.kind == "swath" else strips(grid.shape):
        rows[strip], columns[strip] = source.locate(*grid.lonlat(strip))
    return rows, columns


class Paired(NamedTuple):
    """The references' values on a scene's grid. They are unknown where it is not `covered`."""

    values: Array
    covered: Array
    untimely: Array
    """Not covered, since a pass saw the pixel too long before or after the references did."""
    references: list[ns.Scene]
    sources: Array
    """The number of the reference that gave each pixel."""


class Pairing:
    """Gives each pixel of a scene the value of the reference, nearest in time, that covers it."""

    def __init__(
        self, references: Sequence[ns.Scene], quantity: Quantity, tolerance_minutes: float
    ) -> None:
        self.theirs = _counterpart(references, quantity)
        self._tolerance = np.timedelta64(round(tolerance_minutes * 60_000), "ms")
        self._references = once_each(references, self.theirs.name)
        self._starts = [_start(scene) for scene in self._references]
        self._ends: dict[int, np.datetime64] = {}
        self._nearest, self._has_warned = Nearest(), False

    def onto(self, scene: ns.Scene) -> Paired | str:
        """The pairs, or the reason why the scene has none."""
        grid, times = scene.grid, _times(scene)
        if not self._has_warned and _is_untimed_pass(scene):
            self._has_warned = True
            _log.warning(
                "%s is a long pass with no scan_time, so all of it is paired by its start time. "
                "To pair each part by its own time, list scan_time under [output] variables.",
                scene.slot,
            )
        values, sources = None, np.full(grid.shape, -1, np.int32)
        gaps = np.full(grid.shape, np.inf, np.float32)
        untimely, tried = np.zeros(grid.shape, bool), set()
        timely = self._timely(times)
        by_start = not times.ndim and all(self._end(i) == self._starts[i] for i in timely)
        for index in timely:
            reference = self._references[index]
            if by_start:
                # The nearest come first, so a later one can only fill what is left.
                if (sources >= 0).all():
                    break
                if reference.grid.key in tried:
                    continue
                tried.add(reference.grid.key)
            if not (found := self._nearest.onto(grid, reference, self.theirs.name)):
                continue
            gap = self._gap(scene, times, index)
            in_time = gap <= self._tolerance
            untimely |= found[1] & ~in_time
            seconds = np.asarray(gap / np.timedelta64(1, "s"), np.float32)
            won = found[1] & in_time & (seconds < gaps)
            if values is None:
                values = np.full(grid.shape, unknown_value(found[0]))
            np.copyto(values, found[0], where=won)
            np.copyto(gaps, seconds, where=won)
            sources[won] = index
        covered = sources >= 0
        if values is None or not covered.any():
            return rules.NO_SLOT if untimely.any() or not timely else rules.OFF_GRID
        used = [self._references[index] for index in timely if (sources == index).any()]
        return Paired(values, covered, untimely & ~covered, used, sources)

    def beside(self, grid: ns.Grid, paired: Paired, name: str) -> Array:
        """Another variable of the references, from the same pixels as the pairs."""
        values = None
        for index, reference in enumerate(self._references):
            is_used = any(reference is one for one in paired.references) and name in reference
            if is_used and (found := self._nearest.onto(grid, reference, name)):
                others = unknown_value(found[0]) if values is None else values
                values = np.where(paired.sources == index, found[0], others)
        return np.asarray(values)

    def _timely(self, times: Array) -> list[int]:
        """The references within the tolerance of some pixel's time, the nearest start first."""
        first, last = times.min(), times.max()
        near = range(
            bisect_left(self._starts, first - self._tolerance - _LONGEST_PASS),
            bisect_right(self._starts, last + self._tolerance),
        )
        timely = [index for index in near if self._end(index) >= first - self._tolerance]
        return sorted(timely, key=lambda index: abs(self._starts[index] - first))

    def _end(self, index: int) -> np.datetime64:
        if index not in self._ends:
            self._ends[index] = _times(self._references[index]).max()
        return self._ends[index]

    def _gap(self, scene: ns.Scene, times: Array, index: int) -> Array:
        reference, theirs = self._references[index], np.asarray(self._starts[index])
        same_platform = platform_key(reference.platform) == platform_key(scene.platform)
        if same_platform and reference.time == scene.time:
            # The same observation, whether or not both record the time of each pixel.
            return np.asarray(np.timedelta64(0, "s"))
        if self._end(index) != theirs and (
            found := self._nearest.onto(scene.grid, reference, "scan_time")
        ):
            theirs = np.where(np.isnat(found[0]), theirs, found[0])
        return np.asarray(np.abs(times - theirs))


def _start(scene: ns.Scene) -> np.datetime64:
    return np.datetime64(scene.time.replace(tzinfo=None), "ns")


def _is_untimed_pass(scene: ns.Scene) -> bool:
    rows, columns = scene.grid.shape
    if scene.grid.kind != "swath" or scene.satellite or has_pass_times(scene) or columns < 2:
        return False
    return rows * scene.grid.pixel_km[0] > _LONGEST_GRANULE_KM


def _times(scene: ns.Scene) -> Array:
    """When each pixel of a long pass was seen. For any other scene, its start."""
    start = np.asarray(_start(scene))
    if not has_pass_times(scene):
        return start
    times = scene.crop(slice(None), slice(None)).array("scan_time")
    times = np.where(np.isnat(times), start, times)
    return times if times.max() - start > _LONGEST_GRANULE else start


def _counterpart(references: Sequence[ns.Scene], quantity: Quantity) -> Quantity:
    kinds = unlike(references)
    try:
        theirs = choose(kinds, None, (quantity.name, quantity.original))
    except ns.InputError:
        held = ", ".join(dict.fromkeys(name for scene in kinds for name in scene))
        raise ns.InputError(
            f"The reference has no '{quantity.original}', only {held}. Choose another "
            "--variable, or another reference."
        ) from None
    if (theirs.kind, theirs.units) != (quantity.kind, quantity.units):
        raise ns.InputError(
            f"'{quantity.name}' is a {quantity.kind} in '{quantity.units}', but the reference's is "
            f"a {theirs.kind} in '{theirs.units}'. Give a reference of the same quantity."
        )
    if quantity.is_multiclass and theirs.classes != quantity.classes:
        raise ns.InputError(
            f"'{quantity.name}' has the classes {quantity.classes}, but the reference's has "
            f"{theirs.classes}. Give a reference with the same classes."
        )
    return theirs
