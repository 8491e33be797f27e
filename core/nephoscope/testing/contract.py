"""What the checks of steps and of readers both ask."""

import inspect
import pickle
from typing import Any

import attrs
import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.variables import Variable


def require(condition: Any, plugin: Any, failure: str) -> None:
    if not condition:
        raise AssertionError(f"{getattr(plugin, 'name', type(plugin).__name__)} {failure}")


def checked_copy(plugin: Any) -> Any:
    """The plugin as a worker process would get it, once its class is found to be in order."""
    cls = type(plugin)
    require(isinstance(getattr(cls, "name", None), str), plugin, "needs a `name`.")
    require(inspect.cleandoc(cls.__doc__ or ""), plugin, "needs a docstring, for `describe`.")
    frozen = attrs.has(cls) and cls.__setattr__ is not object.__setattr__
    require(frozen, plugin, "must be decorated with @attrs.frozen.")
    try:
        copy = pickle.loads(pickle.dumps(plugin))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise AssertionError(f"{cls.name} cannot be pickled for a worker: {error}") from error
    require(copy == plugin, plugin, "is not equal to its own pickled copy.")
    return copy


def require_plausible(plugin: Any, variable: Variable, values: Array) -> None:
    if variable.plausible is None or values.dtype.kind != "f":
        return
    low, high = variable.plausible
    wild = values[(values < low - 1e-4) | (values > high + 1e-4)]
    require(
        not wild.size,
        plugin,
        f"gives {variable.name} = {wild[:1]}, outside {low:g} to {high:g} (units "
        f"'{variable.units}'). Check the units, and make fill values NaN.",
    )


def are_equal(first: Array, second: Array) -> bool:
    return np.array_equal(first, second, equal_nan=first.dtype.kind in "fM")
