"""Coefficient sets: the published ones, and a user's file."""

import math
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import nephoscope as ns
from nephoscope.toolkit.names import platform_key
from nephoscope.toolkit.text import read_text

FILE_FORMAT = 1
PERIODS = ("day", "night")


class SplitWindow(NamedTuple):
    """SST in C = a T11 + b d + c d (sec(view zenith) - 1) + e, with T11 and d = T11 - T12 in K."""

    a: float
    b: float
    c: float
    e: float


class DualWindow(NamedTuple):
    """SST = T11 + slope (T3.7 - T11) + offset."""

    slope: float
    offset: float


Coefficients = SplitWindow | DualWindow


@cache
def published() -> dict[str, dict[str, Any]]:
    """The table of each published set, by name."""
    return tomllib.loads(files(__package__).joinpath("sets.toml").read_text("utf-8"))


def named_set(name: str) -> Coefficients:
    table = published()[name]
    form = DualWindow if "slope" in table else SplitWindow
    return form(*(table[key] for key in form._fields))


def names_for(platform: str) -> dict[str, str]:
    """The name of a platform's own set by day and by night; empty if it has none."""
    key = platform_key(platform)
    return {
        period: name
        for name, table in published().items()
        if key in table["platforms"]
        for period in PERIODS
        if name.partition("-")[2] in ("", period)
    }


def read_sets(path: Path) -> dict[str, Coefficients]:
    """A file's set by day and by night. It may lack one of them."""
    try:
        document = tomllib.loads(read_text(path)[0])
        return _sets(document)
    except tomllib.TOMLDecodeError as error:
        raise ns.InputError(f"{path} is not TOML: {error}. Write lines such as a = 1.01.") from None
    except ValueError as error:
        raise ns.InputError(f"{path}: {error}") from None


def fitted_to_simulation(path: Path) -> bool:
    """Whether a file that `read_sets` accepts records that its data was simulated."""
    record = tomllib.loads(read_text(path)[0]).get("fit")
    return isinstance(record, dict) and record.get("simulated") is True


def _sets(document: dict[str, Any]) -> dict[str, Coefficients]:
    version = document.pop("format", FILE_FORMAT)
    if type(version) is not int or version < 1:
        raise ValueError(f"'format' must be a whole number from 1, not {version!r}.")
    if version > FILE_FORMAT:
        raise ValueError(
            f"it has format {version}, and this Nephoscope reads up to {FILE_FORMAT}. "
            "Upgrade Nephoscope."
        )
    document.pop("fit", None)
    tables = {period: document.pop(period) for period in PERIODS if period in document}
    if not tables:
        return dict.fromkeys(PERIODS, _split_window(document, "the top level"))
    if document:
        raise ValueError(
            f"'{next(iter(document))}' cannot stand beside [day] or [night]. Put a, b, c and e "
            "under those, and any description under [fit]."
        )
    return {period: _split_window(table, f"[{period}]") for period, table in tables.items()}


def _split_window(table: Any, where: str) -> SplitWindow:
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table of a, b, c and e, not {table!r}.")
    if strays := [key for key in table if key not in SplitWindow._fields]:
        raise ValueError(
            f"'{strays[0]}' is not known in {where}. The coefficients are a, b, c and e; put any "
            "description under [fit]."
        )
    for key in SplitWindow._fields:
        if key not in table:
            raise ValueError(f"{where} has no '{key}'. Give all of a, b, c and e; 0 drops a term.")
        if type(table[key]) not in (int, float) or not math.isfinite(table[key]):
            raise ValueError(f"'{key}' in {where} must be a number, not {table[key]!r}.")
    return SplitWindow(*(float(table[key]) for key in SplitWindow._fields))
