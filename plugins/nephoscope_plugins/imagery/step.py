"""What the imagery steps share: their outputs, and the choice of a recipe's numbers."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import attrs

import nephoscope as ns

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array

_BEAMS = ("red", "green", "blue")


@attrs.frozen
class Imagery(ns.Step):
    title: ClassVar[str]
    margin_km = 0

    picture: str = ns.parameter(
        "image", doc="The picture's name. Its variables are NAME_red, NAME_green and NAME_blue."
    )

    def __attrs_post_init__(self) -> None:
        if taken := [output.name for output in self.outputs if output.name in ns.VARIABLES]:
            raise ns.ChainError(
                f"{self.name}: picture = '{self.picture}' would replace {taken[0]}. "
                "Choose another name."
            )

    @property
    def outputs(self) -> tuple[ns.Variable, ...]:
        return tuple(
            ns.Variable(f"{self.picture}_{beam}", "1", f"{self.title}, {beam}", plausible=(0, 1))
            for beam in _BEAMS
        )

    @staticmethod
    def _usable(scene: ns.Scene, names: Iterable[str]) -> list[str]:
        """Those that the scene has, and that are not blank all over."""
        from nephoscope.toolkit.bands import is_blank

        return [name for name in names if name in scene and not is_blank(scene, name)]

    @staticmethod
    def _arrays(scene: ns.Scene, names: Iterable[str]) -> dict[str, Array]:
        return {name: scene.array(name) for name in names if name in scene}

    def _has_all(self, scene: ns.Scene, names: Sequence[str]) -> bool:
        return all(name in scene for name in names) and self._usable(scene, names) == list(names)

    def _painted(
        self, paint: Callable[..., Iterable[Array]], *images: Any, **notes: Any
    ) -> ns.Product:
        """The picture that `paint` makes of the images, pixel by pixel."""
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.imagery.recipes import for_a_screen

        beams = map_blocks(lambda *parts: for_a_screen(*paint(*parts)), *images)
        return self._picture(beams).with_notes(**notes)

    def _picture(self, beams: Iterable[Array]) -> ns.Product:
        return ns.Product(**{one.name: beam for one, beam in zip(self.outputs, beams, strict=True)})


@attrs.frozen
class Enhanced(Imagery):
    """A picture that gives each brightness temperature of its one input a colour."""

    colours: ClassVar[tuple[tuple[float, tuple[float, float, float]], ...]]

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        kelvins, colours = zip(*self.colours, strict=True)
        return self._painted(
            lambda part: (np.interp(part, kelvins, beam) for beam in zip(*colours, strict=True)),
            scene.array(self.inputs[0]),
            colour_key=json.dumps({"units": "K", "values": kelvins, "colours": colours}),
        )


@attrs.frozen
class Recipe(Imagery):
    """A picture that stretches a channel, or a difference of two, for each beam."""

    tuning: Literal["auto", "abi", "ahi", "seviri"] = ns.parameter(
        "auto",
        doc="The imager whose channels and ranges to use. auto takes abi for GOES, and ahi for "
        "Himawari and GK-2A. Otherwise it takes seviri, or another imager whose window "
        "channel the files have.",
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.imagery.recipes import RECIPES, channels_of, imager_of, mixed

        recipes = RECIPES[self.name.partition(".")[2]]
        tuning: str = self.tuning
        if tuning == "auto":
            choices = (imager_of(scene.platform), "seviri", "ahi")
            fed = (one for one in choices if self._has_all(scene, channels_of(recipes[one])))
            tuning = next(fed, "seviri")
        recipe = recipes[tuning]
        if missing := [name for name in channels_of(recipe) if not self._has_all(scene, [name])]:
            raise ns.InputError(
                f"{self.name} with tuning = '{tuning}' needs {', '.join(missing)}, which "
                f"{scene.slot} lacks. Add its file, or choose another tuning."
            )
        channels = self._channels(scene, channels_of(recipe))
        return self._painted(
            lambda part: mixed(recipe, part), channels, tuning=tuning, channels=" ".join(channels)
        )

    def _channels(self, scene: ns.Scene, names: Iterable[str]) -> dict[str, Array]:
        return self._arrays(scene, names)
