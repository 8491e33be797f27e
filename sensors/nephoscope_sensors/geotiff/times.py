"""The time of a GeoTIFF, for which the format has no place of its own."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import nephoscope as ns
from nephoscope.toolkit.times import written_time
from nephoscope_sensors.geotiff.header import Header

STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)[T_. -]?(\d\d)(?P<mark>[:-]?)(\d\d)"
    r"(?:(?P=mark)(\d\d))?(?:Z|UTC|GMT)?(?!\d)"
)
_ZONES = (
    r"(?:[acemnp]|ak|h|a[cew]|nz)[sd]t|[cemw]es?t|[bijks]st(?<!sst)|[cew]at|sast|msk|wib|wita?"
    r"|(?:ar|bj|br|cl|hk|ic|my|np|ph|pk|sg|tr)t|lt|local(?:time)?"
)
# Why a stamp may not be the time in UTC, by what else the name holds. "@" stands for the stamp.
_DOUBTS = {
    "another date": r"\d{7}|\d{4}-\d\d-\d\d",
    "a time zone or an offset": rf"(?<![a-z])(?:{_ZONES})(?![a-z])|@(?:lst|[ecmp]t|l)(?![a-z])"
    r"|\+\d\d|@_?\+\d|(?:utc|gmt)[+-]\d|@[_ ]?(?:-|[mp](?=\d{4}))\d\d?(?:\d\d)?(?![\da-z])",
    "AM or PM": r"(?:@[_ .-]?|(?<![a-z])(?=..[_ -]@))[ap]\.?m(?![a-z\d])",
}
_DAY_LENGTH = len("2021-04-15")


def time_in_tags(header: Header) -> datetime | None:
    """The first tag that holds a date with a time of day; UTC unless it says not."""
    from nephoscope.toolkit.cf import stated_time

    return stated_time({k: v for k, v in header.tags.items() if len(v.strip()) > _DAY_LENGTH})


def time_in_name(path: Path) -> datetime | None:
    """A stamp such as 20210415T0300, in UTC. Raises InputError if it may mean something else."""
    if not (stamp := STAMP.search(path.name)):
        return None
    before, after = path.name[: stamp.start()], path.name[stamp.end() :]
    rest = f"{before}@{after}".lower()
    doubts = [doubt for doubt, sign in _DOUBTS.items() if re.search(sign, rest)]
    # GOES writes s, the year, the day of the year and the clock to a tenth of a second.
    if re.search(r"(?<![a-z])[sec]@", rest) and re.fullmatch(r"\d{14}", stamp[0]):
        with suppress(ValueError):
            written_time(f"{stamp[0][:4]}-{stamp[0][4:7]}T{stamp[0][7:13]}")
            doubts.append("what may be a day of the year")
    if doubts:
        raise ns.InputError(f"the time in its name is not used, since the name has {doubts[0]}.")
    with suppress(ValueError):
        return written_time("".join(filter(str.isdigit, stamp[0]))).utc()
    return None


def time_written(header: Header) -> datetime | None:
    """TIFF's own tag: by the standard when the file was made, though some put the scan's time."""
    with suppress(ValueError):
        return written_time(header.text("tifftag_datetime").replace(":", "-", 2)).utc()
    return None
