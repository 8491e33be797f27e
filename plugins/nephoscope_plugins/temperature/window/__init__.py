"""The step `temperature.window`."""

from __future__ import annotations

import attrs

import nephoscope as ns


@attrs.frozen
class WindowTemperature(ns.Step):
    """Surface and cloud-top temperature as the 11 um brightness temperature, uncorrected.

        surface_temperature   = bt_11 where clear or probably clear
        cloud_top_temperature = bt_11 where cloudy or probably cloudy
        deep_convection       = cloudy and bt_11 <= deep_convection_k

    Nothing is corrected for air or emissivity: the paper found the surface 6 to 10 K below station
    readings. Thin or broken cloud appears too warm, and thick cirrus is taken for convection.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data".
    """

    name = "temperature.window"
    margin_km = 0
    inputs = ("bt_11", "cloud_mask")
    outputs = (
        "surface_temperature",
        "cloud_top_temperature",
        ns.Variable("deep_convection", long_name="deep convection", classes=("no", "yes")),
    )

    deep_convection_k: float = ns.parameter(
        233.15, doc="The warmest top of deep convection: the paper's -40 C.", units="K", above=120
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.temperature.window.science import window_temperatures

        made = window_temperatures(
            scene.array("bt_11"), scene.array("cloud_mask"), self.deep_convection_k
        )
        return ns.Product(**made._asdict())


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [WindowTemperature]
