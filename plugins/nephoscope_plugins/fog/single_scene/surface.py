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


class Surface(NamedTuple):
    bt_11: Array
    trust: Array
    loss_3_7: Array
    """How much colder it is at 3.7 um than at 11 um. In sunlight it is not below 0."""

    @property
    def is_known(self) -> Array:
        return self.trust > 0.5

    @property
    def error_k(self) -> Array:
        return _FIRST_GUESS_ERROR_K * np.maximum(1 - 2 * self.trust, 0)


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
    return Surface(*clear_surface(scene, pure, reach_km), loss)
