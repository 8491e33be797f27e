"""Which frames a loop has, and which layers each of them offers."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, tzinfo
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

import attrs
import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.drawing.colours import ColourScale, colour_scale, look_of, pictures_in
from nephoscope.drawing.maps.painting import Places, map_subjects, map_title
from nephoscope.errors import InputError
from nephoscope.inputs.catalogue import Paths
from nephoscope.inputs.products import StoredProduct, distinct_names, find_products
from nephoscope.scene import Scene
from nephoscope.slot import Slot

_Item = TypeVar("_Item")
Progress = Callable[[int, int], object]

_WINDOWS = ("bt_11", "bt_10")
_SAMPLES, _SAMPLED_SIDE = 3, 300


class Layer(NamedTuple):
    """A picture or a variable. `name` is what its files call it, which two chains may share."""

    name: str
    kind: str
    title: str
    attributes: Mapping[str, Any]
    scale: ColourScale | None
    """A picture has none."""

    @property
    def is_backdrop(self) -> bool:
        return self.kind == "picture" or self.name in _WINDOWS

    @property
    def is_sparse(self) -> bool:
        """Its class 1 must be seen even where that is one pixel of millions."""
        return look_of(self.name, self.attributes).sparse and self.kind == "classes"

    def arrays(self, scene: Scene) -> list[Array]:
        names = pictures_in(scene)[self.name] if self.kind == "picture" else [self.name]
        return [scene.array(name) for name in names]


@attrs.define(eq=False)
class Frame:
    """The products of one slot on one grid, by the label of each layer that they give."""

    slot: Slot
    shape: tuple[int, int]
    grid_key: object
    simulated: bool
    givers: dict[str, StoredProduct] = attrs.field(factory=dict)


@attrs.define(eq=False)
class Film:
    series: dict[str, list[Frame]]
    """Frames that belong in one loop, by its title. The longest loop is first."""
    layers: dict[str, Layer]
    failed: dict[str, None]
    places: Places = attrs.field(factory=dict)
    time_zone: tzinfo | None = None
    """Its time is shown beside UTC."""

    def local_time(self, frame: Frame) -> str:
        return clock(frame.slot.time.astimezone(self.time_zone)) if self.time_zone else ""

    @contextmanager
    def tolerating_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.failed[str(error)] = None

    def backdrops(self, labels: Iterable[str], asked: str | None) -> list[str]:
        """What can lie under a layer, the best first."""
        found = [label for label in labels if self.layers[label].is_backdrop]

        def rank(label: str) -> tuple[bool, ...]:
            layer = self.layers[label]
            is_picture = layer.kind == "picture"
            return label == asked and is_picture, is_picture, layer.name in ("image", "bt_11")

        return sorted(found, key=rank, reverse=True)

    def first_layer(self, frames: Sequence[Frame], asked: str | None) -> str | None:
        """Unless one is asked for, what the chain is named after, or its last main variable."""
        if asked is not None and asked in labels_of(self, frames):
            return asked if self.layers[asked].scale else None
        products = dict.fromkeys(giver for frame in frames for giver in frame.givers.values())
        chain = Counter(product.chain for product in products).most_common(1)[0][0]
        # The slot in which most of its steps ran.
        labels = max(
            ([k for k, giver in frame.givers.items() if giver.chain == chain] for frame in frames),
            key=len,
        )
        shown = [label for label in labels if self.layers[label].scale]
        mains: dict[object, str] = {}
        for label in shown:
            mains.setdefault(self.layers[label].attributes.get("source"), label)
        channel = mains.pop(None, None)
        named = [k for k in mains.values() if self.layers[k].name in re.split(r"[\W_]", chain)]
        if named:
            return named[0]
        if mains or len(shown) < len(labels):
            return next(reversed(mains.values()), None)
        return next((label for label in shown if self.layers[label].is_backdrop), channel)


def clock(time: datetime) -> str:
    return f"{time.day} {time:%b %H:%M}{f':{time:%S}' if time.second else ''} {time:%Z}"


def labels_of(film: Film, frames: Sequence[Frame]) -> list[str]:
    return [label for label in film.layers if any(label in frame.givers for frame in frames)]


def some_of(items: Sequence[_Item]) -> list[_Item]:
    """A few from end to end, since night and day differ."""
    return [items[i] for i in sorted(set(np.linspace(0, len(items) - 1, _SAMPLES, dtype=int)))]


def film_of(files: Paths) -> Film:
    products, errors = find_products(files)
    film, names = Film({}, {}, dict.fromkeys(map(str, errors))), distinct_names(products)
    subjects: dict[tuple[str, ...], dict[str, str]] = {}
    frames: list[tuple[Frame, Scene, list[str]]] = []
    for slot, group in groupby(products, lambda product: product.slot):
        start = len(frames)
        for product in group:
            with film.tolerating_damage():
                scene, key = product.open(), (product.chain, *product.variables)
                if key not in subjects:
                    subjects[key] = _add_layers(film, product, scene, names)
                alike = (entry for entry in frames[start:] if entry[1].grid.same_as(scene.grid))
                if (entry := next(alike, None)) is None:
                    grid = scene.grid
                    # A swath does not come again, and its key would cost reading its positions.
                    grid_key = product.path if grid.kind == "swath" else grid.key
                    frame = Frame(slot, grid.shape, grid_key, simulated=False)
                    frames.append(entry := (frame, product.open(), []))
                entry[0].givers |= dict.fromkeys(subjects[key], product)
                entry[0].simulated |= bool(scene.notes.get("simulated"))
                entry[2].append(product.chain)
    frames = [entry for entry in frames if entry[0].givers]
    if not frames:
        raise InputError(next(iter(film.failed), "The products hold no variable to draw."))
    film.series = _series(frames)
    for label in film.layers:
        _fit_scale(film, label, [frame for frame, *_ in frames if label in frame.givers])
    return film


def _add_layers(
    film: Film, product: StoredProduct, scene: Scene, labels: Mapping[tuple[str, str], str]
) -> dict[str, str]:
    corner = scene.crop(slice(0, 32), slice(0, 32))
    names = [name for name in product.variables if corner.array(name).dtype.kind != "M"]
    pictures, found = pictures_in(names), {}
    kinds = map_subjects(corner, names)
    beams = {beam for name in kinds if kinds[name] == "picture" for beam in pictures[name]}
    for name, kind in kinds.items():
        if name in beams:
            continue
        stored = pictures[name][0] if kind == "picture" else name
        label = name + labels[product.chain, stored].removeprefix(stored)
        attributes = product.variables[stored]
        scale = None if kind == "picture" else colour_scale(name, attributes)
        own = "picture" if scale is None else "field"
        if scale and scale.classes:
            own = "classes" if scale.codes else "bits"
        title = map_title(corner, name).splitlines()[0]
        film.layers.setdefault(label, Layer(name, own, title, attributes, scale))
        found[label] = name
    return found


def _fit_scale(film: Film, label: str, frames: Sequence[Frame]) -> None:
    """One range for the whole loop, where the variable has none of its own."""
    layer, parts = film.layers[label], []
    if layer.scale is None or layer.scale.fixed:
        return
    for frame in some_of(frames):
        step = max(1, max(frame.shape) // _SAMPLED_SIDE)
        with film.tolerating_damage():
            parts.append(frame.givers[label].open().array(layer.name)[::step, ::step].ravel())
    scale = colour_scale(layer.name, layer.attributes, np.concatenate(parts) if parts else None)
    film.layers[label] = layer._replace(scale=scale)


def _series(frames: Sequence[tuple[Frame, Scene, list[str]]]) -> dict[str, list[Frame]]:
    """A loop for each sector. Polar orbiters share one, as they take turns over a place."""
    has_several_grids = len({frame.slot for frame, *_ in frames}) < len(frames)
    series: dict[tuple[str, ...], list[Frame]] = {}
    for frame, scene, chains in frames:
        platform = frame.slot.platform if scene.satellite else ""
        key = platform, frame.slot.sector, ", ".join(chains) if has_several_grids else ""
        series.setdefault(key, []).append(frame)
    titled: dict[str, list[Frame]] = {}
    for (_, *rest), members in series.items():
        platforms = ", ".join(sorted({frame.slot.platform for frame in members}))
        titled.setdefault(" ".join(filter(None, (platforms, *rest))), []).extend(members)
    return {
        title: sorted(members, key=lambda frame: frame.slot)
        for title, members in sorted(titled.items(), key=lambda item: -len(item[1]))
    }
