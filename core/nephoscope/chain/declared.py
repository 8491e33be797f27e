"""What a step declares, and whether an output may go under a name of the vocabulary."""

from collections.abc import Mapping
from typing import Any

import attrs

from nephoscope._util.plain import default_of, fields_of
from nephoscope._util.structuring import build
from nephoscope.cf.classes import our_class
from nephoscope.cf.units import conversion
from nephoscope.errors import ChainError, InputError
from nephoscope.step import Step, Transform
from nephoscope.variables import VARIABLES, Variable, as_variable


def clash(declared: Variable, name: str) -> str | None:
    """Why the output would be misread as `name`, whose units and classes are fixed."""
    known = VARIABLES.get(name)
    if known is None or _agree(declared, known):
        return None
    return (
        f"its output '{declared.name}' {_meaning(declared)}, but '{name}' always "
        f"{_meaning(known)}. Make the step give that, or choose another name."
    )


def _agree(declared: Variable, known: Variable) -> bool:
    if declared.bits:
        return False
    if declared.classes:
        meant = tuple(our_class(known, word) for word in declared.classes)
        return meant == known.classes[: len(meant)]
    try:
        return conversion(known, declared.units, declared.name) == (1, 0)
    except InputError:
        # The default, so perhaps never stated.
        return declared.units == "1"


def _meaning(variable: Variable) -> str:
    if variable.bits:
        return "has a bit for each flag"
    if variable.classes:
        return f"has the classes {', '.join(variable.classes)}"
    return f"has the units '{variable.units}'"


def main_variable(family: str, steps: Mapping[str, type[Step | Transform]]) -> Variable | None:
    """What all of a family's variants among `steps` give, of those that one of them puts first.

    None where the parameters choose the name, as for a composite of any variable.
    """
    variants = [cls for name, cls in steps.items() if name.partition(".")[0] == family]
    made = [list(map(as_variable, getattr(_by_default(cls), "outputs", ()))) for cls in variants]
    for cls, outputs in zip(variants, made, strict=True):
        for main in outputs[:1]:
            is_fixed = main.name in VARIABLES or isinstance(cls.outputs, tuple | list)
            if is_fixed and all(main.name in [one.name for one in other] for other in made):
                return VARIABLES.get(main.name, main)
    return None


def _by_default(cls: type[Step | Transform]) -> Any:
    try:
        return build(cls, {})
    except ChainError:
        step = object.__new__(cls)
        for name, field in fields_of(cls).items():
            if field.default is not attrs.NOTHING:
                object.__setattr__(step, name, default_of(field))
        return step


def declarations(cls: type[Step | Transform]) -> dict[str, Any]:
    """What a step takes and gives by default, as far as that is known without its parameters."""
    step = _by_default(cls)
    found: dict[str, Any] = {
        what: [as_variable(item).name for item in getattr(step, what, ())]
        for what in ("inputs", "optional_inputs", "outputs")
    }
    margin = getattr(step, "margin_km", None)
    looks = "the whole scene" if margin is None else f"{margin:g} km"
    return found | {"window": str(getattr(step, "window", None) or ""), "margin": looks}
