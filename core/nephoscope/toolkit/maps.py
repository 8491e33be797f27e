"""Maps of a scene's variables and pictures: on an Axes, as a Figure, or as a PNG file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PIL.PngImagePlugin import PngInfo

from nephoscope._util.arguments import typed
from nephoscope.drawing.maps.bare import bare_image
from nephoscope.drawing.maps.painting import map_subjects, map_title, painting_of
from nephoscope.drawing.maps.text import lettering

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.transforms import Transform

    from nephoscope.scene import Scene

__all__ = [
    "draw_map",
    "lettering",
    "lonlat_transform",
    "map_figure",
    "map_subjects",
    "map_title",
    "save_map",
]


@typed
def map_figure(
    scene: Scene,
    name: str,
    *,
    limits: tuple[float, float] | None = None,
    colours: str | Colormap | None = None,
) -> Figure:
    """A finished map, ready for `savefig`. The arguments are those of `draw_map`."""
    from nephoscope.drawing.maps.axes import figure_with

    return figure_with(
        scene.grid, lambda axes: draw_map(axes, scene, name, limits=limits, colours=colours)
    )


@typed
def draw_map(
    axes: Axes,
    scene: Scene,
    name: str,
    *,
    limits: tuple[float, float] | None = None,
    colours: str | Colormap | None = None,
) -> ScalarMappable:
    """Draw a variable or a picture north up, with coast, borders, grid lines, title and key.

    `limits` and `colours` replace a field's own range and colour map; class maps keep theirs.
    Returns the colour scale, whose `get_clim()` gives another map the same range.
    """
    from nephoscope.drawing.maps.axes import draw

    return draw(axes, scene, name, limits, colours)


@typed
def lonlat_transform(axes: Axes) -> Transform:
    """For drawing on a map by longitude and latitude.

    ax.plot(126.98, 37.57, "r*", transform=lonlat_transform(ax))
    """
    from nephoscope.drawing.maps.axes import transform_of

    return transform_of(axes)


@typed
def save_map(
    scene: Scene,
    name: str,
    path: Path | str,
    *,
    limits: tuple[float, float] | None = None,
    colours: str | Sequence[str] | None = None,
    overlay: Sequence[str] = (),
    full_size: bool = False,
    places: Mapping[str, tuple[float, float]] | None = None,
) -> None:
    """Write the map of a variable or a picture as a PNG file.

    `limits` and `colours` are those of `colours.colour_scale`. `overlay` names class maps to draw
    on top. `full_size` gives the grid's own pixels and nothing else: no coast, title or key.
    `places` are marked and named. Each name has a latitude and a longitude.
    """
    painting = painting_of(
        scene, name, limits=limits, colours=colours, overlay=overlay, places=places
    )
    notes = PngInfo()
    notes.add_text("Title", painting.title.encode(errors="replace").decode())
    notes.add_text("Software", "Nephoscope")
    if full_size:
        image = bare_image(painting)
    else:
        from nephoscope.drawing.maps.axes import image_of

        image = image_of(painting)
    image.save(path, "PNG", pnginfo=notes, compress_level=1 if full_size else 3)
