"""Sums over a round window, a tile at a time so that the work stays in the processor's cache.

A tile comes with a margin of half a window. It is treated as one long row, so that every shift
is a contiguous slice. A result lacks the top and bottom margins; its side margins hold rubbish
from the neighbouring rows, which `Tile.store` drops.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array

# These three set the speed alone.
_LEAST_TILE = (96, 1024)
_TILE_IN_WINDOWS = 8
MOST_DIRECT_PIXELS = 100


class Tile(NamedTuple):
    padded: tuple[slice, slice]
    inner: tuple[slice, slice]

    def store(self, result: Array, image: Array) -> None:
        margin = self.inner[1].start - self.padded[1].start
        image[self.inner] = result[:, margin : result.shape[1] - margin]


def tiles(shape: tuple[int, ...], window: Array) -> Iterator[Tile]:
    """Tiles that between them hold each pixel whose window lies within the image."""
    # Direct sums are so quick that on small tiles the threads would queue for Python's lock.
    scale = 2 if np.count_nonzero(window) <= MOST_DIRECT_PIXELS else 1
    down, across = map(_spans, shape, window.shape, (scale * side for side in _LEAST_TILE))
    for padded_rows, rows in down:
        for padded_columns, columns in across:
            yield Tile((padded_rows, padded_columns), (rows, columns))


def _spans(length: int, window: int, least: int) -> list[tuple[slice, slice]]:
    reach = window // 2
    # A multiple of 32 is a quick length for the Fourier transform.
    step = max(least, _TILE_IN_WINDOWS * window // 32 * 32) - 2 * reach
    starts = range(reach, length - reach, step)
    ends = [(start, min(start + step, length - reach)) for start in starts]
    return [(slice(start - reach, stop + reach), slice(start, stop)) for start, stop in ends]


def count(flags: Array, window: Array) -> Array:
    """How many pixels of each window are true."""
    # Small types are faster: add up in one that holds a column, and carry before it overflows.
    small = np.min_scalar_type(window.shape[0])
    total_type = np.min_scalar_type(np.count_nonzero(window))
    total, part = _blank(flags, window, total_type), _blank(flags, window, small)
    inner, held, limit = _inner(part, window), 0, np.iinfo(small).max
    for height, column in _columns(flags.view(np.uint8).astype(small, copy=False), window, np.add):
        if held + height > limit:
            total += part
            part[:] = held = 0
        inner += column
        held += height
    total += part
    return total


def union(bits: Array, window: Array) -> Array:
    """The bitwise or of each window."""
    found = _blank(bits, window, bits.dtype)
    inner = _inner(found, window)
    for _, column in _columns(bits, window, np.bitwise_or):
        inner |= column
    return found


class WeightedMean:
    """The mean of each window of float32 tiles, under weights that are mirrored in both axes."""

    def __init__(self, weights: Array) -> None:
        self.weights = (weights / weights.sum()).astype(np.float32)
        self._spectra: dict[tuple[int, ...], Array] = {}

    def __call__(self, values: Array) -> Array:
        narrow = np.count_nonzero(self.weights) <= MOST_DIRECT_PIXELS
        return self._direct(values) if narrow else self._by_fourier(values)

    def _direct(self, values: Array) -> Array:
        weights = self.weights
        down, across = (size // 2 for size in weights.shape)
        pairs = [_rows(values, weights, 0)]
        pairs += [
            _rows(values, weights, i) + _rows(values, weights, -i) for i in range(1, down + 1)
        ]
        mean, column, term = (np.empty_like(pairs[0]) for _ in range(3))
        inner = _inner(mean, weights)
        for j in range(across + 1):
            target = column if j else mean
            np.multiply(pairs[0], weights[down, across + j], out=target)
            for pair, weight in zip(pairs[1:], weights[down + 1 :, across + j], strict=True):
                if weight:
                    target += np.multiply(pair, weight, out=term)
            if j:
                inner += _inner(column, weights, j)
                inner += _inner(column, weights, -j)
        return mean.reshape(-1, values.shape[1])

    def _by_fourier(self, values: Array) -> Array:
        from scipy import fft

        height, width = values.shape
        down, across = (size // 2 for size in self.weights.shape)
        shape = tuple(fft.next_fast_len(size, real=True) for size in values.shape)
        if shape not in self._spectra:
            centred = np.zeros(shape)
            centred[: 2 * down + 1, : 2 * across + 1] = self.weights
            centred = np.roll(centred, (-down, -across), axis=(0, 1))
            self._spectra[shape] = fft.rfft2(centred).astype(np.complex64)
        spectrum = fft.rfft2(values, shape)
        spectrum *= self._spectra[shape]
        spectrum = fft.ifft(spectrum, axis=0, overwrite_x=True)[down : height - down]
        return np.asarray(fft.irfft(spectrum, shape[1], axis=1)[:, :width])


def _columns(values: Array, window: Array, combine: np.ufunc) -> Iterator[tuple[int, Array]]:
    """Each column of the window, combined, with its height. Taller ones grow out of shorter."""
    across, heights = window.shape[1] // 2, window.sum(axis=0).tolist()
    column, grown = _rows(values, window, 0).copy(), 0
    for j in range(across, -1, -1):
        while 2 * grown + 1 < heights[across + j]:
            grown += 1
            combine(column, _rows(values, window, grown), out=column)
            combine(column, _rows(values, window, -grown), out=column)
        for shift in {j, -j}:
            yield heights[across + j], _inner(column, window, shift)


def _blank(values: Array, window: Array, dtype: np.dtype[np.generic]) -> Array:
    return np.zeros((values.shape[0] - window.shape[0] + 1, values.shape[1]), dtype)


def _rows(values: Array, window: Array, shift: int) -> Array:
    """As one long row, the tile less its top and bottom margins, moved by `shift` rows."""
    reach = window.shape[0] // 2
    return values[reach + shift : len(values) - reach + shift].reshape(-1)


def _inner(result: Array, window: Array, shift: int = 0) -> Array:
    """As one long row, a result less its two ends, moved by `shift` columns."""
    reach = window.shape[1] // 2
    return result.reshape(-1)[reach + shift : result.size - reach + shift]
