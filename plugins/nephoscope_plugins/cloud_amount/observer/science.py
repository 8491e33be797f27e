"""Gaussian means on the ground, read where the satellite sees the sky over each place."""

from collections.abc import Mapping, Sequence

import numpy as np

from nephoscope.toolkit.arrays import Array, is_clear, is_cloudy
from nephoscope_plugins.cloud_amount import flags

_KM_A_DEGREE = 111.2
# Chosen for Nephoscope: shares of the weight that must be known, and the most terms on a side.
_COMPLETE, _ENOUGH, _MOST_TERMS = 0.9, 0.5, 7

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
    images = [np.where(known, cloud, 0), known.astype(np.float32)]
    if any(shift):
        has_top = seen["cloud_top_height"] > 0
        images += [np.where(has_top, seen["cloud_top_height"], 0), has_top.astype(np.float32)]
    steps = [ground_step(seen["longitude"], seen["latitude"], axis) for axis in (0, 1)]

    near = gaussian_mean(images[:2], steps, *widths[0])
    far = gaussian_mean(images, steps, *widths[1])
    total, share = ((near[i] + far[i]) / 2 for i in (0, 1))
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

    starts: Sequence[Array] = np.indices(km.shape, np.int32, sparse=True)
    row, column = (
        start + np.rint(np.where(np.isnan(by), 0, by).clip(-limit, limit)).astype(np.int32)
        for start, by, limit in zip(starts, (rows, columns), most, strict=True)
    )
    return np.asarray(row.clip(0, len(km) - 1) * km.shape[1] + column.clip(0, km.shape[1] - 1))


def gaussian_mean(
    images: Sequence[Array], steps: Sequence[Step], width_km: float, reach: Pixels
) -> Sequence[Array]:
    """Of each image, with 0 beyond its edges."""
    for axis, (east, north) in enumerate(steps):
        # Small pixels are smoothed and then sampled, or the work would grow with their number.
        stride = 1
        while reach[axis] > stride * _MOST_TERMS:
            stride *= 2
        offsets = range(stride, reach[axis] - stride + 2, stride)
        exponent = (east * east + north * north) / (-2 * width_km**2)
        exponent[np.isnan(exponent)] = -np.inf  # A pixel of unknown size stands alone.
        weights = [np.exp(exponent * offset**2) for offset in offsets]
        whole = (1 + 2 * sum(weights)) * stride**2
        images = [_sum(one, weights, stride, axis) / whole for one in images]
    return images


def _sum(image: Array, weights: Sequence[Array], stride: int, axis: int) -> Array:
    """Along one axis, of the triangles of pixels that lie 0, 1, 2... strides away."""
    middle, size = len(weights) * stride, image.shape[axis]
    pad = middle + stride - 1
    line = np.pad(image, [(pad, pad) if one == axis else (0, 0) for one in (0, 1)])
    line = line.swapaxes(0, axis)
    for run in 2 * [2**power for power in range(stride.bit_length() - 1)]:
        line = line[:-run] + line[run:]
    total = line[middle : middle + size].copy("K")
    for n, weight in enumerate(weights, 1):
        pair = line[middle - n * stride :][:size] + line[middle + n * stride :][:size]
        pair *= weight.swapaxes(0, axis)
        total += pair
    return total.swapaxes(0, axis)
