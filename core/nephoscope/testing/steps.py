"""The contract of a Step or a Transform, as one check."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from nephoscope._util.arguments import typed
from nephoscope._util.arrays import Array, unknown, unknown_value
from nephoscope.chain.declared import main_variable
from nephoscope.errors import SkipSlot
from nephoscope.field import Loaded
from nephoscope.registry import Registry
from nephoscope.scene import Scene
from nephoscope.step import Step, Transform, margin_pixels
from nephoscope.testing.coast import coast_days
from nephoscope.testing.contract import are_equal, checked_copy, require, require_plausible
from nephoscope.variables import GEOMETRY, VARIABLES, as_variable
from nephoscope.window import Window, counts_slots

_DAYS, _BAND_PIXELS = 6, 9


@typed
def check_step(step: Step | Transform, scenes: Sequence[Scene] | None = None) -> None:
    """Raise AssertionError unless a step keeps the contract.

    It must pickle, give what it declares, in the right units and ranges, the same each time, and
    leave its inputs alone. It must give the main variable of its family's installed variants.
    Its main output must be unknown where all that it reads is. Pixels beyond its `margin_km` must
    not matter. It is tried on simulated days and nights that hold the whole vocabulary, or on
    `scenes`, of which the last is the one to make and the others are history.
    """
    copy = checked_copy(step)
    require("." in step.name, step, "must be named family.variant.")
    _check_family(step)
    for output in step.outputs:
        variable = as_variable(output)
        described = variable.long_name and (
            variable.units or variable.name.endswith(("time", "date"))
        )
        require(
            described,
            step,
            f"must declare '{variable.name}' as a Variable with units and a long_name.",
        )
    days = max(_DAYS, step.window.min_scenes) if step.window else 1
    simulated = partial(coast_days, days, days_apart=_days_apart(step.window))
    trials = [scenes] if scenes else [simulated(night=night) for night in (False, True)]
    missing = [name for name in step.inputs if name not in trials[0][-1]]
    require(not missing, step, f"needs {missing}. Pass `scenes` that hold them.")
    made = [_try(step, copy, trial) for trial in trials]
    require(any(made), step, "made nothing of any scene. Pass `scenes` that it can use.")
    if isinstance(step, Step) and step.margin_km is not None:
        wider = (simulated(night=night, margin_km=step.margin_km) for night in (False, True))
        for trial in compress([scenes] if scenes else wider, made):
            _check_margin(step, step.margin_km, trial)


def _days_apart(window: Window | None) -> float:
    """The last few slots must fit into their window."""
    return min(float(window.days) / _DAYS, 1) if window and counts_slots(window) else 1


def _check_family(step: Step | Transform) -> None:
    others = {name: cls for name, cls in Registry().steps.items() if name != step.name}
    family = step.name.partition(".")[0]
    if main := main_variable(family, others):
        require(
            main.name in [as_variable(output).name for output in step.outputs],
            step,
            f"must give '{main.name}', as the other variants of {family} do. Add it to `outputs`, "
            "or name another family.",
        )


def _try(step: Step | Transform, copy: Step | Transform, scenes: Sequence[Scene]) -> bool:
    before = [{name: scene.array(name).copy() for name in scene} for scene in scenes]
    try:
        first = _run(step, scenes)
    except SkipSlot:
        return False
    for scene, arrays in zip(scenes, before, strict=True):
        changed = [
            name for name, values in arrays.items() if not are_equal(values, scene.array(name))
        ]
        require(not changed, step, f"changed its inputs {changed}. Work on a copy.")
    again = _run(copy, scenes)
    same = all(are_equal(values, again[name]) for name, values in first.items())
    require(
        same,
        step,
        "gives another result when its pickled copy runs. Keep no state, and seed random numbers.",
    )
    declared = {variable.name: variable for variable in map(as_variable, step.outputs)}
    for name, values in first.items():
        for variable in filter(None, (declared.get(name), VARIABLES.get(name))):
            require_plausible(step, variable, values)
    if isinstance(step, Transform):
        _check_moves(step, scenes, first)
        return True
    _check_gaps(step, scenes)
    return not all(unknown(values).all() for values in first.values())


def _run(step: Step | Transform, scenes: Sequence[Scene]) -> dict[str, Array]:
    try:
        made: Any = step(scenes[-1], history=scenes[:-1])
        return {name: made[name].values for name in made}
    except ValueError as error:
        require("read-only" not in str(error), step, "writes into an input. Work on a copy.")
        raise


def _with_gap(scene: Scene, gap: Array, names: Sequence[str]) -> Scene:
    arrays = {name: scene.array(name) for name in names if name in scene and name not in GEOMETRY}
    return scene.with_variables(
        {name: np.where(gap, unknown_value(values), values) for name, values in arrays.items()}
    )


def _check_gaps(step: Step, scenes: Sequence[Scene]) -> None:
    if not step.outputs or GEOMETRY.issuperset(step.inputs):
        return
    # A band right across, so that it lies over land and sea alike.
    gap = np.zeros(scenes[-1].grid.shape, bool)
    middle = len(gap) // 2
    gap[middle - len(gap) // 12 : middle + len(gap) // 12 + 1] = True
    names = [*step.inputs, *step.optional_inputs]
    main = as_variable(step.outputs[0]).name
    values = _run(step, [_with_gap(scene, gap, names) for scene in scenes])[main][middle]
    require(
        unknown(values).all(),
        step,
        f"gives {main} = {values[~unknown(values)][:1]} where its inputs are unknown. "
        "Make it NaN there, or 255 for a class.",
    )


def _check_margin(step: Step, margin_km: float, scenes: Sequence[Scene]) -> None:
    """At each side in turn, a band is filled with other pixels, or is cut off."""
    whole, grid = _run(step, scenes), scenes[-1].grid
    margin = margin_pixels(margin_km, grid.pixel_km)
    for axis in (0, 1):
        size, band = grid.shape[axis], min(_BAND_PIXELS, grid.shape[axis] // 4)
        for start, stop in ((band, size), (0, size - band)) if size > band + margin else ():
            kept = (slice(None),) * axis + (slice(start, stop), slice(None))[: 2 - axis]
            far = (slice(None),) * axis + (slice(margin, None) if start else slice(stop - margin),)
            mixed = _run(step, [_mixed_outside(scene, kept) for scene in scenes])
            cut = _run(step, [scene.crop(*kept) for scene in scenes])
            for name, values in whole.items():
                require(
                    _are_close(values[kept][far], mixed[name][kept][far])
                    and _are_close(values[kept][far], cut[name][far]),
                    step,
                    f"declares margin_km = {margin_km:g}, but its '{name}' depends on pixels that "
                    "are further away. Declare a wider margin, or None.",
                )


def _mixed_outside(scene: Scene, kept: tuple[slice, ...]) -> Scene:
    """The scene with pixels drawn at random from all over it, except in `kept`."""
    places = np.arange(np.prod(scene.grid.shape)).reshape(scene.grid.shape)
    drawn = np.random.default_rng(0).choice(places.ravel(), places.shape)
    drawn[kept] = places[kept]
    names = [name for name in scene if name not in GEOMETRY]
    return scene.with_variables(
        {name: Loaded(scene.array(name).take(drawn), scene.attributes(name)) for name in names}
    )


def _are_close(first: Array, second: Array) -> bool:
    if first.dtype.kind != "f":
        return are_equal(first, second)
    return np.allclose(first, second, rtol=1e-5, atol=1e-5, equal_nan=True)


def _check_moves(step: Transform, scenes: Sequence[Scene], moved: Mapping[str, Array]) -> None:
    scene = scenes[-1]
    for name in (name for name in scene if name not in GEOMETRY):
        require(name in moved, step, f"loses '{name}'. Move every variable.")
        old, new = scene.array(name), moved[name]
        require(old.dtype == new.dtype, step, f"turns '{name}' from {old.dtype} to {new.dtype}.")
        if old.dtype.kind == "u":
            invented = set(np.unique(new)) - {*np.unique(old), unknown_value(old)}
            require(not invented, step, f"makes new classes of '{name}'. Never average classes.")
    blank = np.full(scene.grid.shape, np.nan)
    probed = _run(step, [one.with_variables({"gap_probe": blank}) for one in scenes])
    require(unknown(probed["gap_probe"]).all(), step, "fills unknown pixels with values.")
