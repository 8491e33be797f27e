"""Formulas that find their inputs by name, and the helpers that they share.

A formula is a plain function on arrays. Each of its arguments is named for a variable, such as
bt_11, or for another formula. A variable that a scene lacks is NaN, and so is what depends on it.
A pair of formulas X_at_sea and X_on_land gives X, each on its own surface.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import reduce
from types import ModuleType

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.names import SUN_AND_VIEW, WEATHER
from nephoscope.toolkit.surface import first_guess
from nephoscope_plugins.cloud_mask import CHANNELS
from nephoscope_plugins.cloud_mask.constants import NIGHT_DEGREES

Formulas = Mapping[str, Callable[..., Array]]

UNKNOWN: Array = np.asarray(np.float32("nan"))
_INPUTS = [
    "bt_11",
    *CHANNELS,
    *WEATHER,
    *SUN_AND_VIEW,
    "latitude",
    "longitude",
    "land",
    "elevation",
]
_QUIRKS = ("carbon_dioxide_loss", "air_optical_depth")


class Pixels:
    """Variables, and whatever the formulas make of them. Each is worked out once."""

    def __init__(self, variables: Mapping[str, Array], formulas: Formulas) -> None:
        self._known, self._formulas = dict(variables), formulas

    def __getitem__(self, name: str) -> Array:
        if name not in self._known:
            self._known[name] = self._work_out(name)
        return self._known[name]

    def _work_out(self, name: str) -> Array:
        if formula := self._formulas.get(name):
            arguments = formula.__code__.co_varnames[: formula.__code__.co_argcount]
            return formula(*(self[argument] for argument in arguments))
        if f"{name}_at_sea" in self._formulas:
            sea = self["open_sea"]
            if sea.all() or not sea.any():
                return self[f"{name}_at_sea" if sea.all() else f"{name}_on_land"]
            return np.where(sea, self[f"{name}_at_sea"], self[f"{name}_on_land"])
        if name in _INPUTS or name in _QUIRKS:
            return UNKNOWN
        raise ns.NephoscopeError(
            f"A formula of the cloud mask asks for '{name}', which is no formula. If it "
            "is a variable, add it to CHANNELS in cloud_mask/__init__.py."
        )


def formulas_in(*modules: ModuleType) -> Formulas:
    """The public functions that these modules define, and `expected`: the clear sky's bt_11."""
    return {"expected": first_guess} | {
        name: function
        for module in modules
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and name[0] != "_"
    }


def variables_of(scene: ns.Scene) -> dict[str, Array]:
    """What the formulas take from a scene. At night no reflectance is read."""
    names = _INPUTS
    if not (scene.array("solar_zenith") < NIGHT_DEGREES).any():
        names = [name for name in names if not name.startswith("refl_")]
    stated = scene.attributes("bt_3_7") if "bt_3_7" in scene else {}
    return {
        **{name: scene.array(name) for name in names if name in scene},
        **{name: np.asarray(stated[name], np.float32) for name in _QUIRKS if name in stated},
        "day_of_year": np.asarray(scene.time.timetuple().tm_yday),
    }


def first_known(*choices: Array | float) -> Array:
    """At each pixel, the first that is not NaN."""
    return np.asarray(reduce(lambda first, other: np.where(np.isnan(first), other, first), choices))


def ramp(values: Array, ends: tuple[float, float]) -> Array:
    """0 at the first end and 1 at the second, and level beyond them."""
    return np.asarray(np.clip((values - ends[0]) * (1 / (ends[1] - ends[0])), 0, 1))


def share(flags: Array) -> Array:
    """1 where true and 0 where false."""
    return np.asarray(flags, np.float32)
