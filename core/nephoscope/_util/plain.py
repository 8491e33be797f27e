"""The fields of attrs classes, and their values as plain data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import attrs


def fields_of(cls: type) -> dict[str, attrs.Attribute[Any]]:
    """The settable fields of a class, with their annotations evaluated."""
    if not attrs.has(cls):
        return {}
    return {field.name: field for field in attrs.fields(attrs.resolve_types(cls)) if field.init}


def parameter_values(instance: object) -> dict[str, Any]:
    """Every parameter's value as JSON data."""
    return {name: plain(getattr(instance, name)) for name in fields_of(type(instance))}


def plain(value: Any) -> Any:
    """A value as JSON data."""
    if attrs.has(type(value)):
        return parameter_values(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return value if isinstance(value, str | int | float | None) else str(value)


def paths_in(value: Any) -> Iterator[Path]:
    """The files that parameters name, such as fitted coefficients."""
    if isinstance(value, Path):
        yield value
    elif attrs.has(type(value)):
        yield from paths_in(attrs.astuple(value, recurse=False))
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from paths_in(item)


def default_of(field: attrs.Attribute[Any]) -> Any:
    """None for a required field."""
    default: Any = field.default
    if hasattr(default, "factory"):
        return None if default.takes_self else default.factory()
    return None if default is attrs.NOTHING else default
