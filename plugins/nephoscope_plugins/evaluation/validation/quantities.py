"""What a variable is, which decides how it is matched and scored."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, unknown
from nephoscope.toolkit.colours import colour_scale
from nephoscope.toolkit.places import classes_of

FOG_VISIBILITY_M = 1000
"""Fog is a visibility under 1 km, by the WMO's definition."""
OTHER_CLOUD = 3

STATION_COLUMNS = {
    "cloud_amount": "cloud_tenths",
    "cloud_fraction": "cloud_tenths",
    "cloud_mask": "cloud_tenths",
    "fog": "visibility_m",
    "sst": "sst_k",
    "surface_temperature": "ground_temperature_k",
    "ghi": "ghi",
}
"""What each variable is scored against, in the order in which one is chosen."""
GRIDDED = (
    *STATION_COLUMNS,
    *("fire", "flood", "water", "snow", "ndvi", "albedo", "clear_bt_11"),
    *("cloud_top_temperature", "cloud_top_pressure", "cloud_emissivity"),
    *("cloud_phase", "cloud_type", "cloud_top_height", "cloud_optical_depth"),
)
_TENTHS = {"cloud_amount": 10.0, "cloud_fraction": 0.1}
_EVENTS = {"cloud_mask": (2, 3), "fog": (1, 4)}
# Beyond these, a float32 holds only noise, which would make 0.35 fall short of 3.5 tenths.
_DECIMALS = 5


@attrs.frozen
class Quantity:
    """A variable under its `name` in the product, and its `original` name in the vocabulary."""

    name: str
    original: str
    kind: Literal["tenths", "field", "event"]
    units: str = ""
    events: tuple[int, ...] = (1,)
    """The classes that count as yes."""
    classes: Mapping[int, str] = attrs.field(factory=dict, hash=False)

    @property
    def is_multiclass(self) -> bool:
        """Whether Heidke and agreement are over all the classes, since none are chosen as yes."""
        return len(self.classes) > 2 and self.events == tuple(self.classes)[1:]

    @property
    def is_logarithmic(self) -> bool:
        return self.original == "cloud_optical_depth"

    @property
    def score_units(self) -> str:
        return "log10" if self.is_logarithmic else self.units

    def on_scale(self, numbers: Array) -> Array:
        """Numbers in `score_units`. The optical depth of clear sky has no logarithm."""
        return np.log10(np.where(numbers > 0, numbers, np.nan)) if self.is_logarithmic else numbers

    @property
    def probability(self) -> str:
        """The variable that gives the chance of an event, as cloud_probability for cloud_mask."""
        return f"{self.name.removesuffix('_mask')}_probability" if self.kind == "event" else ""

    def numbers(self, values: Array) -> Array:
        """Values as they are scored: tenths, the field's own units, or 1 and 0. NaN if unknown."""
        if self.kind == "event":
            return np.where(unknown(values) | self.hidden(values), np.nan, self.happened(values))
        if self.kind == "tenths":
            return np.round(values.astype(np.float64) * _TENTHS[self.original], _DECIMALS)
        return values.astype(np.float64)

    def happened(self, values: Array) -> Array:
        """Where a class map says yes."""
        return np.isin(values, _EVENTS.get(self.original, self.events))

    def hidden(self, values: Array) -> Array:
        """Where higher cloud keeps a fog product from seeing the surface."""
        return np.asarray((values == OTHER_CLOUD) & (self.original == "fog"))

    def at_stations(self) -> Quantity:
        """What is held against a report: a mask becomes the cloudy share of a box."""
        if self.original not in STATION_COLUMNS:
            raise ns.InputError(
                f"Stations report nothing to compare with '{self.name}'. They can score "
                f"{', '.join(STATION_COLUMNS)}; score other variables with --reference."
            )
        is_mask = self.original == "cloud_mask"
        return attrs.evolve(self, kind="tenths", units="tenths") if is_mask else self


def quantity_of(scene: ns.Scene, name: str) -> Quantity:
    original = _original_name(scene, name)
    if original in _TENTHS:
        return Quantity(name, original, "tenths", "tenths")
    if known := ns.VARIABLES.get(original):
        classes = dict(enumerate(known.classes))
        events = _EVENTS.get(original, tuple(classes)[1:])
        return Quantity(
            name, original, "event" if classes else "field", known.units, events, classes
        )
    sample = scene.crop(slice(1), slice(1))[name]
    if sample.dtype.kind == "f":
        return Quantity(name, original, "field", str(sample.attrs.get("units", "")))
    if sample.dtype != np.uint8 or "flag_values" not in sample.attrs:
        raise ns.InputError(
            f"'{name}' is neither a continuous variable nor a class map, so it cannot be scored. "
            "Choose another with --variable."
        )
    # Yes is what a map would draw over a picture: by default, every class but the first.
    events = tuple(colour_scale(name, sample.attrs).overlaid)
    classes = classes_of(sample.attrs) if "flag_meanings" in sample.attrs else {}
    return Quantity(name, original, "event", events=events, classes=classes)


def name_in(scene: ns.Scene, original: str) -> str | None:
    """The scene's name for a variable, which a chain may have renamed."""
    if original in scene:
        return original
    return next((name for name in scene if _original_name(scene, name) == original), None)


def unlike(scenes: Iterable[ns.Scene]) -> list[ns.Scene]:
    """One scene for each set of variables."""
    return list({tuple(scene): scene for scene in scenes}.values())


def choose(
    scenes: Sequence[ns.Scene],
    variable: str | None,
    order: Iterable[str],
    other_side: str = "",
    offered: Collection[str] = (),
) -> Quantity:
    """The variable asked for, or else the first in `order` that the scenes have.

    `other_side` and `offered` say, for the message, what the scenes are held against.
    """
    for wanted in [variable] if variable else order:
        for scene in scenes:
            if name := name_in(scene, wanted):
                return quantity_of(scene, name)
    held = ", ".join(dict.fromkeys(name for scene in scenes for name in scene))
    if variable:
        raise ns.InputError(f"The products have no '{variable}', only {held}. Choose one of them.")
    against = f", and {other_side} {', '.join(offered) or 'no value'}" if other_side else ""
    raise ns.InputError(
        f"There is no variable to score: the products have {held}{against}. Give products that "
        "`nephoscope run` made, or name a variable with --variable."
    )


def later_products(scene: ns.Scene, name: str) -> dict[str, str]:
    """The original names of the variables that a scene's chain made after `name`."""
    names = list(scene)
    if name not in names:
        return {}
    # A chain's `[output] variables` may list them in any order, but others stand on the mask.
    first = 0 if name == "cloud_mask" else names.index(name)
    return {other: _original_name(scene, other) for other in names[first:] if other != name}


def _original_name(scene: ns.Scene, name: str) -> str:
    if name in ns.VARIABLES:
        return name
    return str(scene.crop(slice(1), slice(1))[name].attrs.get("original_name", name))
