"""The spellings of units that CF takes from UDUNITS, for the quantities that we use."""

import math
import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    """value x factor + offset is in SI units. `powers` are of m, s, kg, K and rad."""

    powers: tuple[int, ...]
    factor: float = 1.0
    offset: float = 0.0


def _degrees(letter: str, name: str) -> str:
    stems = ("°", "deg", "degs", "degree", "degrees")
    return " ".join([name, f"{name}s", *(stem + end for stem in stems for end in (letter, name))])


NUMBER, LENGTH, TIME = (0, 0, 0, 0, 0), (1, 0, 0, 0, 0), (0, 1, 0, 0, 0)
ANGLE, _TEMPERATURE, _PRESSURE = (0, 0, 0, 0, 1), (0, 0, 0, 1, 0), (-1, -2, 1, 0, 0)
# In lower case and without underscores. "c", "f" and "mb" are what files mean, not UDUNITS.
_NAMED = {
    name: unit
    for names, unit in {
        "fraction none dimensionless unitless count": Unit(NUMBER),
        "% percent percentage": Unit(NUMBER, 0.01),
        "m metre meter": Unit(LENGTH),
        "ft foot feet": Unit(LENGTH, 0.3048),
        "s sec second": Unit(TIME),
        "min minute": Unit(TIME, 60),
        "h hr hour": Unit(TIME, 3600),
        "d day": Unit(TIME, 86_400),
        "week": Unit(TIME, 604_800),
        f"k {_degrees('k', 'kelvin')}": Unit(_TEMPERATURE),
        f"c centigrade {_degrees('c', 'celsius')}": Unit(_TEMPERATURE, 1, 273.15),
        f"f {_degrees('f', 'fahrenheit')}": Unit(_TEMPERATURE, 5 / 9, 459.67 * 5 / 9),
        _degrees("r", "rankine"): Unit(_TEMPERATURE, 5 / 9),
        "pa pascal": Unit(_PRESSURE),
        "bar": Unit(_PRESSURE, 1e5),
        "mb": Unit(_PRESSURE, 100),
        "atm atmosphere": Unit(_PRESSURE, 101_325),
        "n newton": Unit((1, -2, 1, 0, 0)),
        "rad radian": Unit(ANGLE),
        "° deg degree arcdeg arcdegree angulardegree degreet degreest degreetrue degreestrue": Unit(
            ANGLE, math.pi / 180
        ),
    }.items()
    for name in names.split()
}
_PREFIXES = {
    name: factor
    for names, factor in {
        "k kilo": 1e3,
        "h hecto": 1e2,
        "da deka": 1e1,
        "d deci": 1e-1,
        "c centi": 1e-2,
        "m milli": 1e-3,
        "u μ micro": 1e-6,
        "n nano": 1e-9,
    }.items()
    for name in names.split()
}
_REAL = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_TERM = re.compile(
    rf"\s*(?P<over>/|per\s)?[\s*.·]*?(?:(?P<number>{_REAL})|(?P<name>[a-zμ°%]+))"
    r"(?:(?:\^|\*\*)?(?P<power>[+-]?\d)(?![\d.]))?\s*"
)
_POSITION = re.compile(r"deg(?:ree)?s?[_ ]?(?:(?P<latitude>n|north)|(?P<longitude>e|east))")


def parse_units(text: str) -> Unit | None:
    """None for what is not understood. Letter case is ignored, so there is no prefix mega."""
    text = unicodedata.normalize("NFKC", text).lower().replace("_", "").replace("\u2212", "-")
    if unit := _named(text.replace(" ", ""), prefixed=" " not in text.strip()):
        return unit
    if shifted := re.fullmatch(rf"(.+?)\s*(?:@|\s(?:from|after|ref|since)\s)\s*({_REAL})\s*", text):
        base = parse_units(shifted[1])
        return base and base._replace(offset=base.offset + float(shifted[2]) * base.factor)
    text, at, product = re.sub(r"(?<=[a-z])\.(?=[a-z])", " ", text), 0, Unit(NUMBER)
    while at < len(text):
        term = _TERM.match(text, at)
        unit = term and (Unit(NUMBER, float(term["number"])) if term["number"] else _named(term[3]))
        if not term or not unit or not 1e-30 < unit.factor < 1e30:
            return None
        power, at = int(term["power"] or 1) * (-1 if term["over"] else 1), term.end()
        powers = tuple(a + b * power for a, b in zip(product.powers, unit.powers, strict=True))
        product = Unit(powers, product.factor * unit.factor**power, product.offset + unit.offset)
    return product if at else None


def position_in(units: object) -> str | None:
    """Whether units are those of "latitude" or of "longitude"."""
    found = _POSITION.fullmatch(str(units).strip().lower())
    return found.lastgroup if found else None


def _named(word: str, *, prefixed: bool = True) -> Unit | None:
    # "ms" is no plural of "m".
    for name in (word, word.removesuffix("s") if len(word) > 2 else word):
        if name in _NAMED:
            return _NAMED[name]
        for prefix, factor in _PREFIXES.items() if prefixed else ():
            if name.startswith(prefix) and (unit := _NAMED.get(name.removeprefix(prefix))):
                return unit._replace(factor=unit.factor * factor)
    return None
