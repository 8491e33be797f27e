"""The asymptotic theory of thick cloud that does not absorb, solved for the optical depth."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array, is_clear, is_cloudy

GOOD, GROUND_ASSUMED, SLANT, SATURATED, BRIGHT_GROUND = range(5)
_ICE = 4
# Of 0.3 cm of ozone. Bird and Riordan (1986), "Simple solar spectral model for direct and diffuse
# irradiance on horizontal and tilted planes at the Earth's surface for cloudless atmospheres".
_OZONE_DEPTH = {"refl_red": 0.024, "refl_blue": 0.003, "refl_nir": 0.0}
# The term in the scattering angle. Fitted, with the other two, to within 3.5% of DISORT at 0.64 um
# for Mie droplets of 10 um effective radius, under air of optical depth 0.04.
_DROPLETS = (
    (45, 60, 80, 100, 130, 140, 150, 170, 180),
    (3.99, 2.29, 1.25, 0.87, 0.95, 1.41, 1.35, 1.31, 1.66),
)
# The rest were chosen for Nephoscope. These are clear sea and land, seen through the air.
_USUAL_GROUND = {"refl_red": (0.05, 0.12), "refl_blue": (0.13, 0.16), "refl_nir": (0.03, 0.25)}
_BRIGHT_GROUND, _BRIGHTEST_GROUND = 0.4, 0.6
_THINNEST, _THICKEST, _SLANT_COSINE = 0.1, 150.0, 0.26
_HALVINGS = 12


def optical_depths(
    cloud_mask: Array, seen: Mapping[str, Array], channel: str, asymmetries: tuple[float, float]
) -> tuple[Array, Array]:
    """The depth and its quality. `seen` has `reflectance`, that of the `ground`, and angles."""
    lit = ~np.isnan(seen["reflectance"]) & (seen["solar_zenith"] < 90)
    cloud, clear = is_cloudy(cloud_mask) & lit, is_clear(cloud_mask) & lit
    seen = {name: values[cloud] for name, values in seen.items()}
    sun, view, scattering = _cosines(seen)
    ice = np.broadcast_to(seen.get("cloud_phase", 0) == _ICE, sun.shape)

    unseen = np.isnan(seen["ground"])
    usual = np.array(_USUAL_GROUND[channel], np.float32)[(seen["land"] == 1).astype(int)]
    snow = (seen.get("snow", 0) == 1) | (seen.get("sea_ice_fraction", 0) > 0.5)
    ground = np.where(unseen, np.where(snow, np.float32(_BRIGHTEST_GROUND), usual), seen["ground"])
    ozone = np.exp(-_OZONE_DEPTH[channel] * (1 / sun + 1 / view))
    scaled = scaled_depth(
        seen["reflectance"] / ozone,
        np.clip(ground / ozone, 0, _BRIGHTEST_GROUND),
        thick_reflectance(sun, view, scattering, ice),
        escape(sun) * escape(view),
    )
    found = np.where(ice, scaled / (1 - asymmetries[1]), scaled / (1 - asymmetries[0]))
    doubts = {
        BRIGHT_GROUND: snow | (ground > _BRIGHT_GROUND),
        SATURATED: found >= _THICKEST,
        SLANT: np.minimum(sun, view) < _SLANT_COSINE,
        GROUND_ASSUMED: unseen,
    }
    depth = np.where(clear, np.float32(0), np.float32("nan"))
    quality = np.where(clear, np.uint8(GOOD), np.uint8(UNDETERMINED))
    depth[cloud] = np.clip(found, _THINNEST, _THICKEST)
    quality[cloud] = np.select(list(doubts.values()), list(doubts), GOOD)
    return depth, quality


def scaled_depth(reflectance: Array, ground: Array, thick: Array, escapes: Array) -> Array:
    """depth x (1 - g). `escapes` is K(sun) K(view)."""
    # The light that the ground takes, t (1 - A) / (1 - A (1 - t)), is 1 / (start + 0.75 x this).
    start = 1.072 + ground / (1 - ground)
    loss = escapes / start
    # What the theory lacks at a depth of 0 fades with the cube of that light.
    thin = thick - loss - ground
    share, step = np.full_like(reflectance, 0.5), 0.25
    for _ in range(_HALVINGS):
        expected = thick - share * (loss + thin * share * share)
        share, step = share + np.copysign(step, expected - reflectance), step / 2
    return np.asarray(start * (1 / share - 1) / 0.75)


def escape(cosine: Array) -> Array:
    return 3 / 7 * (1 + 2 * cosine)


def thick_reflectance(sun: Array, view: Array, scattering: Array, ice: Array) -> Array:
    """Of an infinitely thick cloud, from the cosines of the zenith and scattering angles.

    Ice: Kokhanovsky and Breon (2012), "Validation of an analytical snow BRDF model using PARASOL
    multi-angular and multispectral observations". Droplets have the same form.
    """
    degrees = np.degrees(np.arccos(scattering.clip(-1, 1)))
    phase = 11.1 * np.exp(-0.087 * degrees) + 1.1 * np.exp(-0.014 * degrees)
    crystals = 1.247 + 1.186 * (sun + view) + 5.157 * sun * view + phase
    droplets = 0.98 * (sun + view) + 6.23 * sun * view + np.interp(degrees, *_DROPLETS).astype("f4")
    return np.asarray(np.where(ice, crystals, droplets) / (4 * (sun + view)))


def _cosines(seen: Mapping[str, Array]) -> tuple[Array, Array, Array]:
    """Of the sun's zenith angle, the satellite's, and the scattering angle."""
    sun = np.radians(seen["solar_zenith"])
    view = np.radians(np.nan_to_num(np.abs(seen.get("view_zenith", 0 * sun))))
    apart = np.radians(seen["solar_azimuth"] - seen.get("view_azimuth", np.nan))
    across = np.sin(sun) * np.sin(view) * np.nan_to_num(np.cos(apart))
    sun, view = np.cos(sun), np.cos(view)
    return sun, view.clip(0.05), -sun * view - across
