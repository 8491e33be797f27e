"""All of a map that depends on the grid alone: which pixel shows where, and the lines on top."""

import io
import json
import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from nephoscope._util.arrays import UNDETERMINED, Array
from nephoscope.drawing.maps.landmarks import BORDERS, LAKES, landmarks
from nephoscope.drawing.maps.view import View, centre_of, view_of
from nephoscope.geo.grid import Grid
from nephoscope.geo.land import land_mask
from nephoscope.geo.stored import stored

# Distances are in display pixels.
_MOST_SWATH_PIXELS = 2_000_000
_COAST_SMOOTHING = 0.7
_SMALLEST_LAKE = 12
# Natural Earth's lines can be a kilometre out, which would mislead on a smaller map.
_NARROWEST_WITH_LANDMARKS_KM = 100
_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60)
_MOST_INTERVALS = 9
_LABEL_GAPS = (95, 40)
_LABEL_INSET = 30


class Label(NamedTuple):
    x: float
    y: float
    text: str


class Frame(NamedTuple):
    view: View
    rows: Array
    """The grid's row under each display pixel, bottom row first; -1 outside the grid."""
    columns: Array
    coast: Array
    """Points (x, y), with NaN between one line and the next. The shores of lakes are included."""
    borders: Array
    grid_lines: list[tuple[str, Array]]
    """Meridians and parallels, each with its name."""
    bottom_labels: list[Label]
    left_labels: list[Label]
    inner_labels: list[Label]

    @property
    def graticule(self) -> Array:
        return _joined([line for _, line in self.grid_lines])


@lru_cache(maxsize=4)
def frame_of(grid: Grid) -> Frame:
    """Kept on disk too, but for a swath's, which does not come again."""
    view = view_of(grid)
    if grid.kind == "swath":
        return _traced(grid, view)
    return stored("map", grid, partial(_traced, grid, view), _packed, partial(_unpacked, view))


def _packed(frame: Frame) -> bytes:
    # Neighbours differ little, so their differences compress well.
    steps = [np.diff(index, prepend=np.int32(0)) for index in (frame.rows, frame.columns)]
    names, lines = ([pair[i] for pair in frame.grid_lines] for i in range(2))
    labels = json.dumps([names, frame.bottom_labels, frame.left_labels, frame.inner_labels])
    file = io.BytesIO()
    for part in (*steps, frame.coast, frame.borders, np.array(labels), *lines):
        np.save(file, part)
    return file.getvalue()


def _unpacked(view: View, packed: bytes) -> Frame:
    file = io.BytesIO(packed)
    rows, columns = (np.load(file).cumsum(axis=1) for _ in range(2))
    coast, borders, text = (np.load(file) for _ in range(3))
    names, *groups = json.loads(text.item())
    grid_lines = [(name, np.load(file)) for name in names]
    labels = ([Label(*label) for label in group] for group in groups)
    return Frame(view, rows, columns, coast, borders, grid_lines, *labels)


def _traced(grid: Grid, view: View) -> Frame:
    longitude, latitude = view.lonlat()
    step, thinned = 1, grid
    if grid.kind == "swath" and math.prod(grid.shape) > _MOST_SWATH_PIXELS:
        step = math.ceil(math.sqrt(math.prod(grid.shape) / _MOST_SWATH_PIXELS))
        thinned = grid.crop(slice(None, None, step), slice(None, None, step))
    rows, columns = (
        np.where(index < 0, -1, index * step).astype(np.int32)
        for index in thinned.locate(longitude, latitude)
    )
    shores, borders = [_coast(longitude, latitude)], []
    if max(np.multiply(grid.shape, grid.pixel_km)) >= _NARROWEST_WITH_LANDMARKS_KM:
        shores += landmarks(view, LAKES, _SMALLEST_LAKE)
        borders = landmarks(view, BORDERS)
    graticule = _graticule(view, longitude, latitude)
    return Frame(view, rows, columns, _joined(shores), _joined(borders), *graticule)


def _joined(lines: Sequence[Array]) -> Array:
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap, *(part for line in lines for part in (line, gap))])


def _coast(longitude: Array, latitude: Array) -> Array:
    from contourpy import contour_generator
    from scipy.ndimage import gaussian_filter

    land = land_mask(longitude, latitude)
    space = land == UNDETERMINED
    share, weight = (
        gaussian_filter(part.astype(np.float32), _COAST_SMOOTHING) for part in (land == 1, ~space)
    )
    smooth = np.ma.array(share / np.maximum(weight, 1e-6), mask=space)
    lines = contour_generator(z=smooth, line_type="Separate").lines(0.5)
    return _joined([np.asarray(line) + 0.5 for line in lines])


def _graticule(
    view: View, longitude: Array, latitude: Array
) -> tuple[list[tuple[str, Array]], list[Label], list[Label], list[Label]]:
    known = np.isfinite(latitude)
    if not known.any():
        return [], [], [], []
    longitude, latitude = longitude[known], latitude[known]
    middle = centre_of(longitude[::97], latitude[::97])[0]
    turn = (longitude - middle + 180) % 360 - 180
    spans = np.array([middle + turn.min(), middle + turn.max(), latitude.min(), latitude.max()])
    poles = view.holds(*view.place([0, 0], [-90, 90]))
    polar = view.projection is not None and poles.any()
    if polar:
        spans[:2] = 0, 359.999
    west, east, south, north = spans
    meridians, parallels = (
        _round_numbers(west, east, 30 if polar else None),
        _round_numbers(south, north),
    )
    parallels = parallels[np.abs(parallels) < 90]

    # A little past the view, so that each line crosses its edge.
    along = np.linspace(-0.02, 1.02, 721)
    latitudes = np.clip(south + along * (north - south), -90, 90)
    longitudes = west + along * (east - west)
    families = (
        {_degrees((m + 180) % 360 - 180, "WE"): _line(view, m, latitudes) for m in meridians},
        {_degrees(p, "SN"): _line(view, longitudes, p) for p in parallels},
    )
    edges: list[list[Label]] = []
    inner: list[Label] = []
    for axis, lines in enumerate(families):
        on_edge = [] if polar else _edge_labels(view, lines, axis)
        edges.append(on_edge if len(on_edge) >= min(2, len(lines)) else [])
        if not edges[-1]:
            # Round a pole, meridians are named at their outer ends; else between two lines.
            end = (-1 if poles[0] else 0) if polar and axis == 0 else None
            others = (
                _between(parallels, latitudes) if axis == 0 else _between(meridians, longitudes)
            )
            inner += _inner_labels(view, lines, others, end)
    named = [pair for lines in families for pair in lines.items()]
    return named, edges[0], edges[1], _spaced(inner, _LABEL_GAPS[1])


def _round_numbers(low: float, high: float, step: float | None = None) -> Array:
    step = step or next(s for s in _STEPS if high - low <= s * _MOST_INTERVALS)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * float(step)


def _degrees(value: float, sides: str) -> str:
    value = round(value, 6)
    return f"{abs(value):g}°{'' if abs(value) in (0, 180) else sides[int(value > 0)]}"


def _line(view: View, longitude: Array | float, latitude: Array | float) -> Array:
    points = np.column_stack(view.place(longitude, latitude))
    leaps = np.hypot(*np.diff(points, axis=0).T) > view.width / 2
    points[1:][leaps] = np.nan
    return points


def _edge_labels(view: View, lines: dict[str, Array], axis: int) -> list[Label]:
    """Where lines cross the bottom edge (axis 0) or the left edge (axis 1)."""
    labels = []
    for text, points in lines.items():
        along, off = points[:, axis], points[:, 1 - axis] - 1
        for i in np.flatnonzero(off[:-1] * off[1:] < 0)[:1]:
            at = along[i] + (along[i + 1] - along[i]) * off[i] / (off[i] - off[i + 1])
            if 0 <= at <= (view.width, view.height)[axis]:
                labels.append(Label(0, at, text) if axis else Label(at, 0, text))
    return _spaced(labels, _LABEL_GAPS[axis])


def _between(values: Array, samples: Array) -> int:
    """The sample that lies halfway between the middle two of some values."""
    middle = values[max(0, values.size // 2 - 1) : values.size // 2 + 1]
    return int(np.abs(samples - middle.mean()).argmin()) if values.size else samples.size // 2


def _inner_labels(view: View, lines: dict[str, Array], near: int, end: int | None) -> list[Label]:
    labels = []
    for text, points in lines.items():
        inside = view.holds(*(points - _LABEL_INSET).T) & view.holds(*(points + _LABEL_INSET).T)
        if (shown := np.flatnonzero(inside)).size:
            x, y = points[shown[np.abs(shown - near).argmin() if end is None else end]]
            labels.append(Label(x, y, text))
    return labels


def _spaced(labels: list[Label], gap: float) -> list[Label]:
    kept: list[Label] = []
    for label in labels:
        if all(math.dist(label[:2], other[:2]) >= gap for other in kept):
            kept.append(label)
    return kept
