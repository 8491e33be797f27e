"""The step `clear_sky.warmest`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.clear_sky.history import Composited


@attrs.frozen
class Warmest(Composited):
    """The greatest bt_11 of each pixel in the last week: the baseline for clear_sky.stcm.

    It needs no uniformity, so it has values on coasts and land. It keeps the warmest noise and the
    warmest afternoon, and where the sky never cleared it gives the warmest cloud. `sampling =
    "daily"` uses only this time of day, and `screening` uses only pixels that cloud_mask calls
    clear.
    """

    name = "clear_sky.warmest"
    margin_km = 0
    outputs = (
        "clear_bt_11",
        ns.Variable("clear_bt_11_count", "1", "number of known values", describes="clear_bt_11"),
    )

    min_candidates: int = ns.parameter(
        1, doc="A pixel with fewer known values has no value.", at_least=1
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.clear_sky.warmest.maximum import warmest_composite

        images = self._images(scene)
        warmest, count = warmest_composite(images, scene.grid.shape, self.min_candidates)
        product = ns.Product(clear_bt_11=warmest, clear_bt_11_count=count)
        return product.with_notes(**self._notes(scene))


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Warmest]
