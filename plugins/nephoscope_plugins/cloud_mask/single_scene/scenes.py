"""From a Scene to the variables of the mask."""

from collections.abc import Collection
from typing import Any

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array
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
from nephoscope_plugins.cloud_mask.single_scene.surroundings import NEAR, WIDE
from nephoscope_plugins.cloud_mask.single_scene.weights import Weights


def mask_of(
    scene: ns.Scene, weights: Weights, tests: Collection[str] = TESTS, sensitivity: float = 0.0
) -> Mask:
    variables, sizes = variables_of(scene), WindowSizes.of(scene.grid.pixel_km[0])
    # The NEAR surroundings are left to each block, which saves three whole images.
    mask = map_blocks(
        _sea_and_land_apart,
        variables | map_blocks(surroundings_of, variables, sizes, WIDE, margin=sizes.margin),
        sizes,
        weights,
        tests,
        sensitivity,
        margin=sizes.neighbour_pixels,
    )
    if "cold" not in tests or not sizes.margin:
        return mask
    surface = clear_surface(scene, mask.classes == 0)
    nearby = sizes.nearby_pixels
    return map_blocks(second_look, mask, variables, surface, nearby, sensitivity, margin=nearby)


def _sea_and_land_apart(variables: dict[str, Array], sizes: WindowSizes, *settings: Any) -> Mask:
    """`single_scene_mask` of a block. No time goes on space, or on the other surface."""
    variables = variables | surroundings_of(variables, sizes, NEAR)
    seen, sea = ~np.isnan(variables["bt_11"]), variables["open_sea"]
    if (seen & sea).all():
        return single_scene_mask(variables, *settings)
    classes, bits = np.full(seen.shape, UNDETERMINED, np.uint8), np.zeros(seen.shape, np.uint16)
    mask = Mask(np.full(seen.shape, np.nan, np.float32), classes, bits, bits.copy())
    for group in filter(np.any, (seen & sea, seen & ~sea)):
        own = {name: one[group] if one.ndim else one for name, one in variables.items()}
        for image, part in zip(mask, single_scene_mask(own, *settings), strict=True):
            image[group] = part
    return mask


def with_surroundings(scene: ns.Scene, without: Collection[str] = ()) -> dict[str, Array]:
    """`without` names variables to leave out, or "neighbours"."""
    variables = {name: one for name, one in variables_of(scene).items() if name not in without}
    sizes = WindowSizes() if "neighbours" in without else WindowSizes.of(scene.grid.pixel_km[0])
    return variables | map_blocks(
        surroundings_of, variables, sizes, WIDE + NEAR, margin=sizes.margin
    )
