"""A scene as CF variables, in plain arrays: importing xarray takes longer than most steps."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyproj

from nephoscope._util.arrays import Array
from nephoscope.cf import DEGREES
from nephoscope.cf.mappings import mapping_of
from nephoscope.geo.geometry import Satellite
from nephoscope.geo.grid import Grid
from nephoscope.scene import Scene, loaded

GRID_MAPPING = "crs"
SATELLITE = tuple(f"satellite_{field}" for field in Satellite._fields)


class Described(NamedTuple):
    dimensions: tuple[str, ...]
    values: Array
    attrs: dict[str, Any]


class Layout(NamedTuple):
    coordinates: dict[str, Described]
    variables: dict[str, Described]
    attrs: dict[str, Any]


def lay_out(scene: Scene, names: Sequence[str]) -> Layout:
    layout, dimensions = _of_grid(scene.grid, with_positions=any(n in names for n in DEGREES))
    time = np.asarray(np.datetime64(scene.time.replace(tzinfo=None), "ns"))
    named = {"standard_name": "time", "long_name": "start of the slot"}
    layout.coordinates["time"] = Described((), time, named)
    mapping = {"grid_mapping": GRID_MAPPING} if GRID_MAPPING in layout.variables else {}
    for name in names:
        if name not in DEGREES:
            values, attributes = loaded(scene, name)
            layout.variables[name] = Described(dimensions, values, {**attributes, **mapping})
    layout.attrs.update(
        {key: getattr(scene, key) for key in ("platform", "sector") if getattr(scene, key)}
    )
    if scene.satellite:
        layout.attrs.update(zip(SATELLITE, scene.satellite, strict=True))
    if scene.notes.get("simulated"):
        layout.attrs["simulated"] = "true"
    return layout


def _of_grid(grid: Grid, *, with_positions: bool) -> tuple[Layout, tuple[str, str]]:
    """The grid's coordinates, and the names of its row and column dimensions."""
    layout = Layout({}, {}, {})
    # The axes of a latitude/longitude grid are taken as WGS84, whatever its datum.
    srs = grid.crs.srs if grid.kind == "projected" else "EPSG:4326"
    mapping = {} if grid.kind == "swath" else mapping_of(srs)
    if "grid_mapping_name" in mapping:
        named = {"long_name": "map projection", **mapping}
        layout.variables[GRID_MAPPING] = Described((), np.zeros((), np.int32), named)
    elif mapping:
        layout.attrs["crs_wkt"] = mapping["crs_wkt"]
    if grid.kind == "latlon":
        for name, values in (("latitude", grid.y), ("longitude", grid.x)):
            layout.coordinates[name] = Described((name,), values, _position(name))
        return layout, ("latitude", "longitude")

    if mapping:
        for name, values in (("y", grid.y), ("x", grid.x)):
            layout.coordinates[name] = Described((name,), values, _axis(grid.crs, name))
    # A projection that CF cannot name is of no use to other tools without positions.
    if with_positions or "grid_mapping_name" not in mapping:
        for name, values in zip(("longitude", "latitude"), grid.lonlat(), strict=True):
            layout.coordinates[name] = Described(("y", "x"), values, _position(name))
    return layout, ("y", "x")


def _position(name: str) -> dict[str, str]:
    return {"standard_name": name, "long_name": name, "units": DEGREES[name]}


def _axis(crs: pyproj.CRS, name: str) -> dict[str, str]:
    if crs.is_geographic:
        standard_name, units = "grid_latitude" if name == "y" else "grid_longitude", "degrees"
    else:
        factor = crs.axis_info[0].unit_conversion_factor
        standard_name = f"projection_{name}_coordinate"
        units = "m" if factor == 1 else f"{factor!r} m"
    long_name = f"{name} of the pixel centre"
    return {
        "standard_name": standard_name,
        "long_name": long_name,
        "units": units,
        "axis": name.upper(),
    }
