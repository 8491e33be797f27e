"""One AMI file as a Scene."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.netcdf import chunk_rows, open_netcdf
from nephoscope.toolkit.reissues import latest_issues
from nephoscope_sensors.ami.header import COUNTS, Header, each_time, image_shape
from nephoscope_sensors.ami.identity import channel_of, images_of, issue_of, observed, time_of
from nephoscope_sensors.ami.level1b import channel_fields
from nephoscope_sensors.ami.level2 import product_fields
from nephoscope_sensors.ami.navigation import SATELLITE, grid_of, is_lambert

# A full disk takes nine minutes. Its 5500 rows of 56 microradians reach this far from the equator.
_DISK_SCAN = timedelta(minutes=9)
_DISK_EDGE_M = 2750 * 56e-6 * SATELLITE.height_km * 1000


def read_files(files: Sequence[Path], slot: ns.Slot) -> list[ns.Scene]:
    """A Scene for each file. Of a channel that comes in several resolutions, the finest."""
    scenes = [_read_file(path, slot) for path in latest_issues(files, issue_of)]
    return [
        scene
        for scene in scenes
        if not any([*other] == [*scene] and _is_finer(other.grid, scene.grid) for other in scenes)
    ]


def _is_finer(grid: ns.Grid, other: ns.Grid) -> bool:
    factor = grid.shape[0] // other.shape[0]
    nested = factor > 1 and grid.shape == (other.shape[0] * factor, other.shape[1] * factor)
    return nested and other.same_as(grid.coarsened(factor))


def _read_file(path: Path, slot: ns.Slot) -> ns.Scene:
    with open_netcdf(path) as dataset:
        header = Header.of(dataset, path)
        images = images_of(dataset, header)
        if not images:
            raise header.fault("holds nothing that we use")
        grid = grid_of(header, image_shape(dataset, images, header))
        headers = each_time(dataset, images[0], header)
        if len(headers) > 1:
            headers = [each for each in headers if time_of(each) == slot.time]
        if len(headers) != 1:
            raise header.fault(f"holds {len(headers)} images of {slot}")
        header = headers[0]
        together = chunk_rows(header.image(dataset[images[0]]))
    if images == [COUNTS]:
        fields = channel_fields(header, channel_of(header), slot.time, grid, together)
    else:
        fields = product_fields(header, images)

    notes: dict[str, Any] = {"simulated": True} if header.text("simulated") == "true" else {}
    if lambert := is_lambert(header):
        notes["ellipsoid"] = "WGS84, assumed: KMA's Lambert files name none"
    elif images != [COUNTS]:
        # Quality flags have a code of their own for space.
        seen = [name for name in fields if not name.endswith("_quality")]
        fields |= {name: _without_space(fields[name], grid) for name in seen}
    times = _row_times(header, slot, grid)
    return ns.Scene(
        {**fields, **({} if times is None else {"scan_time": np.broadcast_to(times, grid.shape)})},
        grid=grid,
        time=slot.time,
        platform=slot.platform,
        sector=slot.sector,
        satellite=SATELLITE if lambert else None,
        files=[path],
        notes=notes,
    )


def _without_space(field: ns.Field, grid: ns.Grid) -> ns.Field:
    def read(rows: slice, columns: slice) -> Array:
        values: Array = field.read(rows, columns)
        grid.crop(rows, columns).mask_space(values)
        return values

    return attrs.evolve(field, read=read)


def _row_times(header: Header, slot: ns.Slot, grid: ns.Grid) -> Array | None:
    """A column of times, north to south, where the rows are those of the scan."""
    start, end = observed(header, "start"), observed(header, "end")
    if is_lambert(header):
        return None
    if start and end:
        share = np.linspace(0, 1, grid.shape[0])
    elif slot.sector == "fd":
        start, end = slot.time, slot.time + _DISK_SCAN
        share = (_DISK_EDGE_M - grid.y) / (2 * _DISK_EDGE_M)
    else:
        return None
    elapsed = share[:, None] * np.timedelta64(end - start)
    return np.asarray(np.datetime64(start.replace(tzinfo=None), "ns") + elapsed)
