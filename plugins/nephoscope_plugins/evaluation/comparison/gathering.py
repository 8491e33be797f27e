"""What is kept of the variants as their slots go by."""

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, strips, unknown, unknown_value
from nephoscope.toolkit.variants import Made
from nephoscope_plugins.evaluation.validation.protocol import NOT_COMMON
from nephoscope_plugins.evaluation.validation.quantities import Quantity, choose
from nephoscope_plugins.evaluation.validation.reference import Nearest
from nephoscope_plugins.evaluation.validation.seen import fitted_steps
from nephoscope_plugins.evaluation.validation.truth import Evidence, Truth


class Case(NamedTuple):
    """One slot, with only what is drawn of it, on the first variant's grid."""

    interest: tuple[bool, float]
    variants: list[ns.Scene]
    reference: ns.Scene | None
    imagery: ns.Scene | None


class Gathering:
    """Takes the slots that every variant made. Other grids are taken onto the first variant's."""

    def __init__(
        self,
        first: Mapping[str, Made],
        truth: Truth,
        variable: str | None,
        varied: Sequence[str],
        cases: int = 0,
    ) -> None:
        self.labels = list(first)
        self.chains = {label: made.result.provenance.get("chain") for label, made in first.items()}
        scenes = [made.result.scene for made in first.values()]
        shared = [name for name in varied if all(name in scene for scene in scenes)]
        self.quantity = truth.choose(scenes[:1], variable, shared)
        is_default = truth and not variable and self.quantity.name not in shared
        self.not_scored = truth.warn_of_later(scenes[:1], self.quantity) if is_default else []
        self._own = [self._own_quantity(*pair) for pair in zip(first, scenes, strict=True)]
        self._matchers = [truth.matcher(own) for own in self._own if truth.reports is not None]
        self._tally = truth.tally(self.quantity, len(first)) if truth.references else None
        self._nearest = Nearest()
        self._sums, self._known, self._differences = (np.zeros(len(first)) for _ in range(3))
        self._common = self._pixels = 0
        self.seconds: dict[str, dict[str, float]] = {label: Counter() for label in first}  # type: ignore[misc]
        self.slots, self.simulated = 0, False
        self._most_cases = cases
        self.cases: list[Case] = []
        """The slots in which the variants differ most. Those with a reference come first."""
        self.seen: dict[str, Counter[str]] = {label: Counter() for label in first}
        """For each variant, how many of the slots each of its steps was fitted to."""
        self.seen_slots = dict.fromkeys(first, 0)

    def lacking(self, made: Mapping[str, Made]) -> tuple[str, str] | None:
        """A variant that left its variable out of a slot, and that variable."""
        pairs = zip(made.items(), self._own, strict=True)
        return next(
            ((label, own.name) for (label, one), own in pairs if own.name not in one.result.scene),
            None,
        )

    def leave_out(self, reasons: Mapping[ns.Slot, str]) -> None:
        """Learn why some slots were not compared."""
        for matcher in self._matchers:
            for slot, reason in reasons.items():
                matcher.leave_out(slot, reason)

    def add(self, outcomes: Sequence[Made]) -> None:
        scenes = [made.result.scene for made in outcomes]
        arrays = [
            self._on_grid(scenes[0].grid, scene, own.name)
            for scene, own in zip(scenes, self._own, strict=True)
        ]
        for matcher, scene in zip(self._matchers, scenes, strict=False):
            matcher.add(scene)
        reference = None
        if self._tally:
            chances = [
                self._on_grid(scenes[0].grid, scene, own.probability)
                if own.probability in made.result.variables
                else None
                for scene, made, own in zip(scenes, outcomes, self._own, strict=True)
            ]
            reference = self._tally.add(scenes[0], arrays, chances)
        for label, made in zip(self.labels, outcomes, strict=True):
            self.seconds[label].update(made.seconds)
            self.seen[label].update(steps := fitted_steps(made.result.provenance))
            self.seen_slots[label] += bool(steps)
        self.slots += 1
        self.simulated |= bool(scenes[0].notes.get("simulated"))
        interest = reference is not None, self._count(arrays)
        if sum(case.interest >= interest for case in self.cases) < self._most_cases:
            bare = functools.partial(_bare, scenes[0], self.quantity.name)
            shown = None if reference is None else bare(reference)
            self.cases.append(Case(interest, [*map(bare, arrays)], shown, _imagery(scenes[0])))
            self.cases.sort(key=lambda case: case.interest, reverse=True)
            del self.cases[self._most_cases :]

    def overview(self) -> pd.DataFrame:
        """Means over the pixels that every variant determines, and the run times."""
        common = self._common or np.nan
        is_event = self.quantity.kind == "event"
        share = {"cloud_mask": "cloudy", "fog": "fog"}.get(self.quantity.original, "yes")
        scale = 100 if is_event else 1
        columns: dict[str, Any] = {
            "variant": self.labels,
            f"{share}_percent" if is_event else "mean": scale * self._sums / common,
            "changed_percent" if is_event else "mean_change": scale * self._differences / common,
            "known_percent": 100 * self._known / self._pixels,
            "seconds": [sum(self.seconds[label].values()) for label in self.labels],
        }
        return pd.DataFrame(columns)

    def evidence(self) -> dict[str, Evidence]:
        """Each variant's pairs, among those that all have. Empty with nothing to score against."""
        if self._tally:
            return {label: Evidence.of_tally(self._tally, i) for i, label in enumerate(self.labels)}
        found = [matcher.matchups() for matcher in self._matchers]
        if not found:
            return {}
        keys = [pd.MultiIndex.from_arrays([one.index, one["slot_time"]]) for one in found]
        common = functools.reduce(pd.MultiIndex.intersection, keys)
        evidence = {}
        for label, matchups, key in zip(self.labels, found, keys, strict=True):
            kept = matchups[key.isin(common)]
            dropped = Counter(matchups.attrs["dropped"]) + Counter(
                {NOT_COMMON: len(key) - len(kept)}
            )
            kept.attrs = matchups.attrs | {"dropped": dict(dropped)}
            evidence[label] = Evidence.of_matchups(self.quantity, kept)
        return evidence

    def _own_quantity(self, label: str, scene: ns.Scene) -> Quantity:
        try:
            return choose([scene], None, (self.quantity.name, self.quantity.original))
        except ns.InputError:
            raise ns.InputError(
                f"Variant '{label}' makes no {self.quantity.name}. Choose one that every variant "
                "makes, with --variable."
            ) from None

    def _on_grid(self, grid: ns.Grid, scene: ns.Scene, name: str) -> Array:
        found = self._nearest.onto(grid, scene, name)
        return found[0] if found else np.full(grid.shape, unknown_value(scene.array(name)))

    def _count(self, arrays: Sequence[Array]) -> float:
        """Add a slot to the means, and say by how much its variants differ from the first."""
        apart = np.zeros(len(arrays))
        for strip in strips(arrays[0].shape):
            parts = [values[strip] for values in arrays]
            known = np.array([~unknown(part) for part in parts])
            common = known.all(axis=0)
            # Under other cloud there is no fog to be seen, which for a share of the map is "no".
            numbers = np.nan_to_num([self.quantity.numbers(part[common]) for part in parts])
            self._sums += numbers.sum(axis=1)
            apart += np.abs(numbers - numbers[0]).sum(axis=1)
            self._known += known.sum(axis=(1, 2))
            self._common += int(common.sum())
            self._pixels += common.size
        self._differences += apart
        return float(apart.sum())


def _bare(scene: ns.Scene, name: str, values: Array) -> ns.Scene:
    field = ns.Field(lambda *region: values[region], scene.attributes(name))
    slot: dict[str, Any] = {"time": scene.time, "platform": scene.platform}
    return ns.Scene({name: field}, grid=scene.grid, sector=scene.sector, notes=scene.notes, **slot)


def _imagery(scene: ns.Scene) -> ns.Scene | None:
    """Red light if nearly all of the scene has some, and else the window channel."""
    seen: list[tuple[str, Array]] = []
    for name in ("refl_red", "bt_11", "bt_10"):
        # A channel that no step has read may be damaged.
        with suppress(ns.InputError):
            seen += [(name, scene.array(name))] if name in scene and len(seen) < 2 else []
    counts = [np.isfinite(values).sum() for _, values in seen]
    return _bare(scene, *seen[int(counts[0] < 0.9 * counts[-1])]) if seen else None
