"""Geographic cells, and statistics of the pixels in them."""

from collections.abc import Iterator

import numpy as np

from nephoscope.toolkit.arrays import Array, in_threads, strips

# Positions in float32 are this far off, which must not scatter the pixels on a cell's border.
_ROUNDING_DEGREES = 2e-5
_CHUNK, _STRIP_PIXELS = 65_536, 500_000


def columns_joined(latitude: Array) -> Array:
    """How many cells of a row count as one. Ours: more than 1 from 75.5 degrees to the pole."""
    return np.asarray(np.maximum(np.floor(0.5 / np.maximum(np.cos(np.radians(latitude)), 1e-9)), 1))


class PixelList:
    """The true pixels of an image, row by row. Other images are read at them a strip at a time."""

    def __init__(self, where: Array) -> None:
        self._where, self.size = where, 0
        self.parts: list[tuple[slice, slice]] = []
        """Rows of the image, with their run of the list."""
        for rows in strips(where.shape, _STRIP_PIXELS):
            if count := int(np.count_nonzero(where[rows])):
                self.parts.append((rows, slice(self.size, self.size + count)))
                self.size += count

    def values(self, rows: slice, *images: Array) -> list[Array]:
        places = np.flatnonzero(self._where[rows])
        return [image[rows].take(places, mode="wrap") for image in images]


def cell_numbers(pixels: PixelList, longitude: Array, latitude: Array, degrees: float) -> Array:
    """Each pixel's cell, numbered from 0 without gaps. Borders lie on multiples of `degrees`."""
    half_turn, quarter_turn = (int(np.ceil(span / degrees - 1e-6)) for span in (180, 90))
    centres = (np.arange(-quarter_turn, quarter_turn) + 0.5) * degrees
    joined, per_row = columns_joined(centres), 2 * half_turn + 1
    keys = np.empty(pixels.size, np.int32 if centres.size * per_row < 2**31 else np.int64)

    def number(part: tuple[slice, slice]) -> None:
        east, north = pixels.values(part[0], longitude, latitude)
        row = _index(north, degrees, quarter_turn)
        np.minimum(row, 2 * quarter_turn - 1, out=row)
        if east.max() >= 180:
            east = np.where(east >= 180, east - 360, east)
        column = _index(east, degrees, half_turn)
        # Cells are joined only toward the poles, so the outermost rows tell whether any is.
        if joined.take([int(row.min()), int(row.max())], mode="clip").max() > 1:
            column //= joined.take(row.astype(np.intp), mode="clip")
        row *= per_row
        np.add(row, column, out=keys[part[1]], casting="unsafe")

    in_threads(number, pixels.parts)
    return _renumbered(keys)


def split_cells(cells: Array, areas: Array) -> Array:
    """Cell numbers anew, such that a cell that several areas share is one cell for each."""
    count = cells.max(initial=-1) + 1
    owner = np.zeros(count, areas.dtype)
    owner[cells] = areas
    guests = owner[cells] != areas
    pieces = cells.copy()
    pieces[guests] = count + _renumbered(areas[guests].astype(np.int64) * count + cells[guests])
    return pieces


def sizes_of(cells: Array) -> Array:
    """`np.bincount`, without its copy of all the numbers in 64 bits."""
    sizes = np.zeros(cells.max(initial=-1) + 1, np.intp)
    for part in _chunks(cells.size):
        np.add.at(sizes, cells[part].astype(np.intp), 1)
    return sizes


def means(groups: Array, values: Array, sizes: Array) -> Array:
    """The mean of each group, whose sizes are given; NaN for an empty one."""
    totals = np.bincount(groups, values, sizes.size)
    return np.asarray(totals / np.where(sizes > 0, sizes, np.nan))


def statistics(
    pixels: PixelList, groups: Array, sizes: Array, *images: Array
) -> list[tuple[Array, Array]]:
    """For each image, the mean and the population standard deviation of each group of pixels."""
    return in_threads(lambda image: _mean_and_deviation(pixels, groups, sizes, image), images)


def _mean_and_deviation(
    pixels: PixelList, groups: Array, sizes: Array, image: Array
) -> tuple[Array, Array]:
    """Both for the price of one: a value and its square are added up as one complex number."""
    totals = np.zeros(sizes.size, complex)
    for rows, run in pixels.parts:
        pair = np.empty(run.stop - run.start, complex)
        # Squares of float32 values are exact in float64.
        (pair.real,) = pixels.values(rows, image)
        np.square(pair.real, out=pair.imag)
        np.add.at(totals, groups[run].astype(np.intp), pair)
    mean, deviation = np.empty((2, sizes.size))
    for part in _chunks(sizes.size):
        divisor = np.where(sizes[part] > 0, sizes[part], np.nan)
        middle = np.divide(totals.real[part], divisor, out=mean[part])
        np.sqrt(
            (totals.imag[part] / divisor - middle * middle).clip(0, np.inf), out=deviation[part]
        )
    return mean, deviation


def _chunks(size: int) -> Iterator[slice]:
    """Parts whose temporaries stay in the processor's cache."""
    return strips((size, 1), _CHUNK)


def _index(position: Array, degrees: float, first: int) -> Array:
    index: Array = np.add(position, _ROUNDING_DEGREES, dtype=np.float64)
    index /= degrees
    np.floor(index, out=index)
    index += first
    return index


def _renumbered(keys: Array) -> Array:
    """The rank of each key among the distinct keys; without a sort, unless they are sparse."""
    if not keys.size:
        return keys
    parts = list(strips((keys.size, 1), _STRIP_PIXELS))
    least, most = map(int, in_threads(lambda end: end(keys), (np.min, np.max)))
    if (span := most - least + 1) > 16 * keys.size:
        return np.unique(keys, return_inverse=True)[1]
    used = np.zeros(span, bool)

    def mark(part: slice) -> None:
        used[np.subtract(keys[part], least, dtype=np.intp)] = True

    def replace(part: slice) -> None:
        keys[part] = rank.take(np.subtract(keys[part], least, dtype=np.intp), mode="wrap")

    in_threads(mark, parts)
    distinct, rank = np.flatnonzero(used), np.empty(span, np.min_scalar_type(keys.size))
    rank[distinct] = np.arange(distinct.size, dtype=rank.dtype)
    in_threads(replace, parts)
    return keys
