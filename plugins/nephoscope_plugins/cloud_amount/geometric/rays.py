"""Cloud amount by casting a fixed set of rays from each pixel through the cloud field."""

import math

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.compiled import Kernel
from nephoscope.toolkit.limits import MOST_RADIUS_PIXELS
from nephoscope_plugins.cloud_amount import flags
from nephoscope_plugins.cloud_amount.cover import Cover, Sky
from nephoscope_plugins.cloud_amount.geometric.columns import (
    CLOUD,
    GAP,
    NO_EMISSIVITY,
    OPAQUE,
    OUT_OF_RANGE,
    PROBABLE,
    Columns,
)
from nephoscope_plugins.cloud_amount.geometric.ground import patches
from nephoscope_plugins.cloud_amount.sums import window_sum

# From here on, a value without a source was chosen for Nephoscope.
# So many rays of `OPAQUE` each just fit a uint16.
RAYS = 256
# Sets the speed alone: this many observers' rays stay in the processor's nearest cache.
_BATCH = 4096
_CODE = {meaning: np.uint8(code) for code, meaning in enumerate(flags.AMOUNT_FLAGS)}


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


def ray_amount(
    sky: Sky, clouds: Columns, scales: Array, radius_km: float, cloud_base_km: float
) -> Cover:
    """The mean over the rays of the greatest opacity that each meets. `scales`: see `ground`."""
    shape = clouds.state.shape
    values = np.full(shape, np.nan, np.float32)
    quality = np.full(shape, _CODE[flags.INCOMPLETE])
    offsets_km = ray_offsets_km(clouds.levels_km, radius_km, cloud_base_km)
    for rows, columns, scale in patches(scales, shape):
        reach = np.rint(radius_km * np.linalg.norm(scale, axis=1))
        if reach.max() > MOST_RADIUS_PIXELS or (2 * reach >= shape).any():
            continue
        offsets = np.rint(offsets_km.reshape(-1, 2) @ scale.T).astype(np.int64)
        window = _window(scale, radius_km, offsets, reach.astype(int))
        inner, padded = [], []
        for span, size, length in zip((rows, columns), window.shape, shape, strict=True):
            start, stop = max(span.start, size // 2), min(span.stop, length - size // 2)
            inner.append(slice(start, stop))
            padded.append(slice(start - size // 2, stop + size // 2))
        if any(span.start >= span.stop for span in inner):
            continue
        state, *images = (np.ascontiguousarray(image[*padded]) for image in clouds[:4])
        codes = _flags(state, window)
        quality[*inner] = codes
        known = (codes != _CODE[flags.INCOMPLETE]) & (codes != _CODE[flags.FAILED])
        if known.any():
            amount = _amount(state, images, offsets.reshape(RAYS, -1, 2), window.shape)
            values[*inner] = np.where(known, amount, np.nan)
    if sky.poor_light is not None:
        quality[sky.poor_light & (quality == 0)] = _CODE[flags.POOR_LIGHT]
    quality[sky.space] = _CODE[flags.SPACE]
    return Cover(values, quality)


def _window(scale: Array, radius_km: float, offsets: Array, reach: Array) -> Array:
    """The pixels whose centres lie within the radius, and any other that a ray touches."""
    down, across = np.ogrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
    east, north = (by_row * down + by_column * across for by_row, by_column in np.linalg.inv(scale))
    window = np.hypot(east, north) < radius_km
    window[offsets[:, 0] + reach[0], offsets[:, 1] + reach[1]] = True
    spare = [int(window.any(axis=axis).argmax()) for axis in (1, 0)]
    return np.asarray(window[spare[0] : -spare[0] or None, spare[1] : -spare[1] or None])


def _flags(state: Array, window: Array) -> Array:
    (height, width), (down, across) = state.shape, window.shape
    codes = np.zeros((height - down + 1, width - across + 1), np.uint8)
    present = int(np.bitwise_or.reduce(state, axis=None))
    if not present & ~CLOUD:
        return codes

    def count(bit: int) -> Array:
        inner = np.s_[down // 2 : height - down // 2, across // 2 : width - across // 2]
        return window_sum(state & bit != 0, window)[inner].astype(np.int32)

    # The last wins: flags with no value, and among each kind the lowest number.
    for bit, meaning in (
        (NO_EMISSIVITY, flags.NO_EMISSIVITY),
        (PROBABLE, flags.PROBABLE),
        (OUT_OF_RANGE, flags.FAILED),
        (GAP, flags.INCOMPLETE),
    ):
        if present & bit:
            found = count(bit)
            raised = found > 0
            if bit == PROBABLE:
                raised &= 2 * found >= count(CLOUD)
            codes[raised] = _CODE[meaning]
    return codes


def _amount(state: Array, images: list[Array], offsets: Array, window: tuple[int, ...]) -> Array:
    """The patch is taken as one long row, so that a ray's step is a contiguous slice."""
    (height, width), (down, across) = state.shape, window
    total = np.zeros((height - down + 1, width), np.uint16)
    opacity, base, top = (image.ravel() for image in images)
    cloudy = state.ravel() & CLOUD != 0
    if cloudy.any():
        steps = (offsets[..., 0] + down // 2) * width + offsets[..., 1] + across // 2
        # From the level under the lowest base, where a ray is under every cloud.
        lowest, highest = max(int(base[cloudy].min()) - 1, 0), int(top.max())
        observers = total.ravel()[: total.size - across + 1]
        _cast(opacity, base, top, steps, lowest, highest, observers)
    return np.asarray(total[:, : width - across + 1] / np.float32(RAYS * OPAQUE))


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
