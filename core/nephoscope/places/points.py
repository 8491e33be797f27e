"""Places, as typed on the command line or listed in a file."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from nephoscope._util.text import read_text
from nephoscope.errors import ChainError, InputError
from nephoscope.places.geojson import Feature, read_features

_DEGREES = r"\s*([+-]?(?:\d+\.?\d*|\.\d+))\s*°?\s*"
_POINT = re.compile(rf"{_DEGREES}([NS]?)\s*[, ]{_DEGREES}([EW]?)\s*", re.IGNORECASE)
_ANGLE = re.compile(
    r"'?([NSEW]?) *([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]\d+)?) *"
    r"(?:[°O] *(?:([0-5]?\d(?:\.\d+)?) *['\u2032\u2019] *"
    r"(?:([0-5]?\d(?:\.\d+)?) *[\"'\u2032\u201d]+)?)?)? *([NSEW]?)"
)
# Headings in lower case, without unit, spaces or punctuation. The first is preferred.
_HEADINGS = {
    "station": "station stationid 지점 지점번호 stn stnid usaf ghcnid id code icao",
    "name": "name stationname 지점명 stnnm sitename placename site place location 이름 명칭 장소",
    "latitude": "latitude lat 위도 latitudedeg latdeg latdd y",
    "longitude": "longitude lon long lng 경도 longitudedeg londeg londd x",
    "wban": "wban",
    "start": "start startdate 시작일",
    "end": "end enddate 종료일",
}
_MOST_TITLE_LINES = 50


@attrs.frozen
class Place:
    """A named position, in degrees."""

    LONGEST_OWN_LIST: ClassVar[int] = 1000
    """A longer list is taken to be of the whole world, and its places outside get no rows."""

    station: str
    name: str | None
    latitude: float
    longitude: float
    start: date = date.min
    end: date = date.max
    """A station that moved is listed once for each of its periods."""
    where: str = attrs.field(default="", eq=False, repr=False)
    """Its file and line, as the start of a message."""


def places_on(day: date, places: Sequence[Place]) -> list[Place]:
    """Those that are open. A station that moved is at its new position from the first day."""
    open_then = [place for place in places if place.start <= day <= place.end]
    latest = {one.station: one.start for one in sorted(open_then, key=lambda one: one.start)}
    return [place for place in open_then if place.start == latest[place.station]]


def typed_places(points: Iterable[Any]) -> list[Place]:
    """From texts such as "37.57,126.97", or pairs of latitude and longitude."""
    given = [points] if isinstance(points, str) else list(points)
    if given and all(isinstance(item, int | float | np.number) for item in given):
        given = [given]
    return [
        Place(f"point {number}", None, north, east, where=f"{north:g},{east:g}")
        for number, (north, east) in enumerate(dict.fromkeys(map(_point, given)), 1)
    ]


def _point(point: Any) -> tuple[float, float]:
    text = ",".join(f"{x:f}" if isinstance(x, float) else str(x) for x in np.ravel(point).tolist())
    found = _POINT.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if not found or any(found[i].startswith("-") and found[i + 1] for i in (1, 3)):
        raise ChainError(
            f"'{text}' is not a place. Give LAT,LON in degrees, such as 37.57,126.97 or "
            "38.6,-122.8."
        )
    latitude, longitude = (
        float(found[i]) * (-1 if found[i + 1].upper() in ("S", "W") else 1) for i in (1, 3)
    )
    if not is_on_earth(latitude, longitude):
        raise ChainError(
            f"'{text}' is not on the Earth. Give the latitude (-90 to 90) first, then the "
            "longitude (-180 to 360)."
        )
    return latitude, longitude


def is_on_earth(latitude: float, longitude: float) -> bool:
    return abs(latitude) <= 90 and -180 <= longitude <= 360


def require_on_earth(latitude: float, longitude: float, where: str) -> None:
    if not is_on_earth(latitude, longitude):
        cure = "Give degrees: a latitude from -90 to 90, and a longitude from -180 to 360."
        raise InputError(
            f"{where}: latitude {latitude:g}, longitude {longitude:g} is not on the Earth. "
            + ("They seem to be swapped." if is_on_earth(longitude, latitude) else cure)
        )


def read_places(path: Path) -> list[Place]:
    """From CSV with a name, a latitude and a longitude; a station list; or GeoJSON points."""
    text = read_text(path)[0]
    if re.match(r"\s*(\[\s*)?\{", text):
        places = list(map(_of_a_feature, read_features(path, text)))
    else:
        places = list(_of_a_table(path, text))
    if not places:
        raise InputError(f"{path} lists no place. Add a row for each, under the headings.")
    return list(dict.fromkeys(places))


def _of_a_feature(feature: Feature) -> Place:
    match feature.geometry.get("coordinates"):
        case [int() | float() as east, int() | float() as north, *_] | [
            [int() | float() as east, int() | float() as north, *_]
        ]:
            require_on_earth(north, east, feature.where)
            return Place(feature.name, feature.name, float(north), float(east), where=feature.where)
    raise InputError(
        f"{feature.where} is not one point with a longitude and a latitude as numbers. Correct "
        "it, or give polygons with --regions."
    )


def _of_a_table(path: Path, text: str) -> Iterator[Place]:
    lines = text.split("\n")
    first, separator, headings = _find_heading(path, lines)
    columns = _columns(headings)
    for role in ("latitude", "longitude"):
        if headings.count(headings[columns[role]]) > 1:
            raise InputError(f"{path}, line {first}: two columns are the {role}. Keep one.")
    rows = csv.reader(
        io.StringIO("\n".join(lines[first:])), delimiter=separator, skipinitialspace=True
    )
    last = first
    try:
        for row in rows:
            where, last = f"{path}, line {last + 1}", first + rows.line_num
            filled = [cell for cell in row if cell.strip()]
            is_note = len(filled) == 1 and row[0].startswith("#")
            if not filled or is_note or row == headings:
                continue
            if "".join(row[len(headings) :]).strip():
                raise InputError(
                    f"{where}: there are {len(row)} cells under {len(headings)} headings. Put "
                    "quotes around cells that hold the separator, such as decimal commas."
                )
            cells = {role: _trimmed("".join(row[at : at + 1])) for role, at in columns.items()}
            if place := _of_a_row(cells, {role: headings[columns[role]] for role in cells}, where):
                yield place
    except csv.Error as error:
        raise InputError(f"{path}, line {last + 1}: {error}. Check its quotation marks.") from error


def _find_heading(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    for number, line in enumerate(islice(lines, _MOST_TITLE_LINES), 1):
        for separator in ",;\t|":
            start = line[: csv.field_size_limit()]
            cells = next(csv.reader([start], delimiter=separator, skipinitialspace=True), [])
            if {"latitude", "longitude"} <= _columns(cells).keys():
                return number, separator, cells
    raise InputError(
        f"{path} has no line of headings with a latitude and a longitude. Start it with the line "
        "name,latitude,longitude."
    )


def _columns(headings: Sequence[str]) -> dict[str, int]:
    plain = [
        re.sub(r"[(\[].*|[\W_]", "", unicodedata.normalize("NFKC", cell).lower())
        for cell in headings
    ]
    columns = {}
    for role, known in _HEADINGS.items():
        if found := [plain.index(heading) for heading in known.split() if heading in plain]:
            columns[role] = found[0]
    # A column such as "farm" or "airport name".
    others = [at for at, heading in enumerate(plain) if heading and at not in columns.values()]
    named = [at for at in others if plain[at].endswith(("name", "명"))]
    if "name" not in columns and (found := named or ([] if "station" in columns else others)):
        columns["name"] = found[0]
    return columns


def _trimmed(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b"))
    # ="007" is how people keep a spreadsheet from dropping zeros.
    return text[2:-1] if text[:2] == '="' and text.endswith('"') else text


def _of_a_row(cells: dict[str, str], headings: dict[str, str], where: str) -> Place | None:
    name, station = cells.get("name") or None, cells.get("station")
    label = f"{where} ('{name or station:.60}')" if name or station else where
    position = cells["latitude"], cells["longitude"]
    if "wban" in cells:
        # NOAA's END is merely the day on which the list was made.
        station, cells["end"] = f"{station}-{cells['wban']}", ""
    # Agencies list stations whose position is lost.
    if ("wban" in cells or "start" in cells) and not all(text.strip("+-0.9") for text in position):
        return None
    north = _degrees(position[0], headings["latitude"], "NS", label)
    east = _degrees(position[1], headings["longitude"], "EW", label)
    require_on_earth(north, east, label)
    # Without ids it is no station list, and its dates mean something else.
    period = {
        key: _day(cells[key], label) for key in ("start", "end") if station and cells.get(key)
    }
    station = station or name or where.rpartition(", ")[2]
    return Place(station, name, north, east, **period, where=label)


def _degrees(cell: str, heading: str, sides: str, where: str) -> float:
    text = unicodedata.normalize("NFKC", cell).upper().replace(",", ".").replace("\u2212", "-")
    if found := _ANGLE.fullmatch(text):
        stated = re.search(
            r"[(\[][^)\]]*?\b([SW])(?:OUTH|EST)?\b", heading.upper().replace("_", " ")
        )
        side = found[1] + found[5] or (stated[1] if stated else "")
        size = abs(float(found[2])) + float(found[3] or 0) / 60 + float(found[4] or 0) / 3600
        if not side:
            return math.copysign(size, float(found[2]))
        if side in list(sides) and found[2][0] != "-":
            return -size if side == sides[1] else size
    raise InputError(
        f"{where}: '{cell:.60}' under '{heading}' is not a position. Give degrees, such as 37.57, "
        f"-122.8 or 37.57{sides[0]}, or remove the row."
    )


def _day(cell: str, where: str) -> date:
    try:
        found = re.match(r"(\d{4})\W*(\d\d?)\W*(\d\d?)(?!\d)", cell)
        return date(*map(int, found.groups() if found else (0, 0, 0)))
    except ValueError:
        raise InputError(f"{where}: '{cell:.60}' is not a day such as 2021-04-16.") from None
