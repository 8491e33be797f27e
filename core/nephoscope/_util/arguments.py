"""Naming the argument of a wrong type, when a call from Python has failed because of one."""

import builtins
import inspect
import numbers
import reprlib
import sys
from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import wraps
from os import PathLike
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from nephoscope.errors import NephoscopeError, WrongTypeError

_Thing = TypeVar("_Thing")

_SYMPTOMS = (TypeError, AttributeError, ValueError, LookupError)
_LISTS = (Iterable, Collection, Sequence, list, tuple)
_LENIENT: dict[Any, Any] = {int: numbers.Integral, float: numbers.Real, Path: PathLike}
_WORDS: dict[Any, str] = {
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "True or False",
    Path: "a path",
    PathLike: "a path",
    Mapping: "a dict",
    Callable: "a function",
    NoneType: "None",
}
# These take whatever NumPy makes numbers of, which no annotation can say.
_COORDINATES = ("x", "y", "latitude", "longitude")
_LIBRARIES = {"xr": "xarray", "pd": "pandas"}
_CLASSES = {"Axes": "matplotlib.axes", "Colormap": "matplotlib.colors"}


def typed(thing: _Thing) -> _Thing:
    """Let a function, or each public method of a class, say which argument has a wrong type.

    The annotations are looked at only after a call has failed. So this refuses nothing that
    works, and imports nothing beforehand.
    """
    if not isinstance(thing, type):
        return _wrapped(thing)  # type: ignore[no-any-return]
    for name, member in list(vars(thing).items()):
        if name.startswith("_") and name not in ("__init__", "__call__", "__getitem__"):
            continue
        if isinstance(member, staticmethod | classmethod):
            setattr(thing, name, type(member)(_wrapped(member.__func__)))
        elif inspect.isfunction(member):
            setattr(thing, name, _wrapped(member))
    return thing


def _wrapped(function: Any) -> Any:
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except _SYMPTOMS as error:
            _blame(function, arguments, keywords, error)
            raise

    def generate(*arguments: Any, **keywords: Any) -> Iterator[Any]:
        try:
            yield from function(*arguments, **keywords)
        except _SYMPTOMS as error:
            _blame(function, arguments, keywords, error)
            raise

    return wraps(function)(generate if inspect.isgeneratorfunction(function) else call)


def _blame(function: Any, arguments: Any, keywords: Any, error: Exception) -> None:
    if isinstance(error, NephoscopeError) and not isinstance(error, WrongTypeError):
        return
    signature = inspect.signature(function)
    try:
        given = signature.bind(*arguments, **keywords).arguments
    except TypeError:
        return
    for name, value in given.items():
        parameter = signature.parameters[name]
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        hint = _resolved(parameter.annotation, function)
        if hint is Any and name in _COORDINATES and not _are_numbers(value):
            wanted = "numbers"
        elif _fits(value, hint):
            continue
        else:
            wanted = _described(hint)
        raise WrongTypeError(
            f"In {_called(function)}, '{name}' must be {wanted}, not {_shown(value)}."
            + _advice(value, wanted)
        ) from error


def _resolved(annotation: Any, function: Any) -> Any:
    """Any, where the annotation names something that only the type checker has imported."""
    if not isinstance(annotation, str):
        return Any if annotation is inspect.Parameter.empty else annotation
    package = sys.modules["nephoscope"]
    late = {name: getattr(package, name) for name in package.__all__ if name in annotation}
    late |= {short: sys.modules.get(name) for short, name in _LIBRARIES.items()}
    late |= {name: getattr(sys.modules.get(home), name, Any) for name, home in _CLASSES.items()}
    try:
        return eval(annotation, {}, ChainMap(function.__globals__, vars(builtins), late))
    except (NameError, AttributeError, TypeError):
        return Any


def _fits(value: Any, hint: Any) -> bool:
    origin, parts = get_origin(hint) or hint, get_args(hint)
    if origin in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if origin is Literal:
        return any(isinstance(value, type(part)) for part in parts)
    if origin in _LISTS:
        is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
        if is_single or not isinstance(value, Iterable):
            return False
        # An iterator has been used up by now.
        items = value if isinstance(value, Collection) and parts else ()
        return all(_fits(item, parts[0]) for item in items)
    if hint is Any or not isinstance(origin, type):
        return True
    if issubclass(origin, date) and type(value).__name__ == "datetime64":
        return True
    return isinstance(value, _LENIENT.get(origin, origin))


def _are_numbers(value: Any) -> bool:
    # Late, since `--help` imports this module.
    import numpy as np

    try:
        return np.asarray(value).dtype.kind in "iuf"
    except (TypeError, ValueError):
        return False


def _described(hint: Any) -> str:
    origin, parts = get_origin(hint) or hint, get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(map(_described, parts)))
    if origin is Literal:
        return " or ".join(map(repr, parts))
    if origin in _LISTS:
        return f"a list (each item {_described(parts[0])})" if parts else "a list"
    return _WORDS.get(origin) or _kind(origin)


def _kind(cls: Any) -> str:
    home = cls.__module__.partition(".")[0]
    if home == "nephoscope":
        return f"an ns.{cls.__name__}"
    name = cls.__name__ if home in ("builtins", "datetime") else f"{home}.{cls.__name__}"
    return f"{'an' if name[0] in 'aeioux' else 'a'} {name}"


def _shown(value: Any) -> str:
    if value is None or isinstance(value, str | bytes | numbers.Number | list | tuple | dict):
        return reprlib.repr(value)
    return f"the class {value.__name__}" if isinstance(value, type) else _kind(type(value))


def _called(function: Any) -> str:
    name = function.__qualname__.removesuffix(".__init__")
    if name.endswith(".__getitem__"):
        return f"{name.partition('.')[0]}[...]"
    return "the call of a step" if name.endswith(".__call__") else f"{name}()"


def _advice(value: Any, wanted: str) -> str:
    if "ns.Scene" not in wanted:
        return ""
    return {
        "an xarray.Dataset": " ns.Scene.from_dataset(dataset) makes a Scene.",
        "a satpy.Scene": " ns.Scene.from_satpy(scene) converts it.",
        "an ns.Result": " Give its .scene.",
        "an ns.Product": " scene.with_variables(product) makes a Scene.",
        "a list": " Give one Scene at a time.",
        "a str": " ns.open(files) makes Scenes.",
    }.get(_kind(type(value)), "")
