"""The clear-sky index: the irradiance under a cloud, as a share of that under a clear sky."""

import numpy as np

from nephoscope.toolkit.arrays import Array

# Kasten and Czeplak, "Solar and Terrestrial Radiation Dependent on the Amount and Type of Cloud".
_LOST_UNDER_OVERCAST = 0.75
# From here on, a value without a source was chosen for Nephoscope.
# Usual effective diameters, and the share of diffuse light that passes through clear air.
_DROPLET_UM, _CRYSTAL_UM, _CLEAR_AIR = 20, 60, 0.7
_LOWEST_SUN = 0.05


def from_emissivity(emissivity: Array) -> Array:
    """An average overcast, where only the infrared is known. Thin cloud counts as part of one."""
    return 1 - _LOST_UNDER_OVERCAST * np.fmin(emissivity, 1)


def from_reflectance(reflectance: Array, ground: Array, solar_zenith: Array) -> Array:
    """Heliosat-2, but never brighter than a clear sky."""
    cloud = 0.78 - 0.13 * (1 - np.exp(-4 * np.cos(np.radians(solar_zenith)) ** 5))
    n = np.clip((reflectance - ground) / (cloud - ground), 0, 1.1)
    return np.where(n < 0.8, 1 - n, 2.0667 - 3.6667 * n + 1.6667 * n**2)


def from_optical_depth(depth: Array, is_ice: Array, solar_zenith: Array, albedo: Array) -> Array:
    """FARMS's equations 6, 8 and 11 to 14, with clear air that dims all light alike."""
    sun = np.maximum(np.cos(np.radians(solar_zenith)), _LOWEST_SUN)

    def by_phase(water: Array | float, ice: Array | float) -> Array:
        return np.where(is_ice, np.asarray(ice, np.float32), np.asarray(water, np.float32))

    # Diffuse light has a peak, of this height and width, at this depth.
    peak_depth = by_phase(
        (2.885 + 0.002 * (_DROPLET_UM - 60)) * sun - 0.007347,
        (2.8355 + 0.006 * (100 - _CRYSTAL_UM)) * sun - 0.00612,
    )
    peak = by_phase(0.7846 * (1 + 0.0002 * (_DROPLET_UM - 60)), 0.756)
    peak = peak * sun ** by_phase(0.1605, 0.0883)
    width = by_phase(
        1.20117 - 0.644531 * sun + (0.129807 - 0.00121096 / sun) / sun,
        0.617632 - 0.0549531 * sun + (0.17876 - 0.002174 / sun) / sun,
    )
    tail = 1 + np.sinh(by_phase(0.012, 0.01) * (depth - peak_depth) * sun)
    diffuse = tail * peak * np.exp(-(np.log10(depth / peak_depth) ** 2) / width)
    reflected = np.where(
        depth < 1,
        by_phase(0.107359, 0.094039) * depth,
        by_phase(1.03, 1.02) - np.exp(-((0.5 + np.log10(depth)) ** 2) / by_phase(3.105, 3.25)),
    )
    passed = (np.exp(-depth / sun) + diffuse) / (1 - albedo * reflected * _CLEAR_AIR**2)
    return np.minimum(passed, 1)
