"""Tables as files that people open in a spreadsheet or a GIS."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nephoscope._util import cells as _cells
from nephoscope._util.cells import Cell as _Cell
from nephoscope._util.files import safe_name
from nephoscope.errors import ChainError

if TYPE_CHECKING:
    from nephoscope.writer import Result

_TABLE_FORMATS = {"csv", "geojson"}


def write_csv(table: pd.DataFrame, path: Path, *, simulated: bool = False) -> None:
    """Write a table, in the form of `plain_rows`, for a spreadsheet to open.

    Text that would run as a formula gets an apostrophe before it. Unknown is an empty cell.
    The file is UTF-8 with a byte-order mark, without which Excel misreads Korean.
    """
    _cells.write_rows(plain_rows(table, simulated=simulated), path)


def plain_rows(table: pd.DataFrame, *, simulated: bool = False) -> Iterator[list[_Cell]]:
    """The headings, then each row, as JSON data.

    Unknown and infinite values are None, times are ISO 8601 in UTC (which those with no zone are
    taken to be), and decimals stop at the seventh significant digit. A named index comes first.
    Simulated data gains the column `simulated`.
    """
    if any(name is not None for name in table.index.names):
        table = table.reset_index(allow_duplicates=True)
    if simulated:
        table = table.assign(simulated=True)
    yield [str(heading) for heading in table.columns]
    for row in table.itertuples(index=False, name=None):
        yield [_plain(value) for value in row]


def table_stem(stem: str, name: str) -> str:
    """`<stem>_<name>` fit for a file. If that changes the name, a checksum keeps names apart."""
    return f"{stem}_{safe_name(name)}"


def report_no_table(result: Result, lack: str) -> None:
    """Warn that a writer had no table to write, or refuse if the slot would leave no file.

    `lack` says which format lacks what.
    """
    message = (
        f"{lack}, and no step of the chain made one. Add a step that does, "
        "or change `formats` under [output]; netcdf holds gridded variables."
    )
    used = set(result.provenance.get("chain", {}).get("output", {}).get("formats", ()))
    if used <= _TABLE_FORMATS and not (result.tables and "csv" in used):
        raise ChainError(message)
    logging.getLogger("nephoscope").warning("%s", message)


def _plain(value: Any) -> _Cell:
    if isinstance(value, float | np.floating):
        return _cells.rounded(float(value))
    if isinstance(value, str | int):
        return value
    if pd.isna(value) is True:
        return None
    if isinstance(value, datetime | np.datetime64):
        time = pd.Timestamp(value)
        return f"{(time.tz_convert(None) if time.tzinfo else time).isoformat()}Z"
    if isinstance(value, timedelta | np.timedelta64):
        return str(pd.Timedelta(value).isoformat())
    if isinstance(value, date):
        return value.isoformat()
    return _plain(value.item()) if isinstance(value, np.integer | np.bool_) else str(value)
