"""What is installed, as plain data: for `list`, `describe`, `inspect` and the manual."""

from __future__ import annotations

import inspect
import json
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import attrs

from nephoscope._util.plain import default_of, fields_of, plain
from nephoscope._util.structuring import bounds_in_words, in_words
from nephoscope.chain.declared import declarations
from nephoscope.chain.stand_in import stand_ins
from nephoscope.registry import Registry
from nephoscope.step import Step

if TYPE_CHECKING:
    from nephoscope.scene import Scene


def installed(registry: Registry) -> dict[str, list[dict[str, Any]]]:
    """An entry for every step, reader, writer, source and chain."""
    found: dict[str, list[dict[str, Any]]] = {}
    for kind in ("steps", "readers", "writers", "sources", "chains"):
        found[kind] = []
        for name, thing in getattr(registry, kind).items():
            entry = {"chains": _chain, "sources": _source}.get(kind, _configurable)(thing)
            if kind == "steps":
                entry |= declarations(thing)
            if kind in ("readers", "sources"):
                entry["maturity"] = thing.maturity
            found[kind].append({"name": name, **entry, "plugin": registry.origin(kind, name)[1]})
    return found


def chains_by_heading(
    registry: Registry, entries: list[dict[str, Any]]
) -> dict[str, list[dict[str, Any]]]:
    """As `headings.json` beside the chain files sorts them. Those that it omits come last."""
    left, groups = {entry["name"]: entry for entry in entries}, {}
    for file in dict.fromkeys(path.with_name("headings.json") for path in registry.chains.values()):
        for heading, names in (json.loads(file.read_bytes()) if file.is_file() else {}).items():
            groups[heading] = [left.pop(name) for name in names if name in left]
    return {k: v for k, v in (groups | {"More chains": list(left.values())}).items() if v}


def steps_fed_by(scene: Scene, registry: Registry) -> tuple[list[str], list[str]]:
    """The steps whose inputs the scene has, and those that other steps could then feed."""
    waiting = {name: declarations(cls) for name, cls in registry.steps.items()}
    made: set[str] = set()
    rounds: list[list[str]] = [[]]

    def is_fed(name: str) -> bool:
        inputs = waiting[name]["inputs"]
        helped = stand_ins(scene, inputs) if issubclass(registry.steps[name], Step) else {}
        return all(item in scene or item in made or item in helped for item in inputs)

    while ready := list(filter(is_fed, waiting)):
        rounds.append(
            [f"{name} (with history)" if waiting[name]["window"] else name for name in ready]
        )
        made.update(output for name in ready for output in waiting.pop(name)["outputs"])
    return sum(rounds[:2], []), sorted(sum(rounds[2:], []))  # noqa: RUF017


def _chain(path: Any) -> dict[str, Any]:
    text = path.read_text(encoding="utf-8")
    opening = takewhile(lambda line: line.startswith("#"), text.splitlines())
    return {"summary": next(opening, "").lstrip("# "), "description": text.strip()}


def _source(source: Any) -> dict[str, Any]:
    return _configurable(type(source)) | {"parameters": [], "outputs": list(source.variables)}


def _configurable(cls: Any) -> dict[str, Any]:
    description = inspect.cleandoc(cls.__doc__ or "")
    return {
        "summary": description.partition("\n")[0],
        "description": description,
        "parameters": [
            {
                "name": name,
                "required": field.default is attrs.NOTHING,
                "default": plain(default_of(field)),
                "units": field.metadata.get("units", ""),
                "accepts": ", ".join(
                    filter(None, [in_words(field.type), bounds_in_words(field.metadata)])
                ),
                "doc": field.metadata.get("doc", ""),
            }
            for name, field in fields_of(cls).items()
        ],
    }
