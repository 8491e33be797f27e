"""From TOML values to checked objects, with every fault in plain words."""

import math
import numbers
import os
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from datetime import date, datetime
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Self, TypeVar, Union, get_args, get_origin

import attrs
import cattrs

from nephoscope._util.plain import fields_of
from nephoscope.errors import ChainError, NephoscopeError, suggestion
from nephoscope.slot import as_utc

T = TypeVar("T")

_base: ContextVar[Path | None] = ContextVar("folder that paths are relative to", default=None)
_REFUSALS = (ValueError, TypeError, AttributeError, OverflowError, cattrs.errors.CattrsError)
UNIONS: tuple[Any, ...] = (Union, UnionType)
SEQUENCES: tuple[Any, ...] = (tuple, list, Sequence)
_WORDS: dict[Any, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "a path",
    datetime: "a date and time such as 2021-04-01T03:00:00Z",
    date: "a date",
    dict: "a table",
}


class TypedText(str):
    """Text that needs more said of it, should it turn out to be a path."""

    as_path: str
    """With its backslashes as they were typed."""
    is_local: bool
    """It came from outside the chain file, and so starts at the working folder."""

    def __new__(cls, text: str, *, as_path: str = "", is_local: bool = False) -> Self:
        typed = super().__new__(cls, text)
        typed.as_path = as_path or getattr(text, "as_path", text)
        typed.is_local = is_local
        return typed


def build(cls: type[T], given: Any, base: Path | None = None) -> T:
    """An instance from a table of its fields. Relative paths start at `base`."""
    if isinstance(given, cls):
        return given
    if not isinstance(given, Mapping):
        raise ChainError(f"expected a table of keys and values, not {given!r}.")
    values, faults = structure_fields(cls, given, base)
    if faults:
        raise ChainError(*faults)
    try:
        return cls(**{fields_of(cls)[name].alias or name: v for name, v in values.items()})
    except ChainError:
        raise
    except (ValueError, TypeError, NephoscopeError) as error:
        # attrs' own validators pass the field and the value after the message.
        raise ChainError(str(error.args[0] if error.args else error)) from error


def structure_fields(
    cls: type, given: Mapping[str, Any], base: Path | None
) -> tuple[dict[str, Any], list[str]]:
    """The values that are right, and a fault for each that is not."""
    fields, values, faults = fields_of(cls), {}, []
    token = _base.set(base or _base.get())
    try:
        for name, value in given.items():
            if name not in fields:
                faults.append(f"'{name}' is not known here. {suggestion(name, fields)}")
                continue
            try:
                values[name] = structure_field(cls, name, value)
            except ChainError as error:
                faults += error.faults
    finally:
        _base.reset(token)
    for name, field in fields.items():
        if field.default is attrs.NOTHING and name not in given:
            meaning = field.metadata.get("doc", "")
            faults.append(f"'{name}' is required: give {in_words(field.type)}. {meaning}".strip())
    return values, faults


def structure_field(cls: type, name: str, value: Any) -> Any:
    """A value in the type of its field, and within the field's bounds."""
    field = fields_of(cls)[name]
    if field.converter is not None and "doc" not in field.metadata:
        return value
    try:
        result = _converter.structure(value, field.type or Any)
    except ChainError as error:
        raise ChainError(*(f"in '{name}': {fault}" for fault in error.faults)) from None
    except cattrs.StructureHandlerNotFoundError:
        return value
    except _REFUSALS:
        raise ChainError(f"'{name}' must be {in_words(field.type)}, not {value!r}.") from None
    for number in result if isinstance(result, tuple) else (result,):
        if isinstance(number, int | float) and not _within(number, field.metadata):
            raise ChainError(f"'{name}' must be {bounds_in_words(field.metadata)}, not {value!r}.")
    return result


def _within(number: float, bounds: Mapping[str, Any]) -> bool:
    above, at_least, at_most = (bounds.get(key) for key in ("above", "at_least", "at_most"))
    return (
        (above is None or number > above)
        and (at_least is None or number >= at_least)
        and (at_most is None or number <= at_most)
    )


def bounds_in_words(bounds: Mapping[str, Any]) -> str:
    keys = [key for key in ("above", "at_least", "at_most") if bounds.get(key) is not None]
    return " and ".join(f"{key.replace('_', ' ')} {bounds[key]:g}" for key in keys)


def in_words(kind: Any) -> str:
    """What a value of this type looks like in a chain file."""
    origin, members = get_origin(kind), get_args(kind)
    if origin is Literal:
        return " or ".join(repr(member) for member in members)
    if origin in UNIONS:
        return " or ".join(in_words(member) for member in members if member is not NoneType)
    if origin in SEQUENCES:
        count = f"{len(members)} items" if origin is tuple and ... not in members else "items"
        return f"a list of {count}, each {in_words(members[0])}"
    if attrs.has(kind):
        return f"a table of {', '.join(fields_of(kind))}"
    return _WORDS.get(dict if origin is Mapping else origin or kind, "a value")


def _only(kind: Any, value: Any) -> Any:
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise TypeError
    return value


def _number(value: Any, _: Any) -> float:
    if not math.isfinite(_only(numbers.Real, value)):
        raise ValueError
    return float(value)


def _whole_number(value: Any, _: Any) -> int:
    if _number(value, float) != int(value):
        raise ValueError
    return int(value)


def _path(value: Any, _: Any) -> Path:
    """Text is as typed in a chain file. A Path object is taken as it is."""
    if isinstance(_only(str | os.PathLike, value), str):
        text = value if isinstance(value, TypedText) else TypedText(value)
        base = None if text.is_local else _base.get()
        if any(character < " " for character in text.as_path):
            raise ChainError(
                f"{value!r} holds a control character, since a backslash between double quotes "
                "starts an escape. Use forward slashes, or single quotes."
            )
        return (base or Path()) / Path(text.as_path.replace("\\", "/")).expanduser()
    return Path(value)


def _day(value: Any, _: Any) -> date:
    if isinstance(_only(date | str, value), datetime):
        raise TypeError
    return date.fromisoformat(str(value))


def _union(value: Any, kind: Any) -> Any:
    if value is None and NoneType in get_args(kind):
        return None
    for member in get_args(kind):
        try:
            if member is not NoneType:
                return _converter.structure(value, member)
        except ChainError:
            if isinstance(value, Mapping) or member is Path:
                raise
        except _REFUSALS:
            continue
    raise TypeError


def _sequence(value: Any, kind: Any) -> Any:
    """A lone value stands for a list of one, so text is never split into letters."""
    value = value.tolist() if hasattr(value, "tolist") else value
    items = value if isinstance(value, list | tuple) else [value]
    members = get_args(kind)
    if get_origin(kind) is not tuple or ... in members:
        members = members[:1] * len(items)
    pairs = zip(items, members, strict=True)
    result = tuple(_converter.structure(item, member) for item, member in pairs)
    return list(result) if get_origin(kind) is list else result


_converter = cattrs.Converter(detailed_validation=False)
_converter.register_structure_hook(bool, lambda value, _: _only(bool, value))
_converter.register_structure_hook(str, lambda value, _: str(_only(str, value)))
_converter.register_structure_hook(float, _number)
_converter.register_structure_hook(int, _whole_number)
_converter.register_structure_hook(Path, _path)
_converter.register_structure_hook(date, _day)
_converter.register_structure_hook(datetime, lambda value, _: as_utc(_only(date | str, value)))
_converter.register_structure_hook_func(attrs.has, lambda value, kind: build(kind, value))
_converter.register_structure_hook_func(lambda kind: get_origin(kind) in UNIONS, _union)
_converter.register_structure_hook_func(lambda kind: get_origin(kind) in SEQUENCES, _sequence)
