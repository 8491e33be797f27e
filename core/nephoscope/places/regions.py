"""Regions: reading their outlines, and the area of each pixel that lies in them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.text import read_text
from nephoscope.errors import InputError
from nephoscope.geo.boxes import Box
from nephoscope.geo.grid import Grid
from nephoscope.places.geojson import read_features
from nephoscope.places.points import require_on_earth

_KM_A_DEGREE = 111.2


@attrs.frozen(cache_hash=True)
class Region:
    """A named area, as a shapely geometry."""

    name: str
    shape: Any
    """In longitude and latitude. Where it crosses 180 degrees, its longitudes run on."""
    where: str = attrs.field(default="", eq=False)

    @property
    def box(self) -> Box:
        return Box(*self.shape.bounds)

    def outline(self, step_km: float) -> tuple[Array, Array]:
        """Longitudes and latitudes along all of its edges."""
        import shapely

        points = shapely.get_coordinates(self.shape.segmentize(step_km / _KM_A_DEGREE))
        return (points[:, 0] + 180) % 360 - 180, points[:, 1]

    def area_km2(self) -> float:
        import pyproj
        import shapely

        # In a cylindrical equal-area projection, which takes longitudes past 180.
        project = pyproj.Proj("+proj=cea +ellps=WGS84 +units=km +over")
        flat = shapely.transform(
            self.shape.segmentize(0.1), lambda points: np.column_stack(project(*points.T))
        )
        return float(flat.area)

    def shares_of_pixels(self, grid: Grid) -> Array:
        """How much of each pixel is inside, from 0 to 1."""
        import shapely
        from scipy.ndimage import binary_dilation

        longitude, latitude = grid.lonlat()
        middle = (self.box.west + self.box.east) / 2
        longitude = middle + _short_way(longitude - middle)
        shapely.prepare(self.shape)
        shares = shapely.contains_xy(self.shape, longitude, latitude).astype(float)

        rows, columns = grid.locate(*self.outline(min(grid.pixel_km) / 2))
        on_edge = np.zeros(grid.shape, bool)
        on_edge[rows[rows >= 0], columns[rows >= 0]] = True
        rows, columns = np.nonzero(binary_dilation(on_edge, np.ones((3, 3))))
        corners = np.stack([_corners(axis, rows, columns) for axis in (longitude, latitude)], -1)
        # A pixel beside space has no corners, and goes by its centre.
        known = np.isfinite(corners).all(axis=(1, 2))
        pixels = shapely.convex_hull(shapely.polygons(corners[known]))
        inside = shapely.contains(self.shape, pixels).astype(float)
        cut = shapely.overlaps(self.shape, pixels) | shapely.within(self.shape, pixels)
        overlap = shapely.area(shapely.intersection(pixels[cut], self.shape))
        inside[cut] = overlap / shapely.area(pixels[cut])
        shares[rows[known], columns[known]] = inside
        return np.asarray(shares)


def _short_way(degrees: Array) -> Array:
    return np.asarray((degrees + 180) % 360 - 180)


def _corners(degrees: Array, rows: Array, columns: Array) -> Array:
    """The four corners of some pixels, each midway between four centres."""
    padded = np.pad(degrees, 1, "reflect", reflect_type="odd")
    own = degrees[rows, columns]

    def corner(down: int, across: int) -> Array:
        around = [padded[rows + down + i, columns + across + j] for i in (0, 1) for j in (0, 1)]
        return np.asarray(own + _short_way(np.array(around) - own).mean(axis=0))

    return np.stack([corner(0, 0), corner(0, 1), corner(1, 1), corner(1, 0)], axis=1)


def read_regions(path: Path) -> list[Region]:
    """The polygons of a GeoJSON file, in its order."""
    import shapely
    from shapely.affinity import translate

    regions = []
    for name, geometry, where in read_features(path, read_text(path)[0]):
        try:
            parts = [_polygon(rings, where) for rings in _polygons_in(geometry, where)]
            west = max(parts, key=lambda part: part.area).bounds[0]
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            raise InputError(
                f"{where} is a broken polygon. Each ring needs three or more corners, each a "
                "longitude and a latitude as numbers."
            ) from error
        # Parts on either side of 180 degrees are put side by side.
        turned = [translate(part, 360 * round((west - part.bounds[0]) / 360)) for part in parts]
        shapes = shapely.union_all(parts), shapely.union_all(turned)
        regions.append(Region(name, min(shapes, key=lambda s: s.bounds[2] - s.bounds[0]), where))
    return regions


def _polygons_in(geometry: dict[str, Any], where: str) -> Iterator[Any]:
    match geometry.get("type"):
        case "Polygon":
            yield geometry["coordinates"]
        case "MultiPolygon":
            yield from geometry["coordinates"]
        case "GeometryCollection":
            for member in geometry["geometries"]:
                yield from _polygons_in(member, where)
        case kind:
            raise InputError(
                f"{where} is a {kind}, not a polygon. Remove it, or give points with --places."
            )


def _polygon(rings: Any, where: str) -> Any:
    import shapely

    shell, *holes = (_ring(ring, where) for ring in rings)
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    for hole in holes:
        hole[:, 0] += 360 * round((middle - hole[:, 0].mean()) / 360)
    polygon = shapely.Polygon(shell, holes)
    if not polygon.is_valid:
        raise InputError(
            f"{where} is a broken polygon: {shapely.is_valid_reason(polygon)}. Repair it, as with "
            '"Fix geometries" in QGIS.'
        )
    return polygon


def _ring(positions: Any, where: str) -> Array:
    """An edge that is longer than 180 degrees goes the other way round the Earth."""
    ring = np.array([[east, north] for east, north, *_ in [*positions, positions[0]]], float)
    for east, north in ring[[*np.abs(ring).argmax(axis=0), ring[:, 0].argmin()]]:
        # Rounding takes the outlines of some countries a little past 180 degrees.
        require_on_earth(round(north, 6), round(east, 6), where)
    steps = np.diff(ring[:, 0])
    turns = np.cumsum(np.where((np.abs(steps) > 180) & (np.abs(steps) < 360), -np.sign(steps), 0))
    if turns[-1] == 0:
        ring[1:, 0] += 360 * turns
    return ring
