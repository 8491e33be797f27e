"""What a chain takes from its files."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Self

import attrs

from nephoscope.chain.link import Link
from nephoscope.chain.plan import Plan
from nephoscope.errors import ChainError
from nephoscope.source import Source
from nephoscope.step import Step
from nephoscope.window import Window


@attrs.frozen
class Needs:
    """Of the variables that a source offers."""

    usable: frozenset[str]
    required: frozenset[str]

    @classmethod
    def of_a_slot(cls, plan: Plan, source: Source) -> Self:
        offered = frozenset(source.variables)
        written = [*(plan.output.variables or ()), *(n for w in plan.writers for n in w.inputs)]
        usable, required = _from_files(plan.links, written, written)
        makes = any(isinstance(link.step, Step) and link.gives for link in plan.links)
        if not makes and not plan.output.variables:
            usable |= offered
        if not usable & offered:
            raise ChainError(
                f"The chain {plan.name} uses nothing that {source.name} gives, which is "
                f"{', '.join(source.variables)}. Choose another source or chain."
            )
        # An auxiliary file may give any of them.
        return cls(
            offered & usable,
            frozenset()
            if any(not s.is_interpolated for s, _ in plan.auxiliary)
            else offered & required,
        )

    def with_stand_ins(self, stand_ins: Mapping[str, str]) -> Self:
        """Whether a stand-in will do for a step is for the chain to say."""
        usable, required = (
            frozenset(stand_ins.get(name, name) for name in names)
            for names in (self.usable, self.required)
        )
        return type(self)(self.usable | usable, required)

    def of_history(self, plan: Plan) -> Self:
        """Of a slot that only fills windows."""
        usable: set[str] = set()
        for index, link in enumerate(plan.links):
            if window := link.step.window:
                read = link.takes if window.inputs is None else map(link.source_of, window.inputs)
                usable |= _from_files(plan.links[:index], read, ())[0]
        usable &= self.usable
        # Other channels might put it on another grid than the slot that it serves.
        if plan.input.resolution == "finest" or not any(map(is_thermal, usable)):
            return attrs.evolve(self, required=self.required & usable)
        return type(self)(frozenset(usable), self.required & usable)


def windows_of(plan: Plan) -> list[Window]:
    return [window for link in plan.links if (window := link.step.window)]


def is_solar(name: str) -> bool:
    return name.startswith("refl_")


def is_thermal(name: str) -> bool:
    return name.startswith("bt_")


def _from_files(
    links: Sequence[Link], usable: Iterable[str], required: Iterable[str]
) -> tuple[set[str], set[str]]:
    """Add what the links take to what is wanted after them, less what they make themselves."""
    may, must = set(usable), set(required)
    for link in reversed(links):
        made = set(link.gives.values())
        may = (may if link.is_optional else may - made) | link.takes
        must = must - made | set(() if link.is_optional else link.needs)
    return may, must
