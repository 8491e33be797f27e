"""Cloud emissivity from where a pixel's radiance lies between clear sky and its cloud's top."""

import numpy as np

from nephoscope.toolkit.arrays import Array, is_clear, is_cloudy
from nephoscope.toolkit.planck import radiance
from nephoscope.toolkit.windows import box_maximum

_WAVENUMBER = 1e4 / 11
# As for ice, which needs the least depth to be bright, so that the estimate errs low.
_ASYMMETRY = 0.75


def window_emissivity(
    bt_11: Array,
    cloud_mask: Array,
    clear_bt_11: Array,
    split_excess: Array | float = np.nan,
    visible: tuple[Array, Array] | None = None,
    *,
    reach: tuple[int, int],
    min_contrast_k: float,
    low_layer_k: float,
    roughness_k: float,
    cirrus_excess_k: float,
) -> Array:
    """Emissivity: 0 where clear, NaN where unknown. `reach` is in rows and columns either way.

    `split_excess` is bt_11 - bt_12 less that of clear sky. `visible` is a reflectance, as it is
    seen and under clear sky.
    """
    known = ~np.isnan(bt_11)
    cloud = is_cloudy(cloud_mask) & known
    low = cloud & (clear_bt_11 - bt_11 <= low_layer_k) & ~np.greater(split_excess, cirrus_excess_k)
    deck = _smooth(bt_11, low, roughness_k)
    deck_top, any_top = (_coldest(bt_11, where, reach) for where in (deck, cloud))
    # A top is rough, so its coldest pixel is colder than it takes to be opaque.
    opaque = np.where(low & np.isfinite(deck_top), deck_top, any_top) + np.float32(roughness_k)

    thin = cloud & ~deck & (clear_bt_11 - opaque >= min_contrast_k)
    observed, clear, top = (radiance(t[thin], _WAVENUMBER) for t in (bt_11, clear_bt_11, opaque))
    share = np.clip((observed - clear) / (top - clear), 0, 1)
    if visible:
        # Thin cirrus over a thick deck is cold and uneven, but nothing below shows through.
        share = np.fmax(share, _from_reflectance(*(image[thin] for image in visible)))

    emissivity = np.where(cloud | (is_clear(cloud_mask) & known), cloud, np.float32("nan"))
    emissivity[thin] = share
    return emissivity


def no_colder_than_cloud(
    clear_bt_11: Array, bt_11: Array, cloud_mask: Array, reach: tuple[int, int]
) -> Array:
    """Under a wide overcast the clear sky is a guess. The warmest cloud sets a lower limit."""
    return np.fmax(clear_bt_11, box_maximum(np.where(is_cloudy(cloud_mask), bt_11, np.nan), reach))


def _from_reflectance(observed: Array, clear: Array) -> Array:
    """From the two-stream albedo t (1 - g) / (2 + t (1 - g)); half of t absorbs at 11 um."""
    albedo = np.clip((observed - clear) / np.maximum(1 - clear, 0.1), 0, 0.99)
    return np.asarray(-np.expm1(-albedo / ((1 - _ASYMMETRY) * (1 - albedo))))


def _coldest(bt_11: Array, where: Array, reach: tuple[int, int]) -> Array:
    """Infinite if nothing in reach is in `where`."""
    return -box_maximum(np.where(where, -bt_11, -np.inf), reach)


def _smooth(bt_11: Array, where: Array, roughness_k: float) -> Array:
    """The pixels of every 3 x 3 block that lies wholly in `where` and spans at most twice this."""
    even = box_maximum(bt_11, 1) <= np.float32(2 * roughness_k) - box_maximum(-bt_11, 1)
    return box_maximum(even & ~box_maximum(~where, 1), 1)
