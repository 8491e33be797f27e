"""What all AVHRR formats share: which lines to trust, and the Scene made of them."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, strips
from nephoscope.toolkit.satpy import SatpyFiles
from nephoscope_sensors.avhrr.identity import WITHOUT_CHANNEL_5
from nephoscope_sensors.avhrr.navigation import TiePoints

Region = Callable[[slice, slice], Array]

# KLM, AAPP and EPS agree on these bits: do not use, no calibration, no Earth location.
BAD_LINE_BITS = 1 << 31 | 1 << 28 | 1 << 27
LAC_LINES_A_SECOND = 6

_CHANNELS = {
    "refl_red": "1",
    "refl_nir": "2",
    "refl_swir": "3a",
    "bt_3_7": "3b",
    "bt_11": "4",
    "bt_12": "5",
}
# From here on, a value without a source was chosen for Nephoscope.
# A line lies within this many seconds of the file's start, and of its neighbours' pace.
_FILE_SECONDS, _PACE_SECONDS, _PACE_LINES = (-600, 3 * 3600), 2, 11

_log = logging.getLogger("nephoscope")


def line_times(year: Array, day: Array, milliseconds: Array) -> Array:
    """Times from a year, a day of the year and a time of day, however corrupt."""
    years = (year.astype(np.int64) - 1970).astype("datetime64[Y]")
    since = (day.astype(np.int64) - 1) * 86_400_000 + milliseconds.astype(np.int64)
    return np.asarray(years + since.astype("timedelta64[ms]"))


def on_time(times: Array, expected_seconds: Array, slot: ns.Slot) -> Array:
    """False for stray times. A gap in the data, after which lines keep pace again, is fine."""
    from scipy.ndimage import median_filter

    seconds = (times - np.datetime64(slot.time.replace(tzinfo=None))) / np.timedelta64(1, "s")
    lag = seconds - expected_seconds
    in_pace = np.abs(lag - median_filter(lag, _PACE_LINES, mode="mirror")) <= _PACE_SECONDS
    return np.asarray(in_pace & (seconds >= _FILE_SECONDS[0]) & (seconds <= _FILE_SECONDS[1]))


def require_lines(path: Path, good: Array) -> None:
    if not good.any():
        raise ns.InputError(
            f"{path} has no usable scan line: each of its {len(good)} is flagged as bad, or has "
            "no credible time or position. Fetch it again, or take it out of the input."
        )


def warn_if_short(path: Path, found: int, declared: int) -> None:
    if found < declared:
        _log.warning(
            "%s holds %d of the %d scan lines that its header declares. If it was not cut on "
            "purpose it is truncated: fetch it again.",
            *(path, found, declared),
        )


def in_strips(read: Region) -> ns.Field:
    """A Field of a calculation whose temporaries would be large."""

    def read_all(rows: slice, columns: slice) -> Array:
        values = np.empty((rows.stop - rows.start, columns.stop - columns.start), np.float32)
        for part in strips(values.shape):
            values[part] = read(slice(rows.start + part.start, rows.start + part.stop), columns)
        return values

    return ns.Field(read_all)


def view_fields(ties: TiePoints, stated_zenith: Array) -> dict[str, ns.Field]:
    """View angles for the formats that state the zenith, but only a relative azimuth."""
    return {
        "view_zenith": in_strips(lambda *region: ties.stated_zenith(stated_zenith, *region)),
        "view_azimuth": in_strips(lambda *region: ties.view_angles(*region)[1]),
    }


def satpy_channels(opened: SatpyFiles, slot: ns.Slot) -> dict[str, ns.Field]:
    """The channels of an AAPP or EPS file, for which satpy ignores the Earth-Sun distance."""
    fields = {}
    for name, channel in _CHANNELS.items():
        is_solar = name.startswith("refl_")
        query = {
            "name": channel,
            "calibration": "reflectance" if is_solar else "brightness_temperature",
        }
        if opened.offers(query):
            array = opened.load(query)
            fields[name] = (
                opened.reflectance(array, slot.time, apply_sun_distance=True)
                if is_solar
                else opened.field(array)
            )
    return fields


def swath_scene(
    path: Path,
    slot: ns.Slot,
    fields: Mapping[str, ns.Field],
    *,
    grid: ns.Grid,
    times: Array,
    good: Array,
    lines_of: Mapping[str, Array],
    notes: Mapping[str, Any],
) -> ns.Scene:
    """The fields, unknown off the `good` lines and off those that `lines_of` gives a channel.

    A channel that is on no line is left out.
    """
    require_lines(path, good)
    variables = {}
    for name, field in fields.items():
        lines = good & lines_of.get(name, True)
        if lines.any() and not (name == "bt_12" and slot.platform in WITHOUT_CHANNEL_5):
            variables[name] = attrs.evolve(field, read=_masked(name, field.read, lines))
    column = np.where(good, times, np.datetime64("NaT", "ms")).astype("datetime64[ns]")[:, None]
    scan_time = np.broadcast_to(column, grid.shape)
    return ns.Scene(
        variables | {"scan_time": ns.Field(lambda rows, columns: scan_time[rows, columns])},
        grid=grid,
        time=slot.time,
        platform=slot.platform,
        sector=slot.sector,
        files=[path],
        notes={**notes, "bad_scan_lines": int((~good).sum())},
    )


def _masked(name: str, read: Region, lines: Array) -> Region:
    # A radiance of zero comes out as a temperature near 0 K.
    coldest = (ns.VARIABLES[name].plausible or (0,))[0] if name.startswith("bt_") else -np.inf

    def read_known(rows: slice, columns: slice) -> Array:
        values = np.asarray(read(rows, columns), np.float32)
        return np.where(lines[rows, None] & (values >= coldest), values, np.float32("nan"))

    return read_known
