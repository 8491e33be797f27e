"""The step `cloud_mask.suh_lee`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs

import nephoscope as ns
from nephoscope.toolkit.history import sampled_window
from nephoscope_plugins.cloud_mask.suh_lee.parameters import TESTS, Parameters

if TYPE_CHECKING:
    from nephoscope.toolkit.fitting import Outcome, Sources

_COMPOSITED = {"cold": "bt_12", "bright": "refl_red"}
_CIRRUS_INPUTS = ("bt_11", "bt_12", "view_zenith")
_CLOUD_TESTS = ns.Variable(
    "cloud_tests", long_name="cloud tests that fired", bits=TESTS, describes="cloud_mask"
)
_DIAGNOSTICS = (
    ("cold", "composite_bt_12", "K", "greatest brightness temperature at 12 um in the window"),
    ("cold", "composite_age", "day", "age of the greatest brightness temperature"),
    ("cold", "cold_threshold", "K", "threshold of the cold test"),
    ("bright", "composite_refl_red", "1", "least reflectance at 0.6 um in the window"),
    ("bright", "bright_threshold", "1", "threshold of the bright test"),
    ("cirrus", "cirrus_threshold", "K", "threshold of the cirrus test"),
)


@attrs.frozen
class SuhLee(Parameters, ns.Step):
    """Suh and Lee's six-step cloud mask, with thresholds from the last ten days.

    Each pixel's greatest bt_12 and least refl_red in the window represent the clear surface. With
    their mean and standard deviation s over a tile, a pixel is cloudy if any of these holds:

        cold    bt_12 < mean - 2 s - v, where v grows with the age of the tile's composite
        bright  refl_red > mean + 0.10
        cirrus  bt_11 - bt_12 > a table in bt_11 and the secant of the view zenith
        edge    at least 3 of its 8 neighbours are cloudy by the tests above

    The mask was made for daytime over land, on a fixed grid of 1.1 km. It takes snow and some
    coasts for cloud, and misses cloud that lasts the whole window.

    A scene's age is rounded to whole days. In a tie, the latest day wins. Tiles start at the first
    row and column, and the last ones may be smaller. A tile has a threshold if at least min_scenes
    scenes have a valid pixel in it. The cirrus table is interpolated bilinearly, and keeps its edge
    values outside its range.

    Cloudy pixels get class 3 and clear ones class 0. An undetermined pixel takes no part in the
    edge test. The bits of `cloud_tests` are in the order of the tests above.

    Source: Suh and Lee, "Development of Cloud Detection Algorithm for Extracting the Cloud-free
    Land Surface from Daytime NOAA/AVHRR Data".
    """

    name = "cloud_mask.suh_lee"
    table_names = ("cloud_test_shares",)

    def __attrs_post_init__(self) -> None:
        faults = []
        if not self.inputs:
            faults.append("'tests' must hold cold, bright or cirrus: edge only widens their cloud.")
        if not self.variability_k:
            faults.append("'variability_k' is empty. Give at least one number.")
        if faults:
            raise ns.ChainError(*faults)
        self.window  # noqa: B018 (it refuses settings that can never be met)
        # So that a bad file is found when the chain is checked.
        self._with_fitted()

    def _with_fitted(self) -> tuple[SuhLee, dict[str, Any]]:
        from nephoscope.toolkit.fitted import with_fitted

        return with_fitted(self, self.fitted, ("variability_k", "deviations"))

    @property
    def inputs(self) -> tuple[str, ...]:
        cirrus = _CIRRUS_INPUTS if "cirrus" in self.tests else ()
        return tuple(dict.fromkeys([*self._composited, *cirrus]))

    @property
    def outputs(self) -> tuple[ns.Variable | str, ...]:
        diagnostics = [
            ns.Variable(name, units, long_name, describes="cloud_mask")
            for test, name, units, long_name in _DIAGNOSTICS
            if self.diagnostics and test in self.tests
        ]
        return "cloud_mask", _CLOUD_TESTS, *diagnostics

    @property
    def window(self) -> ns.Window | None:
        if not self._composited:
            return None
        return sampled_window(
            self.window_days,
            self.sampling,
            self.tolerance_hours,
            self.min_scenes,
            inputs=self._composited,
            advice="Without history, use cloud_mask.single_scene.",
        )

    @property
    def _composited(self) -> tuple[str, ...]:
        return tuple(name for test, name in _COMPOSITED.items() if test in self.tests)

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.cloud_mask.suh_lee.product import make_mask

        step, notes = self._with_fitted()
        return make_mask(step, scene, self.inputs).with_notes(**notes)

    @staticmethod
    def own_fit(sources: Sources) -> Outcome:
        from nephoscope_plugins.cloud_mask.suh_lee.fit import fit

        return fit(sources)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [SuhLee]
