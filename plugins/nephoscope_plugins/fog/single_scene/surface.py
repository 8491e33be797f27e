"""What fog needs to know of the clear surface. Its numbers are our choices."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.surface import clear_surface, typical_nearby
from nephoscope.toolkit.windows import box_count

# What carbon dioxide and sand can take from bt_3_7, and what water vapour can add to it.
_MOST_LOSS_K, _MOST_GAIN_K = 6.0, 1.5
# Under a higher sun than this, a gain is reflected light.
_UNLIT_ZENITH = 84.0
_FIRST_GUESS_ERROR_K = 4.0
# Once the sun is this high, it warms the ground by so much for each unit of its cosine.
WARMING_COSINE, _WARMING_K = 0.3, 20.0
# The well-mixed air over the sea cools faster with height than the air over land.
_LAND_COOLING = 0.6


class Surface(NamedTuple):
    bt_11: Array
    trust: Array
    loss_3_7: Array
    """How much colder it is at 3.7 um than at 11 um. In sunlight it is not below 0."""

    on_land: Array
    warming_k: Array
    """How far the sun has warmed it above the air in which fog lies."""

    @property
    def is_known(self) -> Array:
        return self.trust > 0.5

    @property
    def error_k(self) -> Array:
        return _FIRST_GUESS_ERROR_K * np.maximum(1 - 2 * self.trust, 0)

    def is_far_below(self, bt_11: Array, depth_k: float) -> Array:
        """Whether a top with this bt_11 is too high for low cloud."""
        over_land = _LAND_COOLING * depth_k + self.warming_k
        return np.asarray(self.bt_11 - bt_11 >= np.where(self.on_land, over_land, depth_k))


def in_pixels(km: float, pixel_km: float) -> int:
    return max(1, round(km / pixel_km))


def surface_of(
    scene: ns.Scene, pixels: Mapping[str, Array], clear: Array, reach_km: float
) -> Surface:
    bt_11 = pixels["bt_11"]
    # Beside cloud, a pixel may hold some.
    pure = clear & (box_count(~clear & ~np.isnan(bt_11), 3) == 0)
    loss = np.zeros(bt_11.shape, np.float32)
    if "bt_3_7" in pixels:
        least = np.float32(-_MOST_GAIN_K) * (pixels["solar_zenith"] > _UNLIT_ZENITH)
        loss = np.nan_to_num(typical_nearby(scene, bt_11 - pixels["bt_3_7"], pure))
        loss = np.clip(loss, least, _MOST_LOSS_K)
    land, sun = pixels["land"] == 1, np.cos(np.radians(pixels["solar_zenith"]))
    warming = _WARMING_K * np.maximum(sun - WARMING_COSINE, 0) * land
    return Surface(*clear_surface(scene, pure, reach_km), loss, land, warming)
