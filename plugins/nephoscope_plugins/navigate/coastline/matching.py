"""Finding how far an image lies from the land mask, by the directions of their edges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from nephoscope.toolkit.arrays import Array, is_cloudy

# From here on, a value without a source was chosen for Nephoscope.
TILE_PIXELS = 16
_LEAST_COAST_PIXELS = 6
_MOST_PATCH_PIXELS = 3_000_000
# A mask made before the fit calls the land that lies "at sea" cloud, and so hides the very edge
# that is sought. It therefore only rules out a tile whose whole neighbourhood is mostly cloud.
_MOST_CLOUD = 0.7
# A shift two pixels from the best is a rival, so the search goes that far past the limit.
_RIVAL_PIXELS = 2
_SEEN_CORRELATION = 0.5


class Match(NamedTuple):
    """The move that brings the image onto the mask, and the evidence for it."""

    rows: int
    columns: int
    margin: float
    """The share of the best score by which every rival falls short."""
    significance: float
    """Against the closest rival: the sum of the tiles' gains over its root sum of squares."""
    seen: Array
    """Row and column of the centre of each tile in which the coast shows at this move."""


def coast_tiles(land: Array, cloud_mask: Array | None, max_shift: int) -> tuple[Array, int]:
    """The top left corners of the tiles worth matching, and how many tiles have any coast."""
    starts = [np.arange(0, size, TILE_PIXELS) for size in land.shape]

    def holding(pixels: Array) -> Array:
        return np.logical_or.reduceat(np.logical_or.reduceat(pixels, starts[1], 1), starts[0], 0)

    # Each pixel also stands for its next neighbours, lest a coast along tiles' borders be lost.
    sea, ground = land == 0, land == 1
    for pixels in (sea, ground):
        pixels[:-1] |= pixels[1:]
        pixels[:, :-1] |= pixels[:, 1:]
    corners = np.argwhere(holding(sea) & holding(ground)) * TILE_PIXELS
    count, reach = len(corners), max_shift + _RIVAL_PIXELS
    most = _MOST_PATCH_PIXELS // (TILE_PIXELS + 2 * reach) ** 2
    if cloud_mask is not None:
        corners = _thinned(corners, 4 * most)
        cloudy = is_cloudy(cloud_mask[_patch_indices(corners, reach, land.shape)[0]])
        corners = corners[cloudy.mean(axis=(1, 2)) <= _MOST_CLOUD]
    return _thinned(corners, most), count


def match_coast(images: Sequence[Array], land: Array, corners: Array, max_shift: int) -> Match:
    """The best whole-pixel move of the images, over the tiles at `corners`.

    The move may exceed `max_shift` by two pixels, which shows that the peak lies outside.
    """
    reach = max_shift + _RIVAL_PIXELS
    mask = _patches(land, corners, 1)
    coast = _gradients(np.where(mask <= 1, mask, np.nan))
    length = np.hypot(*coast).sum(axis=(1, 2))
    # A corner of coast fits anything, so a short one is scored as if it were longer.
    length = np.maximum(length, _LEAST_COAST_PIXELS)[:, None, None]
    # Squared, since land may be the warmer or the colder, and darker than a glinting sea.
    squares = [
        (_correlation(_directions(_patches(image, corners, reach + 1)), coast) / length) ** 2
        for image in images
    ]
    scores = length * sum(squares)
    total = scores.sum(axis=0)
    row, column = (int(index) for index in np.unravel_index(total.argmax(), total.shape))

    down, across = np.indices(total.shape)
    rivals = np.maximum(abs(down - row), abs(across - column)) >= _RIVAL_PIXELS
    gains = scores[:, row, column, None] - scores[:, rivals]
    tiny = np.finfo(np.float32).tiny
    seen = np.max([square[:, row, column] for square in squares], axis=0) >= _SEEN_CORRELATION**2
    return Match(
        rows=reach - row,
        columns=reach - column,
        margin=float(gains.sum(axis=0).min() / (total.max() + tiny)),
        significance=float((gains.sum(axis=0) / (np.linalg.norm(gains, axis=0) + tiny)).min()),
        seen=np.minimum(corners[seen] + TILE_PIXELS // 2, np.array(land.shape) - 1),
    )


def _thinned(corners: Array, most: int) -> Array:
    if len(corners) <= most:
        return corners
    return np.asarray(corners[np.linspace(0, len(corners) - 1, most).astype(int)])


def _patch_indices(
    corners: Array, border: int, shape: tuple[int, ...]
) -> tuple[tuple[Array, Array], Array]:
    """The nearest pixel for each of the tiles and their borders, and which lie off the grid."""
    span = np.arange(-border, TILE_PIXELS + border)
    rows, columns = corners[:, 0, None, None] + span[:, None], corners[:, 1, None, None] + span
    nearest = rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1)
    return nearest, (nearest[0] != rows) | (nearest[1] != columns)


def _patches(image: Array, corners: Array, border: int) -> Array:
    nearest, outside = _patch_indices(corners, border, image.shape)
    return np.where(outside, np.float32("nan"), image[nearest].astype(np.float32))


def _gradients(patches: Array) -> Array:
    """Sobel's, down and across, without the outermost pixels. 0 beside an unknown pixel."""
    down, across = patches[:, 2:] - patches[:, :-2], patches[:, :, 2:] - patches[:, :, :-2]
    both = np.stack(
        [
            down[:, :, :-2] + 2 * down[:, :, 1:-1] + down[:, :, 2:],
            across[:, :-2] + 2 * across[:, 1:-1] + across[:, 2:],
        ]
    )
    return np.where(np.isfinite(both).all(axis=0), both / 8, 0)


def _directions(patches: Array) -> Array:
    """Gradients of length under 1, so that no bright cloud outweighs a faint coast."""
    gradients = _gradients(patches)
    size = np.hypot(*gradients)
    usual = size.sum(axis=(1, 2)) / np.maximum(np.count_nonzero(size, axis=(1, 2)), 1)
    return np.asarray(gradients / (np.hypot(size, usual[:, None, None]) + np.float32(1e-20)))


def _correlation(directions: Array, coast: Array) -> Array:
    """For each tile and each offset within its patch, the sum of the dot products."""
    side = directions.shape[-1]
    shape = (fft.next_fast_len(side, real=True),) * 2
    spectrum = (fft.rfft2(directions, shape) * fft.rfft2(coast, shape).conj()).sum(axis=0)
    offsets = side - TILE_PIXELS + 1
    return np.asarray(fft.irfft2(spectrum, shape)[:, :offsets, :offsets])
