"""Numbers from cells: what is missing, what is impossible, and the count of both."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import attrs
import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.stations import units
from nephoscope_plugins.evaluation.stations.column import Column

_log = logging.getLogger("nephoscope")

ZERO_CELSIUS = 273.15
# From here on, a value without a source was chosen for Nephoscope.
# Limits wide enough for any real report. ISD's own limit on visibility is 160 km.
SEA_CELSIUS = (-3.0, 45.0)
GROUND_CELSIUS = (-90.0, 95.0)
MOST_VISIBILITY_M = 160_000
FILLS = (-99, -99.9, -999, -999.9, -9999, 99999, 999999)
# A few wild values are slips, but more than this share means a wrong unit or fill.
_TOLERATED_SHARE = 0.01

_MISSING = {"", "m", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "/", "//", "."}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+")
# No visibility reaches 200,000 m, so 800.000 has decimals.
_GROUPED = re.compile(r"(?:[1-9]\d?|1\d\d)([., '\u2019])\d{3}([.,]\d+)?")


@attrs.frozen
class Tally:
    """Counts by reason: of rows left out, and of values made unknown in rows that stay."""

    dropped: Counter[str] = attrs.Factory(Counter)
    blanked: Counter[str] = attrs.Factory(Counter)
    received: Counter[int] = attrs.Factory(Counter)
    """The items in a service's pages, by the total that the pages state."""

    def blank(self, values: Array, where: Array, reason: str) -> Array:
        self.blanked[reason] += int(where.sum())
        return np.where(where, np.nan, values)

    def screen(self, column: Column, values: Array, wrong: Array, expected: str) -> Array:
        """Refuse many impossible values; warn of a few, and make them unknown."""
        if not (count := int(wrong.sum())):
            return values
        why = f"is not {expected} ({count} such values in this column)."
        if count > _TOLERATED_SHARE * np.count_nonzero(~np.isnan(values) | wrong):
            column.refuse(wrong, f"{why} Check the unit, and leave missing values blank.")
        _log.warning("%s %s Such values are treated as unknown.", column.place(wrong), why)
        return self.blank(values, wrong, f"impossible {column.heading}")

    def within(self, column: Column, values: Array, low: float, high: float, what: str) -> Array:
        wrong = (values < low) | (values > high)
        return self.screen(column, values, wrong, f"{what} from {low:g} to {high:g}")

    def kelvin(self, column: Column, values: Array, celsius: tuple[float, float]) -> Array:
        """°C and K need not be stated, since their ranges do not overlap."""
        low, high = celsius
        if units.meaning_of(column, units.IS_FAHRENHEIT, default=False):
            kelvin = (values - 32) / 1.8 + ZERO_CELSIUS
        else:
            kelvin = np.where(values <= high, values + ZERO_CELSIUS, values)
        wrong = (kelvin < low + ZERO_CELSIUS) | (kelvin > high + ZERO_CELSIUS)
        expected = f"a temperature from {low:g} to {high:g} °C, or the same in K"
        return self.screen(column, kelvin, wrong, expected)


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def numbers(column: Column, missing: tuple[float, ...] = FILLS) -> Array:
    """NaN where missing, and infinity, which no range admits, where a cell is no number."""
    values = column.map(_number)
    return np.where(np.isin(values, missing), np.nan, values)


def large_numbers(column: Column, others: Iterable[Column]) -> Column:
    """The column without marks between thousands. The decimals of `others` tell what 1,500 is."""
    texts = [unicodedata.normalize("NFKC", text) for text in column.texts]
    grouped = {text: found for text in texts if (found := _GROUPED.fullmatch(text))}
    if not grouped:
        return column
    own = _decimal_marks(text for text in texts if text not in grouped)
    anywhere = own | _decimal_marks(text for other in others for text in other.texts)
    for at, text in enumerate(texts):
        if not (found := grouped.get(text)):
            continue
        mark = found[1]
        if found[2] or mark not in ".," or (anywhere and mark not in anywhere):
            texts[at] = text.replace(mark, "", 1)
        elif own != {mark}:
            raise column.fault(
                column.texts[at],
                "may have a decimal mark or a mark between thousands. Write it without either.",
            )
    return attrs.evolve(column, texts=texts)


def _decimal_marks(texts: Iterable[str]) -> set[str]:
    return {found[1] for text in texts if (found := _DECIMAL.fullmatch(text))}


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        if is_missing(text):
            return np.nan
    text = unicodedata.normalize("NFKC", text).lower().lstrip("'")
    text = text.replace(",", ".").replace("\u2212", "-")
    return float(text) if _NUMBER.fullmatch(text) else np.inf


def positions(latitude: Column, longitude: Column, tally: Tally) -> dict[str, Array]:
    """Both or neither, with longitudes from -180 to 180."""
    north = tally.within(latitude, numbers(latitude), -90, 90, "a latitude")
    # 99 W is a place, not a fill.
    east = numbers(longitude, tuple(fill for fill in FILLS if abs(fill) > 360))
    east = tally.within(longitude, east, -180, 360, "a longitude")
    north, east = (
        _signed(latitude, north, units.NORTHWARD),
        _signed(longitude, east, units.EASTWARD),
    )
    east = np.where(east < -180, east + 360, east)
    unknown = np.isnan(north) | np.isnan(east)
    return {
        "latitude": np.where(unknown, np.nan, north),
        "longitude": np.where(unknown, np.nan, np.where(east > 180, east - 360, east)),
    }


def _signed(column: Column, degrees: Array, directions: dict[str, int]) -> Array:
    if units.meaning_of(column, directions, 1) > 0:
        return degrees
    column.refuse(
        degrees < 0,
        "is negative in degrees south or west, so its side is not certain. Remove the sign, or "
        "state degrees north or east.",
    )
    return -degrees


def station_ids(column: Column) -> Array:
    """As written, but for the .0 that a spreadsheet gives a number."""
    column.refuse(
        column.map(lambda text: re.fullmatch(r"\d[.,]\d+[eE]\+\d+", text) is not None, bool),
        "has lost its digits in a spreadsheet. Use the original file, or save ids as text.",
    )
    return column.map(lambda text: re.sub(r"^'?(\d+)([.,]0+)?$", r"\1", text), object)
