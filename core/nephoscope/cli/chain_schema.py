"""A JSON Schema for chain files, made from the classes that check them."""

from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from types import NoneType
from typing import Any, Literal, get_args, get_origin

import attrs

from nephoscope._util.plain import default_of, fields_of, plain
from nephoscope._util.structuring import SEQUENCES, UNIONS
from nephoscope.chain.link import Wiring
from nephoscope.chain.plan import CHAIN_FORMAT, TopLevel
from nephoscope.chain.settings import OutputSettings
from nephoscope.inputs.settings import AuxiliarySettings, InputSettings
from nephoscope.registry import Registry

Schema = dict[str, Any]

_TYPES: dict[Any, str] = {bool: "boolean", int: "integer", float: "number"}
_TYPES |= dict.fromkeys((str, Path, date, datetime), "string")
_BOUNDS = {"above": "exclusiveMinimum", "at_least": "minimum", "at_most": "maximum"}


def chain_schema(registry: Registry) -> Schema:
    """Names that the registry lacks are let through, since a chain may bring its own plugins."""
    schema = _table(TopLevel)
    readers = [_table(cls)["properties"] for cls in registry.readers.values()]
    options = {
        key: {"anyOf": [reader[key] for reader in readers if key in reader]}
        for key in sorted({key for reader in readers for key in reader})
    }
    reading = {
        "reader": _name(registry.readers),
        "options": {"type": "object", "properties": options},
    }
    writers = {name: _table(cls) for name, cls in registry.writers.items()}
    writing = {
        "formats": _one_or_many(_name(writers)),
        "options": {"type": "object", "properties": writers},
    }
    schema["properties"]["format"]["maximum"] = CHAIN_FORMAT
    for key, part in (
        ("input", _table(InputSettings, reading)),
        ("auxiliary", _one_or_many(_table(AuxiliarySettings, reading))),
        ("step", _one_or_many(_step(registry))),
        ("output", _table(OutputSettings, writing)),
    ):
        schema["properties"][key] = _described(schema["properties"][key], part)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Nephoscope chain",
        **schema,
    }


def _step(registry: Registry) -> Schema:
    shared = {"use": _name(registry.steps), **_table(Wiring)["properties"]}
    cases = []
    for name, cls in registry.steps.items():
        own = _table(cls)
        own["properties"] |= {key: {} for key in shared}
        cases.append(
            {"if": {"properties": {"use": {"const": name}}, "required": ["use"]}, "then": own}
        )
    return {"type": "object", "required": ["use"], "properties": shared, "allOf": cases}


def _name(known: Mapping[str, Any]) -> Schema:
    return {"anyOf": [{"enum": list(known)}, {"type": "string"}]}


def _table(cls: type, replaced: Mapping[str, Schema] | None = None) -> Schema:
    fields, properties = fields_of(cls), {}
    for name, field in fields.items():
        bounds = {key: field.metadata.get(ours) for ours, key in _BOUNDS.items()}
        part = _of(field.type, {key: value for key, value in bounds.items() if value is not None})
        units = f" ({field.metadata['units']})" if field.metadata.get("units") else ""
        part["description"] = field.metadata.get("doc", "") + units
        if (default := plain(default_of(field))) not in (None, {}, []):
            part["default"] = default
        properties[name] = (
            _described(part, replaced[name]) if replaced and name in replaced else part
        )
    required = [name for name, field in fields.items() if field.default is attrs.NOTHING]
    table = {"type": "object", "properties": properties, "additionalProperties": False}
    return table | ({"required": required} if required else {})


def _described(old: Schema, new: Schema) -> Schema:
    return {"description": old["description"]} | new


def _of(kind: Any, bounds: Schema) -> Schema:
    origin, members = get_origin(kind), get_args(kind)
    if origin is Literal:
        return {"enum": list(members)}
    if origin in UNIONS:
        choices = [_of(member, bounds) for member in members if member is not NoneType]
        return {"anyOf": choices} if choices[1:] else choices[0]
    if origin in SEQUENCES:
        item = _of(members[0], bounds)
        if origin is tuple and ... not in members:
            return {
                "type": "array",
                "items": item,
                "minItems": len(members),
                "maxItems": len(members),
            }
        return _one_or_many(item)
    if origin in (dict, Mapping):
        return {"type": "object", "additionalProperties": _of(members[1], bounds)}
    if attrs.has(kind):
        return _table(kind)
    return ({"type": _TYPES[kind]} if kind in _TYPES else {}) | (
        bounds if kind in (int, float) else {}
    )


def _one_or_many(item: Schema) -> Schema:
    many = {"type": "array", "items": item}
    # A lone table is allowed too, but to offer it would double the schema for no use.
    return many if item.get("type") == "object" else {"anyOf": [many, item]}
