"""Shifts of pixels: their length on the ground, and moving an image by them. Needs OpenCV.

A shift is two images: how many rows and how many columns each pixel has moved. NaN is unknown.
"""

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.blocks import map_blocks
from nephoscope.geo.angles import earth_centred_km


def pixel_steps(longitude: Array, latitude: Array) -> tuple[Array, ...]:
    """Metres east and north to the next row, then metres east and north to the next column."""

    def steps(longitude: Array, latitude: Array) -> tuple[Array, ...]:
        points = np.moveaxis(1000 * earth_centred_km(longitude, latitude), -1, 0)
        turn, tilt = (np.radians(angle, dtype=np.float32) for angle in (longitude, latitude))
        found = []
        for axis in (1, 2):
            x, y, z = np.gradient(points, axis=axis).astype(np.float32)
            outward = x * np.cos(turn) + y * np.sin(turn)
            found += [
                y * np.cos(turn) - x * np.sin(turn),
                z * np.cos(tilt) - outward * np.sin(tilt),
            ]
        return tuple(found)

    return map_blocks(steps, longitude, latitude, margin=1)


def moved(image: Array, rows: Array, columns: Array) -> Array:
    """The image after a shift that ends at each pixel. What comes from outside is unknown."""
    import cv2

    height, width = image.shape
    from_row = np.arange(height, dtype=np.float32)[:, None] - rows
    from_column = np.arange(width, dtype=np.float32) - columns
    inside = (abs(from_row - (height - 1) / 2) <= height / 2) & (
        abs(from_column - (width - 1) / 2) <= width / 2
    )
    places = [np.where(inside, one, 0).astype(np.float32) for one in (from_column, from_row)]

    def sampled(values: Array) -> Array:
        return cv2.remap(
            values, places[0], places[1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )

    values, weight = map(sampled, _with_weight(image))
    return values / np.where(inside & (weight > 0.5), weight, np.nan)


def smoothed(image: Array, deviation: tuple[float, float]) -> Array:
    """A Gaussian mean of the known pixels, over so many rows and columns. Gaps stay unknown."""
    import cv2

    # OpenCV takes a deviation of 0 to mean "choose one".
    down, across = (max(pixels, 0.01) for pixels in deviation)
    values, weight = (
        cv2.GaussianBlur(one, (0, 0), sigmaX=across, sigmaY=down) for one in _with_weight(image)
    )
    return values / np.where(np.isnan(image), np.nan, weight)


def filled(image: Array) -> Array:
    """Gaps are filled from ever coarser copies, which leaves no edge. All 0 if nothing is known."""
    import cv2

    gaps = np.isnan(image)
    if gaps.all() or not gaps.any():
        return np.nan_to_num(image)
    height, width = image.shape
    half = (width + 1) // 2, (height + 1) // 2
    values, weight = (
        cv2.resize(one, half, interpolation=cv2.INTER_AREA) for one in _with_weight(image)
    )
    coarse = filled(values / np.where(weight > 0, weight, np.nan))
    return np.where(gaps, cv2.resize(coarse, (width, height)), image)


def _with_weight(image: Array) -> tuple[Array, Array]:
    known = ~np.isnan(image)
    return np.where(known, image, 0).astype(np.float32, copy=False), known.astype(np.float32)
