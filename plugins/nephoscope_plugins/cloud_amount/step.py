"""What the four steps share: the window, the flags, and refusing to make a blank product."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope.toolkit.limits import MOST_RADIUS_PIXELS
from nephoscope_plugins.cloud_amount import flags

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array
    from nephoscope_plugins.cloud_amount.cover import Cover, Sky


def _with_quality(name: str, meanings: tuple[str, ...]) -> tuple[str, ns.Variable]:
    long_name = f"quality of the {name.replace('_', ' ')}"
    return name, ns.Variable(f"{name}_quality", "1", long_name, classes=meanings, describes=name)


FRACTION_OUTPUTS = _with_quality("cloud_fraction", flags.FRACTION_FLAGS)
AMOUNT_OUTPUTS = _with_quality("cloud_amount", flags.AMOUNT_FLAGS)


@attrs.frozen
class CoverStep(ns.Step):
    radius_km: float = ns.parameter(
        5.0,
        doc="The window holds the pixels whose centres lie closer than this.",
        units="km",
        above=0,
        at_most=20_000,
    )
    count_probable: bool = ns.parameter(
        True, doc="Whether 'probably cloudy' counts as cloud, as it does at KMA."
    )
    twilight_degrees: tuple[float, float] = ns.parameter(
        (85.0, 95.0),
        doc="The solar zenith angles between which the twilight flag is raised. The default was "
        "chosen for Nephoscope.",
        units="degree",
        at_least=0,
        at_most=180,
    )
    glint_degrees: float = ns.parameter(
        15.0,
        doc="The glint flag is raised at sea this near to the sun's mirror image. The default "
        "was chosen for Nephoscope.",
        units="degree",
        at_least=0,
        at_most=180,
    )

    def __attrs_post_init__(self) -> None:
        if self.twilight_degrees[0] > self.twilight_degrees[1]:
            raise ns.ChainError(
                f"'twilight_degrees' must give the smaller angle first, not "
                f"{list(self.twilight_degrees)}."
            )

    @property
    def margin_km(self) -> float | None:
        return self.radius_km

    def _cover(
        self, method: Callable[..., Cover], scene: ns.Scene, window: Array, *more: object
    ) -> Cover:
        from nephoscope.toolkit.blocks import map_blocks

        # The window is no argument, since it could have the shape of the image.
        return map_blocks(
            lambda sky, *rest: method(sky, window, *rest),
            self._sky(scene),
            *more,
            margin=(window.shape[0] // 2, window.shape[1] // 2),
        )

    def _disc(self, scene: ns.Scene) -> Array:
        from nephoscope_plugins.cloud_amount.window import disc, window_shape

        pixel_km, (height, width) = scene.grid.pixel_km, scene.grid.shape
        rows, columns = window_shape(self.radius_km, pixel_km)
        if rows > height or columns > width:
            raise ns.InputError(
                f"{self.name}: with pixels of {pixel_km[0]:.3g} x {pixel_km[1]:.3g} km, "
                f"radius_km = {self.radius_km:g} makes a window of {rows} x {columns} pixels, "
                f"which is larger than the image of {height} x {width}. Use a smaller radius_km "
                "or a larger image."
            )
        if max(rows, columns) > 2 * MOST_RADIUS_PIXELS + 1:
            raise ns.InputError(
                f"{self.name}: radius_km = {self.radius_km:g} is over the limit of "
                f"{MOST_RADIUS_PIXELS} pixels. Use a smaller one, or regrid.mean first."
            )
        return disc(self.radius_km, pixel_km)

    def _sky(self, scene: ns.Scene) -> Sky:
        from nephoscope_plugins.cloud_amount.cover import Sky
        from nephoscope_plugins.cloud_amount.lighting import poor_light

        light = poor_light(scene, self.twilight_degrees, self.glint_degrees)
        return Sky(scene.array("cloud_mask"), scene.grid.on_earth(), light, self.count_probable)

    def _product(
        self, scene: ns.Scene, cover: Cover, window: Array, failure: str = ""
    ) -> ns.Product:
        """`failure` gives the cause and the cure, should every whole window have failed."""
        from nephoscope.toolkit.arrays import unknown

        name, quality = self.outputs
        assert isinstance(name, str)
        assert isinstance(quality, ns.Variable)
        if unknown(cover.values).all():
            failed = (cover.quality == quality.classes.index(flags.FAILED)).any()
            incomplete = (
                f"every window of radius_km = {self.radius_km:g} runs off the image or the disk, "
                "or over undetermined pixels of cloud_mask. Use a smaller radius_km, or a mask "
                "with fewer gaps."
            )
            raise ns.InputError(
                f"{self.name} has no value at any pixel: {failure if failed else incomplete}"
            )
        if "cloud_tests_run" in scene:
            from nephoscope_plugins.cloud_amount.lighting import blind_to_low_cloud

            doubted = blind_to_low_cloud(scene) & (cover.quality == 0)
            cover.quality[doubted] = quality.classes.index(flags.PROBABLE)
        product = ns.Product(**{name: cover.values, quality.name: cover.quality})
        return product.with_notes(window_pixels=int(window.sum()))


OUT_OF_RANGE = (
    "cloud_emissivity lies outside 0 to 1 under cloud in every whole window. Give it as a "
    "fraction, and check that its fill value is declared."
)
