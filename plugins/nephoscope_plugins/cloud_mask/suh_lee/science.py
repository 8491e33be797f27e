"""The six steps of Suh and Lee, as in their section 4 and figure 4. Temperatures are in K.

Tiles are counted from the first row and column, so the last ones may be smaller.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.windows import box_count

BITS = {"cold": 1, "bright": 2, "cirrus": 4, "edge": 8}
_CLOUDY = 3


def warmest(days: Iterable[tuple[int, Array]], shape: tuple[int, int]) -> tuple[Array, Array]:
    """Step 1: each pixel's greatest bt_12, and its age in days.

    `days` has the age and the image of each scene, oldest first, so that the latest wins a tie.
    """
    greatest, age = np.full(shape, np.nan, np.float32), np.full(shape, UNDETERMINED, np.uint8)
    for days_old, bt_12 in days:
        np.fmax(greatest, bt_12, out=greatest)
        np.putmask(age, bt_12 == greatest, days_old)
    return greatest, age


def darkest(days: Iterable[Array], shape: tuple[int, int]) -> Array:
    """Step 1: each pixel's least reflectance."""
    least = np.full(shape, np.nan, np.float32)
    for refl_red in days:
        np.fmin(least, refl_red, out=least)
    return least


def cold_threshold(
    greatest: Array,
    age: Array,
    tile: int = 40,
    deviations: float = 2.0,
    variability_k: Sequence[float] = (2.0, 4.0, 5.0, 6.0),
) -> Array:
    """Each tile's mean, deviation s and commonest age (step 1), and its threshold (step 2).

    This is equation 1, T_th = T_r - 2 T_sv - T_tv(D_m). The values of v are from section 3.2.
    """
    mean, s = tile_statistics(greatest, tile)
    ages = range(age.max(initial=0, where=age != UNDETERMINED) + 1)
    commonest = np.argmax([tile_sum(age == days, tile) for days in ages], axis=0)
    v = np.take(variability_k, commonest, mode="clip")
    return np.asarray(mean - deviations * s - v)


def bright_threshold(least: Array, tile: int = 40, margin: float = 0.10) -> Array:
    """Step 2, for each tile: the mean least reflectance + 0.10, as we read "fixed at 10%"."""
    return tile_mean(least, tile) + margin


def cold_test(bt_12: Array, threshold: Array) -> Array:
    """Step 3: middle and high cloud is colder than the threshold. Each test is above 0 in cloud."""
    return np.asarray(threshold - bt_12)


def bright_test(refl_red: Array, threshold: Array) -> Array:
    """Step 4: low cloud is brighter than the threshold."""
    return np.asarray(refl_red - threshold)


def cirrus_test(bt_11: Array, bt_12: Array, threshold: Array) -> Array:
    """Step 5: thin cirrus has a greater bt_11 - bt_12 than the table of Saunders and Kriebel."""
    return np.asarray(bt_11 - bt_12 - threshold)


def edge_test(cloudy: Array, clear: Array, neighbours: int = 3) -> Array:
    """Step 6: a clear pixel with 3 or more cloudy neighbours is a cloud's edge or its shadow."""
    return np.asarray(clear & (box_count(cloudy, 3) >= neighbours))


def cloud_mask(tests: Mapping[str, Array], edge_neighbours: int | None = 3) -> tuple[Array, Array]:
    """The mask and the bits of its tests, from steps 3 to 5. A NaN in any is undetermined."""
    known = ~np.isnan(sum(tests.values()))
    fired = {name: known & (excess > 0) for name, excess in tests.items()}
    cloudy = np.logical_or.reduce(list(fired.values()))
    if edge_neighbours is not None:
        fired["edge"] = edge_test(cloudy, known & ~cloudy, edge_neighbours)
    bits = np.asarray(sum(where * np.uint16(BITS[name]) for name, where in fired.items()))
    return np.where(known, (bits > 0) * np.uint8(_CLOUDY), UNDETERMINED), bits


def tile_sum(values: Array, tile: int) -> Array:
    """One value for each tile."""
    tops, lefts = (range(0, size, tile) for size in values.shape)
    bands = [values[top : top + tile].sum(axis=0, dtype=np.float64) for top in tops]
    return np.add.reduceat(bands, lefts, axis=1)


def tile_mean(values: Array, tile: int) -> Array:
    """Of the known values; NaN for a tile with none."""
    known = ~np.isnan(values)
    count = tile_sum(known, tile)
    return np.asarray(tile_sum(np.where(known, values, 0), tile) / np.where(count, count, np.nan))


def tile_statistics(values: Array, tile: int) -> tuple[Array, Array]:
    """The mean and the standard deviation."""
    mean = tile_mean(values, tile)
    return mean, np.sqrt(tile_mean((values - for_pixels(mean, values.shape, tile)) ** 2, tile))


def for_pixels(by_tile: Array, shape: tuple[int, ...], tile: int) -> Array:
    """Each tile's value at each of its pixels."""
    rows, columns = (np.arange(size) // tile for size in shape)
    return np.asarray(by_tile.astype(np.float32)[:, columns][rows])
