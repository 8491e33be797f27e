"""How a variable in a general format becomes one of ours: the options that such readers share.

Readers import this for their own options, so NumPy is imported late.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import attrs

from nephoscope.errors import ChainError, InputError, suggestion
from nephoscope.parameters import parameter
from nephoscope.reader import Reader
from nephoscope.slot import Slot
from nephoscope.variables import VARIABLES

if TYPE_CHECKING:
    from nephoscope._util.arrays import Array
    from nephoscope.field import Field, Loaded
    from nephoscope.scene import Scene


@attrs.frozen
class GeneralReader(Reader):
    """A reader of a general format, whose options say what a file may not."""

    fallback = True

    time: datetime | None = parameter(None, doc="The time, in place of the file's own.")
    platform: str | None = parameter(None, doc="The platform, in place of the file's own.")
    sector: str | None = parameter(None, doc="The sector, in place of the file's own.")
    satellite_longitude: float | None = parameter(
        None,
        doc="The longitude of a geostationary satellite, for the view angles.",
        units="degrees east",
        at_least=-180,
        at_most=360,
    )
    _said: set[str] = attrs.field(factory=set, init=False, eq=False, repr=False)

    def _slot(self, time: datetime, platform: str = "", sector: str = "") -> Slot:
        return Slot(
            self.time or time,
            platform if self.platform is None else self.platform,
            sector if self.sector is None else self.sector,
        )

    def _say_once(self, subject: str, reason: str) -> None:
        if reason not in self._said:
            self._said.add(reason)
            logging.getLogger("nephoscope").warning("%s: %s", subject, reason)


@attrs.frozen
class VariableMapping:
    """Where a variable is stored and what its numbers mean. What is not given, the file says."""

    name: str | None = parameter(
        None, doc="Its name in the file. The default is Nephoscope's name for it."
    )
    file: str = parameter("*", doc='A pattern such as "*_ir1_*" for the names of its files.')
    units: str | None = parameter(None, doc="Its units after scale and offset.")
    scale: float | None = parameter(None, doc="value = stored x scale + offset.")
    offset: float | None = parameter(None, doc="Like `scale`, it replaces the file's own.")
    fill: tuple[float, ...] = parameter((), doc="More stored numbers that mean unknown.")
    classes: dict[str, tuple[int, ...]] | None = parameter(
        None, doc="The codes of each class, such as { clear = 0, cloudy = [1, 2] }."
    )
    sun_corrected: bool | Literal["auto"] = parameter(
        "auto",
        doc='Whether a reflectance is already divided by cos(solar zenith). With "auto" it is, '
        "unless its attributes say that it is not.",
    )

    def is_in(self, path: Path) -> bool:
        """Whether the variable is to be sought in this file."""
        return path.name == self.file or fnmatchcase(path.name, self.file)

    def unpack(self, stored: Array, attributes: Mapping[str, Any], origin: str) -> Array:
        """Stored numbers as float64, NaN where unknown, given their CF attributes."""
        return self._unpack(stored, attributes, origin, "", precise=True)

    def field(
        self,
        target: str,
        read: Callable[[slice, slice], Array],
        attributes: Mapping[str, Any],
        origin: str,
        sun: Callable[[], Scene] | None = None,
    ) -> Field:
        """The variable `target`, from a function that reads stored numbers by rows and columns.

        `attributes` are the file's, under their CF names, and `origin` names it in messages.
        A reflectance is unknown where the sun of the scene `sun()` is past 85 degrees.
        """
        import numpy as np

        from nephoscope.cf.sunlight import divided_by_sun, lacks_sun_distance
        from nephoscope.field import Field
        from nephoscope.geo.angles import DARK_ZENITH, sun_distance_au

        by_file = self.sun_corrected == "auto" and _is_reflectance(target)
        undivided = divided_by_sun(attributes) is False if by_file else not self.sun_corrected

        def load(rows: slice, columns: slice) -> Loaded:
            stored = read(rows, columns)
            stated = self._in_cf_terms(target, stored, attributes, origin)
            values = self._unpack(stored, stated, origin, target, precise=False)
            # Before the check of its values, which grow without bound toward the terminator.
            if sun and _is_reflectance(target):
                lit = sun().crop(rows, columns).array("solar_zenith") <= DARK_ZENITH
                values[~lit] = np.nan
                if self.sun_corrected is not True and lacks_sun_distance(attributes):
                    values *= np.float32(sun_distance_au(sun().time) ** 2)
            return self._interpret(target, values, stated, origin)

        return Field(load, divide_by_sun=undivided)

    def _in_cf_terms(
        self, target: str, stored: Array, attributes: Mapping[str, Any], origin: str
    ) -> Mapping[str, Any]:
        from nephoscope.cf.dialects import in_cf_terms

        # An image that nobody asked for keeps its numbers, and the attributes that explain them.
        if target not in VARIABLES and self == type(self)():
            return attributes
        try:
            return in_cf_terms(target, stored, attributes, self.scale, self.offset)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None

    def _unpack(
        self,
        stored: Array,
        attributes: Mapping[str, Any],
        origin: str,
        target: str,
        *,
        precise: bool,
    ) -> Array:
        import numpy as np

        from nephoscope.cf.packing import unpack
        from nephoscope.cf.variables import plausible_in

        given = {"scale_factor": self.scale, "add_offset": self.offset}
        attributes = {**attributes, **{k: v for k, v in given.items() if v is not None}}
        plausible = plausible_in(target, self.units or str(attributes.get("units", "")))
        dtype = np.float64 if precise else np.float32
        try:
            return unpack(stored, attributes, self.fill, dtype, plausible)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None

    def _interpret(
        self, target: str, values: Array, attributes: Mapping[str, Any], origin: str
    ) -> Loaded:
        import numpy as np

        from nephoscope.cf.classes import translate
        from nephoscope.cf.variables import decode_variable
        from nephoscope.field import Loaded

        if self.classes is not None:
            names = VARIABLES[target].classes if target in VARIABLES else tuple(self.classes)
            meanings = " ".join(name.replace(" ", "_") for name in names)
            classes = translate(values, [self.classes.get(name, ()) for name in names], origin)
            return Loaded(classes, {"flag_values": range(len(names)), "flag_meanings": meanings})
        stated = {**attributes, **({} if self.units is None else {"units": self.units})}
        if stated.get("dtype") == "bool" and not np.isnan(values).any():
            values = values != 0  # As xarray stores true and false.
        loaded = decode_variable(target, values, stated, origin)
        # What the file says of a variable under another name need not hold for ours.
        renamed = target in VARIABLES and self.name not in (None, target)
        return Loaded(loaded.values, {}) if renamed else loaded


def checked_mappings(variables: Mapping[str, str | VariableMapping]) -> dict[str, VariableMapping]:
    """A reader's `variables` option with bare names spelled out. Raises ChainError on faults."""
    mappings = {
        target: VariableMapping(name=given) if isinstance(given, str) else given
        for target, given in variables.items()
    }
    faults = [
        f"in 'variables.{target}': {fault}"
        for target, mapping in mappings.items()
        for fault in _faults(target, mapping)
    ]
    if faults:
        raise ChainError(*faults)
    return mappings


def _is_reflectance(name: str) -> bool:
    return name.startswith("refl_")


def _faults(target: str, mapping: VariableMapping) -> list[str]:
    faults, classes = [], mapping.classes or {}
    if not mapping.sun_corrected and not _is_reflectance(target):
        faults.append("'sun_corrected' is only for reflectances (refl_...). Leave it out.")
    if mapping.scale == 0:
        faults.append("'scale' cannot be 0. Leave it out, or give 1.")
    codes = [code for group in classes.values() for code in group]
    if mapping.classes is not None and (not codes or len(set(codes)) < len(codes)):
        faults.append("'classes' must give some codes, and each to one class only.")
    if classes and target in VARIABLES:
        ours = VARIABLES[target].classes
        faults += [
            f"{target} has no class '{name}'. {suggestion(name, ours)}"
            for name in classes
            if name not in ours
        ]
    return faults
