"""Regions that cross the ends of a grid which goes round the Earth."""

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.cf.axes import read_columns
from nephoscope.field import Field, Loaded
from nephoscope.geo.grid import Grid
from nephoscope.scene import Scene, as_field


def unsplit(scene: Scene, west: float, east: float) -> Scene:
    """The scene, with its columns turned if these longitudes lie at both of its ends."""
    grid = scene.grid
    if grid.kind != "latlon" or grid.shape[1] < 3:
        return scene
    step = np.abs(np.diff(grid.x)).max()
    # A last column may repeat the first.
    x = grid.x[np.abs(grid.x - grid.x[0]) < 360 - step / 2]
    inside = (x - west) % 360 <= east - west
    if 360 - np.ptp(x) > 1.5 * step or inside.all() or not (inside[0] and inside[-1]):
        return scene
    outside = np.flatnonzero(~inside)
    order = np.roll(np.arange(x.size), -int(outside[outside.size // 2]))
    turned = np.unwrap(x[order], period=360)
    turned -= 360 * np.round((turned.mean() - (west + east) / 2) / 360)
    return Scene(
        {name: _in_order(as_field(scene, name), order) for name in scene},
        grid=Grid.projected(grid.crs, turned, grid.y),
        time=scene.time,
        platform=scene.platform,
        sector=scene.sector,
        satellite=scene.satellite,
        files=scene.files,
        notes=scene.notes,
    )


def _in_order(field: Field, order: Array) -> Field:
    def read(rows: slice, columns: slice) -> Loaded:
        attributes: dict[str, object] = {}

        def run(across: slice) -> Array:
            loaded: Loaded = field.read(rows, across)
            attributes.update(loaded.attrs)
            return loaded.values

        return Loaded(read_columns(run, order[columns]), attributes)

    return Field(read, divide_by_sun=field.divide_by_sun)
