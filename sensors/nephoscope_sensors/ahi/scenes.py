"""The segments of each AHI band as one Scene. Only those under the region read are unpacked."""

import logging
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.satpy import SatpyFiles
from nephoscope_sensors.ahi.bands import BANDS
from nephoscope_sensors.ahi.header import (
    MAIN_BANDS,
    MJD_EPOCH,
    Segment,
    band_in_name,
    read_header,
)

_log = logging.getLogger("nephoscope")


def read_bands(slot: ns.Slot, files: Sequence[Path]) -> list[ns.Scene]:
    bands: dict[int, dict[int, Segment]] = {}
    for segment in _headers(files):
        if segment.slot != slot or segment.band not in BANDS:
            raise ns.InputError(
                f"{segment.path} is not what its name says. Rename it to {segment.proper_name}."
            )
        # A file and its compressed copy are one segment.
        bands.setdefault(segment.band, {}).setdefault(segment.number, segment)
    return [_scene(slot, bands[band]) for band in sorted(bands)]


def _headers(files: Sequence[Path]) -> list[Segment]:
    segments, faults = [], []
    for path in sorted(files):
        try:
            segments.append(read_header(path))
        except ns.InputError as error:
            if band_in_name(path) in (None, *MAIN_BANDS):
                raise
            faults.append(error)
    if faults and not segments:
        raise faults[0]
    for fault in faults:
        _log.warning("%s The slot is made without it.", fault)
    return segments


def _scene(slot: ns.Slot, segments: dict[int, Segment]) -> ns.Scene:
    first = segments[min(segments)]
    for segment in segments.values():
        if _layout(segment) != _layout(first):
            raise ns.InputError(
                f"{first.path} and {segment.path} are not segments of one image. "
                "Give the files of one source."
            )
    missing = [number for number in range(1, first.total + 1) if number not in segments]
    grid = _grid(first)
    return ns.Scene(
        {
            BANDS[first.band]: _joined(segments, missing),
            "scan_time": np.broadcast_to(_row_times(segments, grid.shape[0]), grid.shape),
        },
        grid=grid,
        time=slot.time,
        platform=slot.platform,
        sector=slot.sector,
        satellite=_satellite(first),
        files=[segment.path for segment in segments.values()],
        notes={f"missing_segments_{BANDS[first.band]}": missing} if missing else None,
    )


def _layout(segment: Segment) -> object:
    return segment.shape, segment.total, segment.projection


def _joined(segments: dict[int, Segment], missing: list[int]) -> ns.Field:
    first = next(iter(segments.values()))
    height, is_solar = first.shape[0], BANDS[first.band].startswith("refl_")

    @cache
    def opened(number: int) -> ns.Field:
        path = segments[number].path
        files = SatpyFiles("ahi_hsd", [path], names={path: segments[number].proper_name})
        # satpy pads a segment to the whole image, so its rows are ours.
        array = files.load({"name": f"B{first.band:02}"})
        if is_solar:
            return files.reflectance(array, first.slot.time, apply_sun_distance=True)
        return files.field(array)

    unreported = set(missing)

    def report_gaps(rows: slice) -> None:
        """Only as they are read: for a bbox, a source fetches just the segments under it."""
        under = range(rows.start // height + 1, (rows.stop - 1) // height + 2)
        if gaps := sorted(unreported.intersection(under)):
            unreported.difference_update(gaps)
            _log.warning(
                "%s: band B%02d lacks segment %s of %d, so those rows of %s are unknown.",
                *(first.slot, first.band, ", ".join(map(str, gaps)), first.total),
                BANDS[first.band],
            )

    def read(rows: slice, columns: slice) -> Array:
        report_gaps(rows)
        values = np.full((rows.stop - rows.start, columns.stop - columns.start), np.nan, np.float32)
        for number in segments:
            top, bottom = max(rows.start, (number - 1) * height), min(rows.stop, number * height)
            if top < bottom:
                part = opened(number).read(slice(top, bottom), columns)
                values[top - rows.start : bottom - rows.start] = part
        return values

    return ns.Field(read, divide_by_sun=is_solar)


def _grid(segment: Segment) -> ns.Grid:
    """The CGMS normalized geostationary projection: degrees = (index - offset) 2^16 / factor."""
    view = segment.projection
    height_m = (view.distance - view.equatorial_radius) * 1000
    lines = np.arange(1, segment.shape[0] * segment.total + 1)
    columns = np.arange(1, segment.shape[1] + 1)
    crs = {
        "proj": "geos",
        "sweep": "y",
        "lon_0": view.longitude,
        "h": height_m,
        "a": view.equatorial_radius * 1000,
        "b": view.polar_radius * 1000,
    }
    x = np.radians((columns - view.coff) * 2**16 / view.cfac) * height_m
    y = np.radians((view.loff - lines) * 2**16 / view.lfac) * height_m
    return ns.Grid.projected(crs, x, y)


def _satellite(segment: Segment) -> ns.Satellite | None:
    longitude, latitude, distance = segment.satellite
    if not (abs(latitude) <= 90 and abs(longitude) <= 360 and distance > 0):
        return None
    # Rounded to 0.1 degree (ours), so that a day's slots share their view angles.
    height_km = segment.projection.distance - segment.projection.equatorial_radius
    return ns.Satellite(round(longitude, 1), round(latitude, 1), height_km)


def _row_times(segments: dict[int, Segment], height: int) -> Array:
    pairs = sorted(pair for segment in segments.values() for pair in segment.line_times)
    lines, stated = np.transpose(pairs)
    days = np.interp(np.arange(1, height + 1), lines, stated)
    epoch = np.datetime64(MJD_EPOCH.replace(tzinfo=None), "ms")
    times = epoch + np.round(days * 86_400_000).astype("timedelta64[ms]")
    return np.asarray(times, "datetime64[ns]")[:, None]
