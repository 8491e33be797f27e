"""NOAA's cloud heights, pressures and optical depths have pixels of 2, 4 or 10 km.

Beside other files of their slot they take those files' grid, so that nothing else is coarsened.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array

_COARSE = {"cloud_top_height", "cloud_top_pressure", "cloud_optical_depth"}


def on_one_grid(scenes: Sequence[ns.Scene]) -> list[ns.Scene]:
    coarse = [scene for scene in scenes if _COARSE.intersection(scene)]
    if not coarse:
        return list(scenes)
    others = [scene.grid for scene in scenes if scene not in coarse]
    grids = sorted(others or (scene.grid for scene in coarse), key=lambda grid: grid.shape)
    grid = grids[0 if others else -1]
    return [_onto(grid, scene) if scene in coarse else scene for scene in scenes]


def _onto(grid: ns.Grid, scene: ns.Scene) -> ns.Scene:
    if grid.same_as(scene.grid):
        return scene
    down, across = _holding(scene.grid.y, grid.y), _holding(scene.grid.x, grid.x)

    def read(name: str, rows: slice, columns: slice) -> Array:
        at = down[rows], across[columns]
        own = [np.where(index < 0, index.max(initial=0), index) for index in at]
        part = scene.crop(*(slice(index.min(), index.max() + 1) for index in own)).array(name)
        values = part[np.ix_(*(index - index.min() for index in own))]
        return np.where(np.logical_and.outer(at[0] >= 0, at[1] >= 0), values, np.nan)

    fields = {name: ns.Field(partial(read, name)) for name in _COARSE.intersection(scene)}
    return scene.regridded(grid, lambda times: times[np.ix_(down, across)]).with_variables(fields)


def _holding(coarse: Array, fine: Array) -> Array:
    """The coarse pixel that holds each fine one, or -1."""
    index = np.rint((fine - coarse[0]) / (coarse[-1] - coarse[0]) * (coarse.size - 1)).astype(int)
    return np.where((index >= 0) & (index < coarse.size), index, -1)
