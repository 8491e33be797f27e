"""Joining the parts of a slot, which may differ in resolution, into one Scene."""

import filecmp
import logging
import math
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from nephoscope._util.averaging import aligned, block_means
from nephoscope.errors import InputError
from nephoscope.field import Field, Loaded
from nephoscope.geo.grid import Grid
from nephoscope.inputs.overlap import cut_to, shared_regions
from nephoscope.scene import Scene, as_field, averaged_read
from nephoscope.slot import Slot
from nephoscope.variables import GEOMETRY

_log = logging.getLogger("nephoscope")

_FINE_PIXELS_AT_ONCE = 32_000_000
# Past this many pixels, memory matters more than inflating a chunk again.
_LARGEST_CHUNK_ROW = 128_000_000


def join_parts(slot: Slot, parts: Sequence[Scene], *, finest: bool) -> Scene:
    """One scene on the thermal grid (the coarsest, if nothing is thermal) or on the finest."""
    parts = sorted(parts, key=lambda part: all(path.suffix != ".nc" for path in part.files))
    parts = _on_one_area(slot, parts)
    thermal = [part for part in parts if any(name.startswith("bt_") for name in part)]
    if finest:
        lead = max(parts, key=lambda part: part.grid.shape)
    elif thermal:
        lead = min(thermal, key=lambda part: ("bt_11" not in part, part.grid.shape))
    else:
        lead = min(parts, key=lambda part: part.grid.shape)
    parts = sorted(parts, key=lambda part: (part is not lead, part.grid.shape != lead.grid.shape))

    fields: dict[str, Field] = {}
    givers: dict[str, Scene] = {}
    for part in parts:
        _require_nested(slot, lead, part)
        for name in part:
            if name not in givers:
                givers[name], fields[name] = part, _onto(lead.grid, part, name)
            elif name not in GEOMETRY and not _are_copies(givers[name], part):
                raise InputError(
                    f"Both {_files(givers[name])} and {_files(part)} give {name} for {slot}. "
                    "Take one of them out of the input."
                )
    return Scene(
        fields,
        grid=lead.grid,
        time=slot.time,
        platform=slot.platform,
        sector=slot.sector,
        satellite=next((part.satellite for part in parts if part.satellite), None),
        files=sorted({path for part in parts for path in part.files}),
        notes={key: value for part in reversed(parts) for key, value in part.notes.items()},
    )


def _on_one_area(slot: Slot, parts: list[Scene]) -> list[Scene]:
    """The parts, cut to the area that they share if they cover different areas of one grid."""
    regions = shared_regions([part.grid for part in parts])
    if regions is None or all(
        region == tuple(slice(0, size) for size in part.grid.shape)
        for part, region in zip(parts, regions, strict=True)
    ):
        return parts
    cut = [cut_to(part, region) for part, region in zip(parts, regions, strict=True)]
    coarsest = min((part.grid for part in cut), key=lambda grid: grid.shape)
    if not all(_are_nested(coarsest, part.grid) for part in cut):
        return parts
    _log.warning(
        "The files of %s cover different areas. Only the area that they share is used, a %s.",
        *(slot, coarsest),
    )
    return cut


def _are_nested(first: Grid, second: Grid) -> bool:
    coarse, fine = sorted((first, second), key=lambda grid: grid.shape)
    factor = fine.shape[0] // coarse.shape[0]
    fits = fine.shape == (coarse.shape[0] * factor, coarse.shape[1] * factor)
    return fine is coarse or (
        fits and coarse.same_as(fine.coarsened(factor) if factor > 1 else fine)
    )


def _require_nested(slot: Slot, lead: Scene, part: Scene) -> None:
    if _are_nested(lead.grid, part.grid):
        return
    raise InputError(
        f"The files of {slot} are on different grids: {_files(lead)} is on a {lead.grid}, but "
        f"{_files(part)} is on a {part.grid}. Give files of one area and projection."
    )


def _are_copies(first: Scene, second: Scene) -> bool:
    """One file twice, perhaps compressed, or one of ours and a variable of it in another format."""
    if len(first.files) != 1 or len(second.files) != 1 or first.files == second.files:
        return False
    whole, other = first.files[0], second.files[0]
    if re.fullmatch(r"\d{8}T\d{6}_.*\.nc", whole.name) and other.suffix != whole.suffix:
        return other.parent == whole.parent and other.name.startswith(f"{whole.stem}_")
    if other.name in (f"{whole.name}.gz", f"{whole.name}.bz2"):
        return True
    return filecmp.cmp(whole, other, shallow=False)


def _files(part: Scene) -> str:
    return ", ".join(str(path) for path in part.files[:2])


def _onto(grid: Grid, part: Scene, name: str) -> Field:
    height = part.grid.shape[0]
    # Averaging finds the infinities with far less work than a search of the fine image.
    field = as_field(part, name, finite=height <= grid.shape[0])
    if height == grid.shape[0]:
        return field
    if height < grid.shape[0]:
        return _repeated(field, grid.shape[0] // height)
    factor, circular = height // grid.shape[0], name.endswith(("azimuth", "longitude"))
    means = averaged_read(part, name, factor) or partial(_means, field, factor, circular)

    def read(*region: slice) -> Loaded:
        return means(*(slice(span.start * factor, span.stop * factor) for span in region))

    together = field.chunk_rows // math.gcd(field.chunk_rows, factor)
    return Field(read, divide_by_sun=field.divide_by_sun, chunk_rows=together)


def _repeated(field: Field, factor: int) -> Field:
    def read(rows: slice, columns: slice) -> Loaded:
        down, across = (np.arange(part.start, part.stop) // factor for part in (rows, columns))
        values, attributes = field.read(*(slice(int(i[0]), int(i[-1]) + 1) for i in (down, across)))
        return Loaded(values[down - down[0]][:, across - across[0]], attributes)

    return Field(read, divide_by_sun=field.divide_by_sun)


def _means(field: Field, factor: int, circular: bool, rows: slice, columns: slice) -> Loaded:
    """Read in runs of rows that end where the file's chunks do, so that each is inflated once."""
    width, chunk = columns.stop - columns.start, math.lcm(field.chunk_rows, factor)
    chunk = chunk if chunk * width <= _LARGEST_CHUNK_ROW else factor
    means = []
    for down in aligned(rows, chunk * max(1, _FINE_PIXELS_AT_ONCE // (chunk * width))):
        fine, attributes = field.read(down, columns)
        # A view of the middle pixels would keep the fine image alive.
        means.append(block_means(fine, factor, circular=circular).copy())
    return Loaded(np.concatenate(means), attributes)
