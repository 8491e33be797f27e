"""A chain file as plain data, with the command line's changes applied."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nephoscope._util.limits import DEEPEST_CHAIN_KEY, LONGEST_CHAIN_BYTES
from nephoscope._util.structuring import TypedText
from nephoscope._util.text import read_text
from nephoscope.chain.backslashes import parse_toml
from nephoscope.chain.depth import require_shallow, too_deep
from nephoscope.errors import ChainError, InputError, suggestion
from nephoscope.registry import Registry

_log = logging.getLogger("nephoscope")
_NOT_TOML = (ValueError, RecursionError)


def locate_chain(chain: str | Path) -> tuple[Path, Path | None]:
    """The chain's file, and the folder that its paths start at: None for a bundled chain."""
    path = Path(chain)
    if path.is_file():
        return path, path.parent
    bundled = Registry().chains
    if str(chain) in bundled:
        return bundled[str(chain)], None
    raise ChainError(
        f"'{chain}' is neither a chain file nor a bundled chain. {suggestion(str(chain), bundled)}"
    )


def read_document(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > LONGEST_CHAIN_BYTES:
            raise InputError(f"{path} is too large for a chain file.")
        text, encoding = read_text(path)
    except InputError as error:
        raise ChainError(f"{error} The chain comes first, and the data files after it.") from error
    try:
        document = parse_toml(text)
        require_shallow(document)
    except ChainError as error:
        raise ChainError(f"{path}: {error}") from None
    except _NOT_TOML as error:
        cure = "Correct that line."
        if any(word in str(error) for word in ("Unescaped", "hex value")):
            cure = "In a path, use forward slashes, or put it between single quotes."
        elif any(quote in text for quote in "\u201c\u201d\u2018\u2019"):
            cure = "Use straight quotes, not curly ones."
        elif text.lstrip().startswith("```"):
            cure = "Remove the lines of backticks that were copied with it."
        elif "\u00a0" in text:
            cure = "Replace its no-break spaces with plain ones."
        raise ChainError(f"{path} is not valid TOML: {error}. {cure}") from error
    if not document:
        raise ChainError(
            f"{path} is empty. `nephoscope describe cloud` prints a chain to start from."
        )
    if encoding.startswith("cp") and not repr(document).isascii():
        _log.warning("%s is read as %s. If its names look wrong, save it as UTF-8.", path, encoding)
    return document


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML if it can be, else a comma list, else text."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except ChainError:
        raise
    except _NOT_TOML:
        if "," not in text:
            return text
        return [parse_value(item.strip()) for item in text.strip("[]").split(",")]


def steps_by_id(document: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    steps = document.get("step")
    return {
        str(table.get("id") or str(table.get("use", "")).partition(".")[0]): table
        for table in (steps if isinstance(steps, list) else ())
        if isinstance(table, dict)
    }


def apply_changes(document: dict[str, Any], changes: Mapping[str, Any]) -> list[str]:
    """Set each `ID.KEY`, `input.KEY` or `output.KEY` in the document, and return the faults.

    None takes a key away. `auxiliary` adds entries: paths, sources or tables.
    """
    require_shallow(changes)
    if any(dotted.count(".") >= DEEPEST_CHAIN_KEY for dotted in changes):
        raise too_deep()
    tables = steps_by_id(document)
    faults = []
    # Places take the place of the chain's images, unless those are asked for too.
    if any(changes.get(f"output.{key}") is not None for key in ("at", "places", "regions")):
        changes = {"output.formats": None, **changes}
    for dotted, value in changes.items():
        if dotted == "auxiliary" and isinstance(own := document.get(dotted, []), list):
            given = value if isinstance(value, list | tuple) else [value]
            document[dotted] = [*own, *map(_auxiliary_entry, given)]
            continue
        if dotted == "fit" and value is None:
            document.pop(dotted, None)
            continue
        owner, *keys = dotted.split(".")
        table = (
            document.setdefault(owner, {}) if owner in ("input", "output") else tables.get(owner)
        )
        if table is None or not keys:
            known = suggestion(owner, [*tables, "input", "output"]) if keys else ""
            faults.append(
                f"'{dotted}' is not ID.PARAMETER for a step of this chain. {known}".strip()
            )
            continue
        for key in keys[:-1]:
            table = table.setdefault(key, {}) if isinstance(table, dict) else None
        if isinstance(table, dict) and value is None:
            table.pop(keys[-1], None)
        elif isinstance(table, dict):
            if keys == ["use"] and isinstance(value, str) and "." not in value:
                value = f"{str(table.get('use')).partition('.')[0]}.{value}"
            table[keys[-1]] = _local(value)
        else:
            faults.append(f"'{dotted}' cannot be set, because its parent key is not a table.")
    return faults


def _auxiliary_entry(given: Any) -> Any:
    if not isinstance(given, str | Path):
        return given
    is_source = (
        isinstance(given, str) and re.fullmatch(r"[\w-]+", given) and not Path(given).exists()
    )
    where = {"source": given} if is_source else {"files": [_local(str(given))]}
    return where | {"match": "interpolate"}


def _local(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_local(item) for item in value]
    return TypedText(value, is_local=True) if isinstance(value, str) else value
