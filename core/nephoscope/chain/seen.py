"""The record of the scenes that a step was fitted to, on which its scores would be too good."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.plain import paths_in
from nephoscope.geo.grid import Grid
from nephoscope.platforms import platform_key
from nephoscope.scene import Scene

_RECORD = re.compile(
    r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ) ([\w-]+) within (\d+) km of (-?\d+\.\d+) (-?\d+\.\d+)"
)
_EARTH_RADIUS_KM = 6371
# From here on, a value without a source was chosen for Nephoscope.
# One reader times a granule by its start, and another by its middle.
_SAME_TIME = timedelta(minutes=5)
_POINTS_A_SIDE = 32
# A larger file is a map or a model, which `fit` does not write.
_LARGEST_FILE_BYTES = 8_000_000


def scene_record(scene: Scene) -> str:
    """A line that knows a scene by its time, platform and place, whatever its files are called."""
    (x, y, z), radius_km = _footprint(scene.grid)
    latitude, longitude = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    platform = re.sub(r"\W+", "-", scene.platform) or "unknown"
    place = f"within {np.ceil(radius_km):.0f} km of {latitude:.2f} {longitude:.2f}"
    return f"{scene.time:%Y-%m-%dT%H:%M:%SZ} {platform} {place}"


def fitted_scenes(step: object) -> list[str]:
    """The records in the files that a step's parameters name, and in its `bundled_fit`."""
    records: list[str] = []
    for path in paths_in([step, getattr(step, "bundled_fit", None)]):
        with suppress(OSError):
            if path.stat().st_size <= _LARGEST_FILE_BYTES:
                text = path.read_text(encoding="utf-8", errors="replace")
                records += [found[0] for found in _RECORD.finditer(text)]
    return records


def is_recorded(scene: Scene, records: Iterable[str]) -> bool:
    """Whether a record is of this platform and time, and overlaps the scene."""
    for found in filter(None, map(_RECORD.fullmatch, records)):
        time, platform, reach_km, latitude, longitude = found.groups()
        with suppress(ValueError):
            is_timely = abs(datetime.fromisoformat(time) - scene.time) < _SAME_TIME
            if is_timely and platform_key(platform) == platform_key(scene.platform or "unknown"):
                centre, radius_km = _footprint(scene.grid)
                apart_km = _km(centre, _directions(float(longitude), float(latitude)))
                if apart_km <= radius_km + float(reach_km):
                    return True
    return False


def _footprint(grid: Grid) -> tuple[Array, float]:
    """The direction of a grid's middle from the Earth's centre, and how far the grid reaches."""
    rows, columns = (slice(None, None, 1 + size // _POINTS_A_SIDE) for size in grid.shape)
    points = _directions(*grid.lonlat(rows, columns)).reshape(3, -1)
    points = points[:, np.isfinite(points).all(axis=0)]
    total = points.sum(axis=1)
    if not (length := np.linalg.norm(total)):
        return np.array([1.0, 0, 0]), np.pi * _EARTH_RADIUS_KM
    return total / length, float(_km(total / length, points).max()) + 1


def _directions(longitude: Array | float, latitude: Array | float) -> Array:
    east, north = np.radians(longitude, dtype=float), np.radians(latitude, dtype=float)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _km(direction: Array, others: Array) -> Array:
    return np.asarray(_EARTH_RADIUS_KM * np.arccos(np.clip(direction @ others, -1, 1)))
