"""The cloud field in three dimensions: a column of cloud, or none, in each pixel."""

from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.cloud_amount.cover import Sky

# What a pixel holds, as bits of `Columns.state`.
GAP, CLOUD, PROBABLE, NO_EMISSIVITY, OUT_OF_RANGE = 1, 2, 4, 8, 16
OPAQUE = 255
HIGHEST_KM = 25.0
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
    """The first four are uint8 images, all 0 where the sky is clear."""

    state: Array
    opacity: Array
    """From 0 to `OPAQUE`."""
    base: Array
    """An index into `levels_km`, as `top` is."""
    top: Array
    levels_km: Array

    @staticmethod
    def clear(shape: tuple[int, ...], levels_km: Array) -> "Columns":
        state, opacity, base, top = np.zeros((4, *shape), np.uint8)
        return Columns(state, opacity, base, top, levels_km)


def cloud_columns(
    sky: Sky, emissivity: Array | None, heights: Heights, *, pixel_bases: bool, sides: bool
) -> Columns:
    """Without `pixel_bases` every base is `cloud_base_km`; without `sides` clouds are flat."""
    levels = _LEVELS_KM.copy()
    levels[np.abs(levels - heights.cloud_base_km).argmin()] = heights.cloud_base_km
    between = ((levels[1:] + levels[:-1]) / 2).astype(np.float32)
    cloudy = sky.cloudy & ~sky.gaps
    columns = Columns.clear(cloudy.shape, levels)

    given = np.ones(cloudy.sum()) if emissivity is None else emissivity[cloudy]
    columns.state[sky.gaps] = GAP
    columns.state[cloudy] = (
        CLOUD
        + PROBABLE * sky.probable[cloudy]
        + NO_EMISSIVITY * np.isnan(given)
        + OUT_OF_RANGE * ((given < 0) | (given > 1))
    )
    columns.opacity[cloudy] = np.rint(OPAQUE * np.fmin(given, 1).clip(0))

    base, top = (km[cloudy] for km in heights.base_and_top_km(cloudy.shape))
    depth = top - base if sides else 0
    if not pixel_bases:
        base = np.full_like(base, heights.cloud_base_km)
    columns.base[cloudy] = np.searchsorted(between, base)
    columns.top[cloudy] = np.searchsorted(between, base + depth)
    return columns


def _km(metres: Array | None, shape: tuple[int, ...]) -> Array:
    if metres is None:
        return np.full(shape, np.nan, np.float32)
    km = np.asarray(metres, np.float32) / 1000
    return np.where(np.isfinite(km), km.clip(0, HIGHEST_KM), np.nan)
