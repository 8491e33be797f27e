"""Carrying fog through the minutes of twilight in which no channel shows it. All of it is ours."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.windows import box_count, box_maximum, box_statistics
from nephoscope_plugins.fog import CLEAR, FOG_OR_STRATUS
from nephoscope_plugins.fog.clear_sea import CONTRAST_K, FRONT_K
from nephoscope_plugins.fog.single_scene.surface import in_pixels

_TWILIGHT_ZENITHS = (75.0, 90.0)
# One surface changes by less than this from pixel to pixel, noise included.
_EVEN_K = 0.18
_WIDEST_BANK_KM = 300.0
_PLATEAU_KM, _PLATEAU_K = 24.0, 0.2
_LEAST_VOTES = 2


def bridge_twilight(pixels: Mapping[str, Array], classes: Array, pixel_km: float) -> None:
    """Decide, in place, the even surfaces that twilight left undetermined."""
    zenith = pixels["solar_zenith"]
    blind = (
        (classes == UNDETERMINED)
        & (zenith > _TWILIGHT_ZENITHS[0])
        & (zenith < _TWILIGHT_ZENITHS[1])
    )
    blind &= ~np.isnan(pixels["bt_11"])
    if not blind.any():
        return
    reach = in_pixels(_WIDEST_BANK_KM / 2, pixel_km)
    part = tuple(
        slice(max(at[0] - 2 * reach, 0), at[-1] + 2 * reach + 1)
        for at in (np.flatnonzero(blind.any(axis=1)), np.flatnonzero(blind.any(axis=0)))
    )
    _bridge(
        {name: values[part] for name, values in pixels.items()},
        classes[part],
        blind[part],
        pixel_km,
    )


def _bridge(pixels: Mapping[str, Array], classes: Array, blind: Array, pixel_km: float) -> None:
    reach = in_pixels(_WIDEST_BANK_KM / 2, pixel_km)
    bt_11, land = pixels["bt_11"], pixels["land"] == 1
    boxes = box_statistics(bt_11, 3)
    even = boxes.deviation < _EVEN_K
    # An even surface is what it is on the day side and the night side, if those agree.
    clear, low = (
        ndimage.binary_dilation(
            box_count(even & (classes == kind), 3) >= _LEAST_VOTES, None, 2 * reach, blind & even
        )
        & blind
        & even
        for kind in (CLEAR, FOG_OR_STRATUS)
    )
    found = np.select([clear & ~low, low & ~clear], [CLEAR, FOG_OR_STRATUS], UNDETERMINED)

    # A bank is colder than the surface on all sides of it, which the cold side of a front is not.
    depth = np.full(bt_11.shape, np.nan, np.float32)
    for kind in filter(np.any, (land, ~land)):
        # With a margin, cold water that ends at the image's edge or at a coast is not enclosed.
        surface = np.pad(np.where(kind & even, boxes.mean, np.nan), reach, constant_values=np.nan)
        filled = -box_maximum(-box_maximum(surface, reach), reach)[reach:-reach, reach:-reach]
        np.copyto(depth, filled - boxes.mean, where=kind)
    known = np.zeros_like(land)
    if "clear_bt_11" in pixels:
        known = ~land & ~np.isnan(pixels["clear_bt_11"])
        np.copyto(depth, pixels["clear_bt_11"] - boxes.mean, where=known)
    # Hills are cold patches too, so on land only a wide, flat top counts.
    flat = ~land | _is_plateau(np.where(blind & even, bt_11, np.nan), pixel_km)
    found[even & flat & (depth > CONTRAST_K) & (depth < FRONT_K)] = FOG_OR_STRATUS
    found[even & known & (np.abs(depth) < CONTRAST_K / 2) & (found == UNDETERMINED)] = CLEAR
    # The edge of a bank is not even, and nor are some pixels of its top.
    beside = box_count(found == FOG_OR_STRATUS, 5) > 0
    found[beside & (found == UNDETERMINED) & ~(depth < CONTRAST_K / 2) & (depth < FRONT_K)] = (
        FOG_OR_STRATUS
    )
    found[beside & (found == CLEAR) & (depth > CONTRAST_K / 2)] = UNDETERMINED
    classes[blind] = found[blind]


def _is_plateau(bt_11: Array, pixel_km: float) -> Array:
    """`bt_11` is NaN except on even surfaces."""
    half = in_pixels(_PLATEAU_KM / 2, pixel_km)
    boxes = box_statistics(bt_11, 2 * half + 1, min_count=4 * half**2)
    return box_maximum(boxes.deviation < _PLATEAU_K, half + 2)
