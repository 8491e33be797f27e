"""The cloud field in three dimensions: a column of cloud, or none, in each pixel."""

from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.cloud_amount.cover import Sky, opacity

OPAQUE, HIGHEST_KM = 255, 25.0
# From here on, a value without a source was chosen for Nephoscope.
# Levels lie 0.12 km apart at the ground, 0.2 km at 1 km and 0.9 km at 10 km.
_LEVELS_KM = 1.5 * np.expm1(0.08 * np.arange(37))


class Heights(NamedTuple):
    """What is known of the clouds' heights, and what to take where it is not."""

    base_m: Array | None = None
    top_m: Array | None = None
    cloud_base_km: float = 10.0
    thickness_km: float = 1.0

    def base_and_top_km(self, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """Each from the other if it is missing, and both from `cloud_base_km` if both are."""
        base, top = (_km(given, shape) for given in (self.base_m, self.top_m))
        base = np.where(np.isnan(base), np.maximum(top - self.thickness_km, 0), base)
        base = np.where(np.isnan(base), self.cloud_base_km, base)
        return base, np.where(np.isnan(top), base + self.thickness_km, np.maximum(top, base))


class Columns(NamedTuple):
    sky: Sky
    emissivity: Array
    opacity: Array
    """uint8, from 0 to `OPAQUE`."""
    base: Array
    """uint8: an index into `levels_km`, as `top` is. Both are 0 where there is no cloud."""
    top: Array
    levels_km: Array


def cloud_columns(
    sky: Sky, emissivity: Array | None, heights: Heights, *, pixel_bases: bool, sides: bool
) -> Columns:
    """Without `pixel_bases` every base is `cloud_base_km`; without `sides` clouds are flat."""
    levels = _LEVELS_KM.copy()
    levels[np.abs(levels - heights.cloud_base_km).argmin()] = heights.cloud_base_km
    between = ((levels[1:] + levels[:-1]) / 2).astype(np.float32)
    base_km, top_km = heights.base_and_top_km(sky.cloud_mask.shape)
    depth_km = top_km - base_km if sides else 0
    if not pixel_bases:
        base_km = np.full_like(base_km, heights.cloud_base_km)
    base, top = (
        np.searchsorted(between, km).astype(np.uint8) * sky.cloudy
        for km in (base_km, base_km + depth_km)
    )
    emissivity = np.ones_like(base_km) if emissivity is None else emissivity
    opacities = np.rint(OPAQUE * opacity(sky, emissivity)).astype(np.uint8)
    return Columns(sky, emissivity, opacities, base, top, levels)


def _km(metres: Array | None, shape: tuple[int, ...]) -> Array:
    if metres is None:
        return np.full(shape, np.nan, np.float32)
    km = np.asarray(metres, np.float32) / 1000
    return np.where(np.isfinite(km), km.clip(0, HIGHEST_KM), np.nan)
