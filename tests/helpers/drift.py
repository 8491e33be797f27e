"""Images that move by a known amount."""

from datetime import UTC, datetime, timedelta

import numpy as np
from scipy import ndimage

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene

START = datetime(2021, 4, 15, 3, tzinfo=UTC)
GRID = make_grid((96, 128))


def clouds(seed=0):
    noise = ndimage.gaussian_filter(
        np.random.default_rng(seed).normal(size=GRID.shape), 3, mode="wrap"
    )
    return (250 + 12 * noise / noise.std()).astype("f4")


def slot(minutes, kelvin, grid=GRID, **more):
    return make_scene(grid=grid, time=START + timedelta(minutes=minutes), bt_11=kelvin, **more)


def drifting(count, minutes=20):
    """Each slot, 6 pixels of 2 km to the east: by default, 10 m/s."""
    return [slot(minutes * index, np.roll(clouds(), 6 * index, 1)) for index in range(count)]


def saved(scenes, folder):
    ns.Chain(output={"formats": ["netcdf"]}).run(scenes, folder)
    return folder
