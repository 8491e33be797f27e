"""The clear surface out of many scenes, with land and sea kept apart."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import ndimage

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.spread import spread_mean

# From here on, a value without a source was chosen for Nephoscope.
# By latitude, a bt_11 below that of any clear ground, high plateaus in winter included.
_LATITUDES, _COLDEST_GROUND_K = (0, 25, 45, 60, 90), (265, 248, 225, 205, 180)
# Sand's bt_3_7 - bt_11 at night lies between these.
_SAND_K = (-3.0, -0.75)


def coldest_ground(latitude: Array) -> Array:
    """Whatever is colder than this is cloud, even if it lasted the whole window."""
    return np.asarray(np.interp(np.abs(latitude), _LATITUDES, _COLDEST_GROUND_K), np.float32)


def sand(differences: Iterable[Array], shape: tuple[int, int]) -> Array:
    """The mean of a bt_3_7 - bt_11 that is below zero on most nights, as fog's is not; else 0."""
    total = np.zeros(shape, np.float32)
    low_nights, nights = np.zeros(shape, np.uint16), np.zeros(shape, np.uint16)
    for difference in differences:
        low = difference < _SAND_K[1]
        np.add(total, np.maximum(difference, _SAND_K[0]), out=total, where=low)
        low_nights += low
        nights += ~np.isnan(difference)
    total /= np.maximum(low_nights, 1)
    total[low_nights <= nights // 2] = 0
    return total


class Extreme:
    """Each pixel's greatest (np.fmax) or least (np.fmin) value, one scene at a time."""

    def __init__(self, shape: tuple[int, int], choose: np.ufunc, min_scenes: int) -> None:
        self._values, self._choose = np.full(shape, np.nan, np.float32), choose
        self._wanted = np.full(shape, min_scenes, np.uint8)

    def add(self, image: Array) -> Array:
        """Returns where this image now holds the record."""
        self._wanted -= (self._wanted > 0) & ~np.isnan(image)
        self._choose(self._values, image, out=self._values)
        return np.asarray(image == self._values)

    def finish(self) -> Array:
        """NaN where fewer than `min_scenes` values were known."""
        self._values[self._wanted > 0] = np.nan
        return self._values


class Surfaces:
    """Land, open sea and the shore between them, and statistics that do not mix them."""

    def __init__(self, land: Array, shore: tuple[int, int], tile: tuple[int, int]) -> None:
        self._tile, size = tile, [2 * pixels + 1 for pixels in shore]
        self._land, self._sea = land == 1, land == 0
        self._near_land = ndimage.maximum_filter(self._land, size)
        self._near_sea = ndimage.maximum_filter(self._sea, size)
        self.open_sea: Array = self._sea & ~self._near_land
        self.shore: Array = self._near_land & self._near_sea

    def mean(self, values: Array, lenient: np.ufunc) -> Array:
        """The mean nearby on a pixel's own surface. A shore takes the `lenient` of the two."""
        return self._each(values, lenient, lambda where: spread_mean(values, where, self._tile))

    def lower_bound(self, values: Array, deviations: float) -> Array:
        """Likewise, the mean less so many deviations."""

        def bound(where: Array) -> Array:
            mean = spread_mean(values, where, self._tile)
            mean -= deviations * np.sqrt(spread_mean(np.square(values - mean), where, self._tile))
            return mean

        return self._each(values, np.fmin, bound)

    def _each(self, values: Array, lenient: np.ufunc, statistic: Callable[[Array], Array]) -> Array:
        result = np.full(values.shape, np.nan, np.float32)
        for surface, near in ((self._land, self._near_land), (self._sea, self._near_sea)):
            if surface.any():
                lenient(result, statistic(surface), out=result, where=near)
        return result
