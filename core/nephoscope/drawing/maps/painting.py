"""What a map shows: its pixels' colours, its key and its title."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.drawing.colours import (
    ColourScale,
    colour_scale,
    look_of,
    picture_bytes,
    picture_key,
    pictures_in,
)
from nephoscope.drawing.maps.frame import Frame, Label
from nephoscope.drawing.maps.view import View, pixel_positions
from nephoscope.drawing.words import no_value_in
from nephoscope.errors import ChainError
from nephoscope.field import Loaded
from nephoscope.scene import Scene, loaded
from nephoscope.variables import VARIABLES

Colour = tuple[int, ...]
Places = Mapping[str, tuple[float, float]]
"""Latitude and longitude, by name."""

INK, WHITE = (26, 26, 26), (255, 255, 255)
_GOLD, _CYAN = (255, 194, 10), (60, 240, 255)
_HATCH_SPACING = 12
_MARKER_SPACING = 4
_TIME_UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
_SAMPLED_SIDE = 1000


class Entry(NamedTuple):
    """A line of the legend: a colour, or the slant of a hatching."""

    meaning: str
    colour: Colour
    slant: int | None = None


class Layer(NamedTuple):
    name: str
    values: Array
    scale: ColourScale
    is_sparse: bool
    """Its class 1 must be seen even where that is one pixel of millions."""


@attrs.frozen(eq=False)
class Painting:
    scene: Scene
    title: str
    beams: tuple[Array, ...]
    """A picture's, or none."""
    base: Layer | None
    """A variable's, or none."""
    overlays: tuple[Layer, ...]
    bar: ColourScale | None
    """The scale of a field, or of a picture whose colours stand for values."""
    places: Places

    def pixels(self, where: tuple[Any, Any], top: int = 0) -> Array:
        """RGBA bytes for an index of the grid. `top` is its first row in the image."""
        if self.base:
            scale = self.base.scale
            table = np.full((len(scale.colours) + 1, 4), 255, np.uint8)
            table[:, :3] = [*scale.colours, scale.unknown_colour]
            index = scale.index(self.base.values[where])
            pixels = table.view(np.uint32).take(index)[..., None].view(np.uint8)
        else:
            pixels = picture_bytes(*(beam[where] for beam in self.beams))
        for number, layer in enumerate(self.overlays):
            shown, scale = layer.values[where], layer.scale
            # Opaque, since a colour mixed with the picture can look like another class.
            for code in scale.overlaid:
                pixels[shown == code, :3] = scale.colours[scale.codes.index(code)]
            # Fire is not determined under every cloud, so its hatching would cover the picture.
            if not layer.is_sparse:
                hatch((scale.index(shown) < 0) & (pixels[..., 3] > 0), pixels, _slant(number), top)
        return pixels

    def raster(self, frame: Frame) -> Array:
        """RGBA bytes of the display pixels, bottom row first; transparent where blank."""
        pixels = self.pixels((frame.rows, frame.columns))
        pixels.view(np.uint32)[frame.rows < 0] = 0
        return pixels

    def marks(self, frame: Frame) -> list[tuple[Array, Colour]]:
        """Dots from the whole grid, since thinning it for display would lose lone pixels."""
        found = []
        for layer in (self.base, *self.overlays):
            if layer and layer.is_sparse and (marked := np.nonzero(layer.values == 1))[0].size:
                places = np.column_stack(
                    frame.view.place(*pixel_positions(self.scene.grid, *marked))
                )
                places = places[np.isfinite(places[:, 0])]
                distinct = np.unique(places // _MARKER_SPACING, axis=0, return_index=True)[1]
                found.append((places[distinct], tuple(layer.scale.paint(np.array(1)).tolist())))
        return found

    def beyond_limits(self, frame: Frame) -> tuple[bool, bool]:
        """Whether a field shows values below and above its colour bar."""
        if not self.base:
            return False, False
        shown = self.base.values[frame.rows, frame.columns][frame.rows >= 0]
        low, high = self.base.scale.limits
        return bool((shown < low).any()), bool((shown > high).any())

    @property
    def bar_label(self) -> str:
        scale = self.bar
        assert scale
        return scale.label if scale.fixed else f"{scale.label} (range of this slot)".strip()

    @property
    def legend(self) -> list[Entry]:
        entries = []
        for number, layer in enumerate(self.overlays):
            name, scale = layer.name, layer.scale
            for code in scale.overlaid:
                i = scale.codes.index(code)
                meaning = name if scale.classes[i] == "yes" else scale.classes[i]
                entries.append(Entry(meaning, tuple(scale.colours[i].tolist())))
            if not layer.is_sparse:
                entries.append(Entry(f"{name} not determined", WHITE, _slant(number)))
        if not self.base:
            return entries
        scale = self.base.scale
        own = map(Entry, scale.classes, map(tuple, scale.colours.tolist()))
        unknown = no_value_in(self.base.name, has_classes=bool(scale.classes))
        return [*own, Entry(unknown, scale.unknown_colour), *entries]

    def blank_meaning(self, frame: Frame) -> str:
        """What a transparent pixel is, if there can be one. Any colour may be part of a picture."""
        if self.beams:
            return "no picture"
        return "outside the image" if (frame.rows < 0).any() else ""

    @property
    def coast_colours(self) -> tuple[Colour, Colour]:
        """A line and its border. One is light and one dark, so no background hides both."""
        is_grey = self.base is None or not np.ptp(self.base.scale.colours, axis=1).any()
        if not is_grey:
            return INK, WHITE
        # Black and white merge into grey when a map is shown small, and overlays have gold.
        return _CYAN if self.overlays else _GOLD, INK


def _slant(number: int) -> int:
    return 1 if number % 2 else -1


def hatch(where: Array, pixels: Array, slant: int, top: int = 0) -> None:
    """Draw thin lines that slant by 1 or -1."""
    rows, columns = (np.arange(size, dtype=np.int32) for size in where.shape)
    phase = (rows[:, None] + top) % _HATCH_SPACING
    lines = where & (phase == columns * slant % _HATCH_SPACING)
    # Toward a mid tone, which shows on dark and on bright.
    pixels[lines, :3] = pixels[lines, :3] // 3 + np.array([130, 75, 125], np.uint8)


def painting_of(
    scene: Scene,
    name: str,
    *,
    limits: tuple[float, float] | None = None,
    colours: str | Sequence[str] | None = None,
    overlay: Sequence[str] = (),
    places: Places | None = None,
) -> Painting:
    overlays = tuple(_layer(scene, each) for each in overlay)
    if fields := [layer.name for layer in overlays if not layer.scale.codes]:
        raise ChainError(f"'{fields[0]}' has no classes to overlay. Name a class map.")
    title = map_title(scene, name)
    if overlay:
        title = title.replace("\n", f", with {', '.join(overlay)}\n", 1)
    if beams := _beams(scene, name):
        arrays, key = tuple(map(scene.array, beams)), picture_key(loaded(scene, beams[0]).attrs)
        return Painting(scene, title, arrays, None, overlays, key, places or {})
    base = _layer(scene, name, limits=limits, colours=colours)
    bar = None if base.scale.classes else base.scale
    return Painting(scene, title, (), base, overlays, bar, places or {})


def places_on(view: View, places: Places) -> list[Label]:
    """Those that lie on the map."""
    latitude, longitude = np.reshape(list(places.values()), (-1, 2)).T
    x, y = view.place(longitude, latitude)
    return list(compress(map(Label, x.tolist(), y.tolist(), places), view.holds(x, y)))


def map_title(scene: Scene, name: str) -> str:
    """Two lines: what is shown, then the platform and time, marked if they are simulated."""
    beams = _beams(scene, name)
    attributes = loaded(scene, beams[0] if beams else name).attrs
    subject = re.sub(r"(?<=\d) um\b", " µm", " ".join(str(attributes["long_name"]).split()))
    if beams:
        name = beams[0].removesuffix("_red")
        subject = subject.removesuffix(", red") if subject.endswith(", red") else name
    if subject != name or name in VARIABLES:
        subject = subject[:1].upper() + subject[1:]
        subject += f" ({name})" if "original_name" in attributes else ""
    when = str(scene.slot)
    if "forecast_of" in attributes:
        when += f", valid {str(attributes['valid_time'])[:16].replace('T', ' ')} UTC"
    return f"{subject}\n{'SIMULATED · ' if scene.notes.get('simulated') else ''}{when}"


def map_subjects(
    scene: Scene, names: Iterable[str]
) -> dict[str, Literal["picture", "field", "classes", "flags"]]:
    """What there is to draw of some variables, and the kind of each.

    A picture that an imagery step made takes the place of its three variables. Flags are bit
    sets and `*_quality`.
    """
    names = list(names)
    subjects: dict[str, Literal["picture", "field", "classes", "flags"]] = {}
    for picture, beams in pictures_in(names).items():
        if picture not in scene and all(_could_be_beam(loaded(scene, beam)) for beam in beams):
            subjects[picture] = "picture"
    for name in names:
        if beams := _beams(scene, name):
            subjects[beams[0].removesuffix("_red")] = "picture"
            continue
        attributes = loaded(scene, name).attrs
        known_as = (name, str(attributes.get("original_name")))
        if "flag_masks" in attributes or any(each.endswith("_quality") for each in known_as):
            subjects[name] = "flags"
        else:
            subjects[name] = "classes" if "flag_values" in attributes else "field"
    return subjects


def _could_be_beam(variable: Loaded) -> bool:
    values = variable.values
    if values.dtype.kind != "f" or variable.attrs.get("units", "1") != "1":
        return False
    return _is_imagery(variable) or not ((values < 0) | (values > 1)).any()


def _is_imagery(variable: Loaded) -> bool:
    return str(variable.attrs.get("source")).startswith("imagery.")


def _beams(scene: Scene, name: str) -> tuple[str, ...]:
    """The picture of this name, or the one that an imagery step made this variable for."""
    pictures = pictures_in(scene)
    if name not in scene:
        return pictures.get(name, ())
    stem = name.rpartition("_")[0]
    beams = pictures.get(stem, ())
    return beams if name in beams and stem not in scene and _is_imagery(loaded(scene, name)) else ()


def _layer(scene: Scene, name: str, **style: Any) -> Layer:
    values, attributes = loaded(scene, name)
    if values.dtype.kind == "M":
        start = np.datetime64(scene.time.replace(tzinfo=None), "ns")
        values = ((values - start) / np.timedelta64(1, "s")).astype(np.float32)
        reach = np.fmax.reduce(np.abs(values), None, initial=0)
        unit, length = next((p for p in _TIME_UNITS if reach >= 3 * p[1]), _TIME_UNITS[-1])
        values /= length
        attributes = {"units": f"{unit} after {scene.time:%Y-%m-%d %H:%M:%S} UTC"}
    step = max(1, max(values.shape) // _SAMPLED_SIDE)
    scale = colour_scale(name, attributes, values[::step, ::step], **style)
    return Layer(name, values, scale, look_of(name, attributes).sparse and 1 in scale.codes)
