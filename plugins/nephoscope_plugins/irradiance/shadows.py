"""Which pixel of the image shows the cloud that stands between the ground and the sun."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import Array

_KM_A_DEGREE, _RADIAN = 111.2, np.pi / 180
# From here on, a value without a source was chosen for Nephoscope.
# A ray that is further than this under a top passes below the cloud.
_THICKNESS_KM = 2.0
_MOST_STEPS = 25


def pixels_per_km(geometry: Mapping[str, Array]) -> tuple[Array, Array]:
    """The rows and columns from a shadow to the image of its cloud, for each km of height.

    The cloud stands towards the sun from its shadow, and is seen further from the satellite than
    it is. Where neighbouring pixels span no area, as for separate points, both are 0.
    """
    east: Array = np.zeros((), np.float32)
    north = east
    for body, sign in (("solar", 1), ("view", -1)):
        if f"{body}_zenith" in geometry and f"{body}_azimuth" in geometry:
            zenith, azimuth = (_RADIAN * geometry[f"{body}_{a}"] for a in ("zenith", "azimuth"))
            slant = sign * np.tan(zenith)
            east, north = east + slant * np.sin(azimuth), north + slant * np.cos(azimuth)
    latitude, longitude = geometry["latitude"], geometry["longitude"]
    east = east / np.cos(_RADIAN * latitude)
    north_down, north_across = np.gradient(latitude)
    # A jump of 360 degrees is halved by a central difference.
    east_down, east_across = (d - 180 * np.rint(d / 180) for d in np.gradient(longitude))
    area = _KM_A_DEGREE * (east_across * north_down - east_down * north_across)
    area[area == 0] = np.nan
    rows = (north * east_across - east * north_across) / area
    columns = (east * north_down - north * east_down) / area
    return np.where(np.isnan(rows), 0, rows), np.where(np.isnan(columns), 0, columns)


def shading_pixels(height_km: Array, rows: Array, columns: Array, reach: int) -> Array:
    """The flat index of the pixel that shades each pixel. `height_km` is 0 where it is clear.

    The sun's ray is followed down to the first cloud that it meets. If it meets none, and the
    ground is hidden from the satellite, the last pixel seen on the way stands in. Pixels of
    unknown height are passed over. No cloud is moved by more than `reach` rows or columns.
    """
    speed = np.maximum(np.maximum(np.abs(rows), np.abs(columns)), 1e-6)
    rows, columns = rows / speed, columns / speed
    down, across = (np.arange(size, dtype=np.float32) for size in height_km.shape)
    found = np.arange(height_km.size).reshape(height_km.shape)
    stride = -(-reach // _MOST_STEPS)
    reach -= reach % stride
    furthest = min(np.nan_to_num(height_km).max() * speed.max(), reach)
    deepest = stride / 2 + _THICKNESS_KM * speed
    is_open = np.ones(height_km.shape, bool)
    for step in range(min((int(furthest / stride) + 1) * stride, reach), -1, -stride):
        row = np.clip(down[:, None] + np.rint(step * rows), 0, len(height_km) - 1).astype(np.intp)
        column = np.clip(across + np.rint(step * columns), 0, across.size - 1).astype(np.intp)
        there = row * across.size + column
        under_top = np.minimum(height_km.take(there) * speed, reach) - step
        is_seen = is_open & (under_top <= deepest)
        np.copyto(found, there, where=is_seen)
        is_open &= ~(is_seen & (under_top >= -stride / 2))
    return found
