"""The loop as one HTML file, thinned until it fits."""

import base64
import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.version import __version__
from nephoscope.drawing.colours import picture_key
from nephoscope.drawing.loop.film import Film, Frame, Layer, Progress, clock, labels_of, some_of
from nephoscope.drawing.loop.packing import packed_numbers, packed_picture
from nephoscope.drawing.maps.frame import frame_of
from nephoscope.drawing.maps.painting import painting_of, places_on
from nephoscope.drawing.words import meanings_of, no_value_in, units_of
from nephoscope.errors import InputError
from nephoscope.geo.grid import Grid
from nephoscope.scene import Scene

# A map is drawn on this many pixels, so a larger grid would have some that never show.
_LONGEST_SIDE = 1100
# How much further to thin the pixels, and about how many steps a field keeps over its scale.
_RUNGS = ((1, 5000), (1, 500), (1, 50), (2, 500), (2, 50))
_MOST_FRAMES = 2000
_BASE64, _SAFETY = 4 / 3, 1.05
_FINE_PIXEL_KM = 0.5
_SCRIPTS = ("drawing.js", "legend.js", "locating.js", "chart.js", "pin.js", "controls.js")


class _Detail(NamedTuple):
    thinning: int
    steps: int
    every: int = 1

    def stride(self, frame: Frame) -> int:
        return self.thinning * math.ceil(max(frame.shape) / _LONGEST_SIDE)

    def decimals(self, layer: Layer) -> int:
        if layer.scale is None or layer.kind != "field":
            return 0
        low, high = layer.scale.limits
        decimals = -math.floor(math.log10((high - low) / self.steps))
        return max(decimals, 0)


class _Packer:
    """The data of a page. Arrays are kept apart from the rest, each once."""

    def __init__(self, film: Film, detail: _Detail) -> None:
        self.film, self.detail = film, detail
        self.arrays: dict[bytes, int] = {}
        self.maps: list[dict[str, Any]] = []
        self.map_numbers: dict[object, int] = {}
        self.warnings: dict[str, int] = {}
        self.map_bytes = self.layer_bytes = 0

    def frame(self, frame: Frame) -> dict[str, Any]:
        every = slice(None, None, self.detail.stride(frame))
        scenes = {giver: giver.open() for giver in frame.givers.values()}
        grid = next(iter(scenes.values())).grid.crop(every, every)
        layers, marks = {}, {}
        for label, giver in frame.givers.items():
            layer, scene = self.film.layers[label], scenes[giver]
            # A crop of its own, so that a full disk's variables are not all in memory at once.
            arrays = layer.arrays(scene.crop(every, every))
            if layer.kind == "picture":
                packed = packed_picture(*arrays)
            else:
                decimals = self.detail.decimals(layer)
                packed = packed_numbers(arrays[0], decimals, 1 if layer.kind == "field" else 0)
            layers[label] = self._kept(packed)
            self.layer_bytes += len(packed)
            if layer.is_sparse:
                marks[label] = _marks(scene, layer, grid)
        if frame.grid_key not in self.map_numbers:
            self.maps.append(self._map(grid))
            self.map_numbers[frame.grid_key] = len(self.maps) - 1
        said = dict.fromkeys(text for giver in scenes for text in giver.warnings)
        return {
            "slot": str(frame.slot),
            "time": frame.slot.time.timestamp(),
            "clock": clock(frame.slot.time),
            "local": self.film.local_time(frame),
            "warnings": [self.warnings.setdefault(text, len(self.warnings)) for text in said],
            "simulated": frame.simulated,
            "map": self.map_numbers[frame.grid_key],
            "layers": layers,
            "marks": marks,
        }

    def _map(self, grid: Grid) -> dict[str, Any]:
        arrays, rest = _map_of(grid)
        self.map_bytes += sum(map(len, [*arrays.values(), str(rest)]))
        view = frame_of(grid).view
        places = [
            {"x": round(x, 2), "y": round(view.height - y, 2), "text": text}
            for x, y, text in places_on(view, self.film.places)
        ]
        return {name: self._kept(one) for name, one in arrays.items()} | rest | {"places": places}

    def _kept(self, packed: bytes) -> int:
        return self.arrays.setdefault(packed, len(self.arrays))


def page_of(
    film: Film, asked: str | None, limit: float, progress: Progress
) -> tuple[bytes, list[str]]:
    for detail in _promising(film, limit):
        packer = _Packer(film, detail)
        # Counted from the end, so that the newest slot is always there.
        chosen = {title: frames[:: -detail.every][::-1] for title, frames in film.series.items()}
        series, done, total = [], 0, sum(map(len, chosen.values()))
        for title, frames in chosen.items():
            made = []
            for frame in frames:
                with film.tolerating_damage():
                    made.append(packer.frame(frame))
                progress(done := done + 1, total)
            labels = labels_of(film, frames)
            series.append(
                {
                    "title": title,
                    "frames": made,
                    "backdrops": film.backdrops(labels, asked),
                    "layers": [label for label in labels if film.layers[label].scale],
                    "first": film.first_layer(frames, asked),
                }
            )
        if not (series := [one for one in series if one["frames"]]):
            raise InputError(next(iter(film.failed)))
        series.sort(key=lambda one: asked not in (*one["layers"], *one["backdrops"]))  # type: ignore[misc]
        notes = _notes(film, detail, total, limit)
        if len(page := _rendered(packer, series, notes)) <= limit:
            return page, notes
    raise InputError(f"Even one slot does not fit in {limit / 1e6:g} MB. Raise --limit-mb.")


def _promising(film: Film, limit: float) -> Iterator[_Detail]:
    """From the finest to the coarsest, those details at which a few frames say that all fit."""
    count, longest = (total(map(len, film.series.values())) for total in (sum, max))
    least = math.ceil(count / _MOST_FRAMES)
    for rung in _RUNGS:
        detail = _Detail(*rung, least)
        size = sum(_estimate(film, detail, frames) for frames in film.series.values())
        if size <= limit * least:
            yield detail
    every = max(least + 1, math.ceil(size / limit))
    while every < longest:
        yield detail._replace(every=every)
        every = math.ceil(every * 1.2)
    yield detail._replace(every=longest)


def _estimate(film: Film, detail: _Detail, frames: Sequence[Frame]) -> float:
    packer, samples = _Packer(film, detail), some_of(frames)
    for frame in samples:
        with film.tolerating_damage():
            packer.frame(frame)
    maps = len({frame.grid_key for frame in frames}) / max(1, len(packer.maps))
    size = packer.layer_bytes * len(frames) / len(samples) + packer.map_bytes * maps
    return size * _BASE64 * _SAFETY


@lru_cache(maxsize=4)
def _map_of(grid: Grid) -> tuple[dict[str, bytes], dict[str, Any]]:
    """Which pixel of the grid shows where, top row first, and where on Earth each one is."""
    frame = frame_of(grid)
    decimals = 5 if min(grid.pixel_km) < _FINE_PIXEL_KM else 3
    positions = (packed_numbers(axis, decimals, 2) for axis in grid.lonlat())
    indices = (packed_numbers(index[::-1], 0, 2) for index in (frame.rows, frame.columns))
    names = ("longitude", "latitude", "rows", "columns")
    return dict(zip(names, (*positions, *indices), strict=True)), {
        "width": frame.view.width,
        "height": frame.view.height,
        "gridWidth": grid.shape[1],
        "coast": _path(frame.coast, frame.view.height),
        "borders": _path(frame.borders, frame.view.height),
        "gridLines": [
            {"text": text, "path": _path(line, frame.view.height)}
            for text, line in frame.grid_lines
        ],
    }


def _path(points: Array, height: int) -> str:
    """Lines with NaN between them, in SVG's notation."""
    words, command = [], "M"
    for x, y in points.tolist():
        if abs(x) + abs(y) < 10 * _LONGEST_SIDE:
            words.append(f"{command}{x:.1f},{height - y:.1f}")
            command = " "
        else:
            command = "M"
    return "".join(words)


def _marks(scene: Scene, layer: Layer, thinned: Grid) -> list[list[float]]:
    frame = frame_of(thinned)
    found = painting_of(scene, layer.name).marks(frame)
    return [[round(x, 1), round(frame.view.height - y, 1)] for p, _ in found for x, y in p.tolist()]


def _notes(film: Film, detail: _Detail, shown: int, limit: float) -> list[str]:
    frames = [frame for frames in film.series.values() for frame in frames]
    reason, notes = f"To keep the page under {limit / 1e6:g} MB", []
    if (stride := max(map(detail.stride, frames))) > 1:
        notes.append(
            f"{reason if detail.thinning > 1 else 'As the grid is large'}, only one row and one "
            f"column in {stride} are shown. To see every pixel, cut the area with [input] bbox."
        )
    if shown < len(frames):
        notes.append(
            f"{reason}, only one slot in {detail.every} is shown: {shown} of {len(frames)}. "
            "To see every slot, give fewer."
        )
    if detail.steps < _RUNGS[0][1]:
        fields = [(k, layer) for k, layer in film.layers.items() if layer.kind == "field"]
        steps = ", ".join(f"{k} to {10.0 ** -detail.decimals(layer):g}" for k, layer in fields)
        notes += [f"{reason}, values are rounded: {steps}."] if fields else []
    return notes


def _described(label: str, layer: Layer) -> dict[str, Any]:
    described: dict[str, Any] = {
        "kind": layer.kind,
        "noValue": no_value_in(layer.name, has_classes=layer.kind != "field"),
        "title": layer.title + label.removeprefix(layer.name),
    }
    if (scale := layer.scale) is None:
        if key := picture_key(layer.attributes):
            described |= {"colours": key.colours.tolist(), "limits": key.limits, "units": key.label}
        return described
    masks, wanted = (
        np.ravel(layer.attributes.get(key, ())).tolist() for key in ("flag_masks", "flag_values")
    )
    words = meanings_of(layer.attributes, masks)
    return described | {
        "colours": scale.colours.tolist(),
        "unknown": scale.unknown_colour,
        "limits": scale.limits,
        "classes": scale.classes,
        "codes": scale.codes,
        "overlaid": scale.overlaid,
        "units": units_of(layer.attributes),
        "flags": [
            {
                "mask": mask,
                "wanted": wanted[i] if len(wanted) == len(masks) else None,
                "meaning": words[i],
            }
            for i, mask in enumerate(masks)
        ],
    }


def _rendered(packer: _Packer, series: list[dict[str, Any]], notes: list[str]) -> bytes:
    film = packer.film
    layers = {label: _described(label, layer) for label, layer in film.layers.items()}
    chains = {giver.chain for f in film.series.values() for x in f for giver in x.givers.values()}
    damage = [f"{len(film.failed)} products could not be read, and are left out."]
    template = jinja2.Environment(autoescape=True).from_string(_source("page.html"))
    page = template.render(
        title=", ".join(sorted(chains)),
        notes=notes + damage * bool(film.failed),
        data={
            "series": series,
            "layers": layers,
            "maps": packer.maps,
            "warnings": list(packer.warnings),
            "places": [
                {"name": name, "latitude": latitude, "longitude": longitude}
                for name, (latitude, longitude) in film.places.items()
            ],
        },
        arrays=[base64.b64encode(packed).decode() for packed in packer.arrays],
        style=_source("page.css"),
        script="".join(map(_source, _SCRIPTS)),
        version=__version__,
    )
    return page.encode(errors="replace")


@cache
def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
