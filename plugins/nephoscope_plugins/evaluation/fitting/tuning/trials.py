"""Running a step with trial values on scenes in memory, and scoring it."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, unknown_value
from nephoscope_plugins.evaluation.validation.quantities import Quantity
from nephoscope_plugins.evaluation.validation.reference import Pairing
from nephoscope_plugins.evaluation.validation.scores import class_sums, terms
from nephoscope_plugins.evaluation.validation.truth import Truth

_CODES = 256


def with_product(step: ns.Step, scene: ns.Scene, history: Sequence[ns.Scene]) -> ns.Scene:
    product = step(scene, history if step.window else ())
    return scene.with_variables({name: product[name] for name in product})


@contextmanager
def quietly() -> Iterator[None]:
    """What a step has to say of a scene, it has said with its default values."""
    log = logging.getLogger("nephoscope")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled


class Trials:
    """Scores every trial on the pairs that the default has, so that none gains by not answering.

    Where a trial gives no answer, that counts as a wrong class, or as the mean observation.
    """

    def __init__(
        self,
        defaults: Sequence[ns.Scene],
        inputs: Sequence[ns.Scene],
        truth: Truth,
        quantity: Quantity,
    ) -> None:
        self._inputs, self._truth, self._quantity = inputs, truth, quantity
        self._by_slot = {scene.slot: scene for scene in inputs}
        self._defaults = list(defaults)
        self._pixels: list[tuple[Array, Array]] = []
        observed: Iterable[Array]
        if truth.references:
            self._pair_pixels()
            self.times = pd.DatetimeIndex([scene.time for scene in self._defaults], tz="UTC")
            observed = (self._theirs.numbers(values) for _, values in self._pixels)
        else:
            self._reports = self._matchups(self._defaults)
            self.times = pd.DatetimeIndex(self._reports["slot_time"])
            observed = [self._reports["observed"].to_numpy(float)]
        self._scored = quantity if truth.references else quantity.at_stations()
        self.is_event = self._scored.kind == "event"
        total, count = sum((np.array([x.sum(), x.size]) for x in observed), np.zeros(2))
        self._mean = total / (count or 1)

    def run(self, step: ns.Step, default: ns.Scene) -> ns.Scene:
        """The step's answer in place of the default's. It is unknown if the step refuses."""
        try:
            return with_product(step, self._by_slot[default.slot], self._inputs)
        except (ns.InputError, ns.SkipSlot):
            values = default[self._quantity.name]
            blank = np.full_like(values.values, unknown_value(values.values))
            return default.with_variables({self._quantity.name: values.copy(data=blank)})

    def sums(self, step: ns.Step) -> pd.DataFrame:
        """A row of sums for each of `times`."""
        scenes = (self.run(step, default) for default in self._defaults)
        if not self._truth.references:
            said = self._matchups(scenes)["satellite"].reindex(self._reports.index)
            pairs = said.to_numpy(float), self._reports["observed"].to_numpy(float)
            return pd.DataFrame(self._terms(*pairs), dtype=float)
        rows = [
            self._pixel_sums(scene.array(self._quantity.name)[kept], observed)
            for scene, (kept, observed) in zip(scenes, self._pixels, strict=True)
        ]
        return pd.DataFrame(rows, dtype=float)

    def _pair_pixels(self) -> None:
        minutes = self._truth.settings(self._quantity)["tolerance_minutes"]
        pairing = Pairing(self._truth.references, self._quantity, minutes)
        self._theirs, scenes, self._defaults = pairing.theirs, self._defaults, []
        for scene in scenes:
            if isinstance(paired := pairing.onto(scene), str):
                continue
            ours = self._quantity.numbers(scene.array(self._quantity.name))
            pair = ours, pairing.theirs.numbers(paired.values)
            kept = np.isfinite(np.add(*map(self._quantity.on_scale, pair)))
            if kept.any():
                self._pixels.append((kept, paired.values[kept]))
                self._defaults.append(scene)

    def _matchups(self, scenes: Iterable[ns.Scene]) -> pd.DataFrame:
        matcher = self._truth.matcher(self._quantity)
        for scene in scenes:
            matcher.add(scene)
        return matcher.matchups().set_index("slot_time", append=True, drop=False)

    def _pixel_sums(self, ours: Array, theirs: Array) -> dict[str, float]:
        counts: Array | int = 1
        sums = {}
        if self.is_event:
            # There are few different pairs of classes, so each is scored once.
            cells = np.bincount(_CODES * ours.astype(np.intp) + theirs, minlength=_CODES**2)
            sums = class_sums(self._quantity, cells.reshape(_CODES, _CODES))
            counts = cells[cells > 0]
            ours, theirs = (x.astype(np.uint8) for x in np.divmod(np.flatnonzero(cells), _CODES))
        found = self._terms(self._quantity.numbers(ours), self._theirs.numbers(theirs))
        return {name: float((part * counts).sum()) for name, part in found.items()} | sums

    def _terms(self, said: Array, observed: Array) -> dict[str, Array]:
        instead = 1 - observed if self.is_event else self._mean
        said = np.where(np.isnan(self._scored.on_scale(said)), instead, said)
        return terms(self._scored, said, observed)
