"""Gaussian means on the ground, read where the satellite sees the sky over each place."""

from collections.abc import Mapping, Sequence

import numpy as np

from nephoscope.toolkit.arrays import Array, is_clear, is_cloudy
from nephoscope_plugins.cloud_amount import flags

_KM_A_DEGREE = 111.2
# Chosen for Nephoscope: shares of the weight that must be known, and the most terms on a side.
_COMPLETE, _ENOUGH, _MOST_TERMS = 0.9, 0.5, 8

Step = tuple[Array, Array]
"""The km east and north from each pixel to the next."""
Pixels = tuple[int, int]
"""Rows and columns."""


def observer_amount(
    seen: Mapping[str, Array], widths: Sequence[tuple[float, Pixels]], shift: Pixels
) -> tuple[Array, Array]:
    """The amount and its quality. `widths` has the km and the reach of the near and the far mean.

    `shift` is the most that the parallax may be.
    """
    mask, space = seen["cloud_mask"], np.isnan(seen["latitude"])
    cloud = seen.get("cloud_probability", is_cloudy(mask).astype(np.float32))
    known = (is_clear(mask) | is_cloudy(mask)) & ~np.isnan(cloud) & ~space
    images = [np.where(known, cloud, 0), known]
    if any(shift):
        has_top = seen["cloud_top_height"] > 0
        images += [np.where(has_top, seen["cloud_top_height"], 0), has_top]
    stack = np.array(images, np.float32)
    steps = [ground_step(seen["longitude"], seen["latitude"], axis) for axis in (0, 1)]

    near, far = gaussian_mean(stack[:2], steps, *widths[0]), gaussian_mean(stack, steps, *widths[1])
    total, share = (near + far[:2]) / 2
    amount = total / np.where((known | (share >= _ENOUGH)) & ~space, share, np.nan)
    if any(shift):
        at = seen_at(far[2] / np.maximum(far[3], 1e-9) / 1000, seen, steps, shift)
        moved = amount.take(at)
        np.copyto(amount, moved, where=~np.isnan(moved + amount))
        share = np.minimum(share, share.take(at))

    quality = np.zeros(mask.shape, np.uint8)
    quality[(share < _COMPLETE) | ~known] = flags.AMOUNT_FLAGS.index(flags.INCOMPLETE)
    quality[space] = flags.AMOUNT_FLAGS.index(flags.SPACE)
    return amount.clip(0, 1), quality


def ground_step(longitude: Array, latitude: Array, axis: int) -> Step:
    if latitude.shape[axis] < 2:
        return (np.full_like(latitude, np.nan),) * 2
    east, north = np.diff(longitude, axis=axis), np.diff(latitude, axis=axis)
    east -= 360 * np.rint(east / 360)
    # The mean of the steps on both sides, so that the order of rows does not matter.
    edges = [(1, 1) if one == axis else (0, 0) for one in (0, 1)]
    east, north = (np.pad(one, edges, "edge").swapaxes(0, axis) for one in (east, north))
    east, north = ((one[1:] + one[:-1]).swapaxes(0, axis) / 2 for one in (east, north))
    return _KM_A_DEGREE * east * np.cos(np.radians(latitude)), _KM_A_DEGREE * north


def seen_at(top_km: Array, seen: Mapping[str, Array], steps: Sequence[Step], most: Pixels) -> Array:
    """The flat index of the pixel that shows the point `top_km` above each pixel's ground."""
    (down_east, down_north), (across_east, across_north) = steps
    km = -top_km * np.tan(np.radians(np.abs(seen["view_zenith"])))
    azimuth = np.radians(seen["view_azimuth"])
    east, north = km * np.sin(azimuth), km * np.cos(azimuth)
    area = down_east * across_north - across_east * down_north
    area[area == 0] = np.nan
    rows = (east * across_north - north * across_east) / area
    columns = (north * down_east - east * down_north) / area

    starts = np.indices(km.shape, np.int32, sparse=True)
    row, column = (
        start + np.rint(np.where(np.isnan(by), 0, by).clip(-limit, limit)).astype(np.int32)
        for start, by, limit in zip(starts, (rows, columns), most, strict=True)
    )
    return np.asarray(np.ravel_multi_index((row, column), km.shape, mode="clip"))


def gaussian_mean(images: Array, steps: Sequence[Step], width_km: float, reach: Pixels) -> Array:
    """Of each image of a stack, with 0 beyond its edges."""
    for axis, (east, north) in enumerate(steps):
        # A pixel of unknown size stands alone.
        exponent = np.fmax((east * east + north * north) / (-2 * width_km**2), -np.inf)
        images = _along(axis + 1, images, exponent, reach[axis])
    return images


def _along(axis: int, images: Array, exponent: Array, reach: int) -> Array:
    """A pixel n away has the weight exp(exponent n^2)."""
    padded = np.pad(images, [(reach, reach) if one == axis else (0, 0) for one in range(3)])

    def part(start: int, length: int) -> Array:
        return padded[(*[slice(None)] * axis, slice(start, start + length))]

    # Small pixels are smoothed and then sampled, or the work would grow with their number.
    stride, size = 1, images.shape[axis]
    while reach > stride * _MOST_TERMS:
        for _ in range(2):
            length = padded.shape[axis] - stride
            padded = part(0, length) + part(stride, length)
        reach, stride = reach - stride, 2 * stride

    total, weights = part(reach, size).copy(), np.ones_like(exponent)
    for offset in range(stride, reach + 1, stride):
        weight = np.exp(np.maximum(exponent * offset**2, -30))
        pair = part(reach - offset, size) + part(reach + offset, size)
        pair *= weight
        total += pair
        weights += 2 * weight
    total /= weights * stride**2
    return total
