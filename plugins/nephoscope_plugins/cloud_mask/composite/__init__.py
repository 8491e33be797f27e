"""The step `cloud_mask.composite`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope.toolkit.history import sampled_window
from nephoscope_plugins.cloud_mask.composite.parameters import TESTS, Parameters


@attrs.frozen
class CompositeMask(Parameters, ns.Step):
    """A cloud mask from the last ten days, by day or night, over land, sea and snow.

    Each pixel's greatest bt_11 and least visible reflectance at this time of day represent the
    clear surface. Their tile mean and standard deviation s are calculated separately for land and
    sea. The margin v grows with the age of the composite.

        cold       bt_11 < mean - 2 s - v, or clear_bt_11 - v where there is one
        bright     refl_red (else refl_blue) > clear + margin, unless 1.6 or 3.7 um shows snow
        cirrus     bt_11 - bt_12 above what water vapour gives (Saunders and Kriebel, 1988)
        edge       nearly cloud by another test, with 3 of its 8 neighbours cloudy
        low_cloud  water droplets at 3.7 um; at night, compared with the clear surface
        warm_3_7   bt_3_7 above what the surface can emit and reflect

    Each test that can run scores (value - threshold) / margin. The highest decides: cloudy from 1,
    probably cloudy from 0, probably clear from -1, else clear. Snow, and pixels where no test for
    low cloud could run, are at best probably clear. The step needs a fixed grid. It misses low
    cloud in twilight, and with bt_11 alone it takes a cold spell for cloud.

    Within shore_km of the coast, a pixel takes whichever surface finds less cloud, and 1.5 times
    the reflectance margin. That margin also grows in sun glint and under a low sun. Over old snow
    the composite counts as no brighter than 0.3. Sea ice is accepted only where the sea has stayed
    below 275 K.

    On land, clear_bt_11 may hold the afternoon's heat. It is therefore lowered toward mean - 2 s,
    by up to 25 K x (1 - cos(solar zenith)), and by up to 25 K at night.

    A pixel is undetermined if bt_11 is unknown, or if it has neither a composite nor clear_bt_11
    and no test finds cloud. The bits of `cloud_tests` and `cloud_tests_run` are in the order of the
    tests above.

    Source: Suh and Lee, "Development of Cloud Detection Algorithm for Extracting the Cloud-free
    Land Surface from Daytime NOAA/AVHRR Data", for the composite and the cold and bright tests on
    land. The other physical tests are those of cloud_mask.single_scene.
    """

    name = "cloud_mask.composite"
    inputs = ("bt_11",)
    optional_inputs = ("bt_3_7", "bt_12", "refl_red", "refl_blue", "refl_swir", "clear_bt_11")
    outputs = (
        "cloud_mask",
        ns.Variable(
            "cloud_tests", "1", "cloud tests that fired", bits=TESTS, describes="cloud_mask"
        ),
        ns.Variable(
            "cloud_tests_run", "1", "cloud tests that ran", bits=TESTS, describes="cloud_mask"
        ),
    )

    def __attrs_post_init__(self) -> None:
        if not self.variability_k:
            raise ns.ChainError("'variability_k' needs at least one number.")
        self.window  # noqa: B018 (it refuses settings that can never be met)

    @property
    def window(self) -> ns.Window:
        return sampled_window(
            self.window_days,
            self.sampling,
            self.tolerance_hours,
            self.min_scenes,
            inputs=self.inputs,
            advice="Without history, use cloud_mask.single_scene.",
        )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.cloud_mask.composite.masking import make_mask

        return make_mask(self, scene)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [CompositeMask]
