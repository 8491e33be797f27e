"""The step `albedo.prelaunch`."""

from __future__ import annotations

from typing import Literal

import attrs

import nephoscope as ns
from nephoscope.toolkit.names import platform_key
from nephoscope_plugins.albedo import NIR_OUTPUTS, RED_OUTPUTS

# Gain and intercept in percent: Table 1 of Lee, Suh and Lee.
_CALIBRATIONS = {
    "noaa11": {"red": (0.095, -3.78), "nir": (0.090, -3.60)},
    "noaa12": {"red": (0.1042, -4.449), "nir": (0.1014, -3.993)},
}


@attrs.frozen
class PrelaunchAlbedo(ns.Step):
    """Albedo from raw AVHRR counts and the calibration made before launch.

        albedo_uncorrected = (gain x count + intercept) / 100
        albedo             = albedo_uncorrected / cos(solar zenith)

    As in the paper, the sun's position comes from Spencer's series, which can be wrong by 0.4
    degrees. Both outputs are unknown where the solar zenith is over 85 degrees, or a count is
    outside 0 to 1023. NOAA-11 and NOAA-12 have the paper's gain and intercept; give them for any
    other platform. The sensor's ageing and the Earth-Sun distance are ignored.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data".
    """

    name = "albedo.prelaunch"
    margin_km = 0

    channel: Literal["red", "nir"] = ns.parameter(
        "red",
        doc="The channel to calibrate. With 'nir', counts_nir gives albedo_nir and "
        "albedo_nir_uncorrected.",
    )
    gain: float | None = ns.parameter(
        None,
        doc="Replaces the platform's gain. Give the intercept too.",
        units="% a count",
        above=0,
    )
    intercept: float | None = ns.parameter(
        None, doc="Replaces the platform's intercept. Give the gain too.", units="%"
    )

    def __attrs_post_init__(self) -> None:
        if (self.gain is None) != (self.intercept is None):
            raise ns.ChainError("'gain' and 'intercept' belong together. Give both or neither.")

    @property
    def inputs(self) -> tuple[str, ...]:
        return (f"counts_{self.channel}",)

    @property
    def outputs(self) -> tuple[ns.Variable | str, ...]:
        return RED_OUTPUTS if self.channel == "red" else NIR_OUTPUTS

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope.toolkit.angles import DARK_ZENITH
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.albedo.prelaunch.spencer import solar_zenith
        from nephoscope_plugins.albedo.science import prelaunch_albedo

        gain, intercept = self._calibration(scene)
        zenith = map_blocks(solar_zenith, *map(scene.array, ("scan_time", "longitude", "latitude")))
        if not (zenith <= DARK_ZENITH).any():
            raise ns.SkipSlot(f"It is dark in all of {scene.slot}. Albedo needs a daytime scene.")
        albedo, uncorrected = prelaunch_albedo(scene.array(self.inputs[0]), gain, intercept, zenith)
        if np.isnan(albedo).all():
            raise ns.InputError(
                f"No sunlit pixel of {scene.slot} has {self.inputs[0]} from 0 to 1023. "
                "Give raw 10-bit counts, or use albedo.calibrated."
            )
        main = "albedo" if self.channel == "red" else "albedo_nir"
        product = ns.Product(**{main: albedo, f"{main}_uncorrected": uncorrected})
        return product.with_notes(gain=gain, intercept=intercept)

    def _calibration(self, scene: ns.Scene) -> tuple[float, float]:
        if self.gain is not None and self.intercept is not None:
            return self.gain, self.intercept
        platform = platform_key(scene.platform)
        if platform not in _CALIBRATIONS:
            raise ns.InputError(
                f"{self.name} has the calibration of NOAA-11 and NOAA-12, but the platform is "
                f"{scene.platform or 'not stated'}. Set 'gain' and 'intercept', or use "
                "albedo.calibrated."
            )
        return _CALIBRATIONS[platform][self.channel]


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [PrelaunchAlbedo]


@ns.hookimpl
def nephoscope_variables() -> list[ns.Variable]:
    return [RED_OUTPUTS[1], *NIR_OUTPUTS]
