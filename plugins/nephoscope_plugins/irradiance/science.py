"""From the clear-sky index of each cloud to the irradiance at the ground."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from nephoscope.toolkit.angles import DARK_ZENITH
from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear, is_cloudy
from nephoscope.toolkit.sunshine import clear_sky
from nephoscope_plugins.irradiance import QUALITY, shadows, sky, transmission

_CLEAR, _CLOUD, _BRIGHT_GROUND, _LOW_SUN, _NIGHT = map(np.uint8, range(len(QUALITY.classes)))
# From here on, a value without a source was chosen for Nephoscope.
# Cloud this bright is opaque, and its top is no warmer than saturated tropical air.
_OPAQUE_REFLECTANCE, _WARMEST_TOP_K, _MOIST_LAPSE_K_PER_M = 0.45, 298, 0.0045


def is_warm_bright_ground(visible: Array, bt_11: Array, elevation: Array) -> Array:
    """Salt flats and white sand, which a cloud mask can take for cloud."""
    warmest_top = _WARMEST_TOP_K - _MOIST_LAPSE_K_PER_M * elevation
    return (visible > _OPAQUE_REFLECTANCE) & (bt_11 > warmest_top)


def clear_sky_index(
    pixels: Mapping[str, Array], seen: Array, is_bright: Array
) -> tuple[Array, Array]:
    """The index and its quality, where the satellite sees the cloud.

    `seen` is the index from the visible channel. The infrared fills its gaps only at low sun and
    over bright ground: any other gap is missing data.
    """
    clear, cloudy = is_clear(pixels["cloud_mask"]), is_cloudy(pixels["cloud_mask"])
    is_low = pixels["solar_zenith"] >= DARK_ZENITH
    guess = transmission.from_emissivity(pixels.get("cloud_emissivity", np.ones((), "f4")))
    seen = np.where(is_low | (is_bright & np.isnan(seen)), guess, seen)
    if "visible" in pixels and "bt_11" in pixels:
        bare = is_warm_bright_ground(pixels["visible"], pixels["bt_11"], pixels["elevation"])
        bare &= pixels["land"] == 1
        seen, is_bright = np.where(bare, 1, seen), is_bright | bare
    index = np.where(cloudy, seen, np.where(clear, 1, np.float32("nan")))
    quality = np.select([is_low, clear, is_bright], [_LOW_SUN, _CLEAR, _BRIGHT_GROUND], _CLOUD)
    return index, quality


def on_the_ground(
    index: Array, quality: Array, pixels: Mapping[str, Array], reach: int
) -> tuple[Array, Array]:
    """Both, moved to where the shadows fall. What is unknown stays so."""
    above_ground = (pixels["cloud_top_height"] - pixels["elevation"]) / 1000
    height_km = np.where(np.isnan(index), index, np.fmax(above_ground, 0))
    is_day = pixels["solar_zenith"] < 90
    if not is_day.any():
        return index, quality
    rows, columns = (is_day * shift for shift in shadows.pixels_per_km(pixels))
    shading = shadows.shading_pixels(height_km, rows, columns, reach)
    return np.where(np.isnan(index), index, index.take(shading)), quality.take(shading)


def irradiance(
    index: Array, quality: Array, pixels: Mapping[str, Array], day: date
) -> dict[str, Array]:
    """The step's outputs, in W/m². The direct and the diffuse light add up to the global."""
    zenith = pixels["solar_zenith"]
    lit = zenith < 90
    ghi_clear, dni = clear_sky(
        zenith, pixels["longitude"], pixels["latitude"], pixels["elevation"], day
    )
    ghi = index * ghi_clear
    shaded = (index < 1) & (ghi_clear > 0)
    dni[shaded] *= sky.direct_share(ghi[shaded], ghi_clear[shaded], zenith[shaded], day)
    dni[np.isnan(ghi)] = np.nan
    quality = np.where(np.isnan(ghi), np.uint8(UNDETERMINED), np.where(lit, quality, _NIGHT))
    dhi = ghi - dni * np.cos(np.radians(zenith))
    return {"ghi": ghi, "dni": dni, "dhi": dhi, "ghi_clear": ghi_clear, "ghi_quality": quality}
