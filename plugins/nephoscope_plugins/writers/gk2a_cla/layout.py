"""A scene's grid and slot in KMA's terms, where they can be put so."""

import math
from typing import Any, NamedTuple

import numpy as np

import nephoscope as ns

_SECTORS = ("fd", "ela", "la", "ea", "ko", "tp")
_KOREA_REACH_M = 900_000
_WGS84_AXES_M = (6_378_137.0, 6_356_752.3)
# From here on, a value without a source was chosen for Nephoscope.
# Spacing is even if every pixel lies within this share of a pixel of its place.
_EVEN = 1e-3


class Layout(NamedTuple):
    """`order` is the slices that put north first and west first."""

    file_name: str
    dimensions: tuple[str, str]
    projection: dict[str, Any]
    order: tuple[slice, slice]


def kma_layout(scene: ns.Scene) -> Layout | None:
    """None for a scene that KMA's name and attributes would misstate."""
    grid, time = scene.grid, scene.time
    if scene.platform != "GK-2A" or scene.sector not in (*_SECTORS, ""):
        return None
    if time.second or time.microsecond or grid.kind != "projected":
        return None
    rows, columns = (
        slice(None, None, -1 if backward else 1)
        for backward in (grid.y[0] < grid.y[-1], grid.x[0] > grid.x[-1])
    )
    grid, mapping = grid.crop(rows, columns), grid.crs.to_cf()
    if (step := _even_step(grid)) is None or not 0 < (size := round(step / 100)) < 1000:
        return None
    if projection := _lambert(mapping, grid, step):
        in_korea = max(np.abs(grid.x).max(), np.abs(grid.y).max()) < _KOREA_REACH_M
        area = f"{scene.sector or ('ko' if in_korea else 'ea')}{size:03}lc"
        dimensions = ("dim_y", "dim_x")
    elif projection := _geostationary(mapping, grid, step):
        area, dimensions = f"{scene.sector or 'fd'}{size:03}ge", ("ydim", "xdim")
    else:
        return None
    name = f"gk2a_ami_le2_cla_{area}_{time:%Y%m%d%H%M}.nc"
    return Layout(name, dimensions, projection, (rows, columns))


def _even_step(grid: ns.Grid) -> float | None:
    """The side in metres of the pixels, if they are all one square."""
    if grid.shape == (1, 1) or grid.crs.axis_info[0].unit_conversion_factor != 1:
        return None
    offsets = sorted((grid.x - grid.x[0], grid.y[0] - grid.y), key=len)
    step = float(offsets[-1][-1]) / (len(offsets[-1]) - 1)
    astray = max(np.abs(axis - step * np.arange(len(axis))).max() for axis in offsets)
    return step if astray <= _EVEN * step else None


def _lambert(mapping: dict[str, Any], grid: ns.Grid, step: float) -> dict[str, Any] | None:
    if mapping.get("grid_mapping_name") != "lambert_conformal_conic":
        return None
    # KMA's attributes have no place for an ellipsoid, so readers take WGS84.
    axes = mapping["semi_major_axis"], mapping["semi_minor_axis"]
    parallels = np.atleast_1d(mapping["standard_parallel"])
    if parallels.size != 2 or math.dist(axes, _WGS84_AXES_M) > 1:
        return None
    return {
        "grid_mapping_name": "lambert_conformal_conic",
        "standard_parallel1": parallels[0],
        "standard_parallel2": parallels[1],
        "origin_latitude": mapping["latitude_of_projection_origin"],
        "central_meridian": mapping["longitude_of_central_meridian"],
        "false_easting": mapping["false_easting"],
        "false_northing": mapping["false_northing"],
        "image_width": np.int32(grid.shape[1]),
        "image_height": np.int32(grid.shape[0]),
        "pixel_size": step,
        **{
            f"{level}_{side}_{name}": value
            for level, northing in (("upper", grid.y[0]), ("lower", grid.y[-1]))
            for side, easting in (("left", grid.x[0]), ("right", grid.x[-1]))
            for name, value in (("easting", easting), ("northing", northing))
        },
    }


def _geostationary(mapping: dict[str, Any], grid: ns.Grid, step: float) -> dict[str, Any] | None:
    if mapping.get("grid_mapping_name") != "geostationary" or mapping["sweep_angle_axis"] != "y":
        return None
    factor = 2**16 / math.degrees(step / mapping["perspective_point_height"])
    kept = (
        "grid_mapping_name",
        "longitude_of_projection_origin",
        "perspective_point_height",
        "semi_major_axis",
        "semi_minor_axis",
        "sweep_angle_axis",
    )
    return {
        **{key: mapping[key] for key in kept},
        "column_offset": round(1 - (grid.x[0] - mapping["false_easting"]) / step, 6),
        "line_offset": round(1 + (grid.y[0] - mapping["false_northing"]) / step, 6),
        "column_scale_factor": factor,
        "line_scale_factor": factor,
    }
