"""Small simulated scenes."""

from datetime import datetime
from typing import Any

import numpy as np

from nephoscope._util.arguments import typed
from nephoscope.geo.geometry import Satellite
from nephoscope.geo.grid import Grid
from nephoscope.scene import Scene


@typed
def make_grid(
    shape: tuple[int, int],
    *,
    pixel_km: float = 2.0,
    longitude: float = 127.5,
    latitude: float = 36.5,
) -> Grid:
    """A north-up grid of square pixels round a point, by default inland in Korea."""
    y, x = ((np.arange(size) - (size - 1) / 2) * pixel_km * 1000 for size in shape)
    crs = {"proj": "laea", "lon_0": longitude, "lat_0": latitude, "datum": "WGS84"}
    return Grid.projected(crs, x, -y)


@typed
def make_scene(
    *,
    time: datetime | str = "2021-04-15T03:00:00",
    grid: Grid | None = None,
    platform: str = "simulated",
    **variables: Any,
) -> Scene:
    """A scene from arrays and constants, by default at noon in Korea, seen from 128.2 E."""
    shapes = [np.shape(values) for values in variables.values() if np.ndim(values) == 2]
    grid = grid or make_grid((shapes[0][0], shapes[0][1]) if shapes else (12, 16))
    return Scene(
        {name: np.broadcast_to(values, grid.shape) for name, values in variables.items()},
        grid=grid,
        time=time,
        platform=platform,
        satellite=Satellite(128.2),
        notes={"simulated": True},
    )
