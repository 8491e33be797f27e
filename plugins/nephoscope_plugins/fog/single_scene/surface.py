"""The clear surface near each pixel, with land and sea kept apart. Its numbers are our choices."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.spread import spread_mean
from nephoscope.toolkit.windows import box_count, box_maximum
from nephoscope_plugins.fog.clear_sea import FRONT_K

_NEAR_KM, _AROUND_KM, _FAR_KM = 25.0, 100.0, 150.0
# What carbon dioxide and sand can take from bt_3_7, and what water vapour can add to it.
_MOST_LOSS_K, _MOST_GAIN_K = 6.0, 1.5
# Under a higher sun than this, a gain is reflected light.
_UNLIT_ZENITH = 84.0


class Surface(NamedTuple):
    bt_11: Array
    """NaN if the scene has no clear surface at all."""
    is_near: Array
    loss_3_7: Array
    """How much colder it is at 3.7 um than at 11 um. In sunlight it is not below 0."""


def in_pixels(km: float, pixel_km: float) -> int:
    return max(1, round(km / pixel_km))


def clear_surface(pixels: Mapping[str, Array], clear: Array, pixel_km: float) -> Surface:
    """It is clear_bt_11 where that is known, and elsewhere spread from the `clear` pixels."""
    bt_11, land = pixels["bt_11"], pixels["land"] == 1
    near, around = ((in_pixels(km, pixel_km),) * 2 for km in (_NEAR_KM, _AROUND_KM))
    # Beside cloud, a pixel may hold some.
    pure = clear & (box_count(~clear & ~np.isnan(bt_11), 3) == 0)
    kelvin, loss = np.full(bt_11.shape, np.nan, np.float32), np.zeros(bt_11.shape, np.float32)
    is_near = np.zeros(bt_11.shape, bool)
    least = np.float32(-_MOST_GAIN_K) * (pixels["solar_zenith"] > _UNLIT_ZENITH)
    for kind in filter(np.any, (land, ~land)):
        own = pure & kind
        # An island or a lake in fog has only the other kind of surface to go by.
        source = own if own.any() else pure
        if not source.any():
            continue
        # Fog lies in the lowland, so mountains set no standard. Nor does cloud that was missed.
        source &= bt_11 > spread_mean(bt_11, source, around) - FRONT_K / 2
        np.copyto(kelvin, spread_mean(bt_11, source, near), where=kind)
        is_near |= kind & box_maximum(own, in_pixels(_FAR_KM, pixel_km))
        if "bt_3_7" in pixels:
            lost = spread_mean(bt_11 - pixels["bt_3_7"], source, around)
            np.copyto(loss, np.clip(np.nan_to_num(lost), least, _MOST_LOSS_K), where=kind)
    if "clear_bt_11" in pixels:
        known = ~np.isnan(pixels["clear_bt_11"])
        np.copyto(kelvin, pixels["clear_bt_11"], where=known)
        is_near |= known
    return Surface(kelvin, is_near, loss)
