"""The writer of PNG maps."""

from __future__ import annotations

import fnmatch
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

import nephoscope as ns
from nephoscope.toolkit.files import safe_name

_USUAL_OVERLAY = ("fog", "flood", "fire")


@attrs.frozen
class PngWriter(ns.Writer):
    """One map for each variable or picture, north up, with coast, borders and a legend.

    A variable has the same colours in every slot. Quality flags (`*_quality`) and bit flags are
    drawn only if `variables` names them, or if there is nothing else to draw. Large grids are
    reduced to about 1100 pixels on each side, so do not take measurements from a map.
    """

    name = "png"

    variables: tuple[str, ...] = ns.parameter(
        (),
        doc="What to draw. By default, the chain's output variables. For a picture, name one of "
        "its variables, such as image_red. A * stands for any letters.",
    )
    limits: tuple[float, float] | dict[str, tuple[float, float]] | None = ns.parameter(
        None, doc="The ends of the colour bar: [200, 300] for every field, or a table by variable."
    )
    colours: str | tuple[str, ...] | dict[str, str | tuple[str, ...]] | None = ns.parameter(
        None,
        doc="A matplotlib colour map, or a list of colours from low to high: for every field, or "
        "a table by variable, in which a class map takes a list with a colour for each class.",
    )
    overlay: tuple[str, ...] = ns.parameter(
        _USUAL_OVERLAY,
        doc="Class maps to draw over each picture, in a second file, `*_overlay.png`. Fog, flood "
        "and fire are drawn in the slots that have them.",
    )
    full_size: bool = ns.parameter(
        False, doc="Write every pixel of the grid, with no coast, title or legend."
    )

    def __attrs_post_init__(self) -> None:
        if self.limits is None and self.colours is None:
            return
        from nephoscope.toolkit.colours import colour_scale

        for name in ("every field", *self._styled):
            colour_scale(name, {}, **self._style(name, is_field=True))

    @property
    def inputs(self) -> tuple[str, ...]:
        unusual = (name for name in self.overlay if name not in _USUAL_OVERLAY)
        named = (name for name in self.variables if "*" not in name)
        return tuple(dict.fromkeys([*named, *self._styled, *unusual]))

    @property
    def _styled(self) -> list[str]:
        tables = (option for option in (self.limits, self.colours) if isinstance(option, dict))
        return [name for table in tables for name in table]

    def write(self, result: ns.Result, folder: Path) -> None:
        from nephoscope.toolkit.maps import map_subjects, save_map

        scene = result.scene
        found = (
            fnmatch.filter(result.variables, n) if "*" in n else [n] for n in self.variables or "*"
        )
        kinds = map_subjects(scene, [name for names in found for name in names])
        if not self.variables:
            kinds = {name: kind for name, kind in kinds.items() if kind != "flags"} or kinds
        overlay = [name for name in self.overlay if name in scene]
        self._require_fit(name for name, kind in kinds.items() if kind in ("classes", "flags"))
        for name, kind in kinds.items():
            stem = f"{result.stem}_{safe_name(name)}"
            style = self._style(name, is_field=kind == "field")
            style |= {"full_size": self.full_size, "places": result.places}
            save_map(scene, name, folder / f"{stem}.png", **style)
            if kind == "picture" and overlay:
                save_map(scene, name, folder / f"{stem}_overlay.png", overlay=overlay, **style)

    def _style(self, name: str, *, is_field: bool) -> dict[str, Any]:
        return {
            key: option.get(name) if isinstance(option, dict) else option if is_field else None
            for key, option in (("limits", self.limits), ("colours", self.colours))
        }

    def _require_fit(self, class_maps: Iterable[str]) -> None:
        for name in class_maps:
            style = self._style(name, is_field=False)
            if style["limits"] or isinstance(style["colours"], str):
                raise ns.ChainError(
                    f"'{name}' is a class map, so it takes no limits and no colour map. In "
                    "options.png.colours, give it a list with a colour for each class."
                )


@ns.hookimpl
def nephoscope_writers() -> list[type[ns.Writer]]:
    return [PngWriter]
