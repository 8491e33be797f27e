"""What the channels other than bt_11 say of low cloud. Its numbers are our choices."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.angles import DARK_ZENITH, glint_angle
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.names import SUN_AND_VIEW
from nephoscope.toolkit.planck import WAVENUMBER_3_7, radiance, reflectance_3_7
from nephoscope.toolkit.split_window import cirrus_threshold

ICE_TOP_K = 240.0
"""Colder tops are ice, and their bt_3_7 is mostly noise."""

# Under a lower sun the air itself is bright, and reflection at 3.7 um no more than emission.
_DAY_ZENITH, _NIGHT_ZENITH = 80.0, 90.0
_GLINT_DEGREES = 30.0
# Reflectance under which there is no cloud, and over which there is. The first known one is used.
_SEA_VISIBLE = {"refl_nir": (0.08, 0.18), "refl_red": (0.10, 0.20), "refl_blue": (0.18, 0.30)}
_LAND_VISIBLE = {"refl_red": (0.18, 0.30), "refl_blue": (0.22, 0.35)}
# The same at 3.7 um, where water, snow and ice are dark and droplets are not.
_DARK_3_7, _BRIGHT_3_7 = 0.035, 0.07
_THIN_CLOUD_K = 4.0
# The table's coldest rows are within the noise and calibration of other sensors than AVHRR.
_LEAST_SPLIT_K = 1.3


class Signs(NamedTuple):
    droplets: Array
    """Cloud, whatever its temperature."""
    bright: Array
    """Cloud, or bright ground."""
    dark: Array
    """Too dark in daylight to be fog."""
    black: Array
    """As emissive at 3.7 um as at 11: the surface, ice cloud or large drops."""
    icy: Array
    """Bright, but not with droplets: snow, sea ice, ice cloud or smoke."""
    thin: Array
    """Cirrus."""
    ran: dict[str, Array]


def read_signs(pixels: Mapping[str, Array], ground: Array, night_difference_k: float) -> Signs:
    """`pixels` holds bt_11, solar_zenith and any other channels and angles."""
    bt_11, zenith = pixels["bt_11"], pixels["solar_zenith"]
    nothing = np.full(bt_11.shape, np.nan, np.float32)
    day, night = zenith <= _DAY_ZENITH, zenith >= _NIGHT_ZENITH

    bt_3_7 = pixels.get("bt_3_7", nothing)
    difference = np.where(~day & (bt_11 >= ICE_TOP_K), bt_3_7 - bt_11, np.nan)
    # Sunlight only raises the difference, so in twilight a low one still counts.
    unlit_droplets = difference < night_difference_k
    black = night & (difference >= night_difference_k / 2)
    thin = night & (difference > _THIN_CLOUD_K)

    mid, visible, glint = nothing, nothing, np.zeros(bt_11.shape, bool)
    if not night.all():
        mid = np.where(day, _reflectance_3_7(bt_3_7, bt_11, zenith), np.nan)
        visible = np.where(zenith <= DARK_ZENITH, _brightness(pixels, ground, nothing), np.nan)
        # The glow of a low sun's air can brighten the surface, but cannot darken fog.
        visible = np.where(day, visible, visible / 2)
        if all(name in pixels for name in SUN_AND_VIEW):
            off_mirror = glint_angle(*(pixels[name] for name in SUN_AND_VIEW))
            glint = ~ground & (off_mirror < _GLINT_DEGREES)
    icy = (visible > 1) & (mid < _BRIGHT_3_7)
    # Soil reflects at 3.7 um as well as cloud does.
    sea_mid = np.where(ground, np.nan, mid)
    dark = (visible < 0) | (np.isnan(visible) & (sea_mid < _DARK_3_7))
    lit_droplets = (sea_mid > _BRIGHT_3_7) & ~glint & ~dark

    split = bt_11 - pixels.get("bt_12", nothing)
    if "bt_12" in pixels:
        view = np.nan_to_num(pixels.get("view_zenith", nothing))
        thin |= split > np.maximum(cirrus_threshold(bt_11, view), _LEAST_SPLIT_K)
    ran = {
        "night_3_7": (night & ~np.isnan(difference)) | unlit_droplets,
        "day_3_7": ~np.isnan(sea_mid) | ((visible > 1) & ~np.isnan(mid)),
        "visible": ~np.isnan(visible),
        "cirrus": ~np.isnan(split),
    }
    bright = (visible > 1) & ~icy & ~glint
    return Signs(unlit_droplets | lit_droplets, bright, dark, black, icy, thin, ran)


def _reflectance_3_7(bt_3_7: Array, bt_11: Array, zenith: Array) -> Array:
    """Of an opaque surface at bt_11; NaN where it emits too nearly what it would reflect."""
    emitted = radiance(bt_11, WAVENUMBER_3_7)
    return reflectance_3_7(bt_3_7, emitted, np.cos(np.radians(zenith)), emitted)


def _brightness(pixels: Mapping[str, Array], ground: Array, nothing: Array) -> Array:
    """Below 0 for dark, and above 1 for bright."""
    score = nothing
    for where, limits in ((ground, _LAND_VISIBLE), (~ground, _SEA_VISIBLE)):
        for name, (dark, bright) in limits.items():
            if name in pixels:
                scaled = (pixels[name] - dark) / (bright - dark)
                score = np.where(where & np.isnan(score), scaled, score)
    return score
