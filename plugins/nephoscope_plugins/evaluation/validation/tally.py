"""Scoring products against another gridded product, pixel by pixel and one slot at a time."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, strips, unknown
from nephoscope_plugins.evaluation.validation import protocol as rules
from nephoscope_plugins.evaluation.validation.conditions import Conditions, Group
from nephoscope_plugins.evaluation.validation.coverage import Coverage
from nephoscope_plugins.evaluation.validation.density import Density
from nephoscope_plugins.evaluation.validation.probability import Chances
from nephoscope_plugins.evaluation.validation.quantities import Quantity
from nephoscope_plugins.evaluation.validation.reference import Paired, Pairing
from nephoscope_plugins.evaluation.validation.scores import class_sums, terms

_CODES = 256


@attrs.define
class Account:
    """What is kept of one variant's pixels: all of them, or those of one group."""

    density: Density
    coverage: Coverage = attrs.Factory(Coverage)
    confusion: Array = attrs.Factory(lambda: np.zeros((_CODES, _CODES), int))
    """The pixels of each of our classes (rows) and the reference's (columns)."""
    chances: Chances = attrs.Factory(Chances)
    sums: dict[int, Counter[str]] = attrs.Factory(lambda: defaultdict(Counter))
    """By the number of the slot."""


class ReferenceTally:
    """Sums for each slot of one or more variants, over the pixels that all of them have."""

    def __init__(
        self,
        references: Sequence[ns.Scene],
        quantity: Quantity,
        tolerance_minutes: float,
        variants: int,
        conditions: Conditions,
    ) -> None:
        self.quantity, self._pairing = quantity, Pairing(references, quantity, tolerance_minutes)
        self._theirs, self._conditions = self._pairing.theirs, conditions
        self._facts: list[dict[str, Any]] = []
        self.accounts: dict[Group | None, list[Account]] = defaultdict(
            lambda: [Account(Density(quantity)) for _ in range(variants)]
        )
        """For each group, and under None for the whole, an account for each variant."""
        self.dropped: Counter[str] = Counter()
        self.simulated = False

    def add(
        self, scene: ns.Scene, variants: Sequence[Array] = (), chances: Sequence[Array | None] = ()
    ) -> Array | None:
        """Score a scene, or in its place the variants' arrays and probabilities on its grid.

        Returns the reference on that grid, if there is one.
        """
        pixels = int(np.prod(scene.grid.shape))
        if not variants and self.quantity.name not in scene:
            self.dropped[rules.NOT_MADE] += pixels
            return None
        paired = self._pairing.onto(scene)
        if isinstance(paired, str):
            self.dropped[paired] += pixels
            return None
        self.simulated |= any(part.notes.get("simulated") for part in (scene, *paired.references))
        facts = {"slot_time": scene.time, "platform": scene.platform, "sector": scene.sector}
        facts["reference"] = "; ".join(str(reference.slot) for reference in paired.references)
        groups = self._conditions.split(self._with_conditions(scene, paired))
        if not variants and (chance := self.quantity.probability) in scene:
            chances = [scene.array(chance)]
        for strip in strips(paired.values.shape):
            ours = [values[strip] for values in variants or [scene.array(self.quantity.name)]]
            theirs, kept = paired.values[strip], self._kept(ours, paired, strip)
            self._score(None, ours, theirs, kept)
            for values, account in zip(chances, self.accounts[None], strict=False):
                if values is not None:
                    account.chances.add(values[strip][kept], self._theirs.happened(theirs[kept]))
            for group, mask in groups.items():
                here = mask[strip]
                self._score(group, [values[here] for values in ours], theirs[here], kept[here])
        self._facts.append(facts)
        return paired.values

    def slots(self, account: Account) -> tuple[pd.DataFrame, pd.DataFrame]:
        """For each slot with a reference: which it is, and its sums."""
        facts = pd.DataFrame(self._facts, columns=["slot_time", "platform", "sector", "reference"])
        facts["slot_time"] = pd.to_datetime(facts["slot_time"], utc=True)
        names = list(terms(self.quantity, np.empty(0), np.empty(0)))
        names += class_sums(self.quantity, account.confusion)
        sums = [[account.sums[slot][name] for name in names] for slot in facts.index]
        return facts, pd.DataFrame(sums, columns=names, dtype=float)

    def _with_conditions(self, scene: ns.Scene, paired: Paired) -> ns.Scene:
        """The scene, with the conditions that only the references have."""
        for name in self._conditions.lacking(scene):
            if holders := [reference for reference in paired.references if name in reference]:
                values = self._pairing.beside(scene.grid, paired, name)
                field = ns.Field(lambda *at, v=values: v[at], holders[0].attributes(name))
                scene = scene.with_variables({name: field})
        return scene

    def _kept(self, ours: Sequence[Array], paired: Paired, strip: slice) -> Array:
        theirs = paired.values[strip]
        hidden = [self.quantity.hidden(values) for values in (*ours, theirs)]
        clear = [values <= 0 for values in (*ours, theirs) if self.quantity.is_logarithmic]
        kept = np.ones(theirs.shape, bool)
        for reason, drop in (
            (rules.NO_SLOT, paired.untimely[strip]),
            (rules.OFF_GRID, ~paired.covered[strip]),
            (rules.NO_VALUE, np.all([unknown(values) for values in ours], axis=0)),
            (rules.NO_REFERENCE, unknown(theirs)),
            (rules.HIDDEN, np.any(hidden, axis=0)),
            (rules.CLEAR, np.any(clear, axis=0)),
            (rules.NOT_COMMON, np.any([unknown(values) for values in ours], axis=0)),
        ):
            self.dropped[reason] += int(np.count_nonzero(kept & drop))
            kept &= ~drop
        return kept

    def _score(
        self, group: Group | None, ours: Sequence[Array], theirs: Array, kept: Array
    ) -> None:
        possible, observed = ~unknown(theirs), self._theirs.numbers(theirs[kept])
        events = self._theirs.happened(theirs[possible])
        for values, account in zip(ours, self.accounts[group], strict=True):
            said, satellite = values[possible], self.quantity.numbers(values[kept])
            hidden, alarms = self.quantity.hidden(said), self.quantity.happened(said)
            account.coverage += Coverage.of(unknown(said), hidden, events, alarms)
            parts = terms(self.quantity, satellite, observed)
            sums = account.sums[len(self._facts)]
            sums.update({name: part.sum() for name, part in parts.items()})
            if self.quantity.kind == "event":
                cells = _CODES * values[kept].astype(int) + theirs[kept]
                confusion = np.bincount(cells, minlength=_CODES**2).reshape(_CODES, _CODES)
                account.confusion += confusion
                sums.update(class_sums(self.quantity, confusion))
            else:
                account.density.add(*map(self.quantity.on_scale, (satellite, observed)))
