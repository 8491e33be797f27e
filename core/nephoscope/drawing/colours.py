"""Each variable's colour scale, which is the same in every slot, and the pictures among variables.

All colours and ranges are our choices, made to suit colour-blind readers too.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import attrs
import numpy as np

from nephoscope._util.arrays import Array, unknown
from nephoscope.drawing.words import meanings_of, units_of
from nephoscope.errors import ChainError, suggestion
from nephoscope.registry import Registry
from nephoscope.variables import DECLARED, RISING, VARIABLES, Variable, as_variable

_BEAMS = ("red", "green", "blue")
_LEVELS = 256
_COUNTS = (0, 31)
# A quiet colour for the first class, then Okabe and Ito's palette, then Paul Tol's muted one.
_CATEGORIES: tuple[str, ...] = (
    *("#dfe7ea", "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#f0e442", "#cc79a7"),
    *("#000000", "#332288", "#117733", "#882255", "#ddcc77", "#44aa99", "#aa4499", "#999933"),
    "#cc6677",
)
_UNKNOWN = ("#857d75", "#b565a7", "#4d4540", "#ff00ff", "#00e0c0")
_DISTINCT = 56
_ROBUST_PERCENTILES = (0.5, 99.5)


@attrs.frozen(eq=False, kw_only=True)
class ColourScale:
    """How a variable is coloured and explained. Get one from `colour_scale`."""

    colours: Array
    """Rows of red, green and blue bytes: one for each class, or 256 from limit to limit."""
    limits: tuple[float, float]
    label: str = ""
    classes: tuple[str, ...] = ()
    """The meaning of each colour. Empty for a field."""
    codes: tuple[int, ...] = ()
    """The stored value of each class. A bit set has none: it shows its first flag that is set."""
    overlaid: tuple[int, ...] = ()
    """The codes to draw over a picture."""
    fixed: bool = True
    """False if no range is known for the variable, so that the limits came from its values."""
    _flags: tuple[tuple[int, int | None], ...] = ()

    @property
    def unknown_colour(self) -> tuple[int, ...]:
        """A colour that is unlike all of the scale's."""
        choices = _bytes(_UNKNOWN).astype(int)
        apart = np.linalg.norm(choices[:, None] - self.colours, axis=2).min(axis=1)
        return tuple(choices[np.minimum(apart, _DISTINCT).argmax()].tolist())

    def index(self, values: Array) -> Array:
        """Each value's row of `colours`, or -1 where it is unknown."""
        if self.codes:
            table = np.full(256, -1, np.int16)
            table[list(self.codes)] = np.arange(len(self.codes))
            return table.take(np.nan_to_num(values, nan=255).astype(np.uint8, copy=False))
        if self.classes:
            first = np.zeros(values.shape, np.int16)
            for i, (mask, wanted) in reversed(list(enumerate(self._flags, 1))):
                first[values & mask != 0 if wanted is None else values & mask == wanted] = i
            return first
        (low, high), count = self.limits, len(self.colours)
        place = (np.clip(values.astype(np.float32), low, high) - low) * (count / (high - low))
        return np.where(unknown(values), -1, np.minimum(place, count - 1)).astype(np.int16)

    def paint(self, values: Array) -> Array:
        """Red, green and blue bytes along a new last axis."""
        table = np.vstack([self.colours, self.unknown_colour]).astype(np.uint8)
        return table.take(self.index(values), axis=0)


def colour_scale(
    name: str,
    attributes: Mapping[str, Any],
    values: Array | None = None,
    *,
    limits: tuple[float, float] | None = None,
    colours: str | Sequence[str] | None = None,
) -> ColourScale:
    """The scale of a variable with these attributes.

    `values` matter only for a field whose range is not known by its name, its attributes or its
    units. `limits` replace a field's range. `colours` are a field's matplotlib colour map, by
    name, or a list of colours: from low to high, or one for each class.
    """
    look = look_of(name, attributes)
    if scale := _class_scale(look, attributes):
        if colours is None or isinstance(colours, str):
            return scale
        if len(colours) != len(scale.classes):
            raise ChainError(
                f"'{name}' has {len(scale.classes)} classes ({', '.join(scale.classes)}), but "
                f"{len(colours)} colours were given. Give one for each class."
            )
        return attrs.evolve(scale, colours=_bytes(colours))
    stops, own = look.colours or RISING, look.limits or _range(look, attributes)
    label = units_of(attributes)
    if not label and own in ((0, 1), (-1, 1), (-0.2, 1)):
        label = "fraction" if own == (0, 1) else "index"
    low, high = limits or own or _robust(values)
    if not low < high:
        raise ChainError(f"The limits of '{name}' must be [lowest, highest], not {[low, high]}.")
    table = _named(colours) if isinstance(colours, str) else _ramp(colours or stops)
    return ColourScale(colours=table, limits=(low, high), label=label, fixed=bool(limits or own))


def look_of(name: str, attributes: Mapping[str, Any]) -> Variable:
    """How a variable is drawn: as its attributes say, or as it was first declared."""
    names = [str(attributes.get("original_name", name)), name]
    # A composite looks like what it is made of.
    names = [one.removesuffix("_maximum") for one in names]
    if any(key.startswith("display_") for key in attributes):
        limits = np.ravel(attributes.get("display_limits", ())).tolist()
        return Variable(
            name,
            colours=tuple(filter(None, attributes.get("display_colours", "").split(";"))),
            limits=(limits[0], limits[-1]) if limits else None,
            overlaid=tuple(np.ravel(attributes.get("display_overlaid", ())).tolist()),
            sparse=bool(attributes.get("display_sparse")),
        )
    if names[0] not in VARIABLES:
        _load_plugins()
    return as_variable(next((one for one in names if one in VARIABLES or one in DECLARED), name))


@cache
def _load_plugins() -> object:
    return Registry().variables


def pictures_in(names: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """The pictures among some variables: NAME, with NAME_red, NAME_green and NAME_blue.

    The channels refl_red, refl_green and refl_blue are not a picture.
    """
    given = dict.fromkeys(name for name in names if name not in VARIABLES)
    stems = [name.removesuffix("_red") for name in given if name.endswith("_red")]
    found = {stem: tuple(f"{stem}_{beam}" for beam in _BEAMS) for stem in stems}
    return {stem: beams for stem, beams in found.items() if all(beam in given for beam in beams)}


def picture_key(attributes: Mapping[str, Any]) -> ColourScale | None:
    """What the colours stand for, if a picture's red variable says so in `colour_key`."""
    if "colour_key" not in attributes:
        return None
    key = json.loads(attributes["colour_key"])
    low, high = key["values"][0], key["values"][-1]
    middles = low + (high - low) * (np.arange(_LEVELS) + 0.5) / _LEVELS
    beams = (np.interp(middles, key["values"], beam) for beam in np.transpose(key["colours"]))
    return ColourScale(colours=picture_bytes(*beams)[:, :3], limits=(low, high), label=key["units"])


def picture_bytes(red: Array, green: Array, blue: Array) -> Array:
    """A picture's red, green, blue and alpha along a new last axis. All are 0 where unknown."""
    known = ~np.isnan(red + green + blue)
    pixels = np.empty((*known.shape, 4), np.uint8)
    for i, beam in enumerate((red, green, blue)):
        levels = np.asarray(np.clip(beam, 0, 1) * 255 + 0.5)
        np.copyto(levels, 0, where=~known)
        pixels[..., i] = levels
    pixels[..., 3] = known * np.uint8(255)
    return pixels


def _class_scale(look: Variable, attributes: Mapping[str, Any]) -> ColourScale | None:
    palette = _CATEGORIES
    codes = np.atleast_1d(attributes.get("flag_values", ())).tolist()
    if "flag_masks" in attributes:
        masks = np.atleast_1d(attributes["flag_masks"]).tolist()
        meanings = ("none", *meanings_of(attributes, masks))[: len(palette)]
        flags = zip(masks, codes if len(codes) == len(masks) else [None] * len(masks), strict=True)
        own: dict[str, Any] = {"flags": tuple(flags)[: len(palette) - 1], "label": "first flag set"}
    elif 0 < len(codes) <= len(palette):
        meanings, own = meanings_of(attributes, codes), {"codes": tuple(map(int, codes))}
        own["overlaid"] = own["codes"][1:]
        # Our colours say what our classes mean, so they are only for those.
        if len(look.colours) == len(codes):
            palette, own["overlaid"] = look.colours, look.overlaid or own["overlaid"]
    else:
        return None
    limits = -0.5, len(meanings) - 0.5
    return ColourScale(
        colours=_bytes(palette[: len(meanings)]), limits=limits, classes=meanings, **own
    )


def _range(look: Variable, attributes: Mapping[str, Any]) -> tuple[float, float] | None:
    stated = attributes.get("valid_range", [attributes.get(f"valid_{e}") for e in ("min", "max")])
    codes = np.atleast_1d(attributes.get("flag_values", ()))
    for ends in (np.ravel(stated), codes):
        if ends.size and ends.dtype.kind in "iuf" and 0 < np.ptp(ends.astype(float)) < math.inf:
            return float(ends.min()), float(ends.max())
    if look.plausible:
        return look.plausible
    if look.name.endswith("_count"):
        return _COUNTS
    return (0, 100) if attributes.get("units") == "%" else None


def _robust(values: Array | None) -> tuple[float, float]:
    known = np.empty(0) if values is None else values[~unknown(values)]
    if not known.size:
        return 0, 1
    for percentiles in (_ROBUST_PERCENTILES, (0, 100)):
        low, high = map(float, np.percentile(known, percentiles))
        if low < high:
            # Round ends, which like slots share.
            step = 10.0 ** math.floor(math.log10((high - low) / 2))
            return math.floor(low / step) * step, math.ceil(high / step) * step
    half = max(0.5, abs(low) / 1000)
    return low - half, high + half


def _bytes(colours: Sequence[str]) -> Array:
    from PIL import ImageColor

    try:
        return np.array([ImageColor.getrgb(colour)[:3] for colour in colours], np.uint8)
    except ValueError as error:
        raise ChainError(f"In 'colours': {error}. Write a colour as '#0072b2' or 'navy'.") from None


def _ramp(stops: Sequence[str]) -> Array:
    places, beams = np.linspace(0, 1, len(stops)), _bytes(stops).T
    levels = [np.interp(np.linspace(0, 1, _LEVELS), places, beam) for beam in beams]
    return np.asarray(np.rint(np.column_stack(levels)), np.uint8)


def _named(name: str) -> Array:
    from matplotlib import colormaps

    if name not in colormaps:
        raise ChainError(
            f"'{name}' is not a colour map of matplotlib. {suggestion(name, colormaps)}"
        )
    return np.asarray(colormaps[name]((np.arange(_LEVELS) + 0.5) / _LEVELS, bytes=True))[:, :3]
