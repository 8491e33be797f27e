"""A Gaussian mean on the ground, of cloud that has been put where it truly is."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import Array, is_clear, is_cloudy
from nephoscope_plugins.cloud_amount import flags

_KM_A_DEGREE = 111.2
# Chosen for Nephoscope: shares of the weight that must be known, and the most terms on a side.
_COMPLETE, _ENOUGH, _MOST_TERMS = 0.95, 0.5, 12

Step = tuple[Array, Array]
"""The km east and north from each pixel to the next."""


def observer_amount(
    seen: Mapping[str, Array], width_km: float, reach: tuple[int, int], shift: tuple[int, int]
) -> tuple[Array, Array]:
    """The amount and its quality. The mean's `reach` and the most `shift` are rows and columns."""
    mask, space = seen["cloud_mask"], np.isnan(seen["latitude"])
    cloud = seen.get("cloud_probability", is_cloudy(mask).astype(np.float32))
    known = (is_clear(mask) | is_cloudy(mask)) & ~np.isnan(cloud) & ~space
    moved = cloud = np.where(known, cloud, np.float32(-1))
    steps = [ground_step(seen["longitude"], seen["latitude"], axis) for axis in (0, 1)]
    if any(shift):
        moved = without_parallax(cloud, seen, steps, shift)

    sums = np.array([moved.clip(0), moved >= 0, known], np.float32)
    for axis, (east, north) in enumerate(steps):
        spacing = np.sqrt(east * east + north * north) / width_km
        sums = gaussian_mean(sums, spacing, reach[axis], axis)
    total, weight, known_share = sums
    # Where all the ground in reach is hidden, it takes the cloud that hides it.
    amount = np.divide(total, weight, out=np.where(known, cloud, np.nan), where=weight > 0)
    amount[space | (~known & (known_share < _ENOUGH))] = np.nan

    quality = np.zeros(mask.shape, np.uint8)
    quality[(known_share < _COMPLETE) | ~known] = flags.AMOUNT_FLAGS.index(flags.INCOMPLETE)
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


def without_parallax(
    cloud: Array, seen: Mapping[str, Array], steps: list[Step], most: tuple[int, int]
) -> Array:
    """Each cloud over its own ground. -1 is unknown, as is the ground that a cloud hid."""
    high = (seen["cloud_top_height"] > 0) & (cloud >= 0)
    (down_east, down_north), (across_east, across_north) = ((e[high], n[high]) for e, n in steps)
    km = seen["cloud_top_height"][high] / 1000 * np.tan(np.radians(abs(seen["view_zenith"][high])))
    azimuth = np.radians(seen["view_azimuth"][high])
    east, north = km * np.sin(azimuth), km * np.cos(azimuth)
    area = down_east * across_north - across_east * down_north
    area[area == 0] = np.nan
    rows = (east * across_north - north * across_east) / area
    columns = (north * down_east - east * down_north) / area

    row, column = (
        start + limit + np.rint(np.nan_to_num(by).clip(-limit, limit)).astype(np.intp)
        for start, by, limit in zip(np.nonzero(high), (rows, columns), most, strict=True)
    )
    moved = np.pad(np.where(high, -1, cloud), [(limit, limit) for limit in most])
    np.maximum.at(moved.reshape(-1), row * moved.shape[1] + column, cloud[high])
    return moved[most[0] :, most[1] :][: cloud.shape[0], : cloud.shape[1]]


def gaussian_mean(images: Array, spacing: Array, reach: int, axis: int) -> Array:
    """Along one axis of each image, with 0 beyond its ends. `spacing` is in standard deviations."""
    stride = 2 * (reach // (2 * _MOST_TERMS)) + 1
    size, before = spacing.shape[axis], (slice(None),) * (axis + 1)
    padded = np.pad(images, [(reach, reach) if one == axis + 1 else (0, 0) for one in range(3)])
    if stride > 1:
        from scipy.ndimage import uniform_filter1d

        # Small pixels are taken in runs, or the work would grow with their number.
        padded = uniform_filter1d(padded, stride, axis + 1, mode="constant")

    def at(offset: int) -> Array:
        return padded[(*before, slice(reach + offset, reach + offset + size))]

    # A pixel of unknown size stands alone.
    exponent = np.where(np.isnan(spacing), -np.inf, -spacing * spacing / 2)
    total, weights = at(0).copy(), np.ones_like(spacing)
    for offset in range(stride, reach - stride // 2 + 1, stride):
        weight = np.exp(np.maximum(exponent * offset**2, -30))
        pair = at(offset) + at(-offset)
        pair *= weight
        total += pair
        weights += 2 * weight
    return np.asarray(total / weights)
