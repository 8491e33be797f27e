"""Finding the heading line and the separator of a table, and cutting it into columns.

876,000 rows (a year of hourly reports from 100 stations) took 3 to 7 s of processor time and under
0.8 GB through read_stations, as KMA's, Iowa Mesonet's or plain CSV, on an AMD EPYC core.
"""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.stations.column import Column
from nephoscope_plugins.evaluation.stations.headings import TIME_ROLES, find_roles
from nephoscope_plugins.evaluation.stations.values import is_missing

Table = dict[str, Column]

_SEPARATORS = (",", ";", "\t", "|", " ")
_MOST_TITLE_LINES = 200
_LONGEST_HEADING_LINE = 20_000
_SAMPLED_LINES = 50
_METAR_TIME = re.compile(r"\b\d{6}[Zz]")
_MESONET_ZONE = re.compile(r"\W*DEBUG: *Time Zone *-> *([\w/+:-]+)")
_HAVE_NO_UNIT = ("station", "wban", "name", "simulated", "metar")


class Heading(NamedTuple):
    line: int
    separator: str
    cells: list[str]
    roles: dict[str, list[int]]

    @property
    def has_time(self) -> bool:
        return not TIME_ROLES.isdisjoint(self.roles)

    @property
    def is_station_list(self) -> bool:
        return {"station", "latitude", "longitude"} <= self.roles.keys() and not self.has_time


def find_heading(lines: list[str]) -> Heading | None:
    """The line, and the way to cut it, that gives the most known headings."""
    best = None
    for number, line in enumerate(lines[:_MOST_TITLE_LINES], 1):
        for separator in _SEPARATORS:
            cells = next(_cut([line[:_LONGEST_HEADING_LINE].lstrip("# ")], separator))
            roles = find_roles(cells)
            if len(roles) > (len(best.roles) if best else 1):
                best = Heading(number, separator, cells, roles)
    if best and best.separator == " ":
        # KMA's API hub can put commas in the data, under a heading that has none.
        body = lines[best.line : best.line + _SAMPLED_LINES]
        if any(line.count(",") >= len(best.cells) - 1 for line in body if line[:1] != "#"):
            return best._replace(separator=",")
    return best


def read_table(path: Path, lines: list[str], heading: Heading) -> Table:
    """The known columns by role. Comments, blank rows and repeats of the heading are left out."""
    for role, places in heading.roles.items():
        name = heading.cells[places[0]]
        # The hub's text has two columns CA: the total, then the low and middle cloud.
        if len(places) > 1 and name.upper() != "CA" and role != "kma_daily":
            raise ns.InputError(
                f"{path}, line {heading.line}: {len(places)} columns are named '{name}'. Keep one."
            )
    places = [found[0] for found in heading.roles.values()]
    cells, numbers = _cells(path, lines, heading, places)
    if "metar" in heading.roles:
        # Every METAR is different, and only its time is needed.
        metars = cells[list(heading.roles).index("metar") :: len(places)]
        metars[:] = [found[0] if found else "" for found in map(_METAR_TIME.search, metars)]
    table = {
        role: Column.of(path, heading.cells[place].strip(), cells[at :: len(places)], numbers)
        for at, (role, place) in enumerate(zip(heading.roles, places, strict=True))
    }
    idle = np.logical_and.reduce(
        [column.map(("", column.heading).__contains__, bool) for column in table.values()]
    )
    table = _with_units(keep_rows(table, ~idle))
    if "valid" in table:
        notes = (_MESONET_ZONE.match(line) for line in lines if "DEBUG" in line[:12])
        if len(zones := sorted({note[1] for note in notes if note})) > 1:
            raise ns.InputError(
                f"{path} joins downloads in the time zones {' and '.join(zones)}. Keep each in a "
                "file of its own."
            )
        if zones:
            table["valid"] = attrs.evolve(table["valid"], unit=zones[0])
    return table


def _with_units(table: Table) -> Table:
    """A first row of words where the time and the numbers belong gives the columns their units."""
    if not len(next(iter(table.values())).codes):
        return table
    first = {role: column.texts[column.codes[0]] for role, column in table.items()}
    when = "".join(first.get(role, "") for role in (*TIME_ROLES, "year", "start"))
    cells = [text for role, text in first.items() if role not in _HAVE_NO_UNIT]
    has_word = any(re.search(r"[^\W\d]|[°%/]", text) and not is_missing(text) for text in cells)
    has_number = any(re.fullmatch(r"[+-]?\d[\d.,]*", text) and text != "1" for text in cells)
    # A zone such as UTC+09:00 has four digits, and a time has more.
    if has_number or not has_word or sum(map(str.isdigit, when)) > 4:
        return table
    repeats = [column.map(first[role].__eq__, bool) for role, column in table.items()]
    table = {role: attrs.evolve(column, unit=first[role]) for role, column in table.items()}
    return keep_rows(table, ~np.logical_and.reduce(repeats))


def keep_rows(table: Table, keep: Array) -> Table:
    return table if keep.all() else {role: column.rows(keep) for role, column in table.items()}


def _cut(lines: list[str] | Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return map(str.split, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _records(path: Path, lines: list[str], heading: Heading) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and cells. Only lines with quotes need the slower CSV reader."""
    separator = None if heading.separator == " " else heading.separator
    numbered = islice(enumerate(lines, 1), heading.line, None)
    quoted: list[str] = []
    reader = _cut(iter(quoted.pop, None), heading.separator)
    for number, line in numbered:
        if not line or line[0] == "#":
            continue
        if separator is None or '"' not in line:
            yield number, line.split(separator)
            continue
        try:
            while line.count('"') % 2 and _is_open(line, separator):
                line += " " + next(numbered)[1]
            quoted.append(line)
            cells = next(reader)
        except (StopIteration, IndexError, csv.Error):
            raise ns.InputError(
                f"{path}, line {number}: a quotation mark is never closed. Close or remove it."
            ) from None
        yield number, cells


def _is_open(line: str, separator: str) -> bool:
    """Whether the line ends inside a quoted cell, and not merely holds a mark such as 5"."""
    if len(line) > csv.field_size_limit():
        raise csv.Error
    return re.search(rf'(^|{re.escape(separator)}) *"([^"]|"")*$', line) is not None


def _cells(
    path: Path, lines: list[str], heading: Heading, places: list[int]
) -> tuple[Array, Array]:
    """The wanted cells, row after row in one list, and each row's line."""
    width, pick = len(heading.cells), itemgetter(*places)
    cells: list[str] = []
    numbers = []
    for number, row in _records(path, lines, heading):
        if len(row) != width:
            if not "".join(row).strip():
                continue
            # Spreadsheets leave off empty cells at the end, but they do end the last line.
            may_be_short = heading.separator != " " and number < len(lines)
            is_note = len(row) == 1 and not row[0][:1].isdigit()
            surplus = "".join(row[width:]).strip(" =")
            if surplus or (len(row) < width and not may_be_short and not is_note):
                cure = (
                    "Put quotes around cells that hold the separator, such as decimal commas."
                    if surplus
                    else "If the file was cut short, fetch it again or delete this line."
                )
                raise ns.InputError(
                    f"{path}, line {number}: there are {len(row)} cells under {width} headings. "
                    + cure
                )
            row += [""] * (width - len(row))
        cells.extend(pick(row))
        numbers.append(number)
    return np.array(cells, object), np.array(numbers)
