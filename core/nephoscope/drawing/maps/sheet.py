"""A finished map, drawn with Pillow: importing matplotlib alone takes longer than this."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from nephoscope._util.arrays import Array
from nephoscope.drawing.maps.frame import Frame, frame_of
from nephoscope.drawing.maps.painting import INK, WHITE, Colour, Entry, Painting, hatch
from nephoscope.drawing.maps.text import LEGEND_LETTERS, TITLE_LETTERS, stamp, wrapped
from nephoscope.geo.grid import Grid

# All ours, in pixels.
_LEFT, _BOTTOM, _RIGHT, _TOP = 120, 75, 345, 45
_NARROWEST = 1275
_TITLE_SIZE, _TITLE_LINE, _SIZE, _LINE = 27, 37, 21, 26
_KEY_GAP, _SWATCH, _BAR_WIDTH, _TICK, _MARK = 33, (29, 21), 33, 7, 6
_OUTSIDE, _OUTSIDE_LINES = (244, 242, 238), (213, 209, 201)
_FINER = 2
_DASH = 8
_MOST_TICKS = 8


def sheet_of(painting: Painting) -> Image.Image:
    grid = painting.scene.grid
    frame = frame_of(grid)
    width, height = frame.view.width, frame.view.height
    title = "\n".join(wrapped(line, TITLE_LETTERS) for line in painting.title.splitlines())
    lines = title.splitlines()
    top = _TOP + _TITLE_LINE * len(lines)
    legend = _legend(painting, painting.blank_meaning(frame))
    tall = max(height, legend.height * (3 if painting.has_bar else 1))
    size = max(_LEFT + width + _RIGHT, _NARROWEST), top + tall + _BOTTOM
    sheet = Image.new("RGB", size, WHITE)

    sheet.paste(_outside(width, height), (_LEFT, top))
    raster = Image.fromarray(painting.raster(frame)).transpose(Image.Transpose.FLIP_TOP_BOTTOM)
    for layer in (raster, _lines(grid, *painting.coast_colours)):
        sheet.paste(layer, (_LEFT, top), layer)
    _annotate(sheet, painting, frame, top)
    for number, line in enumerate(lines):
        _write(sheet, line, _LEFT, _TOP + _TITLE_LINE * number + 10, size=_TITLE_SIZE)
    key = _LEFT + width + _KEY_GAP
    if painting.has_bar:
        _draw_bar(sheet, painting, frame, key, top, min(tall * 3 // 4, tall - legend.height - 30))
    sheet.paste(legend, (key, top + tall - legend.height if painting.has_bar else top))
    return sheet


def _write(
    sheet: Image.Image, text: str, x: float, y: float, *, along: float = 0, size: int = _SIZE
) -> None:
    """Centred on y, with the share `along` of its length to the left of x."""
    letters = stamp(text, size)
    sheet.paste(INK, (round(x - along * letters.width), round(y - letters.height / 2)), letters)


@lru_cache(maxsize=4)
def _outside(width: int, height: int) -> Image.Image:
    image = Image.new("RGB", (width, height), _OUTSIDE)
    pen = ImageDraw.Draw(image)
    for x in range(0, width + height, 12):
        pen.line((x, 0, x - height, height), _OUTSIDE_LINES, 2)
    return image


@lru_cache(maxsize=4)
def _lines(grid: Grid, line: Colour, border: Colour) -> Image.Image:
    """The graticule and the coast, on a transparent layer."""
    frame = frame_of(grid)
    size = frame.view.width, frame.view.height
    across, down = (np.arange(length) // _DASH % 2 == 0 for length in size)
    # Light and dark dashes in turn show on cloud and on dark sea alike.
    layer = Image.fromarray((down[:, None] ^ across) * np.uint8(255)).convert("RGBA")
    layer.putalpha(_traced(frame, frame.graticule, 2, 120))
    for colour, width, opacity in ((border, 7, 230), (line, 3, 255)):
        stroke = Image.new("RGBA", size, colour)
        stroke.putalpha(_traced(frame, frame.coast, width, opacity))
        layer = Image.alpha_composite(layer, stroke)
    return layer


def _traced(frame: Frame, points: Array, width: int, opacity: int) -> Image.Image:
    """Smooth lines, from drawing them on finer pixels. `width` counts those."""
    view = frame.view
    image = Image.new("L", (view.width * _FINER, view.height * _FINER))
    pen = ImageDraw.Draw(image)
    # Pillow's coordinates are 32-bit, and a line near the limb can run very far.
    fine = np.where(np.abs(points) < 1e5, points, np.nan) * (_FINER, -_FINER) + (0, image.height)
    for run in np.split(fine, np.flatnonzero(np.isnan(fine).any(axis=1))):
        if len(run := run[~np.isnan(run).any(axis=1)]) > 1:
            pen.line(run.ravel().tolist(), opacity, width)
    return image.reduce(_FINER)


def _annotate(sheet: Image.Image, painting: Painting, frame: Frame, top: int) -> None:
    pen, bottom = ImageDraw.Draw(sheet), top + frame.view.height
    pen.rectangle((_LEFT - 2, top - 2, _LEFT + frame.view.width + 1, bottom + 1), None, INK, 2)
    for x, _, text in frame.bottom_labels:
        pen.line((_LEFT + x, bottom, _LEFT + x, bottom + _TICK), INK, 2)
        _write(sheet, text, _LEFT + x, bottom + _LINE, along=0.5)
    for _, y, text in frame.left_labels:
        pen.line((_LEFT - _TICK, bottom - y, _LEFT - 1, bottom - y), INK, 2)
        _write(sheet, text, _LEFT - 2 * _TICK, bottom - y, along=1)
    for x, y, text in frame.inner_labels:
        across, up = (length // 2 + 2 for length in stamp(text, _SIZE - 3).size)
        x, y = _LEFT + x, bottom - y
        pen.rounded_rectangle((x - across, y - up + 2, x + across, y + up - 2), 4, _OUTSIDE)
        _write(sheet, text, x, y, along=0.5, size=_SIZE - 3)
    for places, colour in painting.marks(frame):
        for reach, fill in ((_MARK + 1, INK), (_MARK - 1, colour)):
            for x, y in (places * (1, -1) + (_LEFT, bottom)).tolist():
                pen.ellipse((x - reach, y - reach, x + reach, y + reach), fill)


def _legend(painting: Painting, blank: str) -> Image.Image:
    rows: list[tuple[Image.Image | None, str]] = []
    if painting.base and not painting.has_bar and painting.base.scale.label:
        rows.append((None, painting.base.scale.label))
    rows += [(_swatch(entry), entry.meaning) for entry in painting.legend]
    rows += [(_outside(*_SWATCH), blank)] * bool(blank)
    texts = [wrapped(text, LEGEND_LETTERS - 2).splitlines() or [""] for _, text in rows]
    heights = [_LINE * len(lines) + _TICK for lines in texts]
    legend, y = Image.new("RGB", (_RIGHT - _KEY_GAP, sum(heights)), WHITE), 0
    for (swatch, _), lines, height in zip(rows, texts, heights, strict=True):
        if swatch:
            legend.paste(swatch, (0, y + 2))
            ImageDraw.Draw(legend).rectangle((0, y + 2, _SWATCH[0], y + 2 + _SWATCH[1]), None, INK)
        for number, line in enumerate(lines):
            _write(legend, line, _SWATCH[0] + 14 if swatch else 0, y + _LINE * (number + 0.5))
        y += height
    return legend


def _swatch(entry: Entry) -> Image.Image:
    pixels = np.full((*_SWATCH[::-1], 3), entry.colour, np.uint8)
    if entry.slant is not None:
        hatch(np.ones(pixels.shape[:2], bool), pixels, entry.slant)
    return Image.fromarray(pixels[::-1])


def _draw_bar(
    sheet: Image.Image, painting: Painting, frame: Frame, left: int, top: int, length: int
) -> None:
    assert painting.base
    scale, pen = painting.base.scale, ImageDraw.Draw(sheet)
    # The room for the arrows is always kept, so that the bar stands still in a loop.
    top, bottom, right = top + _BAR_WIDTH, top + length - _BAR_WIDTH, left + _BAR_WIDTH
    bar = Image.fromarray(scale.colours[::-1, None])
    sheet.paste(bar.resize((_BAR_WIDTH, bottom - top), Image.Resampling.NEAREST), (left, top))
    pen.rectangle((left, top, right, bottom), None, INK)
    ends = ((bottom, _BAR_WIDTH, 0), (top, -_BAR_WIDTH, -1))
    for (y, reach, end), beyond in zip(ends, painting.beyond_limits(frame), strict=True):
        if beyond:
            corners = (left, y, right, y, (left + right) / 2, y + reach)
            pen.polygon(corners, tuple(scale.colours[end].tolist()), INK)
    (low, high), widest = scale.limits, 0
    for value, text in _ticks(low, high):
        at = bottom - (value - low) / (high - low) * (bottom - top)
        pen.line((right, at, right + _TICK, at), INK, 2)
        _write(sheet, text, right + 2 * _TICK, at)
        widest = max(widest, stamp(text, _SIZE).width)
    for number, line in enumerate(wrapped(painting.bar_label, 45).splitlines()):
        letters = stamp(line, _SIZE + 2).transpose(Image.Transpose.ROTATE_90)
        x = right + 3 * _TICK + widest + _LINE * number
        sheet.paste(INK, (x, (top + bottom - letters.height) // 2), letters)


def _ticks(low: float, high: float) -> list[tuple[float, str]]:
    power = 10.0 ** math.floor(math.log10((high - low) / _MOST_TICKS))
    step = next(power * m for m in (1, 2, 5, 10, 20) if high - low <= power * m * _MOST_TICKS)
    counts = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return [(count * step, f"{count * step:.9g}") for count in counts]
