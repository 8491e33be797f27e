"""The cells of a CSV file that people open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path

Cell = str | int | float | bool | None

_DIGITS = 7
"""What a float32, the type of every field, can hold."""
# Where the comma is the decimal mark, a spreadsheet starts a new cell at every semicolon.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])')
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_rows(rows: Iterable[Iterable[Cell]], path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows([_as_text(cell) for cell in row] for row in rows)


def rounded(number: float) -> float | None:
    if not math.isfinite(number):
        return None
    whole = abs(number) >= 10**_DIGITS
    # Adding zero turns -0.0 into 0.0.
    return round(number, 0) if whole else float(f"{number:.{_DIGITS}g}") + 0.0


def _as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell if _NEGATIVE_NUMBER.fullmatch(cell) else _FORMULA.sub(r"\1'", cell)
    return "" if cell is None else str(cell).lower()
