"""A fit as the step's file, as tables, and on the terminal."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from nephoscope.toolkit.files import replacing
from nephoscope.toolkit.tables import plain_rows, write_csv

FORMAT = 1
_LONGEST_SHOWN = 40
_REMARKS = ("notes", "warnings", "dropped", "scores")


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as JSON data. A DataFrame inside another's attrs would break pandas' concat."""
    headings, *rows = plain_rows(table)
    return [dict(zip(map(str, headings), row, strict=True)) for row in rows]


def write_fitted(values: pd.DataFrame, document: dict[str, Any] | None, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(
            fitted_text(values, document, path.parent), encoding="utf-8", errors="replace"
        )


def fitted_text(values: pd.DataFrame, document: dict[str, Any] | None, folder: Path) -> str:
    about = values.attrs
    record = {key: about[key] for key in ("step", "simulated")} | about["made"]
    record |= {key: about[key] for key in _REMARKS if about[key]}
    if document is None:
        # With no separator in it, a comment stays in one cell of a spreadsheet, as text.
        lines = _toml({"format": FORMAT, **record})
        comments = "".join(f"# {' '.join(re.split('[,;] ?', line))}\n" for line in lines if line)
        return comments.replace('"', "") + str(values.to_csv(index=False, lineterminator="\n"))
    return "\n".join(_toml({"format": FORMAT, **_plain(document, folder), "fit": record})) + "\n"


def write_tables(values: pd.DataFrame, folder: Path) -> None:
    for name, table in _tables(values).items():
        with replacing(folder / f"{name}.csv") as draft:
            write_csv(table, draft, simulated=values.attrs["simulated"])


def as_json(values: pd.DataFrame) -> str:
    return json.dumps({"values": records(values), **values.attrs}, allow_nan=False, indent=2)


def as_text(values: pd.DataFrame) -> str:
    about = values.attrs
    titles = {"values": "values, refitted on all the data", "scores": "scores on data left out"}
    titles["folds"] = "values found without the scenes from first to last"
    parts = [about["step"] + (", fitted to simulated data" if about["simulated"] else "")]
    for name, table in _tables(values).items():
        shown = f"{len(table)} rows, which --tables DIR writes"
        if len(table) <= _LONGEST_SHOWN:
            shown = table.fillna(float("nan")).to_string(index=False, na_rep="-")
        parts.append(f"{titles.get(name, name)}:\n{shown}")
    dropped = [f"Dropped {reason}: {count}" for reason, count in about["dropped"].items()]
    return "\n\n".join([*parts, "\n".join([*about["notes"], *dropped])]).rstrip()


def _tables(values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    rows = {"values": records(values), "scores": values.attrs["scores"], **values.attrs["tables"]}
    return {name: pd.DataFrame(table) for name, table in rows.items() if table}


def _plain(value: Any, folder: Path) -> Any:
    """TOML data, with paths that start at the folder."""
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)
    if isinstance(value, Mapping):
        return {str(key): _plain(item, folder) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, folder) for item in value]
    if isinstance(value, os.PathLike):
        path = Path(value).resolve()
        # On Windows, no relative path leads to another drive.
        with suppress(ValueError):
            path = Path(os.path.relpath(path, folder.resolve()))
        return path.as_posix()
    return value.isoformat() if isinstance(value, date) else value


def _toml(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """The standard library reads TOML but does not write it. None is left out."""
    inner: list[tuple[str, str, Mapping[str, Any]]] = []
    for name, value in table.items():
        key = name if re.fullmatch(r"\w+", name, re.ASCII) else _literal(name)
        if isinstance(value, dict):
            inner.append((f"[{prefix}{key}]", key, value))
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            inner += [(f"[[{prefix}{key}]]", key, row) for row in value]
        elif name == "scene_list":
            yield from (f"{key} = [", *(f"    {_literal(line)}," for line in value), "]")
        elif value is not None:
            yield f"{key} = {_literal(value)}"
    for heading, key, value in inner:
        yield from ("", heading)
        yield from _toml(value, f"{prefix}{key}.")


def _literal(value: Any) -> str:
    """JSON's text, numbers and lists are TOML's too, once DEL is escaped."""
    return json.dumps(value, ensure_ascii=False, allow_nan=False).replace("\x7f", "\\u007f")
