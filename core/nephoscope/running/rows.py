"""One slot's rows of places.csv and regions.csv."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from nephoscope._util.cells import Cell, rounded
from nephoscope.cf import DEGREES
from nephoscope.chain.plan import Plan
from nephoscope.drawing.colours import pictures_in
from nephoscope.errors import ChainError
from nephoscope.geo.grid import Grid
from nephoscope.places.points import Place, places_on
from nephoscope.places.regions import Region
from nephoscope.places.values import Column, at_places, column_of, in_regions
from nephoscope.slot import Slot
from nephoscope.writer import Result

KEYS = {
    "places": ("time", "platform", "sector", "station", "name", "latitude", "longitude"),
    "regions": ("time", "platform", "sector", "region"),
}
# In a larger scene, a place may well lie outside while its mirror image lies inside.
_SMALL_SCENE_KM = 3000


class SlotRows:
    """They are filled in from the slot's Result, or from one for each cut."""

    def __init__(self, plan: Plan, slot: Slot) -> None:
        self._plan, self._slot, self._simulated = plan, slot, False
        self._cells: dict[Place | Region, dict[str, Cell]] = {}
        self._columns: dict[str, dict[str, Column]] = {name: {} for name in KEYS}
        self._technical: set[str] = set()

    def add(self, result: Result, places: Sequence[Place], regions: Sequence[Region]) -> None:
        scene, names = result.scene, [name for name in result.variables if name not in DEGREES]
        self._simulated |= bool(scene.notes.get("simulated"))
        beams = {name for picture in pictures_in(names).values() for name in picture}
        taken = (*KEYS["places"], "simulated")
        headings = {n: f"{n} ({self._plan.name})" if n in taken else n for n in names}
        for place, cells in at_places(scene, names, places).items():
            self._cells[place] = {headings[name]: cell for name, cell in cells.items()}
        for name in names:
            column = self._columns["places"][headings[name]] = column_of(scene.attributes(name))
            self._technical.update([headings[name]] * (name in beams or column.is_bit_mask))
            for region, numbers in in_regions(scene, name, regions).items():
                own = self._cells.setdefault(region, {})
                for key, number in numbers.items():
                    own[heading := f"{name}_{key}"] = number
                    self._columns["regions"][heading] = Column(column.units * (key == "mean"))
                    self._technical.update([heading] * (name in beams))

    def add_empty(self, skipped: Iterable[Place | Region]) -> None:
        self._cells |= {one: {} for one in skipped}

    def table(self, name: str) -> tuple[dict[str, Any], list[dict[str, Cell]]]:
        """What there is to say about a table's rows, and the rows, as JSON data."""
        slot, plan = self._slot, self._plan
        asked: Sequence[Place | Region] = plan.regions
        if name == "places":
            asked = places_on(slot.time.date(), plan.places)
            if len(asked) > Place.LONGEST_OWN_LIST:
                asked = [place for place in asked if place in self._cells]
        start = slot.time.isoformat().replace("+00:00", "Z"), slot.platform, slot.sector
        end = {"simulated": self._simulated}
        rows = [
            dict(zip(KEYS[name], (*start, *_keys(one)), strict=True))
            | self._cells.get(one, {})
            | end
            for one in asked
        ]
        about = {
            "columns": self._columns[name],
            "technical": sorted(self._technical),
            "outside": [one.where for one in asked if one not in self._cells],
        }
        return about | end, rows


def _keys(one: Place | Region) -> Iterable[Cell]:
    if isinstance(one, Region):
        return (one.name,)
    return one.station, one.name, rounded(one.latitude), rounded(one.longitude)


def refuse_swapped(places: Sequence[Place], grid: Grid) -> None:
    """Raise for a place that is outside a scene, and would be inside the other way round."""
    if not 0 < len(places) <= Place.LONGEST_OWN_LIST:
        return
    east, north = np.transpose([(place.longitude, place.latitude) for place in places])
    inside, mirrored = (grid.locate(*pair)[0] >= 0 for pair in ((east, north), (north, east)))
    swapped = np.flatnonzero(mirrored & ~inside & (np.abs(east) <= 90))
    if swapped.size and (
        not inside.any() or max(np.multiply(grid.shape, grid.pixel_km)) < _SMALL_SCENE_KM
    ):
        raise ChainError(
            f"{places[swapped[0]].where} is outside the scene, but would be inside with latitude "
            "and longitude swapped. Swap them, or remove the place."
        )
