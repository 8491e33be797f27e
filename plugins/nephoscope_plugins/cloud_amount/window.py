"""The round window: which pixels it holds, and how large each looks from the ground (2.5.1)."""

import math

import numpy as np

from nephoscope.toolkit.arrays import Array

# A centre that lies on the circle is outside, however the arithmetic happens to round.
_JUST_INSIDE = 1 - 1e-9


def window_shape(radius_km: float, pixel_km: tuple[float, float]) -> tuple[int, int]:
    """The rows and columns that the window spans."""
    height, width = (2 * math.floor(radius_km * _JUST_INSIDE / size) + 1 for size in pixel_km)
    return height, width


def disc(radius_km: float, pixel_km: tuple[float, float]) -> Array:
    """True for the pixels whose centres lie closer than `radius_km` to the middle one's."""
    y, x = _centres_km(window_shape(radius_km, pixel_km), pixel_km)
    return np.asarray(np.hypot(y, x) <= radius_km * _JUST_INSIDE)


def solid_angles(window: Array, pixel_km: tuple[float, float], cloud_base_km: float) -> Array:
    """Steradians of each pixel of a window, seen from `cloud_base_km` below its middle.

    This stands for equations 7 to 12, which our copy of the document has lost. It is the exact
    solid angle of a rectangle: the signed sum over its corners of atan(x y / (z r)).
    """
    y, x = _centres_km((window.shape[0] + 1, window.shape[1] + 1), pixel_km)
    z = cloud_base_km
    to_corners = np.arctan2(x * y, z * np.sqrt(x * x + y * y + z * z))
    return np.asarray(np.diff(np.diff(to_corners, axis=0), axis=1) * window)


def _centres_km(shape: tuple[int, int], pixel_km: tuple[float, float]) -> tuple[Array, Array]:
    y, x = ((np.arange(n) - (n - 1) / 2) * size for n, size in zip(shape, pixel_km, strict=True))
    return y[:, None], x
