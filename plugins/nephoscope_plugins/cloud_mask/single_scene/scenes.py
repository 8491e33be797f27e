"""From a Scene to the variables of the mask."""

from collections.abc import Collection

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.blocks import map_blocks
from nephoscope.toolkit.surface import clear_surface
from nephoscope_plugins.cloud_mask import TESTS
from nephoscope_plugins.cloud_mask.pixels import variables_of
from nephoscope_plugins.cloud_mask.single_scene.mask import (
    Mask,
    WindowSizes,
    second_look,
    single_scene_mask,
    surroundings_of,
)
from nephoscope_plugins.cloud_mask.single_scene.weights import Weights


def mask_of(
    scene: ns.Scene, weights: Weights, tests: Collection[str] = TESTS, sensitivity: float = 0.0
) -> Mask:
    sizes = WindowSizes.of(scene.grid.pixel_km[0])

    def judge(part: dict[str, Array]) -> Mask:
        # Only the surroundings need a margin, so the rest can go in smaller blocks.
        return map_blocks(
            single_scene_mask, part | surroundings_of(part, sizes), weights, tests, sensitivity
        )

    variables = variables_of(scene)
    mask = map_blocks(judge, variables, margin=sizes.margin)
    if "cold" not in tests or not sizes.margin:
        return mask
    surface = clear_surface(scene, mask.classes == 0)
    nearby = sizes.nearby_pixels
    return map_blocks(second_look, mask, variables, surface, nearby, sensitivity, margin=nearby)


def with_surroundings(scene: ns.Scene, without: Collection[str] = ()) -> dict[str, Array]:
    """`without` names variables to leave out, or "neighbours"."""
    variables = {name: one for name, one in variables_of(scene).items() if name not in without}
    sizes = WindowSizes() if "neighbours" in without else WindowSizes.of(scene.grid.pixel_km[0])
    return variables | map_blocks(surroundings_of, variables, sizes, margin=sizes.margin)
