"""satpy's lazy arrays as Fields and Scenes."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.cf.sunlight import divided_by_sun
from nephoscope.errors import InputError
from nephoscope.field import Field
from nephoscope.geo.angles import sun_distance_au
from nephoscope.satpy_bridge.guard import guarded, listed
from nephoscope.satpy_bridge.placing import grid_of, satellite_of, scan_time_of
from nephoscope.scene import Scene
from nephoscope.slot import Slot

Query = Mapping[str, Any]
Mend = Callable[[Array], Array]
"""A pixel-by-pixel change to a region's values, such as masking a fill value."""

_PER_UNIT = {"%": 0.01, "percent": 0.01, "1": 1.0}


class SatpyArrays:
    """Whatever holds arrays of satpy's. A subclass says which there are, and hands them over."""

    files: tuple[Path, ...]
    _origin: tuple[Path, ...]
    """What messages call it."""

    @property
    def available(self) -> dict[Any, Any]:
        raise NotImplementedError

    def offers(self, query: Query) -> bool:
        raise NotImplementedError

    def load(self, query: Query) -> Any:
        raise NotImplementedError

    def guarded(self) -> Any:
        return guarded(self._origin)

    def field(
        self, array: Any, *, scale: float = 1, mend: Mend | None = None, divide_by_sun: bool = False
    ) -> Field:
        """A lazy 2-D array as a Field: `mend` of its values x `scale`, with no satpy attribute."""
        fill = array.attrs.get("_FillValue") if array.dtype.kind in "iu" else None

        def read(rows: slice, columns: slice) -> Array:
            with self.guarded():
                values = np.asarray(array.data[rows, columns])
            if fill is not None:
                values = np.where(values == fill, np.float32("nan"), values)
            if scale != 1:
                values = np.multiply(values, scale, dtype=np.float32)
            return mend(values) if mend else values

        return Field(read, divide_by_sun=divide_by_sun)

    def reflectance(
        self, array: Any, time: datetime, *, apply_sun_distance: bool, mend: Mend | None = None
    ) -> Field:
        """A reflectance as we define it. It is divided by the sun unless satpy says it was."""
        units = str(array.attrs.get("units"))
        if units not in _PER_UNIT:
            raise InputError(
                f"{listed(self._origin)}: '{array.attrs.get('name')}' comes in '{units}', which is "
                "not a unit of reflectance. Convert the file, and use the reader netcdf."
            )
        scale = _PER_UNIT[units] * (sun_distance_au(time) ** 2 if apply_sun_distance else 1)
        divided = divided_by_sun(array.attrs)
        return self.field(array, scale=scale, mend=mend, divide_by_sun=not divided)

    def assemble(
        self,
        slot: Slot,
        members: Iterable[tuple[str, Any, Any]],
        notes: Mapping[str, Any] | None = None,
    ) -> list[Scene]:
        """Scenes from (our name, the satpy array that says where it lies, its Field).

        `scan_time` comes from the arrays' line times unless it is a member. A Scene's sun angles
        heed only the `scan_time` that it was built with, so do not add one afterwards.
        """
        groups: dict[object, tuple[Any, Any, dict[str, Any]]] = {}
        for name, array, field in members:
            area = self._area(array)
            if area is None or array.ndim != 2 or tuple(area.shape) != array.shape:
                raise InputError(
                    f"{listed(self._origin)} gives no positions for {name}. "
                    "Add the geolocation file that comes with it."
                )
            where = (array.shape, getattr(area, "area_extent", None))
            groups.setdefault(str(where), (array, area, {}))[2][name] = field
        with self.guarded():
            return [
                Scene(
                    scan_time_of(array, self.guarded) | fields,
                    grid=grid_of(area, self.guarded),
                    time=slot.time,
                    platform=slot.platform,
                    sector=slot.sector,
                    satellite=satellite_of(array),
                    files=self.files,
                    notes=notes,
                )
                for array, area, fields in groups.values()
            ]

    def _area(self, array: Any) -> Any:
        area = array.attrs.get("area")
        return self._loose_positions if area is None else area

    @cached_property
    def _loose_positions(self) -> Any:
        """Some readers offer positions, but do not tie them to their channels."""
        queries = [{"name": "longitude"}, {"name": "latitude"}]
        if not all(map(self.offers, queries)):
            return None
        longitude, latitude = map(self.load, queries)
        return SimpleNamespace(lons=longitude, lats=latitude, shape=latitude.shape)
