"""The area that the parts of a slot share, when each was cut by itself."""

from collections.abc import Sequence

import numpy as np

from nephoscope._util.arrays import Array, unknown_value
from nephoscope.field import Field, Loaded
from nephoscope.geo.grid import Grid
from nephoscope.scene import Scene, as_field

Region = tuple[slice, slice]


def shared_regions(grids: Sequence[Grid]) -> list[Region] | None:
    """For each grid, its pixels under the coarsest pixels that all cover; None if there are none.

    Half of a coarse pixel is enough, so a region may reach a little past its grid. This goes by the
    axes alone: whether the regions then lie on each other is still to be checked.
    """
    if any(grid.kind == "swath" or min(grid.shape) < 2 for grid in grids):
        return None
    rows = _shared([grid.y for grid in grids], circular=False)
    columns = _shared([grid.x for grid in grids], circular=grids[0].kind == "latlon")
    return list(zip(rows, columns, strict=True)) if rows and columns else None


def cut_to(scene: Scene, region: Region) -> Scene:
    """A crop that is unknown where it reaches past the scene."""
    y, x = (
        _extended(axis, span)
        for axis, span in zip((scene.grid.y, scene.grid.x), region, strict=True)
    )
    return Scene(
        {name: _padded(as_field(scene, name), scene.grid.shape, region) for name in scene},
        grid=Grid.projected(scene.grid.crs, x, y),
        time=scene.time,
        platform=scene.platform,
        sector=scene.sector,
        satellite=scene.satellite,
        files=scene.files,
        notes={**scene.notes, "area": "cut to the area that the files share"},
    )


def _extended(axis: Array, span: slice) -> Array:
    wanted = np.arange(span.start, span.stop)
    nearest = wanted.clip(0, axis.size - 1)
    return np.asarray(axis[nearest] + (wanted - nearest) * (axis[-1] - axis[0]) / (axis.size - 1))


def _padded(field: Field, shape: tuple[int, int], region: Region) -> Field:
    def read(*parts: slice) -> Loaded:
        wanted = [np.arange(p.start, p.stop) + r.start for p, r in zip(parts, region, strict=True)]
        down, across = (each.clip(0, size - 1) for each, size in zip(wanted, shape, strict=True))
        values, attributes = field.read(*(slice(int(i[0]), int(i[-1]) + 1) for i in (down, across)))
        values = values[np.ix_(down - down[0], across - across[0])]
        # The time of the nearest pixel is good enough for the sun.
        if values.dtype.kind != "M":
            values[down != wanted[0]] = values[:, across != wanted[1]] = unknown_value(values)
        return Loaded(values, attributes)

    return Field(read, divide_by_sun=field.divide_by_sun)


def _shared(axes: list[Array], *, circular: bool) -> list[slice] | None:
    steps = [float(axis[-1] - axis[0]) / (axis.size - 1) for axis in axes]
    coarsest = int(np.abs(steps).argmax())
    edge = axes[coarsest][0] - steps[coarsest] / 2
    # Coarse pixel i starts at an axis's pixel `start + i * factor`.
    places, first, stop = [], 0, axes[coarsest].size
    for axis, step in zip(axes, steps, strict=True):
        apart = edge - (axis[0] - step / 2)
        if circular:
            apart -= 360 * np.round((axes[coarsest].mean() - axis.mean()) / 360)
        start, factor = round(float(apart) / step), round(steps[coarsest] / step)
        if factor < 1:
            return None
        first = max(first, -((start + factor // 2) // factor))
        stop = min(stop, (axis.size - start + factor // 2) // factor)
        places.append((start, factor))
    if first >= stop:
        return None
    return [slice(start + first * factor, start + stop * factor) for start, factor in places]
