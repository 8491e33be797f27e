"""Parameters of a step that come from a TOML file, such as `nephoscope fit` writes."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import attrs

from nephoscope._util.plain import fields_of, plain
from nephoscope._util.text import read_text
from nephoscope.chain.seen import fitted_scenes, is_recorded, scene_record
from nephoscope.errors import ChainError, InputError

__all__ = ["fitted_scenes", "is_recorded", "scene_record", "with_fitted"]

_FORMAT = 1
_S = TypeVar("_S")


def with_fitted(step: _S, path: Path | None, names: Sequence[str]) -> tuple[_S, dict[str, Any]]:
    """The step with the values of its file `fitted` in place, and the notes that record them.

    The file may hold any of `names`, a `format`, and a description under [fit]. A value for a
    parameter that the user also changed is a ChainError, as is any fault of the file.
    """
    if path is None:
        return step, {}
    try:
        values = tomllib.loads(read_text(path)[0])
    except tomllib.TOMLDecodeError as error:
        raise ChainError(f"in 'fitted': {path} is not TOML: {error}. Correct that line.") from None
    except InputError as error:
        raise ChainError(f"in 'fitted': {error}") from None
    version, record = values.pop("format", _FORMAT), values.pop("fit", None)
    try:
        _check(step, version, values, names)
        changed = attrs.evolve(cast(Any, step), fitted=None, **values)
    except ChainError as error:
        raise ChainError(*(f"in 'fitted': {path}: {fault}" for fault in error.faults)) from None
    notes = {"fitted": path.name} | {name: plain(getattr(changed, name)) for name in values}
    if isinstance(record, dict) and record.get("simulated") is True:
        notes["fitted_to"] = "simulated data"
    return changed, notes


def _check(step: Any, version: Any, values: dict[str, Any], names: Sequence[str]) -> None:
    if type(version) is not int or version < 1:
        raise ChainError(f"'format' must be a whole number from 1, not {version!r}.")
    if version > _FORMAT:
        raise ChainError(
            f"it has format {version}, and this Nephoscope reads up to {_FORMAT}. "
            "Upgrade Nephoscope."
        )
    if not values or not values.keys() <= set(names):
        raise ChainError(
            f"it holds {', '.join(values) or 'no value'}, but {step.name} takes "
            f"{' and '.join(names)} from it. Make the file with `nephoscope fit {step.name}`."
        )
    fields = fields_of(type(step))
    for name in values:
        if getattr(step, name) != fields[name].default:
            raise ChainError(f"it gives '{name}', which is also set by hand. Keep one of the two.")
