"""Whether a file is from the AMI, what it holds, and which slot it belongs to."""

from __future__ import annotations

import logging
import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import nephoscope as ns
from nephoscope.toolkit.netcdf import open_netcdf
from nephoscope.toolkit.packed import plain_name
from nephoscope_sensors.ami.header import COUNTS, PROJECTION, Header, each_time, image_shape
from nephoscope_sensors.ami.level1b import CHANNELS
from nephoscope_sensors.ami.level2 import PRODUCTS
from nephoscope_sensors.ami.navigation import is_lambert

_log = logging.getLogger("nephoscope")

PLATFORM = "GK-2A"
_EPOCH = datetime(2000, 1, 1, 12, tzinfo=UTC)
# A full disk starts every ten minutes, and a local area every two.
_DISK_CYCLE, _AREA_CYCLE = timedelta(minutes=10), timedelta(minutes=2)
_NAME = re.compile(
    r"gk2a_ami_le(?:1b|2)_([a-z0-9-]+)_([a-z]{2,4})\d{3}([a-z]{2})_(\d{12})(?!\d)", re.I
)
_SCANNED = ("fd", "ela", "la")
# Few chains use the other channels, so a damaged one is reported without failing its slot.
_MAIN_CHANNELS = ("VI004", "VI006", "VI008", "NR016", "SW038", "IR105", "IR112", "IR123")
# Rows and columns at 2 km.
_SECTOR_SHAPES = {
    "fd": (5500, 5500),
    "ela": (1200, 1900),
    "la": (500, 500),
    "ea": (2600, 3000),
    "ko": (900, 900),
}


class Name(NamedTuple):
    """What one of KMA's file names says. `content` is the channel or the product."""

    content: str
    sector: str
    projection: str
    time: datetime


def is_ami(path: Path) -> bool:
    try:
        with open_netcdf(path) as dataset:
            return _is_ours(dataset)
    except ns.InputError:
        return plain_name(path).lower().endswith(".nc") and _parse(path.name) is not None


def slots_of(path: Path) -> list[ns.Slot]:
    try:
        with open_netcdf(path) as dataset:
            header = Header.of(dataset, path)
            if not (images := images_of(dataset, header)):
                return []
            sector = _sector(header, shape := image_shape(dataset, images, header))
            _doubt_size(header, sector, shape)
            headers = each_time(dataset, images[0], header)
            return [ns.Slot(time_of(each), PLATFORM, sector) for each in headers]
    except ns.InputError:
        name = _parse(path.name)
        if name is None or name.content not in (*_MAIN_CHANNELS, *PRODUCTS):
            raise
        return [ns.Slot(name.time, PLATFORM, _beside_others(path, name.sector, name.projection))]


def images_of(dataset: Any, header: Header) -> list[str]:
    """The file's variables that we use."""
    if COUNTS in dataset.variables:
        return [COUNTS] if channel_of(header) in CHANNELS else []
    # A product may carry copies of its inputs, so its name narrows the search.
    name, source = _name(header), _source(header)
    if name is None and source and source.content not in CHANNELS:
        name = source
    products = [PRODUCTS.get(name.content, ())] if name else PRODUCTS.values()
    images = [image for product in products for image in product if image in dataset.variables]
    if name and name.content in PRODUCTS and not images:
        raise header.fault(f"is named as {name.content} but holds none of its variables")
    return images


def channel_of(header: Header) -> str:
    if stated := header.text("channel_name").upper():
        # One channel out of a stack has the attributes of the first, and a coordinate.
        outer = _parse(header.path.name) if "coordinates" in header else None
        if outer and outer.content in CHANNELS.keys() - {stated}:
            raise header.fault(f"is named as {outer.content}, but says inside that it is {stated}")
        return stated
    if name := _name(header):
        return name.content
    raise header.fault("does not say which channel it holds")


def observed(header: Header, edge: str) -> datetime | None:
    """The "start" or the "end" of the scan, where the file states it."""
    attribute = f"observation_{edge}_time"
    if attribute not in header or "observation_start_time" not in header:
        return None
    try:
        time = _EPOCH + timedelta(seconds=header.number(attribute))
        start = _EPOCH + timedelta(seconds=header.number("observation_start_time"))
    except OverflowError:
        raise header.fault(f"has an impossible '{attribute}'") from None
    if header.time is None:
        return time
    # In a stack these are the first scan's, and the others start as late in their minute.
    return time + (time_of(header) - start.replace(second=0, microsecond=0))


def issue_of(path: Path) -> tuple[tuple[object, ...], str] | None:
    """What a file holds, and when KMA made it."""
    with suppress(ns.InputError), open_netcdf(path) as dataset:
        header = Header.of(dataset, path)
        # As in 20260928_120950 and 2021-04-15T03:09:00Z.
        stated = header.text("file_generation_time") or header.text("file_creation_time")
        if (made := re.sub(r"\D", "", stated)) and (images := images_of(dataset, header)):
            channel = channel_of(header) if images == [COUNTS] else ""
            return (channel, *images, image_shape(dataset, images, header)), made
    return None


def _is_ours(dataset: Any) -> bool:
    """What was made from an AMI file, and can stand by itself, is left to the general reader."""
    variables = dataset.variables
    if COUNTS in variables:
        return True
    if PROJECTION in variables:
        theirs = any(image in variables for product in PRODUCTS.values() for image in product)
        return theirs or not any(name in ns.VARIABLES for name in variables)
    placed = any(name.lower().startswith(("lat", "lon")) for name in variables)
    return not placed and any(
        getattr(v, "grid_mapping", "") == PROJECTION for v in variables.values()
    )


def _parse(text: str) -> Name | None:
    if not (found := _NAME.search(text)):
        return None
    try:
        time = datetime.strptime(found[4], "%Y%m%d%H%M").replace(tzinfo=UTC)
    except ValueError:
        return None
    return Name(found[1].upper(), found[2].lower(), found[3].lower(), time)


def _name(header: Header) -> Name | None:
    return _parse(header.path.name) or _parse(header.text("file_name"))


def _source(header: Header) -> Name | None:
    """The file that this one was made from, which has its time but another sector."""
    return _parse(header.text("origianl_sourece_file"))


def _sector(header: Header, shape: tuple[int, int]) -> str:
    if name := _name(header):
        return _beside_others(header.path, name.sector, name.projection)
    # A file that is cut from a scan may still state the mode of that scan.
    if is_lambert(header):
        factors = [2000 / max(header.number("pixel_size", 1), 1)]
        sectors, stated = ["ea", "ko"], ""
    else:
        factors, sectors = [1, 2, 4], list(_SCANNED)
        source = _source(header)
        stated = header.text("observation_mode").lower() or (source.sector if source else "")
    sizes = [(shape[0] / factor, shape[1] / factor) for factor in factors]
    by_size = (sector for sector in sectors if _SECTOR_SHAPES[sector] in sizes)
    return next(by_size, stated if stated in sectors else "")


def _doubt_size(header: Header, sector: str, shape: tuple[int, int]) -> None:
    """Of a file that does not state its size, only the size of its sector can show a cut."""
    usual = _SECTOR_SHAPES.get(sector)
    if usual and not header.states_size and "nephoscope_format" not in header:
        rows, columns = (own / size for own, size in zip(shape, usual, strict=True))
        if rows != columns or rows not in (1, 2, 4):
            _log.warning(
                "%s has %d x %d pixels, where KMA's sector %s has %d x %d at 2 km. If it was cut, "
                "its positions are wrong: give the whole file, and [input] bbox.",
                *(header.path.name, *shape, sector, *usual),
            )


def _beside_others(path: Path, sector: str, projection: str) -> str:
    """The sector, with its projection if the folder also has it in the usual one."""
    usual = "ge" if sector in _SCANNED else "lc"
    if projection != usual:
        names = filter(None, (_parse(other.name) for other in path.parent.iterdir()))
        if any((name.sector, name.projection) == (sector, usual) for name in names):
            return f"{sector}-{projection}"
    return sector


def time_of(header: Header) -> datetime:
    """The nominal time. What the file says inside overrules its name."""
    if header.time:
        # The attributes of a stack are those of its first image.
        return header.time.replace(second=0, microsecond=0)
    outer, inner = _parse(header.path.name), _parse(header.text("file_name"))
    name, start = inner or outer or _source(header), observed(header, "start")
    if name and (start is None or abs(start - name.time) < _DISK_CYCLE):
        time = name.time
    elif start:
        time = start - (start - _EPOCH) % _AREA_CYCLE
    else:
        raise ns.InputError(
            f"{header.path} is a GK-2A file whose time was only in its name. Give it back KMA's "
            "name, such as gk2a_ami_le1b_ir112_ko020lc_202104150300.nc, with the time in UTC."
        )
    if outer and outer.time != time:
        _log.warning(
            "%s has the time %s UTC in its contents. That time is used, not the one in its name.",
            header.path.name,
            f"{time:%Y-%m-%d %H:%M}",
        )
    return time
