"""The sea by day, and what its clear parts look like. Its numbers are our choices."""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from nephoscope.toolkit.arrays import Array, is_clear
from nephoscope.toolkit.spread import spread_mean
from nephoscope.toolkit.windows import BoxStatistics, box_count, box_statistics

COLDEST_SEA_K = 270.0
"""Sea water freezes at 271 K, and the air takes off about one more."""
UNIFORM_K = 0.5
"""The 3 x 3 deviation that clear sea stays under, as in clear_sky.stcm."""
FRONT_K = 5.0
"""How much colder than the sea around it clear water may be."""
CONTRAST_K = 1.0
"""With bt_11 alone, cloud is this much colder than clear sea; the source's fog averages 1.5."""

# Out of glint, vapour and the sea's own reflection keep D under the first. A mask's
# word is taken up to the second.
_SMALL_DIFFERENCE_K, _CREDIBLE_DIFFERENCE_K = 6.0, 8.0
_NEAR_KM, _AROUND_KM = 25.0, 200.0
# A smaller share of the sea may be chance.
_LEAST_SHARE = 0.01


@attrs.frozen(slots=False)
class Sea:
    """Arrays of one shape. `bt_11` is NaN wherever no verdict is wanted, as on land."""

    bt_11: Array
    pixel_km: tuple[float, float]
    difference: Array | None = None
    """bt_3_7 - bt_11."""
    cloud_mask: Array | None = None
    cloud_top_pressure: Array | None = None
    clear_bt_11: Array | None = None
    shore: Array | np.bool_ = np.False_
    """Where a pixel may hold some land."""
    glint: Array | np.bool_ = np.False_

    @cached_property
    def seen(self) -> Array:
        return ~np.isnan(self.bt_11)

    @cached_property
    def boxes(self) -> BoxStatistics:
        return box_statistics(self.bt_11, 3, min_count=4)

    @property
    def unaided(self) -> bool:
        """Whether there is nothing but bt_11 to go by."""
        aids = (self.difference, self.cloud_mask, self.cloud_top_pressure, self.clear_bt_11)
        return all(aid is None for aid in aids)

    def spread(self, values: Array, source: Array, km: float = _NEAR_KM) -> Array:
        rows, columns = (max(1, round(km / size)) for size in self.pixel_km)
        return spread_mean(values, source, (rows, columns))


class ClearSea(NamedTuple):
    """Clear-sea values for every pixel; None where the scene offers none."""

    pixels: Array
    """The pixels of this scene that were taken for clear sea."""
    bt_11: Array | None
    difference: Array | None


def find_clear_sea(sea: Sea) -> ClearSea:
    """Take `clear_bt_11` where it is known, and elsewhere the nearest clear sea, however far."""
    pixels = _warmest_surface(sea) if sea.unaided else _clear_pixels(sea)
    bt_11 = difference = None
    if sea.clear_bt_11 is not None:
        gaps = np.isnan(sea.clear_bt_11)
        known = np.where(gaps, sea.bt_11, sea.clear_bt_11)
        bt_11 = np.where(gaps, sea.spread(known, pixels | ~gaps), sea.clear_bt_11)
    elif pixels.any():
        bt_11 = sea.spread(sea.bt_11, pixels)
    if sea.difference is not None:
        # Cloud hides the glint beneath it, so it is measured against sea without any.
        dull = pixels & ~(sea.glint & (sea.difference >= _SMALL_DIFFERENCE_K))
        difference = sea.spread(sea.difference, dull) if dull.any() else None
    return ClearSea(pixels, bt_11, difference)


def is_featureless(sea: Sea, clear: ClearSea) -> bool:
    """Whether bt_11 alone shows one even surface, which may as well be unbroken fog as sea."""
    if not sea.unaided or clear.bt_11 is None:
        return False
    colder = sea.seen & (sea.boxes.mean < clear.bt_11 - CONTRAST_K)
    return bool(colder.sum() < _LEAST_SHARE * sea.seen.sum())


def _clear_pixels(sea: Sea) -> Array:
    pixels: Array = sea.seen & ~sea.shore
    if sea.cloud_mask is None:
        pixels &= (sea.boxes.deviation < UNIFORM_K) & (sea.bt_11 > COLDEST_SEA_K)
        if sea.difference is not None:
            pixels &= sea.difference < _SMALL_DIFFERENCE_K
        elif sea.clear_bt_11 is not None:
            pixels &= sea.bt_11 >= sea.clear_bt_11 - CONTRAST_K
        if sea.cloud_top_pressure is not None:
            topless = pixels & np.isnan(sea.cloud_top_pressure)
            if sea.difference is None or topless.any():
                pixels = topless
            else:
                # Some products give clear pixels a pressure too; then D has to decide. It is even
                # over clear sea, and not in the dim spots of a deck.
                even = box_statistics(sea.difference, 3, min_count=4).deviation < UNIFORM_K
                pixels = box_count(pixels & even, 3) == 9
    else:
        pixels &= is_clear(sea.cloud_mask)
        if sea.difference is not None:
            # Fog is what masks miss most, and it must not set the standard.
            pixels &= (sea.difference < _CREDIBLE_DIFFERENCE_K) | sea.glint
    return np.asarray(pixels & (sea.bt_11 > sea.spread(sea.bt_11, pixels, _AROUND_KM) - FRONT_K))


def _warmest_surface(sea: Sea) -> Array:
    uniform = (sea.boxes.deviation < UNIFORM_K) & (sea.bt_11 > COLDEST_SEA_K) & ~sea.shore
    solid: Array = box_count(uniform, 3) == 9
    if solid.sum() < _LEAST_SHARE * sea.seen.sum() or not solid.any():
        return np.zeros_like(solid)
    warmest = np.quantile(sea.boxes.mean[solid], 1 - _LEAST_SHARE)
    return np.asarray(solid & (sea.boxes.mean > warmest - CONTRAST_K))
