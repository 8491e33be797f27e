"""places.csv and regions.csv, which are put together from a hidden file of rows for each slot.

So a table is always sorted and whole, and a slot that is made again replaces its own rows.
"""

import json
import logging
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from nephoscope._util.cells import Cell, write_rows
from nephoscope._util.files import replacing
from nephoscope.chain.plan import Plan
from nephoscope.chain.result import file_stem
from nephoscope.errors import ChainError
from nephoscope.places.values import Column
from nephoscope.running.folder import OutputError, OutputFolder
from nephoscope.running.report import Outcome
from nephoscope.running.rows import KEYS, SlotRows

_log = logging.getLogger("nephoscope")
# A long table is written less often, so that it takes no more than this share of a run's time.
_SHARE_OF_TIME = 0.05
_MOST_NAMED = 5


class Tables:
    def __init__(self, plan: Plan, folder: OutputFolder) -> None:
        self._plan, self._folder = plan, folder
        self.names = ["places"] * bool(plan.places) + ["regions"] * bool(plan.regions)
        self.files = tuple(folder.path / f"{name}.csv" for name in self.names)
        self._next_writing, self._is_behind = 0.0, True
        self._warned: set[str] = set()

    def require_free(self) -> None:
        """Refuse a folder whose tables are a stranger's, or another chain's."""
        for name in self.names:
            self._folder.require_ours(name, f"{name}.csv")
            stored = (_about(path).get("chain") for path in self._rows(name).glob("*.json"))
            if (owner := next(filter(None, stored), self._plan.name)) != self._plan.name:
                raise ChainError(
                    f"{self._folder.path} holds the {name} of the chain '{owner}'. Choose another "
                    "folder with --out."
                )

    def store(self, stem: str, facts: dict[str, Any], made: SlotRows) -> None:
        for name in self.names:
            about, rows = made.table(name)
            about |= {"chain": self._plan.name, "facts": facts}
            with replacing(self._rows(name) / f"{stem}.json") as draft, draft.open("w") as file:
                print(json.dumps(about), json.dumps(rows), sep="\n", file=file, flush=True)
                os.fsync(file.fileno())

    def stored_facts(self, stem: str) -> list[dict[str, Any]]:
        """For each table, the facts that a slot's rows were stored with."""
        return [_about(self._rows(name) / f"{stem}.json").get("facts", {}) for name in self.names]

    def note(self, outcome: Outcome) -> None:
        """Let the tables grow by a slot."""
        stem = file_stem(outcome.slot, self._plan.name)
        for name in self.names if outcome.files else ():
            self._warn_once(_about(self._rows(name) / f"{stem}.json").get("outside", []), outcome)
        self._is_behind |= outcome.status == "done"
        if outcome.status == "done" and time.monotonic() >= self._next_writing:
            # As while a spreadsheet has the file open. The last writing will say so.
            with suppress(OutputError):
                self.write()

    def write(self) -> None:
        if not self._is_behind:
            return
        start = time.monotonic()
        for name in self.names:
            if paths := sorted(self._rows(name).glob("*.json")):
                self._folder.store(name, {}, partial(self._write, name, paths))
        self._is_behind = False
        self._next_writing = start + (time.monotonic() - start) / _SHARE_OF_TIME

    def _write(self, name: str, paths: list[Path], drafts: Path) -> None:
        write_rows(self._lines(name, paths), drafts / f"{name}.csv")

    def _lines(self, name: str, paths: list[Path]) -> Iterator[list[Cell]]:
        readable, simulated = self._plan.output.readable, False
        columns = dict.fromkeys(KEYS[name], Column())
        for about in filter(None, map(_about, paths)):
            left_out = about["technical"] if readable else ()
            columns |= {k: Column(*one) for k, one in about["columns"].items() if k not in left_out}
            simulated |= about["simulated"]
        columns |= {"simulated": Column()} if simulated else {}
        columns = columns if readable else dict.fromkeys(columns, Column())
        yield [column.heading(key) for key, column in columns.items()]
        for path in paths:
            for row in _line_of(path, 1) or ():
                yield [column.in_words(row.get(key)) for key, column in columns.items()]

    def _warn_once(self, outside: list[str], outcome: Outcome) -> None:
        if new := [where for where in outside if where not in self._warned]:
            self._warned.update(new)
            more = f"; and {len(new) - _MOST_NAMED} more" if new[_MOST_NAMED:] else ""
            named = "; ".join(new[:_MOST_NAMED]) + more
            _log.warning("These are outside %s, so their cells are empty: %s.", outcome.slot, named)

    def _rows(self, name: str) -> Path:
        return self._folder.hidden / name


def _about(path: Path) -> dict[str, Any]:
    return _line_of(path, 0) or {}


def _line_of(path: Path, number: int) -> Any:
    """None if the file is absent or damaged."""
    with suppress(OSError, ValueError), path.open() as file:
        return json.loads([file.readline() for _ in range(number + 1)][-1])
    return None
