"""The writer of tables as CSV."""

from __future__ import annotations

from pathlib import Path

import attrs

import nephoscope as ns


@attrs.frozen
class CsvWriter(ns.Writer):
    """One CSV file for each table that the steps made, such as the list of fires.

    A table with no rows still gives its headings. Files are UTF-8 with a byte-order mark, times
    are ISO 8601 in UTC, and unknown is an empty cell. Text that a spreadsheet would run as a
    formula gets an apostrophe before it. Simulated data has the column `simulated`.
    """

    name = "csv"
    needs_table = True

    def write(self, result: ns.Result, folder: Path) -> None:
        from nephoscope.toolkit.tables import report_no_table, table_stem, write_csv

        if not result.tables:
            report_no_table(result, "The format csv needs a table")
        simulated = bool(result.scene.notes.get("simulated"))
        for name, table in result.tables.items():
            write_csv(table, folder / f"{table_stem(result.stem, name)}.csv", simulated=simulated)


@ns.hookimpl
def nephoscope_writers() -> list[type[ns.Writer]]:
    return [CsvWriter]
