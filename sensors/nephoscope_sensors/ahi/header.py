"""What an HSD file is and where it lies, without satpy and without unpacking its pixels."""

from __future__ import annotations

import re
import struct
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import nephoscope as ns
from nephoscope.toolkit.limits import require_sane_size
from nephoscope.toolkit.packed import is_compressed, unpacking
from nephoscope.toolkit.satpy import unreadable
from nephoscope_sensors.ahi.bands import BANDS

# Few chains use the other bands, so a damaged one is reported without failing its slot.
MAIN_BANDS = (1, 3, 4, 5, 7, 13, 14, 15)
MJD_EPOCH = datetime(1858, 11, 17, tzinfo=UTC)

_NAME = re.compile(r"HS_H(\d\d)_(\d{8}_\d{4})_B(\d\d)_(FLDK|(?:JP|R[345])\d\d)_R\d\d_S\d{4}\.DAT")
# Seconds between the observations of an area within one ten-minute timeline.
_REPEAT_S = {"JP": 150, "R3": 150, "R4": 30, "R5": 30}
_BASIC = struct.Struct("<6x16s16x4s2xHdd8xI")


class Projection(NamedTuple):
    """Block 3 of the header. Lengths are in km."""

    longitude: float
    cfac: int
    lfac: int
    coff: float
    loff: float
    distance: float
    equatorial_radius: float
    polar_radius: float


class Segment(NamedTuple):
    """The header of one file."""

    path: Path
    slot: ns.Slot
    proper_name: str
    band: int
    number: int
    total: int
    shape: tuple[int, int]
    projection: Projection
    satellite: tuple[float, float, float]
    """Longitude, latitude, and km from the Earth's centre."""
    line_times: list[tuple[int, float]]
    """Lines of the whole image, counted from 1, with their modified Julian dates."""


def is_hsd(path: Path) -> bool:
    if _NAME.match(path.name):
        return True
    with suppress(ns.InputError), unpacking(path) as stream:
        start = stream.read(14)
        return start[:1] == b"\x01" and start[6:] == b"Himawari"
    return False


def slots_of(path: Path) -> list[ns.Slot]:
    # The name goes first, because a header costs a whole bzip2 block.
    if named := _NAME.match(path.name):
        with suppress(ValueError):
            timeline = datetime.strptime(named[2], "%Y%m%d_%H%M").replace(tzinfo=UTC)
            return [_slot(int(named[1]), timeline, named[4])] if int(named[3]) in BANDS else []
    segment = read_header(path)
    return [segment.slot] if segment.band in BANDS else []


def band_in_name(path: Path) -> int | None:
    named = _NAME.match(path.name)
    return int(named[3]) if named else None


def read_header(path: Path) -> Segment:
    try:
        with unpacking(path) as stream:
            header = stream.read(_BASIC.size)
            length = _BASIC.unpack(header)[-1]
            header += stream.read(min(length, 1 << 20) - len(header))
        segment = _parse(path, header)
    except (struct.error, ValueError, LookupError, OverflowError) as error:
        raise unreadable([path], "its header is not that of Himawari Standard Data") from error
    require_sane_size((segment.shape[0] * segment.total, segment.shape[1]), path)
    size = length + 2 * segment.shape[0] * segment.shape[1]
    if not is_compressed(path) and path.stat().st_size < size:
        raise unreadable([path], f"it has {path.stat().st_size} bytes of {size}")
    return segment


def _parse(path: Path, header: bytes) -> Segment:
    blocks, at = {}, 0
    for number in range(1, 10):
        stated, length = struct.unpack_from("<BH", header, at)
        if stated != number:
            raise ValueError(number)
        blocks[number], at = header[at + 3 : at + length], at + length
    satellite, area, clock, start, end, _ = _BASIC.unpack_from(header)
    satellite, area = int(satellite.strip(b"\0 ").removeprefix(b"Himawari-")), area.decode()
    timeline = _timeline(clock, MJD_EPOCH + timedelta(days=start))
    columns, lines = struct.unpack_from("<2xHH", blocks[2])
    (band,) = struct.unpack_from("<H", blocks[5])
    total, number = struct.unpack_from("<BB", blocks[7])
    (count,) = struct.unpack_from("<H", blocks[9])
    if not (1 <= number <= total and lines and columns):
        raise ValueError(number)
    minute = 1 / 1440
    stated_times = struct.iter_unpack("<Hd", blocks[9][2 : 2 + 10 * count])
    times = [(line, day) for line, day in stated_times if start - minute < day < end + minute]
    resolution = {3: "05", 1: "10", 2: "10", 4: "10"}.get(band, "20")
    return Segment(
        path,
        _slot(satellite, timeline, area),
        f"HS_H{satellite:02}_{timeline:%Y%m%d_%H%M}_B{band:02}_{area}_R{resolution}"
        f"_S{number:02}{total:02}.DAT",
        band,
        number,
        total,
        (lines, columns),
        Projection(*struct.unpack_from("<dIIffddd", blocks[3])),
        struct.unpack_from("<8xddd", blocks[4]),
        times or [((number - 1) * lines + 1, start), (number * lines, end)],
    )


def _timeline(clock: int, observed: datetime) -> datetime:
    """The time hhmm that is nearest to the observation, which may begin just before it."""
    hour, minute = divmod(clock, 100)
    if hour > 23 or minute > 59:
        hour, minute = observed.hour, observed.minute // 10 * 10
    same_day = observed.replace(hour=hour, minute=minute, second=0, microsecond=0)
    return same_day + timedelta(days=round((observed - same_day) / timedelta(days=1)))


def _slot(satellite: int, timeline: datetime, area: str) -> ns.Slot:
    if area == "FLDK":
        return ns.Slot(timeline, f"Himawari-{satellite}", area)
    later = timedelta(seconds=_REPEAT_S[area[:2]] * (int(area[2:]) - 1))
    return ns.Slot(timeline + later, f"Himawari-{satellite}", area[:2])
