"""The two kinds of step: one makes a Product, the other maps a Scene to a Scene."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar

from nephoscope._util.arguments import typed

if TYPE_CHECKING:
    from nephoscope.product import Product
    from nephoscope.scene import Scene
    from nephoscope.variables import Variable
    from nephoscope.window import Window


def margin_pixels(margin_km: float, pixel_km: tuple[float, float]) -> int:
    """The rows and columns that a margin stands for."""
    return math.ceil(margin_km / min(*pixel_km, Step.COARSEST_PIXEL_KM))


class _Declared:
    """What a step declares. Override each with a class constant or with a property."""

    __slots__ = ()
    name: ClassVar[str]
    """`family.variant`. The variants of a family give the same main variable."""
    COARSEST_PIXEL_KM: ClassVar[float] = 5.0

    @property
    def inputs(self) -> Sequence[str]:
        """The variables without which the step cannot run."""
        return ()

    @property
    def optional_inputs(self) -> Sequence[str]:
        """The variables that it uses when `name in scene`."""
        return ()

    @property
    def outputs(self) -> Sequence[Variable | str]:
        """What it makes, the main variable first. A plain name is one of the vocabulary."""
        return ()

    @property
    def window(self) -> Window | None:
        """The earlier scenes that it needs as `scene.history`."""
        return None

    @property
    def margin_km(self) -> float | None:
        """How far from a pixel its inputs can matter: 0 for the pixel alone, None for any distance.

        Larger pixels count as COARSEST_PIXEL_KM, so a step that looks at n pixels on either side
        declares n times that.
        """
        return None


@typed
class Step(_Declared):
    """An algorithm: a frozen attrs class whose fields are its parameters. Implement `run`.

    `inputs`, `optional_inputs`, `outputs`, `window` and `margin_km` may be properties that depend
    on the parameters. `scene.history` is lazy, and can be iterated more than once.
    """

    __slots__ = ()

    @property
    def table_names(self) -> Sequence[str] | None:
        """The tables that it may attach, so that a chain's formats can be checked beforehand."""
        return None

    def run(self, scene: Scene) -> Product:
        """Make the declared outputs from a scene that holds the declared inputs and geometry."""
        raise NotImplementedError

    def __call__(self, scene: Scene, history: Iterable[Scene] = ()) -> Product:
        """Check the inputs, pick the window's scenes from `history`, run, and label the result."""
        from nephoscope.chain.calling import call_step
        from nephoscope.chain.history import with_window

        return call_step(self, with_window(self, scene, history))


@typed
class Transform(_Declared):
    """A step that changes the grid or moves the pixels. Implement `apply`, lazily."""

    __slots__ = ()

    def apply(self, scene: Scene) -> Scene:
        """Map the whole scene to another; `Scene.regridded` does most of it."""
        raise NotImplementedError

    def __call__(self, scene: Scene, history: Iterable[Scene] = ()) -> Scene:
        """Check the inputs, pick the window's scenes from `history`, and apply."""
        from nephoscope.chain.calling import call_transform
        from nephoscope.chain.history import with_window

        return call_transform(self, with_window(self, scene, history))
