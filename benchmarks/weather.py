"""Simulated weather on GK-2A's disk: fractal cloud, so that files compress as real ones do."""

from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from scipy import fft

from nephoscope.toolkit.arrays import Array

NOON = datetime(2021, 4, 15, 3, tzinfo=UTC)
"""At GK-2A's longitude: the whole disk is lit, and there is glint."""
FULL_SIDE = 5500
RADIANS_A_PIXEL = 56e-6
HEIGHT_M = 35_785_863.0
PROJECTION = {
    "proj": "geos",
    "sweep": "y",
    "lon_0": 128.2,
    "h": HEIGHT_M,
    "a": 6_378_137.0,
    "b": 6_356_752.3,
}
_NOISE_K = 0.1
_EARTH_RADIANS = 0.1521


def scan_angles(side: int, factor: int = 1) -> Array:
    """A smaller image is the middle of the disk, so that a pixel keeps its size."""
    return (np.arange(side * factor) - (side * factor - 1) / 2) * RADIANS_A_PIXEL / factor


def in_space(side: int, factor: int = 1, rows: slice = slice(None)) -> Array:
    """Past the limb, give or take the few pixels that real files also get wrong."""
    squares = scan_angles(side, factor).astype(np.float32) ** 2
    return np.asarray(squares[rows, None] + squares > _EARTH_RADIANS**2)


def sunlight(side: int) -> Array:
    """The sun stands behind the satellite, so the limb is dim."""
    squares = (scan_angles(side).astype(np.float32) / 0.16) ** 2
    return np.asarray(np.sqrt(np.maximum(1 - squares[:, None] - squares, 0)))


@lru_cache(maxsize=2)
def _fractal(side: int, seed: int) -> Array:
    """A field of mean 0 and deviation 1 with the k^(-5/3) spectrum of cloud, up to 1000 km."""
    noise = np.random.default_rng(seed).standard_normal((side, side), np.float32)
    waves = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side)).astype(np.float32)
    spectrum = fft.rfft2(noise) * np.maximum(waves, max(1 / 500, 4 / side)) ** (-4 / 3)
    spectrum[0, 0] = 0
    field = fft.irfft2(spectrum, noise.shape)
    return np.asarray(field / field.std())


class Weather:
    """One scene of a series. About half is cloud, and none of it stays from scene to scene."""

    def __init__(self, side: int, index: int = 0) -> None:
        self.side, self._random = side, np.random.default_rng(index)
        shift = tuple(self._random.integers(side, size=2))
        self._depth = np.roll(_fractal(side, 0), shift, (0, 1))
        self.emissivity = -np.expm1(-3 * np.maximum(self._depth, 0))

    def drift(self, columns: int) -> None:
        """Move the cloud to the east."""
        self._depth = np.roll(self._depth, columns, 1)
        self.emissivity = np.roll(self.emissivity, columns, 1)

    def cloud_mask(self) -> Array:
        mask = np.digitize(self._depth, (0, 0.1)).astype(np.uint8)
        mask = np.array([0, 2, 3], np.uint8)[mask]
        mask[in_space(self.side)] = 255
        return mask

    def kelvin(self, split_k: float = 0) -> Array:
        """A thermal channel that thin cloud and vapour make `split_k` colder than 11 um."""
        north = scan_angles(self.side).astype(np.float32)[:, None] / _EARTH_RADIANS
        surface = 300 - 25 * north**2 + _fractal(self.side, 1)
        kelvin = surface - self.emissivity * np.minimum(8 + 25 * self._depth, 80)
        kelvin -= split_k * (1 + 10 * self.emissivity * (1 - self.emissivity))
        return np.asarray(kelvin + self.noise(kelvin.shape, _NOISE_K))

    def albedo(self) -> Array:
        return np.asarray(0.05 + self.emissivity * np.minimum(0.2 + 0.2 * self._depth, 0.8))

    def noise(self, shape: tuple[int, ...], deviation: float) -> Array:
        return self._random.standard_normal(shape, np.float32) * np.float32(deviation)
