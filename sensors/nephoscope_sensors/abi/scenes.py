"""One ABI file as a Scene: where and when its pixels were seen.

The axes may be in any unit of angle or length. GOES-West stands 0.2 degrees from the origin of its
projection, and the view angles use its own position.
"""

from pathlib import Path
from typing import Any

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.cf import geostationary_metres
from nephoscope.toolkit.netcdf import open_netcdf
from nephoscope_sensors.abi.identity import places_of
from nephoscope_sensors.abi.layers import PROJECTION, Layer, unpack
from nephoscope_sensors.abi.pixels import make_field
from nephoscope_sensors.abi.times import span_of

_PROJ_NAMES = {
    "h": "perspective_point_height",
    "a": "semi_major_axis",
    "b": "semi_minor_axis",
    "lon_0": "longitude_of_projection_origin",
}
_PLACE = ("subpoint_lon", "subpoint_lat", "height")
# From here on, a value without a source was chosen for Nephoscope.
# A satellite keeps within a degree of the origin of its projection.
_FARTHEST_DEGREES = 5


def read_file(path: Path, slot: ns.Slot) -> list[ns.Scene]:
    if slot not in (places := places_of(path)):
        raise ns.InputError(f"{path} no longer holds {slot}. Run again once it is written.")
    with open_netcdf(path) as dataset:
        return [_scene(Layer(dataset, path, at), slot) for at in places[slot]]


def _scene(layer: Layer, slot: ns.Slot) -> ns.Scene:
    crs = _projection(layer)
    x, y = (_metres(layer, name, crs["h"]) for name in "xy")
    try:
        grid = ns.Grid.projected(crs, x, y)
    except ns.InputError as error:
        raise ns.InputError(f"{layer.path}: {error}") from None
    fields = {
        name: make_field(layer, grid, name, image) for name, image in layer.contents().items()
    }
    return ns.Scene(
        {**fields, "scan_time": np.broadcast_to(_row_times(layer, y / crs["h"]), grid.shape)},
        grid=grid,
        time=slot.time,
        platform=slot.platform,
        sector=slot.sector,
        satellite=_satellite(layer, crs["lon_0"]),
        files=[layer.path],
    )


def _metres(layer: Layer, name: str, height_m: float) -> Array:
    axis = layer.dataset.variables.get(name)
    if axis is None or axis.dimensions != (name,):
        raise layer.incomplete(name)
    axis.set_auto_maskandscale(False)
    values, units = unpack(axis[:], axis.__dict__), str(getattr(axis, "units", ""))
    return geostationary_metres(values, units, height_m, f"'{name}' in {layer.path}")


def _projection(layer: Layer) -> dict[str, Any]:
    stated = layer.dataset[PROJECTION].__dict__
    for name in _PROJ_NAMES.values():
        if name not in stated:
            raise layer.incomplete(f"{PROJECTION}:{name}")
    numbers = {key: float(stated[name]) for key, name in _PROJ_NAMES.items()}
    return {"proj": "geos", "sweep": stated.get("sweep_angle_axis", "x"), **numbers}


def _satellite(layer: Layer, origin: float) -> ns.Satellite | None:
    """The satellite's own place: its images are remapped to an origin a little way off."""
    try:
        place = [layer.constant(f"nominal_satellite_{name}") for name in _PLACE]
    except ns.InputError:
        return None
    if abs((place[0] - origin + 180) % 360 - 180) > _FARTHEST_DEGREES:
        raise ns.InputError(
            f"{layer.path} has a satellite at {place[0]:g} degrees east, but a projection from "
            f"{origin:g}. Do not stack the scans of different satellites."
        )
    return ns.Satellite(*(round(value, 3) for value in place))


def _row_times(layer: Layer, y: Array) -> Array:
    """A column of times that run evenly from the scan's northern edge to its southern."""
    start, end = span_of(layer)
    # The bounds are those of the whole scan, even in a file that was cut from it.
    edges = np.concatenate([y, layer.numbers("y_image_bounds")])
    seconds = np.interp(y, (edges.min(), edges.max()), ((end - start).total_seconds(), 0))
    first = np.datetime64(start.replace(tzinfo=None), "ns")
    return np.asarray(first + (seconds * 1e3).astype("timedelta64[ms]"))[:, None]
