"""Cloud fraction and the three cloud amounts, with their quality flags, on NumPy arrays."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array, in_threads, strips
from nephoscope_plugins.cloud_amount import flags, fused, sums

_PROBABLY_CLOUDY, _CLOUDY = 2, 3


class Sky(NamedTuple):
    """What every method starts from. The arrays have one shape."""

    cloud_mask: Array
    """uint8: 0 and 1 clear, 2 probably cloudy, 3 cloudy, anything else undetermined."""
    on_earth: Array | None = None
    poor_light: Array | None = None
    """True in sun glint and twilight."""
    count_probable: bool = True


class Cover(NamedTuple):
    values: Array
    """float32, NaN where there is no value."""
    quality: Array
    """uint8: an index into `FRACTION_FLAGS` or `AMOUNT_FLAGS`."""


class _Pixels(NamedTuple):
    """One tile of the mask, with its margin."""

    place: tuple[slice, slice]
    cloudy: Array
    probable: Array
    gaps: Array


_Estimate = tuple[Array, dict[str, Array]]
"""A tile's values, and where each flag applies."""


def cloud_fraction(sky: Sky, window: Array) -> Cover:
    """The percentage of the window's pixels that are cloud."""
    if _fusing_pays(sky, window):
        return _fused(sky, window, flags.FRACTION_FLAGS, np.empty((0, 0), np.float32))
    size = np.float32(np.count_nonzero(window))

    def estimate(pixels: _Pixels) -> _Estimate:
        cloudy, raised = _count_cloud(pixels, window)
        percent = cloudy.astype(np.float32)
        percent /= size
        percent *= 100
        return percent, raised

    return _assemble(sky, window, flags.FRACTION_FLAGS, estimate)


def seasonal_amount(sky: Sky, window: Array, k_by_tenth: Mapping[int, float]) -> Cover:
    """Method 0: the fraction times the K of its tenth, at most 1. It fails where there is no K."""
    size = np.count_nonzero(window)
    counts = np.arange(size + 1)
    k = np.array([k_by_tenth.get(tenth, np.nan) for tenth in range(11)])
    # Whole numbers, so that a half is always rounded up.
    tenths = (20 * counts + size) // (2 * size)
    by_count = np.clip(k[tenths] * (counts / size), 0, 1).astype(np.float32)
    by_count[0] = 0

    def estimate(pixels: _Pixels) -> _Estimate:
        cloudy, raised = _count_cloud(pixels, window)
        amount = by_count.take(cloudy)
        return amount, raised | {flags.FAILED: np.isnan(amount)}

    return _assemble(sky, window, flags.AMOUNT_FLAGS, estimate)


def weighted_amount(sky: Sky, weights: Array, emissivity: Array | None = None) -> Cover:
    """The weighted mean of cloudy times emissivity: method 1 by solid angle, method 2 by pixel.

    `weights` are positive on a disc, zero round it, and mirrored in both axes.
    """
    window, mean = weights > 0, sums.WeightedMean(weights)
    if _fusing_pays(sky, window):
        return _fused(sky, window, flags.AMOUNT_FLAGS, mean.weights, emissivity)

    def estimate(pixels: _Pixels) -> _Estimate:
        opacity, bits = _opacity(pixels, emissivity)
        found = sums.union(bits, window)
        # Rounding must not leave a clear sky above 0, nor an overcast one below 1.
        amount = np.minimum(mean(opacity), _has(found, fused.SOME_CLOUD))
        np.maximum(amount, ~_has(found, fused.SOME_SKY), out=amount)
        raised = {
            flags.INCOMPLETE: _has(found, fused.GAP),
            flags.FAILED: _has(found, fused.OUT_OF_RANGE),
            flags.NO_EMISSIVITY: _has(found, fused.NO_EMISSIVITY),
        }
        if pixels.probable.any():
            raised[flags.PROBABLE] = _doubted(pixels, sums.count(pixels.cloudy, window), window)
        return amount, raised

    return _assemble(sky, window, flags.AMOUNT_FLAGS, estimate)


def _fusing_pays(sky: Sky, window: Array) -> bool:
    narrow = np.count_nonzero(window) <= sums.MOST_DIRECT_PIXELS
    mask = sky.cloud_mask
    return bool(narrow) and mask.dtype == np.uint8 and fused.cover_rows.pays_for(mask.size)


def _fused(
    sky: Sky,
    window: Array,
    meanings: tuple[str, ...],
    weights: Array,
    emissivity: Array | None = None,
) -> Cover:
    shape, (down, across) = sky.cloud_mask.shape, (size // 2 for size in window.shape)

    def image(given: Array | None, default: float, dtype: type[np.generic]) -> Array:
        """Always of one type, so that the kernel is compiled once."""
        values = np.full((1, shape[1]), default) if given is None else given
        plain = np.ascontiguousarray(values, dtype).view(np.uint8 if dtype is np.bool_ else dtype)
        plain.flags.writeable = False
        return plain

    raised = (flags.SPACE, flags.PROBABLE, flags.INCOMPLETE)
    raised_too = (flags.NO_EMISSIVITY, flags.FAILED, flags.POOR_LIGHT)
    cover = Cover(np.empty(shape, np.float32), np.empty(shape, np.uint8))
    fused.cover_rows(
        image(sky.cloud_mask, 0, np.uint8),
        image(sky.on_earth, True, np.bool_),
        image(sky.poor_light, False, np.bool_),
        image(emissivity, 1, np.float32),
        _PROBABLY_CLOUDY if sky.count_probable else _CLOUDY,
        np.count_nonzero(window[:, across:], axis=0),
        weights[down:, across:].copy(),
        tuple(meanings.index(flag) if flag in meanings else 0 for flag in raised + raised_too),
        *cover,
    )
    return cover


def _count_cloud(pixels: _Pixels, window: Array) -> _Estimate:
    cloudy, raised = sums.count(pixels.cloudy, window), {}
    if pixels.gaps.any():
        raised[flags.INCOMPLETE] = sums.union(pixels.gaps.view(np.uint8), window).view(bool)
    if pixels.probable.any():
        raised[flags.PROBABLE] = _doubted(pixels, cloudy, window)
    return cloudy, raised


def _doubted(pixels: _Pixels, cloudy_count: Array, window: Array) -> Array:
    """Where there is cloud, and at least half of it is only probable."""
    probable = sums.count(pixels.probable, window)
    return np.asarray((probable > 0) & (probable >= cloudy_count - probable))


def _opacity(pixels: _Pixels, emissivity: Array | None) -> tuple[Array, Array]:
    """How much of the sky each pixel hides, from 0 to 1, and its bits."""
    opacity, bits = pixels.cloudy.astype(np.float32), _bit(pixels.gaps, fused.GAP)
    if emissivity is not None:
        given = np.ascontiguousarray(emissivity[pixels.place], np.float32)
        usable = given.clip(0, 1)
        missing = np.isnan(given)
        bits |= _bit(pixels.cloudy & missing, fused.NO_EMISSIVITY)
        bits |= _bit(pixels.cloudy & ~missing & (usable != given), fused.OUT_OF_RANGE)
        # This is the product with "cloudy", but it passes over NaN, which so becomes 1.
        np.fmin(opacity, usable, out=opacity)
    bits |= _bit(opacity > 0, fused.SOME_CLOUD)
    bits |= _bit(opacity < 1, fused.SOME_SKY)
    return opacity, bits


def _assemble(
    sky: Sky, window: Array, meanings: tuple[str, ...], estimate: Callable[[_Pixels], _Estimate]
) -> Cover:
    shape = sky.cloud_mask.shape
    values, quality = np.empty(shape, np.float32), np.empty(shape, np.uint8)

    def blank(rows: slice) -> None:
        values[rows], quality[rows] = np.nan, meanings.index(flags.INCOMPLETE)

    def fill(tile: sums.Tile) -> None:
        pixels = _classify(sky, tile.padded)
        if pixels.gaps.all():
            return
        found, raised = estimate(pixels)
        codes = np.zeros(found.shape, np.uint8)
        # The last wins: flags with no value, and among each kind the lowest number.
        for flag in (flags.NO_EMISSIVITY, flags.PROBABLE, flags.FAILED, flags.INCOMPLETE):
            if flag in raised and raised[flag].any():
                _put(codes, raised[flag], meanings.index(flag))
                if flag in (flags.FAILED, flags.INCOMPLETE):
                    np.putmask(found, raised[flag], np.nan)
        tile.store(found, values)
        tile.store(codes, quality)

    def flag_the_rest(rows: slice) -> None:
        codes = quality[rows]
        if sky.poor_light is not None:
            _put(codes, sky.poor_light[rows] & (codes == 0), meanings.index(flags.POOR_LIGHT))
        if sky.on_earth is not None:
            _put(codes, ~sky.on_earth[rows], meanings.index(flags.SPACE))

    in_threads(blank, strips(shape, 4_000_000))
    in_threads(fill, sums.tiles(shape, window))
    in_threads(flag_the_rest, strips(shape, 1_000_000))
    return Cover(values, quality)


def _classify(sky: Sky, place: tuple[slice, slice]) -> _Pixels:
    mask = np.ascontiguousarray(sky.cloud_mask[place])
    gaps = mask > _CLOUDY
    if sky.on_earth is not None:
        gaps |= ~sky.on_earth[place]
    probable = mask == _PROBABLY_CLOUDY if sky.count_probable else np.zeros_like(gaps)
    return _Pixels(place, probable | (mask == _CLOUDY), probable, gaps)


def _bit(where: Array, bit: np.uint8) -> Array:
    return where.view(np.uint8) * bit


def _has(bits: Array, bit: np.uint8) -> Array:
    return np.asarray(bits & bit != 0)


def _put(codes: Array, where: Array, code: int) -> None:
    """`codes[where] = code`, but without a branch for each pixel, which is far slower."""
    codes ^= (codes ^ np.uint8(code)) * where.view(np.uint8)
