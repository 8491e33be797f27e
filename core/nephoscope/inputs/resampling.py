"""Bringing a field from another grid to a scene's pixels, with land and sea kept apart."""

from collections.abc import Sequence

import numpy as np

from nephoscope._util.arrays import Array, unknown_value
from nephoscope._util.blocks import map_blocks
from nephoscope.geo.atmospheres import METRES_A_KELVIN
from nephoscope.geo.interpolation import bilinear, places_on
from nephoscope.geo.land import land_mask
from nephoscope.geo.terrain import terrain_m
from nephoscope.inputs.auxiliary import part_on
from nephoscope.profile import LAPSE_K_PER_M
from nephoscope.scene import Scene

MODEL_GROUND = ("model_elevation", "model_land")
"""A model's own terrain in m, and its share of land. They serve only to place its other fields."""

Weighted = Sequence[tuple[float, Scene]]
"""Scenes on one grid, each with its share in time."""

_TEMPERATURES, _AT_SEA = ("skin_temperature", "air_temperature"), ("sst", "sea_ice_fraction")
_SCALE_HEIGHT_M = METRES_A_KELVIN * 280
# How far a surface is continued across a model's coast.
_REACH_CELLS = 2
_OUR_TERRAIN_KM = 10


def has_coarse_ground(model: Scene) -> bool:
    """Whether its `elevation` only tells where its temperatures lie, since ours is finer."""
    names = set(model)
    is_model = "elevation" in names and not names.isdisjoint(_TEMPERATURES)
    return is_model and min(model.grid.shape) > 1 and max(model.grid.pixel_km) > _OUR_TERRAIN_KM


def blended(sources: Weighted, name: str) -> Array:
    """Linear in time. Classes and times are those of the nearer scene."""
    nearest = max(sources, key=lambda pair: pair[0])[1].array(name)
    if nearest.dtype.kind != "f":
        return nearest
    return np.asarray(sum(np.float32(share) * scene.array(name) for share, scene in sources))


def resampled(sources: Weighted, name: str, target: Scene) -> Array:
    """A variable at the target's pixels. It is unknown where the sources do not cover them."""
    parts = [(share, part) for share, scene in sources if (part := part_on(target.grid, scene))]
    if parts:
        return blended(parts, name)
    grid, positions = sources[0][1].grid, (target.array("longitude"), target.array("latitude"))
    if grid.kind == "swath":
        rows, columns = places_on(grid, *positions)
    else:
        rows, columns = map_blocks(lambda *part: places_on(grid, *part), *positions)
    down, across = _around(rows, grid.shape[0]), _around(columns, grid.shape[1])
    rows -= down.start
    columns -= across.start
    sources = [(share, scene.crop(down, across)) for share, scene in sources]
    values, model = blended(sources, name), sources[0][1]
    if values.dtype.kind != "f":
        at = (
            np.rint(np.nan_to_num(one)).astype(int) % size
            for one, size in zip((rows, columns), values.shape, strict=True)
        )
        return np.asarray(np.where(np.isnan(rows), unknown_value(values), values[tuple(at)]))
    if name not in (*_TEMPERATURES, *_AT_SEA, "surface_pressure"):
        return map_blocks(lambda *at: bilinear(values, *at), rows, columns)

    land_share, height = _ground_of(model)
    if name in _AT_SEA or np.isnan(values[land_share == 1]).sum() > (land_share == 1).sum() / 2:
        at_sea, on_land = _continued(values, ~np.isnan(values)), np.full_like(values, np.nan)
    else:
        values = _raised(name, values, -height)
        at_sea, on_land = (_continued(values, land_share == own) for own in (0, 1))

    def at_pixels(rows: Array, columns: Array, land: Array, elevation: Array) -> Array:
        found = np.full(rows.shape, np.nan, np.float32)
        for field, at in ((at_sea, land == 0), (on_land, land == 1)):
            found[at] = bilinear(field, rows[at], columns[at])
        return _raised(name, found, elevation * (land == 1))

    return map_blocks(at_pixels, rows, columns, target.array("land"), target.array("elevation"))


def _around(places: Array, size: int) -> slice:
    """The cells that these places need. One past the last cell needs the first."""
    first, last = (
        np.fmin.reduce(places, None, initial=size - 1),
        np.fmax.reduce(places, None, initial=0),
    )
    if last > size - 1 or last < first:
        return slice(0, size)
    return slice(max(int(first) - _REACH_CELLS - 1, 0), min(int(last) + _REACH_CELLS + 3, size))


def _raised(name: str, values: Array, metres: Array) -> Array:
    if name == "surface_pressure":
        return np.asarray(values * np.exp(-metres / _SCALE_HEIGHT_M))
    return values - LAPSE_K_PER_M * metres if name in _TEMPERATURES else values


def _continued(values: Array, own: Array) -> Array:
    """The values, with those of the nearest cell of their `own` surface in the cells beside it."""
    from scipy.ndimage import distance_transform_edt

    if not (own := own & ~np.isnan(values)).any():
        return values
    cells, nearest = distance_transform_edt(~own, return_indices=True)
    return np.where(cells <= _REACH_CELLS, values[tuple(nearest)], values)


def _ground_of(model: Scene) -> tuple[Array, Array]:
    """Each cell's share of land and its height: the model's own, or ours at nine points in it."""
    longitude, latitude = model.grid.lonlat()
    north, east = (km / 3 / 111.2 for km in model.grid.pixel_km)
    east = (
        east
        if model.grid.kind != "latlon" or model.grid.x.size < 2
        else np.diff(model.grid.x)[0] / 3
    )
    points = [
        (longitude + j * east, np.clip(latitude + i * north, -90, 90))
        for i in (-1, 0, 1)
        for j in (-1, 0, 1)
    ]
    if "model_land" in model:
        land = np.rint(model.array("model_land"))
    else:
        land = np.mean([land_mask(*point) == 1 for point in points], axis=0)
    if own := [name for name in ("model_elevation", "elevation") if name in list(model)]:
        height = model.array(own[0])
    else:
        height = np.mean([terrain_m(*point) for point in points], axis=0)
    return land, np.where(land > 0, height, 0)
