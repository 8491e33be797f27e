"""From chains, sweeps and named changes to the labelled chains that are run."""

from __future__ import annotations

import itertools
import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Sized
from pathlib import Path
from typing import Any, NamedTuple

import attrs

import nephoscope as ns
from nephoscope.toolkit.variants import step_tables, with_changes

Changes = Mapping[str, Any]
_WIRING = ("use", "id", "inputs", "outputs", "when")
# From here on, a value without a source was chosen for Nephoscope.
# All variants of a slot are in memory together, and each gets its own maps.
_MOST_VARIANTS = 10_000


class _Source:
    """What is needed of a chain to know which parameters each of its steps takes."""

    def __init__(self, chain: str | Path | ns.Chain) -> None:
        self.chain = chain
        try:
            self._steps, registry = step_tables(chain)
            self._classes = registry.steps
        except ns.NephoscopeError:
            # The core has the better words for what is wrong.
            with_changes(chain, {})
            self._steps, self._classes = {}, {}

    def takes(self, key: str, changes: Changes) -> bool:
        """Whether the chain, with its steps swapped by `changes`, has a place for `ID.KEY`."""
        owner, _, rest = key.partition(".")
        if owner not in self._steps:
            return owner in ("input", "output")
        step = self._class(owner, changes)
        name = rest.partition(".")[0]
        return name in _WIRING or (attrs.has(step) and name in attrs.fields_dict(step))

    def load(self, changes: Changes) -> ns.Chain:
        """The chain, less what its file sets that a step swapped in does not take."""
        keys = [f"{owner}.{name}" for owner, table in self._steps.items() for name in table]
        lost = [key for key in keys if self.takes(key, {}) and not self.takes(key, changes)]
        return with_changes(self.chain, {**dict.fromkeys(lost), **changes})

    def _class(self, owner: str, changes: Changes) -> Any:
        """The step's class after the changes. Its family may be left out there."""
        own = self._steps[owner].get("use")
        use, own_name = changes.get(f"{owner}.use", own), str(getattr(own, "name", own))
        if isinstance(use, ns.Step | ns.Transform):
            return type(use)
        name = str(use) if "." in str(use) else f"{own_name.partition('.')[0]}.{use}"
        is_own = name == own_name and isinstance(own, ns.Step | ns.Transform)
        return type(own) if is_own else self._classes.get(name)


class _Recipe(NamedTuple):
    source: _Source
    words: list[str]
    own: Changes
    swept: Changes


def build_variants(
    chains: Sequence[str | Path | ns.Chain],
    changes: Changes,
    named: Mapping[str, Changes],
    vary: Mapping[str, Sequence[Any]],
    one_at_a_time: bool,
) -> dict[str, ns.Chain]:
    """Every chain, with each set of named changes, at each point of the sweep."""
    names = _chain_names(chains)
    count = len(chains) * (len(named) or 1) * _points(vary, one_at_a_time)
    if count > _MOST_VARIANTS:
        raise ns.ChainError(
            f"That is {count:,} variants, over the limit of {_MOST_VARIANTS:,}. Try fewer values, "
            "or each parameter alone with --one-at-a-time."
        )
    sources = [_Source(chain) for chain in chains]
    recipes = [
        _Recipe(source, [name] * (len(chains) > 1) + [label] * bool(label), own, swept)
        for source, name in zip(sources, names, strict=True)
        for label, own in (named or {"": {}}).items()
        for swept in _sweep(vary, one_at_a_time)
    ]

    def fitting(shared: Changes, recipe: _Recipe) -> dict[str, Any]:
        """Less what is meant for other variants' steps. What none takes stays, to be refused."""

        def takes(other: _Recipe, key: str) -> bool:
            return other.source.takes(key, {**changes, **other.own, **other.swept})

        return {
            key: value
            for key, value in shared.items()
            if takes(recipe, key) or not any(takes(other, key) for other in recipes)
        }

    variants: dict[str, ns.Chain] = {}
    for recipe in recipes:
        swept = fitting(recipe.swept, recipe)
        label = ", ".join([*recipe.words, *(_word(key, swept[key], vary) for key in swept)])
        label = label or names[0]
        try:
            if label not in variants:
                variants[label] = recipe.source.load(
                    {**fitting(changes, recipe), **recipe.own, **swept}
                )
        except ns.ChainError as error:
            raise ns.ChainError(*(f"Variant '{label}': {f}" for f in error.faults)) from None
    return variants


def _points(vary: Mapping[str, Any], one_at_a_time: bool) -> int:
    """How many points a sweep has, without making them."""
    sizes = []
    for key, values in vary.items():
        if (
            isinstance(values, str | os.PathLike)
            or not isinstance(values, Sized)
            or not len(values)
        ):
            raise ns.ChainError(f"'{key}' must be varied over a list of values, not {values!r}.")
        sizes.append(len(values))
    return sum(sizes) if one_at_a_time and vary else math.prod(sizes)


def _sweep(vary: Mapping[str, Sequence[Any]], one_at_a_time: bool) -> Iterable[Changes]:
    if one_at_a_time and vary:
        return [{key: value} for key, values in vary.items() for value in values]
    return [dict(zip(vary, point, strict=True)) for point in itertools.product(*vary.values())]


def _word(key: str, value: Any, vary: Mapping[str, Any]) -> str:
    """`PARAM=VALUE`, with the step's id only where it is needed."""
    short = key.partition(".")[2]
    if short == "use":
        return str(value)
    if isinstance(value, os.PathLike) and not isinstance(value, Path):
        value = Path(value).name
    is_unique = sum(other.partition(".")[2] == short for other in vary) == 1
    return f"{short if is_unique else key}={value}"


def _chain_names(chains: Sequence[str | Path | ns.Chain]) -> list[str]:
    names = [chain.name if isinstance(chain, ns.Chain) else Path(chain).stem for chain in chains]
    uses = Counter(names)
    return [f"{name} ({i})" if uses[name] > 1 else name for i, name in enumerate(names, 1)]
