"""A step in its place in a chain: its id, and the names under which it reads and writes."""

import math
import re
from collections.abc import Container, Mapping
from functools import partial
from numbers import Real
from typing import Any, Literal

import attrs

from nephoscope._util.plain import parameter_values
from nephoscope.chain.declared import clash
from nephoscope.chain.stand_in import stand_ins, with_stand_in
from nephoscope.errors import InputError, suggestion
from nephoscope.parameters import parameter
from nephoscope.scene import Scene, loaded, only
from nephoscope.step import Step, Transform
from nephoscope.variables import CHANNELS, GEOMETRY, VARIABLES, as_variable

_LEGAL_NAME = re.compile(r"[^\W\d_]\w*")
_COORDINATE_NAMES = frozenset({"x", "y", "time", "crs", "latitude", "longitude"})


@attrs.frozen
class Wiring:
    id: str = parameter(
        "",
        doc="The name of this step in --set and in the provenance. The default is its family, "
        "so a second step of one family needs an id.",
    )
    inputs: dict[str, str] = parameter(
        attrs.Factory(dict),
        doc='Take inputs from other variables, as in { refl_red = "refl_blue" }.',
    )
    outputs: dict[str, str] = parameter(
        attrs.Factory(dict), doc="New names for outputs. Their quality flags are renamed too."
    )
    when: Literal["always", "possible"] = parameter(
        "always",
        doc='With "possible", the step is left out of a slot that lacks its inputs, daylight or '
        "history. Where it runs but cannot determine a pixel, the value from an earlier "
        "step is kept.",
    )


@attrs.frozen
class Link:
    step: Step | Transform
    wiring: Wiring
    stand_ins: Mapping[str, str] = attrs.field(factory=dict, repr=False)
    """Empty until the link is `given` the variables of a slot."""

    @property
    def id(self) -> str:
        return self.wiring.id or self.step.name.partition(".")[0]

    @property
    def label(self) -> str:
        return f"{self.step.name} (id {self.wiring.id})" if self.wiring.id else self.step.name

    @property
    def is_optional(self) -> bool:
        return self.wiring.when == "possible"

    def source_of(self, name: str) -> str:
        """The chain's variable that feeds one of the step's inputs."""
        return self.stand_ins.get(name) or self.wiring.inputs.get(name, name)

    @property
    def needs(self) -> list[str]:
        """The chain's variables that must be there. To wire an optional input is to want it."""
        return [
            self.source_of(name) for name in dict.fromkeys([*self.step.inputs, *self.wiring.inputs])
        ]

    def given(self, held: Container[str]) -> "Link":
        """The link in a slot with these variables. A Transform would hand a stand-in on as real."""
        step, wires = self.step, self.wiring.inputs
        if isinstance(step, Transform):
            return self
        found = stand_ins(held, step.inputs, step.optional_inputs, [*wires, *wires.values()])
        return attrs.evolve(self, stand_ins=found)

    def lacks(self, held: Container[str]) -> list[str]:
        """Those of its needs that nothing meets."""
        return [name for name in self.given(held).needs if name not in held]

    @property
    def takes(self) -> set[str]:
        """The chain's variables that it may read."""
        return {self.source_of(name) for name in (*self.step.inputs, *self.step.optional_inputs)}

    @property
    def gives(self) -> dict[str, str]:
        """The chain's name for each output. Flags follow the variable that they describe."""
        names = {}
        for variable in map(as_variable, self.step.outputs):
            name, main = variable.name, variable.describes
            names[name] = name
            if renamed := self.wiring.outputs.get(main):
                names[name] = f"{renamed}_{name.removeprefix(f'{main}_')}"
        return names | self.wiring.outputs

    def faults(self) -> list[str]:
        step, faults = self.step, []
        step.window  # noqa: B018 (one that is too long raises here, while the chain is checked)
        margin = step.margin_km
        if margin is not None and not (isinstance(margin, Real) and 0 <= float(margin) < math.inf):
            faults.append(f"its margin_km is {margin!r}. Make it a distance from 0, or None.")
        takes = [*step.inputs, *step.optional_inputs]
        makes = [as_variable(output).name for output in step.outputs]
        if isinstance(step, Transform) and self.wiring.outputs:
            faults.append("it moves every variable and has no outputs to rename.")
        for kind, wires, known in (
            ("input", self.wiring.inputs, takes),
            ("output", self.wiring.outputs, makes),
        ):
            for own, other in wires.items():
                if own not in known:
                    faults.append(f"it has no {kind} '{own}'. {suggestion(own, known)}")
                elif not _alike(own, other):
                    faults.append(
                        f"'{other}' is not the same kind of quantity as its {kind} '{own}'."
                    )
        for variable in map(as_variable, step.outputs):
            name = self.gives[variable.name]
            if _alike(variable.name, name) and (fault := clash(variable, name)):
                faults.append(fault)
        given = list(self.gives.values())
        for name in dict.fromkeys(given):
            if not _LEGAL_NAME.fullmatch(name) or name in _COORDINATE_NAMES:
                faults.append(
                    f"'{name}' cannot name an output. Use a letter and then letters, digits or "
                    f"underscores, and none of {', '.join(sorted(_COORDINATE_NAMES))}."
                )
            if given.count(name) > 1:
                faults.append(f"two outputs are named '{name}'. Rename one.")
        return faults

    def view(self, scene: Scene) -> Scene:
        """The scene under the step's own names. A Transform sees all of it."""
        scene = with_stand_in(scene) if self.stand_ins else scene
        wires = {own: other for own, other in self.wiring.inputs.items() if other in scene}
        scene = scene.with_variables(
            {own: partial(_fed, scene, own, other) for own, other in wires.items()}
        )
        if isinstance(self.step, Transform):
            return scene
        declared = {*self.step.inputs, *self.step.optional_inputs, *GEOMETRY}
        # An earlier scene that lacks a wired variable must not offer the unwired one.
        return only(scene, declared - (self.wiring.inputs.keys() - wires))

    def as_table(self) -> dict[str, Any]:
        """The `[[step]]` table that gives this link, with every default spelled out."""
        wiring = {key: value for key, value in parameter_values(self.wiring).items() if value}
        if not self.is_optional:
            # Or every product stored without the key would be out of date.
            del wiring["when"]
        return {"use": self.step.name, **wiring, "id": self.id, **parameter_values(self.step)}


def _alike(first: str, second: str) -> bool:
    if first not in VARIABLES or second not in VARIABLES:
        return True
    one, other = VARIABLES[first], VARIABLES[second]
    if {first, second} <= CHANNELS and one.plausible != other.plausible:
        return False
    return (one.units, one.classes) == (other.units, other.classes)


def _fed(scene: Scene, own: str, other: str) -> Any:
    """Another variable as an input, unless its classes or units would be misread."""
    given, expected = loaded(scene, other), VARIABLES.get(own)
    if expected is None:
        return given
    key, wanted = (
        ("flag_meanings", " ".join(expected.classes))
        if expected.classes
        else ("units", expected.units)
    )
    found = given.attrs.get(key, wanted)
    unstated = key == "units" and found == "1" and other not in VARIABLES
    if found != wanted and not unstated and len(expected.classes) != 2:
        raise InputError(
            f"'{other}' cannot stand in for {own}: its {key.replace('_', ' ')} are '{found}', "
            f"not '{wanted}'. Use a variable of the same kind."
        )
    return given
