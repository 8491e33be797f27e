"""What a scene holds at places and in regions, as the cells of a table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nephoscope._util.arrays import Array, unknown
from nephoscope._util.cells import Cell, rounded
from nephoscope.geo.grid import Grid
from nephoscope.geo.grid import Region as Pixels
from nephoscope.places.cuts import Cut, once_for_each_grid, pixels_of
from nephoscope.places.points import Place
from nephoscope.places.regions import Region
from nephoscope.scene import Scene

# The areas of pixels are not exact, so a region that lacks less than this share lacks nothing.
_INEXACT = 0.005


class Column(NamedTuple):
    """What it takes to make a column readable."""

    units: str = ""
    words: Mapping[str, str] = {}
    """By the number of the class."""
    is_bit_mask: bool = False

    def heading(self, name: str) -> str:
        return f"{name} ({self.units})" if self.units else name

    def in_words(self, cell: Any) -> Any:
        return self.words.get(str(cell), cell)


def column_of(attributes: Mapping[str, Any]) -> Column:
    """How to write a variable with these attributes in a readable table."""
    units = str(attributes.get("units", ""))
    words = {str(code): word.replace("_", " ") for code, word in classes_of(attributes).items()}
    is_plain = units == "1" or " since " in units
    return Column("" if is_plain else units, words, "flag_masks" in attributes)


def classes_of(attributes: Mapping[str, Any]) -> dict[int, str]:
    """The meaning of each class, by its number. A field has none."""
    codes = np.ravel(attributes.get("flag_values", ())).tolist()
    meanings = str(attributes.get("flag_meanings", "")).split()
    return dict(
        zip(codes, meanings if len(meanings) == len(codes) else map(str, codes), strict=True)
    )


def has_statistics(name: str, attributes: Mapping[str, Any]) -> bool:
    """A mean of times, of bit masks or of directions would mean nothing."""
    is_time = name == "scan_time" or " since " in str(attributes.get("units"))
    return not (is_time or "flag_masks" in attributes or name.endswith("_azimuth"))


def at_places(
    scene: Scene, names: Iterable[str], places: Sequence[Place]
) -> dict[Place, dict[str, Cell]]:
    """The values of the pixel that holds each place. Places outside the scene are left out."""
    if not places:
        return {}
    rows, columns = scene.grid.locate(*np.transpose([(p.longitude, p.latitude) for p in places]))
    cells = {name: _cells(scene.array(name)[rows, columns]) for name in names}
    return {
        places[at]: {name: column[at] for name, column in cells.items()}
        for at in np.flatnonzero(rows >= 0).tolist()
    }


def _cells(values: Array) -> list[Cell]:
    if values.dtype.kind == "f":
        return list(map(rounded, values.tolist()))
    if values.dtype.kind == "M":
        times = values.astype("datetime64[us]").tolist()
        return [time and f"{time.isoformat()}Z" for time in times]
    return list(np.ma.masked_where(unknown(values), values).tolist())


class _Footprint(NamedTuple):
    pixels: Pixels
    weights: Array
    """The share of the region's area that is in each of those pixels."""
    outside: float


def _footprints(grid: Grid, regions: tuple[Region, ...]) -> dict[Region, _Footprint]:
    found = {}
    for region in regions:
        if pixels := pixels_of(grid, Cut(region.box, (), (region,)), 0):
            part = grid.crop(*pixels)
            pixel_area = Scene({}, grid=part, time="2000-01-01").array("pixel_area")
            km2 = np.nan_to_num(region.shares_of_pixels(part) * pixel_area)
            seen, whole = float(km2.sum()), region.area_km2()
            is_clipped = (part.locate(*region.outline(min(grid.pixel_km)))[0] < 0).any()
            whole = whole if is_clipped and seen < (1 - _INEXACT) * whole else seen
            if seen:
                found[region] = _Footprint(pixels, km2 / whole, 1 - seen / whole)
    return found


_footprints_on = once_for_each_grid(64, _footprints)


def in_regions(scene: Scene, name: str, regions: Sequence[Region]) -> dict[Region, dict[str, Cell]]:
    """A variable's `mean`, or the share of each class, and the share that is `unknown`.

    All are weighted by area. What lies outside the scene is unknown, and a region that lies wholly
    outside is left out.
    """
    found: dict[Region, dict[str, Cell]] = {}
    classes = classes_of(scene.attributes(name))
    for region, (pixels, weights, outside) in _footprints_on(scene.grid, tuple(regions)).items():
        values = scene.array(name)[pixels]
        found[region] = {}
        if values.dtype.kind == "M" or not has_statistics(name, scene.attributes(name)):
            continue
        known = ~unknown(values)
        if classes:
            numbers = {word: weights[values == code].sum() for code, word in classes.items()}
        elif weights[known].any():
            numbers = {"mean": np.average(values[known], weights=weights[known])}
        else:
            numbers = {"mean": np.nan}
        numbers["unknown"] = numbers.get("unknown", 0) + weights[~known].sum() + outside
        found[region] = {key: rounded(float(number)) for key, number in numbers.items()}
    return found
