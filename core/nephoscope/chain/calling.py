"""What the framework does round every step: check what goes in, and label what comes out."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from nephoscope._util.arrays import unknown
from nephoscope._util.plain import parameter_values
from nephoscope.chain.declared import clash
from nephoscope.chain.doubts import collected_warnings, eclipse_notes, warn_of_wild_values
from nephoscope.chain.stand_in import (
    notes_on,
    real_name,
    refusal,
)
from nephoscope.errors import (
    BlankInputError,
    InputError,
    NephoscopeError,
    SkipSlot,
    exit_called,
    is_interruption,
    note_step,
)
from nephoscope.field import Loaded, conform
from nephoscope.geo.angles import DARK_ZENITH
from nephoscope.inputs.banding import is_blank
from nephoscope.product import Product
from nephoscope.scene import Scene, channel_names, labelled, only, with_history
from nephoscope.step import Step, Transform
from nephoscope.variables import CHANNELS, GEOMETRY, Variable, as_variable, in_both_names


def spelt(scene: Scene, names: Iterable[str]) -> str:
    """Variables as the user knows them: by what they really are, and by the agency's name too."""
    return in_both_names((real_name(scene, name) for name in names), channel_names(scene))


def require_inputs(step: Step | Transform, scene: Scene) -> None:
    if missing := [name for name in step.inputs if name not in scene]:
        raise InputError(
            f"{step.name} needs {spelt(scene, missing)}, but {slot_and_file(scene)} has "
            f"only {spelt(scene, scene) or 'geometry'}. Add the file or the step that gives it."
            + refusal(missing, scene, channel_names(scene))
        )


def require_valid_pixels(scene: Scene, names: Sequence[str], *, any_will_do: bool = False) -> None:
    """Refuse to go on with a blank channel, or with nothing but blank variables."""
    # That a few places are dark or have no data says nothing of the scene.
    if scene.notes.get("cut_for_places"):
        return
    measured = [name for name in names if name not in GEOMETRY]
    blank = [name for name in measured if is_blank(scene, name)]
    if not blank or (blank != measured and (any_will_do or CHANNELS.isdisjoint(blank))):
        return
    solar = all(name.startswith("refl_") for name in blank)
    if solar and not (scene.array("solar_zenith") <= DARK_ZENITH).any():
        raise SkipSlot(
            f"It is dark in all of {slot_and_file(scene)}, so {', '.join(blank)} has no valid "
            "pixel. Use a daytime scene, or steps and tests that need only thermal channels."
        )
    raise BlankInputError(
        f"There is no valid pixel of {spelt(scene, blank)} in {slot_and_file(scene)}. Check that "
        "the file holds data, that its fill value is correct, and that it covers the area."
    )


@contextmanager
def _inside(step: Step | Transform) -> Iterator[None]:
    """Name the step in what it raises, and let it end only its own slot."""
    try:
        yield
    except SystemExit as stop:
        if is_interruption(stop):
            raise
        raise exit_called(f"The step {step.name}", stop) from stop
    except Exception as error:
        note_step(error, step.name)
        raise


@contextmanager
def _unless_all_is_space(scene: Scene) -> Iterator[None]:
    """Whatever reason a step gives for refusing such a scene, this is the cause."""
    try:
        yield
    except (InputError, SkipSlot) as error:
        if scene.grid.on_earth().any():
            raise
        raise BlankInputError(
            f"No pixel of {slot_and_file(scene)} is on the Earth: it shows only space, or has no "
            "positions. Use another part of the image, or check the file's coordinates."
        ) from error


def call_transform(transform: Transform, scene: Scene) -> Scene:
    require_inputs(transform, scene)
    with _inside(transform):
        result = transform.apply(scene)
    if not isinstance(result, Scene):
        raise NephoscopeError(f"{transform.name} must return a Scene from `apply`.")
    return with_history(result, ())


def call_step(step: Step, scene: Scene) -> Product:
    """The step's product, as DataArrays."""
    product = run_step(step, scene)
    product._variables = {name: labelled(name, product[name], scene.grid) for name in product}
    product._scene = with_history(only(scene, ()), ())
    return product


def outputs_in(step: Step, scene: Scene) -> list[Variable]:
    """The step's outputs, less those that need an optional input which the scene lacks."""
    return [one for one in map(as_variable, step.outputs) if all(n in scene for n in one.needs)]


def run_step(step: Step, scene: Scene) -> Product:
    """The step's product, as Loaded arrays, which spare a chain the import of xarray."""
    with collected_warnings() as warnings:
        product = _checked_run(step, scene)
    if warnings:
        product.provenance = {**product.provenance, "warnings": list(dict.fromkeys(warnings))}
    return product


def _checked_run(step: Step, scene: Scene) -> Product:
    require_inputs(step, scene)
    view = only(scene, [*step.inputs, *step.optional_inputs, *GEOMETRY])
    with _unless_all_is_space(scene):
        # A composite of products is still worth making on a day when the product is all unknown.
        require_valid_pixels(scene, [n for n in step.inputs if not step.window or n in CHANNELS])
        with _inside(step):
            made = step.run(view)
    declared = outputs_in(step, view)
    if not isinstance(made, Product) or set(made) != {variable.name for variable in declared}:
        raise NephoscopeError(
            f"{step.name} declares the outputs {', '.join(v.name for v in declared) or '(none)'} "
            f"but returned {made!r:.200}. Make `run` return a Product of exactly those."
        )
    made, arrays = made.with_notes(**notes_on(view), **eclipse_notes(view)), {}
    for variable in declared:
        notes = made.notes if variable is declared[0] else {}
        if isinstance(own := made.notes.get(variable.name), dict):
            notes = {**notes, **own}
        with _inside(step):
            arrays[variable.name] = _finish(step, scene, variable, made[variable.name], notes)
    product = Product(**arrays)
    product.tables, product.notes = made.tables, made.notes
    product.provenance = {
        "use": step.name,
        "parameters": parameter_values(step),
        "notes": dict(made.notes),
    }
    return product


def _finish(step: Step, scene: Scene, variable: Variable, data: Any, notes: Any) -> Loaded:
    if fault := clash(variable, variable.name):
        raise NephoscopeError(f"{step.name}: {fault}")
    if getattr(data, "dims", None) == ("x", "y"):
        data = data.T
    # Attributes that xarray carried over from an input would describe the wrong thing.
    values = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    if values.shape != scene.grid.shape:
        raise NephoscopeError(
            f"{step.name} made '{variable.name}' with shape {values.shape} on a {scene.grid}. "
            "A Step keeps the grid; write a Transform to change it."
        )
    warn_of_wild_values(step.name, scene, variable, values)
    if values.dtype == np.bool_:
        for name in step.inputs:
            values = np.ma.masked_where(unknown(scene.array(name)), values)
    plain = {k: v for k, v in notes.items() if type(v) in (str, int, float)}
    return conform(variable, values, {**plain, "source": step.name})


def slot_and_file(scene: Scene) -> str:
    if not scene.files:
        return str(scene.slot)
    return f"{scene.slot} ({scene.files[0].name}{', ...' if len(scene.files) > 1 else ''})"
