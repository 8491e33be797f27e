"""Cloud amount by casting a fixed set of rays from each pixel through the cloud field."""

import math

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.compiled import Kernel
from nephoscope.toolkit.limits import MOST_RADIUS_PIXELS
from nephoscope_plugins.cloud_amount import flags
from nephoscope_plugins.cloud_amount.cover import Cover, flagged_amount
from nephoscope_plugins.cloud_amount.geometric.columns import OPAQUE, Columns
from nephoscope_plugins.cloud_amount.geometric.ground import patches

# From here on, a value without a source was chosen for Nephoscope.
# So many rays of `OPAQUE` each just fit a uint16.
RAYS = 256
# Sets the speed alone: this many observers' rays stay in the processor's nearest cache.
_BATCH = 4096


def ray_offsets_km(levels_km: Array, radius_km: float, cloud_base_km: float) -> Array:
    """Km east and north at which each ray meets each level: rays x levels x 2.

    Each stands for an equal part of the cone that is `radius_km` wide at `cloud_base_km`. A ray
    that has come to the window's edge goes straight up, so nothing outside the window counts.
    """
    # A Fibonacci lattice on a quarter of the sky, mirrored so that no direction is favoured.
    index = np.arange(RAYS // 4) + 0.5
    lowest = cloud_base_km / math.hypot(cloud_base_km, radius_km)
    zenith = np.arccos(1 - index / index.size * (1 - lowest))
    azimuth = index * (math.sqrt(5) - 1) / 2 % 1 * np.pi / 2
    distance = np.minimum(np.tan(zenith)[:, None] * levels_km, radius_km)
    quarter = distance[..., None] * np.stack([np.sin(azimuth), np.cos(azimuth)], axis=-1)[:, None]
    return np.concatenate([quarter * signs for signs in ((1, 1), (1, -1), (-1, 1), (-1, -1))])


def ray_amount(clouds: Columns, scales: Array, radius_km: float, cloud_base_km: float) -> Cover:
    """The mean over the rays of the greatest opacity that each meets. `scales`: see `ground`."""
    sky, shape = clouds.sky, clouds.base.shape
    values = np.full(shape, np.nan, np.float32)
    quality = np.full(shape, flags.AMOUNT_FLAGS.index(flags.INCOMPLETE), np.uint8)
    quality[sky.space] = flags.AMOUNT_FLAGS.index(flags.SPACE)
    offsets_km = ray_offsets_km(clouds.levels_km, radius_km, cloud_base_km)
    for rows, columns, scale in patches(scales, shape):
        reach = np.rint(radius_km * np.linalg.norm(scale, axis=1))
        if reach.max() > MOST_RADIUS_PIXELS or (2 * reach >= shape).any():
            continue
        offsets = np.rint(offsets_km.reshape(-1, 2) @ scale.T).astype(np.int64)
        window = _window(scale, radius_km, offsets, reach.astype(int))
        down, across = (size // 2 for size in window.shape)
        top, left = max(rows.start - down, 0), max(columns.start - across, 0)
        seen = np.s_[top : rows.stop + down, left : columns.stop + across]
        own = np.s_[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
        cloud = clouds.opacity[seen], clouds.base[seen], clouds.top[seen]
        amount = _amount(*cloud, offsets.reshape(RAYS, -1, 2))
        cover = flagged_amount(amount, sky.part(seen), window, clouds.emissivity[seen])
        values[rows, columns], quality[rows, columns] = cover.values[own], cover.quality[own]
    return Cover(values, quality)


def _window(scale: Array, radius_km: float, offsets: Array, reach: Array) -> Array:
    """The pixels whose centres lie within the radius, and any other that a ray touches."""
    down, across = np.ogrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
    east, north = (by_row * down + by_column * across for by_row, by_column in np.linalg.inv(scale))
    window = np.hypot(east, north) < radius_km
    window[offsets[:, 0] + reach[0], offsets[:, 1] + reach[1]] = True
    spare = [int(window.any(axis=axis).argmax()) for axis in (1, 0)]
    return np.asarray(window[spare[0] : -spare[0] or None, spare[1] : -spare[1] or None])


def _amount(opacity: Array, base: Array, top: Array, offsets: Array) -> Array:
    """The patch is taken as one long row, so that a ray's step is a contiguous slice.

    Rays run into the next row from pixels at the edges, whose windows are flagged as incomplete.
    """
    total = np.zeros(base.size, np.uint16)
    steps = offsets[..., 0] * base.shape[1] + offsets[..., 1]
    reach, cloudy = np.abs(steps).max(), opacity > 0
    if cloudy.any():
        images = map(np.ravel, (opacity, base, top))
        # From the level under the lowest base, where a ray is under every cloud.
        levels = max(int(base[cloudy].min()) - 1, 0), int(top.max())
        _cast(*images, steps + reach, *levels, total[reach : total.size - reach])
    return total.reshape(base.shape) / np.float32(RAYS * OPAQUE)


@Kernel
def _cast(
    opacity: Array, base: Array, top: Array, steps: Array, lowest: int, highest: int, total: Array
) -> None:
    """A ray meets a cloud that it is inside, or above if it was under cloud one level before.

    The second joins neighbouring clouds of different heights, so that overcast has no cracks.
    """
    met, under = np.empty(_BATCH, np.uint8), np.empty(_BATCH, np.uint8)
    for first in range(0, total.size, _BATCH):
        sums = total[first : first + _BATCH]
        for ray in range(steps.shape[0]):
            met[:] = 0
            under[:] = 0
            for index in range(lowest, highest + 1):
                level, start = np.uint8(index), first + steps[ray, index]
                opacities, bases, tops = opacity[start:], base[start:], top[start:]
                for i in range(sums.size):
                    below, here = bases[i] > level, opacities[i]
                    reached = (tops[i] >= level) | (under[i] != 0)
                    met[i] = max(met[i], here if reached and not below else np.uint8(0))
                    under[i] = below
            for i in range(sums.size):
                sums[i] += met[i]
