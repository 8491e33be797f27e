"""Which variables the steps leave behind, and how a step that may be left out shares them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from nephoscope._util.arrays import Array, unknown, unknown_value
from nephoscope.chain.link import Link
from nephoscope.errors import NephoscopeError
from nephoscope.field import Loaded
from nephoscope.scene import Scene, loaded
from nephoscope.step import Step
from nephoscope.variables import VARIABLES, as_variable


def made_by(links: Iterable[Link]) -> dict[str, str]:
    """The steps' outputs, less the flags of a variable that a later step replaced.

    Each has the name of the variable that it describes, or else its own.
    """
    made: dict[str, str] = {}
    for link in links:
        if isinstance(link.step, Step):
            replaced = set(link.gives.values()) - _shared(link, made)
            made = {
                name: main for name, main in made.items() if name == main or main not in replaced
            }
            made |= _described(link)
    return made


def sharing_faults(links: Sequence[Link]) -> Iterator[str]:
    """Two steps cannot fill one variable with different quantities."""
    meanings: dict[str, tuple[Link, object]] = {}
    for index, link in enumerate(links):
        shared = _shared(link, made_by(links[:index])) if link.is_optional else set()
        for variable in map(as_variable, link.step.outputs):
            name, meaning = link.gives[variable.name], (variable.units, variable.classes)
            if name in shared and name not in VARIABLES and meanings[name][1] != meaning:
                yield _unlike(name, meanings[name][0].label, link.label)
            meanings[name] = link, meaning


def share(link: Link, earlier: Sequence[Link], before: Scene, after: Scene) -> Scene:
    """`after`, with the earlier steps' values wherever the link's step determined nothing.

    A flag comes from the step that gave the pixel of the variable that it describes.
    """
    made, own = made_by(earlier), _described(link)
    shared = _shared(link, made)

    @cache
    def gaps(main: str) -> Array:
        return unknown(after.array(main)) & ~unknown(before.array(main))

    def joined(name: str, main: str) -> Loaded:
        old = loaded(before, name) if made.get(name) == main else None
        new = loaded(after, name) if name in own else None
        if old and new and not _alike(old, new):
            if name == main:
                raise NephoscopeError(_unlike(name, old.attrs.get("source", ""), link.label))
            old = None
        parts = [part for part in (old, new) if part]
        nothing = unknown_value(parts[0].values)
        taken = gaps(main) if new else unknown(after.array(main))
        values = np.where(taken, old.values if old else nothing, new.values if new else nothing)
        attributes = {key: value for part in parts for key, value in part.attrs.items()}
        sources = dict.fromkeys(str(part.attrs.get("source", "")) for part in parts)
        return Loaded(values, attributes | {"source": ", ".join(sources)})

    return after.with_variables(
        {name: partial(joined, name, main) for name, main in (made | own).items() if main in shared}
    )


def _described(link: Link) -> dict[str, str]:
    names = link.gives
    return {
        names[variable.name]: names.get(variable.describes, names[variable.name])
        for variable in map(as_variable, link.step.outputs)
    }


def _shared(link: Link, made: dict[str, str]) -> set[str]:
    """A step that reads the variable that it makes is a correction, whose gaps are meant."""
    if not link.is_optional:
        return set()
    mains = {name for name, main in _described(link).items() if name == main == made.get(name)}
    return mains - link.takes


def _alike(one: Loaded, other: Loaded) -> bool:
    return one.values.dtype == other.values.dtype and all(
        one.attrs.get(key) == other.attrs.get(key) for key in ("units", "flag_meanings")
    )


def _unlike(name: str, first: str, second: str) -> str:
    return (
        f"The steps {first} and {second} would share '{name}', but their units or classes differ. "
        "Rename one with outputs = {...}."
    )
