"""Scoring a forecast against the reference at its valid time, beside persistence."""

import logging
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.validation import protocol as rules
from nephoscope_plugins.evaluation.validation.conditions import Conditions
from nephoscope_plugins.evaluation.validation.quantities import Quantity
from nephoscope_plugins.evaluation.validation.scores import overall
from nephoscope_plugins.evaluation.validation.tally import ReferenceTally

_log = logging.getLogger("nephoscope")


def forecast_facts(scenes: Sequence[ns.Scene], name: str) -> Mapping[str, Any] | None:
    """The attributes of a variable, if it is a forecast."""
    found = next((s.crop(slice(1), slice(1)).attributes(name) for s in scenes if name in s), {})
    return found if "forecast_of" in found else None


def usual_forecast(scenes: Sequence[ns.Scene], references: Sequence[ns.Scene]) -> str | None:
    """What to score by default, when a nowcast is compared with images."""
    is_nowcast = any("bt_11_forecast" in scene for scene in scenes)
    return "bt_11_forecast" if is_nowcast and any("bt_11" in one for one in references) else None


class ForecastTally(ReferenceTally):
    """The second variant is persistence: the field as it was when the forecast started."""

    def __init__(
        self,
        references: Sequence[ns.Scene],
        quantity: Quantity,
        field: str,
        tolerance_minutes: float,
        conditions: Conditions,
    ) -> None:
        observed = attrs.evolve(quantity, name=field, original=field)
        super().__init__(references, observed, tolerance_minutes, 2, conditions)
        self.quantity, self._field = quantity, field

    def add(
        self, scene: ns.Scene, variants: Sequence[Array] = (), chances: Sequence[Array | None] = ()
    ) -> None:
        name = self.quantity.name
        if name not in scene:
            super().add(scene)
            return
        valid = datetime.fromisoformat(scene.attributes(name)["valid_time"])
        later = ns.Scene(
            {},
            grid=scene.grid,
            time=valid,
            platform=scene.platform,
            sector=scene.sector,
            satellite=scene.satellite,
            notes=scene.notes,
        )
        # With a short lead, one image may be within the tolerance of both times.
        halfway = scene.time + (valid - scene.time) / 2
        truth, start = self._pairing.onto(later), self._start(scene, halfway)
        if isinstance(truth, str) or any(one.time < halfway for one in truth.references):
            reason = truth if isinstance(truth, str) else rules.NO_SLOT
        elif start is None:
            reason = rules.NO_SLOT
            _log.warning(
                "The forecast from %s is not scored: persistence needs %s at that time. Add that "
                "slot to the reference.",
                *(scene.slot, self._field),
            )
        else:
            ahead = scene.array(name)
            super().add(later, [ahead, np.where(np.isnan(ahead), np.nan, start)])
            return
        self.dropped[reason] += scene.array(name).size

    def with_persistence(self, summary: dict[str, Any]) -> dict[str, Any]:
        """The summary with a row for persistence, and the percent by which the RMSE is lower."""
        found = overall(self.slots(self.accounts[None][1])[1])
        own, *others = summary["beside_trivial"]
        same = {key: found.get(key) for key in own} | {"answer": "persistence"}
        gain = 100 * (1 - own["rmse"] / same["rmse"]) if same["rmse"] else None
        words = "" if gain is None else f" The RMSE is {1 - gain / 100:.1%} of that of persistence."
        return summary | {
            "beside_trivial": [own, same, *others],
            "under_persistence_percent": gain,
            "sample": f"{summary['sample']} Each forecast is scored at its valid time.{words}",
        }

    def _start(self, scene: ns.Scene, halfway: datetime) -> Array | None:
        if self._field in scene:
            return scene.array(self._field)
        paired = self._pairing.onto(scene)
        if isinstance(paired, str) or any(one.time >= halfway for one in paired.references):
            return None
        return paired.values
