"""Drawing a map, with matplotlib."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize, to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox, Transform
from PIL import Image

from nephoscope._util.arrays import Array, unknown
from nephoscope.drawing.maps.arrows import draw_arrows
from nephoscope.drawing.maps.frame import Frame, frame_of
from nephoscope.drawing.maps.painting import INK, Colour, Painting, Places, painting_of, places_on
from nephoscope.drawing.maps.text import LEGEND_LETTERS, TITLE_LETTERS, lettering, wrapped
from nephoscope.drawing.maps.view import View
from nephoscope.errors import NephoscopeError

if TYPE_CHECKING:
    from nephoscope.geo.grid import Grid
    from nephoscope.scene import Scene

_DPI = 150
_INK = to_hex(tuple(np.divide(INK, 255)))
_OUTSIDE = {"facecolor": "#f4f2ee", "edgecolor": "#d5d1c9", "hatch": "////", "linewidth": 0}
# Left, bottom, right and top, in inches.
_MARGINS = (0.8, 0.5, 2.3, 0.3)
_TITLE_LINE_INCHES = 0.25
_NARROWEST_INCHES = 8.5
_EXTENDS: tuple[Literal["neither", "min", "max", "both"], ...] = ("neither", "min", "max", "both")
_HATCHES: dict[int | None, str] = {1: "////", -1: "\\" * 4}
_VIEW_KEY = "_nephoscope_view"


class _FromLonLat(Transform):
    input_dims = output_dims = 2

    def __init__(self, view: View) -> None:
        super().__init__()
        self._view = view

    def transform_non_affine(self, values: Any) -> Array:
        points: Array = np.ma.filled(np.ma.asarray(values, float), np.nan)
        return np.stack(self._view.place(points[..., 0], points[..., 1]), axis=-1)


def transform_of(axes: Axes) -> Transform:
    if (view := getattr(axes, _VIEW_KEY, None)) is None:
        raise NephoscopeError("This is not the Axes of a map. Give the one that .plot() returns.")
    return _FromLonLat(view) + axes.transData


def figure_with(grid: Grid, draw_on: Callable[[Axes], object]) -> Figure:
    """A figure in which a display pixel of the grid's map is one pixel."""
    view = frame_of(grid).view
    figure = Figure(dpi=_DPI, facecolor="white")
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1))
    across, up = view.width / _DPI, view.height / _DPI
    # The map has its final size from the start, so that its text can be measured.
    figure.set_size_inches(across, up)
    draw_on(axes)
    left, bottom, right, top = _MARGINS
    top += _TITLE_LINE_INCHES * len(axes.get_title("left").splitlines())
    width, height = max(left + across + right, _NARROWEST_INCHES), bottom + up + top
    figure.set_size_inches(width, height)
    axes.set_position((left / width, bottom / height, across / width, up / height))
    return figure


def draw(
    axes: Axes,
    scene: Scene,
    name: str,
    limits: tuple[float, float] | None,
    colours: str | Colormap | None,
) -> ScalarMappable:
    frame, painting = frame_of(scene.grid), painting_of(scene, name)
    scale = _scale_of(painting)
    if painting.base and painting.bar:
        colour_map = mpl.colormaps.get_cmap(colours or scale.get_cmap())
        stops = [to_hex(colour) for colour in colour_map((np.arange(256) + 0.5) / 256)]
        painting = painting_of(scene, name, limits=limits, colours=stops)
        scale = ScalarMappable(_scale_of(painting).norm, colour_map)
    raster = painting.raster(frame)
    if colours and painting.base and painting.bar:
        # A colour map may have its own transparency, and colours for what is beyond its limits.
        shown = painting.base.values[frame.rows, frame.columns]
        known = (frame.rows >= 0) & ~unknown(shown)
        raster[known] = scale.to_rgba(shown[known], bytes=True)
    _draw_painting(axes, painting, raster, scale)
    return scale


def image_of(painting: Painting) -> Image.Image:
    """The pixels of a finished map."""
    grid, scale = painting.scene.grid, _scale_of(painting)
    raster = painting.raster(frame_of(grid))
    canvas = FigureCanvasAgg(
        figure_with(grid, lambda on: _draw_painting(on, painting, raster, scale))
    )
    canvas.draw()  # type: ignore[no-untyped-call]
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]


def _scale_of(painting: Painting) -> ScalarMappable:
    own = painting.base.scale if painting.base else painting.bar
    if not own:
        return ScalarMappable(Normalize(0, 1))
    return ScalarMappable(Normalize(*own.limits), ListedColormap(own.colours / 255))


def _draw_painting(axes: Axes, painting: Painting, raster: Array, scale: ScalarMappable) -> None:
    frame = frame_of(painting.scene.grid)
    extent = (0, frame.view.width, 0, frame.view.height)
    axes.add_patch(Rectangle((0, 0), extent[1], extent[3], zorder=0, **_OUTSIDE))  # type: ignore[arg-type]
    axes.imshow(raster, origin="lower", extent=extent, aspect=1, interpolation="nearest", zorder=1)
    _draw_frame(axes, frame, *painting.coast_colours)
    for places, colour in painting.marks(frame):
        axes.plot(*places.T, "o", markersize=6.5, color=_INK, markeredgewidth=0)
        axes.plot(*places.T, "o", markersize=5, color=_fractions(colour), markeredgewidth=0)
    if painting.beams:
        draw_arrows(axes, painting.scene, frame)
    axes.set(xlim=extent[:2], ylim=extent[2:])
    _draw_places(axes, frame.view, painting.places)
    if painting.bar:
        _draw_colour_bar(axes, painting, frame, scale)
    _draw_legend(axes, painting, painting.blank_meaning(frame))
    title, style = lettering(painting.title)
    lines = (wrapped(line, TITLE_LETTERS) for line in title.splitlines())
    axes.set_title("\n".join(lines), loc="left", fontsize=13, color=_INK, linespacing=1.3, **style)
    setattr(axes, _VIEW_KEY, frame.view)


def _fractions(colour: Colour) -> tuple[float, float, float]:
    return colour[0] / 255, colour[1] / 255, colour[2] / 255


def _draw_frame(axes: Axes, frame: Frame, line: Colour, border: Colour) -> None:
    # A dark line on a light one shows on cloud and on dark sea alike.
    axes.plot(*frame.graticule.T, color="white", linewidth=0.5, alpha=0.45)
    axes.plot(*frame.graticule.T, color=_INK, linewidth=0.5, alpha=0.5, dashes=(4, 4))
    axes.plot(*frame.coast.T, color=_fractions(border), linewidth=1.6, alpha=0.9)
    axes.plot(*frame.coast.T, color=_fractions(line), linewidth=0.7)
    axes.plot(*frame.borders.T, color=_fractions(border), linewidth=1.6, alpha=0.7)
    axes.plot(*frame.borders.T, color=_fractions(line), linewidth=0.7, dashes=(5, 1.5, 1, 1.5))
    bottom, left = frame.bottom_labels, frame.left_labels
    axes.set_xticks([label.x for label in bottom], [label.text for label in bottom])
    axes.set_yticks([label.y for label in left], [label.text for label in left])
    axes.tick_params(labelsize=10, colors=_INK)
    axes.grid(False)
    backing = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    for x, y, text in frame.inner_labels:
        axes.text(x, y, text, fontsize=9, color=_INK, ha="center", va="center", bbox=backing)


def _draw_places(axes: Axes, view: View, places: Places) -> None:
    """Every place gets a mark. A name that would cover an earlier one is left out."""
    if not (shown := places_on(view, places)):
        return
    across, up, _ = zip(*shown, strict=True)
    axes.plot(across, up, "s", markersize=4, color="white", markeredgecolor=_INK)
    taken: list[Bbox] = []
    for x, y, name in shown:
        words, style = lettering(" ".join(name.split())[:LEGEND_LETTERS])
        side = -1 if x > 0.8 * view.width else 1
        text = axes.annotate(words, (x, y), (5 * side, 0), textcoords="offset points", **style)
        text.set(ha="left" if side > 0 else "right", va="center", fontsize=9, color=_INK)
        text.set_path_effects([withStroke(linewidth=2, foreground="white")])
        if (box := text.get_window_extent()).count_overlaps(taken):
            text.remove()
        else:
            taken.append(box)


def _draw_colour_bar(axes: Axes, painting: Painting, frame: Frame, scale: ScalarMappable) -> None:
    below, above = painting.beyond_limits(frame)
    bar_axes = axes.inset_axes((1.03, 0.25, 0.03, 0.75))
    bar = axes.figure.colorbar(scale, cax=bar_axes, extend=_EXTENDS[below + 2 * above])
    bar_axes.ticklabel_format(axis="y", useOffset=False)
    bar_axes.tick_params(labelsize=10, colors=_INK)
    label, style = lettering(painting.bar_label)
    bar.set_label(wrapped(label, 45), fontsize=11, color=_INK, **style)


def _draw_legend(axes: Axes, painting: Painting, blank: str) -> None:
    entries, at_top = painting.legend, not painting.bar
    labels = [entry.meaning for entry in entries]
    handles = [
        Patch(
            facecolor=_fractions(entry.colour),
            edgecolor=_INK,
            linewidth=0.5,
            hatch=_HATCHES.get(entry.slant),
        )
        for entry in entries
    ]
    if blank:
        labels.append(blank)
        handles.append(Patch(**_OUTSIDE))  # type: ignore[arg-type]
    legend = axes.legend(
        handles,
        ["?"] * len(labels),
        title=painting.base.scale.label if painting.base and at_top else None,
        loc="upper left" if at_top else "lower left",
        bbox_to_anchor=(1.03, 1 if at_top else 0),
        alignment="left",
        borderaxespad=0,
        borderpad=0,
        frameon=False,
        fontsize=10,
        handlelength=1.4,
        handleheight=1.1,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        words, style = lettering(label)
        text.set(text=wrapped(words, LEGEND_LETTERS), color=_INK, **style)
