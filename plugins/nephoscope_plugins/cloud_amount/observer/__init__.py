"""The step `cloud_amount.observer`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.cloud_amount.step import AMOUNT_OUTPUTS

_REACH_IN_WIDTHS, _MOST_PARALLAX_KM = 2.5, 25.0


@attrs.frozen
class ObserverAmount(ns.Step):
    """Cloud amount as an observer reports it: a wide mean of the probability of cloud.

        cloud_amount = sum(w x cloud_probability) / sum(w)

    w is the sum of two Gaussians of the distance on the ground, each with half of the weight: one
    for the sky overhead, and one for the sky toward the horizon. The result is moved toward the
    satellite by the mean `cloud_top_height` nearby x tan(view zenith), if those are known. Thin
    cloud counts in full. Without `cloud_probability`, the mask's cloudy pixels count as 1.

    Unknown pixels are left out. If they, or the edge of the image, take over a tenth of the weight,
    the quality is `incomplete_window`. An unknown pixel has no value if they take over half.

    Source: designed for Nephoscope. The widths were chosen on one morning of German observers.
    """

    name = "cloud_amount.observer"
    inputs = ("cloud_mask",)
    optional_inputs = ("cloud_probability", "cloud_top_height", "cloud_tests_run")
    outputs = AMOUNT_OUTPUTS

    width_km: float = ns.parameter(
        20.0, doc="The standard deviation of the wide Gaussian.", units="km", above=0, at_most=100
    )
    overhead_km: float = ns.parameter(
        3.0, doc="That of the narrow one. It is at most width_km.", units="km", above=0
    )
    parallax: bool = ns.parameter(
        True, doc="Correct the parallax. Turn this off if the input is already corrected."
    )

    @property
    def margin_km(self) -> float:
        # One more pixel gives the size of the others.
        moved_km = self.parallax * _MOST_PARALLAX_KM
        return _REACH_IN_WIDTHS * self.width_km + moved_km + self.COARSEST_PIXEL_KM

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.cloud_amount import flags
        from nephoscope_plugins.cloud_amount.lighting import blind_to_low_cloud
        from nephoscope_plugins.cloud_amount.observer.science import observer_amount

        names = ["cloud_mask", "cloud_probability", "longitude", "latitude"]
        needed = ("cloud_top_height", "view_zenith", "view_azimuth")
        moves = self.parallax and all(name in scene for name in needed)
        seen = {name: scene.array(name) for name in (*names, *needed * moves) if name in scene}
        widths_km = (min(self.overhead_km, self.width_km), self.width_km)
        widths = [(km, _in_pixels(scene, _REACH_IN_WIDTHS * km)) for km in widths_km]
        reach = widths[1][1]
        shift = _in_pixels(scene, moves * _MOST_PARALLAX_KM)
        margin = (reach[0] + shift[0] + 1, reach[1] + shift[1] + 1)
        amount, quality = map_blocks(observer_amount, seen, widths, shift, margin=margin)
        if "cloud_tests_run" in scene:
            doubted = blind_to_low_cloud(scene) & (quality == 0)
            quality[doubted] = flags.AMOUNT_FLAGS.index(flags.PROBABLE)
        product = ns.Product(cloud_amount=amount, cloud_amount_quality=quality)
        return product.with_notes(parallax="corrected" if moves else "not corrected")


def _in_pixels(scene: ns.Scene, km: float) -> tuple[int, int]:
    try:
        down, across = scene.grid.pixel_km
    except ns.InputError:  # A single place has no neighbours.
        return 0, 0
    return int(km / down), int(km / across)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [ObserverAmount]
