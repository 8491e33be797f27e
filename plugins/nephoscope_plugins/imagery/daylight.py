"""Pictures of reflected sunlight, with the air's haze taken out."""

import math
from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.imagery.rayleigh import MICRONS, air, optical_depth
from nephoscope_plugins.imagery.recipes import ramp

# Miller and others, "A Sight for Sore Eyes: The Return of True Color to Geostationary Satellites".
_NIR_IN_HYBRID_GREEN = 0.07
# Bah, Gunshor and Schmit, "Generation of GOES-16 True Color Imagery without a Green Band".
_NIR_IN_SYNTHETIC_GREEN = 0.1
# From here on, a value without a source was chosen for Nephoscope.
# A flat layer of air fails at a slant, and bright cloud has less air above it.
_FADING_ZENITHS = (88.0, 65.0)
_FADING_REFLECTANCES = (0.9, 0.3)
# Mountains and shadows have less haze than the layer, and would lose all their blue.
_LEAST_LEFT = 0.25
_LOGARITHM_KNEE, _WHITE = 0.04, 1.0


def without_haze(
    reflectances: Mapping[str, Array], angles: Mapping[str, Array]
) -> dict[str, Array]:
    """The reflectances less the light that the air scatters. Only `solar_zenith` is required."""
    seen, hazy = dict(reflectances), [name for name in reflectances if name in MICRONS]
    if not hazy:
        return seen
    *cosines, weight = _geometry(angles)
    weight = weight * ramp(seen[max(hazy, key=MICRONS.__getitem__)], *_FADING_REFLECTANCES)
    for name in hazy:
        ground = air(optical_depth(MICRONS[name]), *cosines).removed_from(seen[name])
        ground = np.maximum(ground, _LEAST_LEFT * seen[name])
        seen[name] = seen[name] + weight * (ground - seen[name])
    return seen


def true_colour(seen: Mapping[str, Array]) -> list[Array]:
    """Red, green and blue for a screen. Near infrared gives plants the green that 0.51 um lacks."""
    red, blue = seen["refl_red"], seen["refl_blue"]
    if "refl_green" in seen:
        green, share = seen["refl_green"], _NIR_IN_HYBRID_GREEN
    else:
        green, share = (red + blue) / 2, _NIR_IN_SYNTHETIC_GREEN
    return [as_the_eye_sees(x) for x in (red, green + share * (seen["refl_nir"] - green), blue)]


def as_the_eye_sees(reflectance: Array) -> Array:
    """A logarithmic stretch, from 0 to 1."""
    scaled = np.clip(reflectance, 0, _WHITE) * (1 / _LOGARITHM_KNEE)
    return np.asarray(np.log(1 + scaled) * (1 / math.log1p(_WHITE / _LOGARITHM_KNEE)))


def _geometry(angles: Mapping[str, Array]) -> tuple[Array, Array, Array, Array]:
    """The cosines that `air` takes, and how much of the correction to make."""
    sun = angles["solar_zenith"]
    view = np.abs(angles["view_zenith"]) if "view_zenith" in angles else np.zeros_like(sun)
    last = _FADING_ZENITHS[0]
    # fmin takes an unknown angle as too slant to correct.
    sun, view = np.fmin(sun, last), np.fmin(view, last)
    weight = ramp(sun, *_FADING_ZENITHS) * ramp(view, *_FADING_ZENITHS)
    sun, view = np.radians(sun), np.radians(view)
    scattering = -np.cos(sun) * np.cos(view)
    if "view_azimuth" in angles:
        turn = np.radians(angles["solar_azimuth"] - angles["view_azimuth"])
        scattering -= np.sin(sun) * np.sin(view) * np.nan_to_num(np.cos(turn))
    return np.cos(sun), np.cos(view), scattering, weight
