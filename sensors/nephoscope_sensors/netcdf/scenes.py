"""The scenes in a slot's files, of which no pixel is read yet.

Fill values and valid ranges are honoured even where the fill is physically possible, as is the 330
K of CPC's files. A valid range left over from packing, such as 0 to 254 on kelvin, is not. A pixel
is unknown where its quality flag calls it invalid, bad or missing.

A variable is checked when it is first read. It is an error if the valid range leaves out most of
the image, or if Celsius values are mostly above 120. It is a warning if percent is nowhere above 1,
or if a cloud_mask names no classes and holds only 0 and 1.
"""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.cf import (
    decode_times,
    divided_by_sun,
    inherited,
    quality_flags,
    read_columns,
    ruled_out,
)
from nephoscope.toolkit.mapping import VariableMapping
from nephoscope_sensors.netcdf.contents import choose, find_mapped, images
from nephoscope_sensors.netcdf.grids import grid_of
from nephoscope_sensors.netcdf.header import Header, Stored
from nephoscope_sensors.netcdf.timeline import time_dimension, timeline_of

# What the writer adds to a variable in order to store it.
_STORAGE = ("_FillValue", "coordinates", "grid_mapping", "units_metadata", "calendar")
# Only bytes come without a fill value.
_NO_BYTE = -1000


@attrs.frozen
class _Part:
    """The variables of one file that share a grid."""

    header: Header
    at: Mapping[str, int]
    grid: ns.Grid
    dimensions: tuple[str, str]
    order: Array | None
    chosen: dict[str, Stored]
    others: dict[str, Stored]

    def read(self, stored: Stored, rows: slice, columns: slice) -> Array:
        def run(across: slice) -> Array:
            return stored.part(dict(zip(self.dimensions, (rows, across), strict=True)), self.at)

        if self.order is None or self.dimensions[1] not in stored.sizes:
            return run(columns)
        return read_columns(run, self.order[columns])


def read_scenes(
    slot: ns.Slot,
    headers: Sequence[Header],
    mappings: Mapping[str, VariableMapping],
    time: datetime | None,
    satellite: ns.Satellite | None,
) -> list[ns.Scene]:
    parts = [part for header in headers for part in _parts(slot, header, mappings, time)]
    # Files of one variable each may all have a "quality", and then the name says nothing.
    uses = Counter(name for part in parts for name in (*part.chosen, *part.others))
    scenes: list[ns.Scene] = []
    for part in parts:
        variables = part.chosen | {k: v for k, v in part.others.items() if uses[k] == 1}
        used = {target: mappings[target] for target in find_mapped(part.header, mappings)}
        scenes.append(
            ns.Scene(
                {
                    name: _field(slot, part, name, stored, used.get(name), scenes)
                    for name, stored in variables.items()
                },
                grid=part.grid,
                time=slot.time,
                platform=slot.platform,
                sector=slot.sector,
                satellite=satellite or _satellite(part.header),
                files=[part.header.path],
                notes=_notes(part.header),
            )
        )
    return scenes


def _parts(
    slot: ns.Slot, header: Header, mappings: Mapping[str, VariableMapping], time: datetime | None
) -> list[_Part]:
    chosen, timeline = choose(header, mappings), timeline_of(header, time)
    if slot.time not in timeline.indices:
        raise ns.InputError(f"{header.path} no longer holds {slot}. Run again once it is written.")
    stack = time_dimension(header)
    at = {stack: timeline.indices[slot.time]} if stack else {}
    scan = chosen.pop("scan_time", None) or header.variables.get("scan_time") or timeline.scan
    taken = [scan, *chosen.values(), *find_mapped(header, mappings).values()]
    others = {
        stored.name: stored
        for stored in images(header)
        if stored not in taken and "/" not in stored.name and stored.name not in mappings
    }

    def span(stored: Stored) -> frozenset[str]:
        return frozenset(stored.dimensions(stack))

    parts = []
    leads = [*chosen.values()] or ([scan] if scan else [])
    for dimensions, lead in {span(stored): stored for stored in reversed(leads)}.items():
        here = {name: stored for name, stored in chosen.items() if span(stored) == dimensions}
        if scan and span(scan) <= dimensions:
            here["scan_time"] = scan
        beside = {name: stored for name, stored in others.items() if span(stored) == dimensions}
        parts.append(_Part(header, at, *grid_of(header, lead, mappings, at), here, beside))
    return parts


def _field(
    slot: ns.Slot,
    part: _Part,
    name: str,
    stored: Stored,
    mapping: VariableMapping | None,
    scenes: Sequence[ns.Scene],
) -> ns.Field:
    read = partial(part.read, stored)
    metadata = {k: v for k, v in stored.attributes.items() if k not in _STORAGE}
    if name == "scan_time" or (stored.is_time and name not in ns.VARIABLES):
        if mapping and mapping.units:
            stored = attrs.evolve(stored, attributes={**stored.attributes, "units": mapping.units})

        def times(rows: slice, columns: slice) -> Array:
            unpack = (mapping or VariableMapping()).unpack
            values = unpack(read(rows, columns), stored.attributes, str(stored))
            shape = (rows.stop - rows.start, columns.stop - columns.start)
            return np.broadcast_to(decode_times(values, stored.attributes, str(stored)), shape)

        described = {k: v for k, v in metadata.items() if k == "long_name"}
        return ns.Field(times, metadata if part.header.is_ours else described)
    if mapping is None and part.header.is_ours and _is_as_written(name, stored):
        return ns.Field(read, metadata)
    says = mapping.sun_corrected if mapping else "auto"
    undivided = name.startswith("refl_") and (
        divided_by_sun(stored.attributes) is False if says == "auto" else not says
    )
    dated = slot.time != ns.Slot.UNDATED
    if undivided and not dated:
        raise ns.InputError(
            f"{stored} needs a time, to correct it for the sun's angle. Give options.time."
        )
    sun = partial(_sun, part, scenes) if dated and (mapping or undivided) else None
    attributes = stored.attributes
    if name in ns.VARIABLES or mapping not in (None, VariableMapping()):
        attributes = {**inherited(part.header.attributes), **attributes}
    if (
        name in ns.VARIABLES
        and "flag_masks" not in attributes
        and (flags := _flags_of(part, name, stored))
    ):
        attributes = {"_FillValue": _NO_BYTE, **attributes}
        read = partial(_usable, part, stored, flags, attributes["_FillValue"])
    return (mapping or VariableMapping()).field(name, read, attributes, str(stored), sun)


def _flags_of(part: _Part, target: str, stored: Stored) -> list[Stored]:
    """The quality flags of a variable, among those of its group and its dimensions."""
    group = stored.name.removesuffix(stored.short_name)
    alike = {
        name.removeprefix(group): other
        for name, other in part.header.variables.items()
        if name.startswith(group) and set(other.sizes) == set(stored.sizes)
    }
    found = quality_flags(target, stored.short_name, {k: v.attributes for k, v in alike.items()})
    return [attrs.evolve(alike[name], attributes=meanings) for name, meanings in found.items()]


def _usable(
    part: _Part, stored: Stored, flags: list[Stored], fill: Any, rows: slice, columns: slice
) -> Array:
    """The stored numbers, with `fill` wherever a flag rules them out."""
    numbers = part.read(stored, rows, columns)
    if "_FillValue" not in stored.attributes:
        unsigned = str(stored.attributes.get("_Unsigned")).lower() == "true"
        numbers = (numbers.view(np.uint8) if unsigned else numbers).astype(np.int16)
    for each in flags:
        numbers[ruled_out(part.read(each, rows, columns), each.attributes)] = fill
    return numbers


def _is_as_written(name: str, stored: Stored) -> bool:
    """Whether a variable of our own output is still in standard form, to be taken bit for bit."""
    variable, attributes = ns.VARIABLES.get(name), stored.attributes
    if {"scale_factor", "add_offset", "missing_value"} & set(attributes):
        return False
    if stored.dtype == np.float32:
        in_our_units = variable is None or (stored.units == variable.units and not variable.classes)
        return in_our_units and bool(np.isnan(attributes.get("_FillValue", 0)))
    if variable is not None:
        return False
    return attributes.get("_FillValue") == (255 if stored.dtype == np.uint8 else None)


def _sun(part: _Part, scenes: Sequence[ns.Scene]) -> ns.Scene:
    """The scene that knows best where the sun was over a part's grid."""
    alike = [scene for scene in scenes if scene.grid.shape == part.grid.shape]
    return max(alike, key=lambda scene: ("solar_zenith" in [*scene], "scan_time" in [*scene]))


def _satellite(header: Header) -> ns.Satellite | None:
    stated = {key: header.attributes.get(f"satellite_{key}") for key in ns.Satellite._fields}
    place = {k: float(v) for k, v in stated.items() if isinstance(v, np.number) and np.isfinite(v)}
    return ns.Satellite(**place) if "longitude" in place else None


def _notes(header: Header) -> dict[str, Any]:
    notes = {}
    with suppress(ValueError, TypeError):
        notes = dict(json.loads(header.text("nephoscope_notes")))
    if str(header.attributes.get("simulated")).lower() in ("true", "yes", "1"):
        notes["simulated"] = True
    return notes
