"""The unit that a column states, in its heading or in a row of units."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

from nephoscope_plugins.evaluation.stations.column import Column

METRES_A_MILE = 1609.344
_Meaning = TypeVar("_Meaning")

# The spellings of each unit. Letter case, spaces, "degrees" and the s of a plural do not count.
METRES = {
    "m metre meter": 1.0,
    "10m dam": 10.0,
    "km kilometre kilometer": 1000.0,
    "mile mi sm statutemile": METRES_A_MILE,
    "ft feet foot": 0.3048,
}
IS_FAHRENHEIT = {"C celsius centigrade": False, "K kelvin": False, "F fahrenheit": True}
OVERCAST = {
    "tenths 10th 1/10 /10 0-10 10분위": 10,
    "oktas octa eighth 8th 1/8 /8 0-8 0-9 8분위": 8,
    "% percent pct 0-100": 100,
    "fraction 0-1": 1,
}
NORTHWARD = {"north n": 1, "south s": -1}
EASTWARD = {"east e": 1, "west w": -1}
_UNSTATED = ("", "-", "1", "dd", "wgs84", "도", "unitless", "none")
_BRACKETS = re.compile(r"[(\[](.*)[)\]]")
# An ending such as _km or _degF, after a name that needs no unit to be understood.
_ENDING = re.compile(
    r"(?:visibility|sst|ground[ _]?temperature|lat(?:itude)?|lon(?:g|gitude)?)[ _,]+"
    r"((?:deg(?:rees?)?|°)?[ _]?(?:[cfknsewm]|km|mi|miles|ft|fahrenheit|north|south|east|west))"
)


def split_heading(heading: str) -> tuple[str, str]:
    """The name, and the unit in its brackets or at its end."""
    heading = unicodedata.normalize("NFKC", heading).strip()
    if found := _BRACKETS.search(heading):
        return _BRACKETS.sub("", heading), found[1].strip()
    if found := _ENDING.fullmatch(heading.lower()):
        return heading[: found.start(1)], found[1]
    return heading, ""


def stated_units(column: Column) -> list[str]:
    row = unicodedata.normalize("NFKC", column.unit).strip("()[] ")
    return [unit for unit in (split_heading(column.heading)[1], row) if unit]


def meaning_of(column: Column, meanings: Mapping[str, _Meaning], default: _Meaning) -> _Meaning:
    """What the column's unit stands for in one of the tables above. Any other unit is refused."""
    known = {_plain(word): meaning for words, meaning in meanings.items() for word in words.split()}
    stated = [unit for unit in stated_units(column) if _plain(unit) not in _UNSTATED]
    found = {known.get(_plain(unit)) for unit in stated} or {default}
    if len(found) > 1 or (meaning := found.pop()) is None:
        offer = ", ".join(words.split()[0] for words in meanings)
        raise column.fault(
            column.texts[0],
            f"is in '{' and '.join(stated)}', which is not one known unit for this column. State "
            f"one of: {offer}.",
        )
    return meaning


def _plain(unit: str) -> str:
    unit = re.sub(r"decimal|deg(rees?|s(?=.))?|[\s_°]|\.$|^o(?=[cf]$)", "", unit.lower())
    return unit.removesuffix("s") if len(unit) > 2 else unit
