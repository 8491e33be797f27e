"""The `cloud_mask.single_scene` step."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import REACH_KM, WEATHER
from nephoscope_plugins.cloud_mask import CHANNELS, TESTS, Test

if TYPE_CHECKING:
    from nephoscope.toolkit.fitting import Outcome, Sources


@attrs.frozen
class SingleScene(ns.Step):
    """A cloud mask from one scene, by day or night, over land or sea, with any set of channels.

    Eleven physical tests each give a score, (value - threshold) / margin:

        cold        bt_11 below what the clear surface can be, by a model or by climate and height
        bright      brighter than the surface, allowing for air, glint, soil and snow
        cirrus      bt_11 - bt_12 above what water vapour gives (Saunders and Kriebel, 1988)
        contrast    bt_11 far below the warmest surface of the same kind nearby
        low_cloud   water droplets at 3.7 um, which emit little at night and reflect by day
        warm_3_7    bt_3_7 above what the surface can emit and reflect
        uniformity  at sea, bt_11 below that of a neighbouring pixel
        bright_1_38 high cloud at 1.38 um, allowing for dry air, and not on mountains
        ice_8_6     bt_8_6 above bt_11, as only ice cloud is
        vapour_7_3  over land at night, bt_11 near bt_7_3 where there is no inversion
        cold_13_3   high cloud at 13.3 um

    Tables of weights, fitted to real labelled scenes, combine the same evidence with texture and
    with the contrast to clear land nearby. Where those scenes have no examples (the sea and
    deserts at night, sea ice, sun glint), the highest score decides. The result is
    `cloud_probability`, and the classes change at 0.1, 0.5 and 0.9.

    A second look compares each pixel with the clear surface nearby. What is far colder becomes
    cloud. Warm land that is merely bright, such as salt, becomes probably clear.

    Where no test can see low cloud, the probability is at least 0.3. `cloud_tests` has a bit for
    each test that found a cloudy pixel, and `cloud_tests_run` for each test that ran. The
    last four tests follow MODIS's mask (Ackerman and others, 2010). The other thresholds were
    chosen for Nephoscope.

    Source: Saunders and Kriebel (1988), "An Improved Method for Detecting Clear Sky and Cloudy
    Radiances from AVHRR Data"; Ackerman and others (2010), "Discriminating Clear-Sky from Cloud
    with MODIS".
    """

    name = "cloud_mask.single_scene"
    margin_km = 75 + REACH_KM
    inputs = ("bt_11",)
    optional_inputs = (*CHANNELS, *WEATHER)
    outputs = (
        "cloud_mask",
        ns.Variable(
            "cloud_tests", "1", "cloud tests that fired", bits=TESTS, describes="cloud_mask"
        ),
        ns.Variable(
            "cloud_tests_run", "1", "cloud tests that ran", bits=TESTS, describes="cloud_mask"
        ),
        attrs.evolve(ns.VARIABLES["cloud_probability"], describes="cloud_mask"),
    )

    tests: tuple[Test, ...] = ns.parameter(
        TESTS, doc="The tests to use. Each runs where it has its channels."
    )
    sensitivity: float = ns.parameter(
        0.0,
        doc="A value above 0 finds more cloud. A value of 1 moves each pixel up by about one "
        "class.",
        at_least=-1,
        at_most=1,
    )
    fitted: Path | None = ns.parameter(
        None,
        doc="A file from `nephoscope fit cloud_mask.single_scene`, which replaces the bundled "
        "weights.",
    )

    def __attrs_post_init__(self) -> None:
        if self.fitted:
            from nephoscope_plugins.cloud_mask.single_scene.weights import read_weights

            # So that a bad file is found when the chain is checked.
            read_weights(self.fitted)

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.cloud_mask.coverage import account_for
        from nephoscope_plugins.cloud_mask.single_scene.scenes import mask_of
        from nephoscope_plugins.cloud_mask.single_scene.weights import read_weights

        weights = read_weights(self.fitted)
        made = mask_of(scene, weights, self.tests, self.sensitivity)
        notes = account_for(scene, made.classes, made.ran, TESTS)
        if not notes["tests_run"]:
            raise ns.InputError(
                f"None of the tests {list(self.tests)} can run on any pixel of {scene.slot}. "
                "Select more tests, or add the channels that they need."
            )
        if self.fitted:
            notes["fitted"] = self.fitted.name
            notes |= {"fitted_to": "simulated data"} if weights.simulated else {}
        return ns.Product(
            cloud_mask=made.classes,
            cloud_tests=made.fired,
            cloud_tests_run=made.ran,
            cloud_probability=made.probability,
        ).with_notes(**notes)

    @property
    def bundled_fit(self) -> Path | None:
        """The weights in use if none are `fitted`. They record the scenes that they have seen."""
        return None if self.fitted else Path(__file__).with_name("weights.toml")

    @staticmethod
    def own_fit(sources: Sources) -> Outcome:
        from nephoscope_plugins.cloud_mask.single_scene.fit import fit

        return fit(sources)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [SingleScene]
