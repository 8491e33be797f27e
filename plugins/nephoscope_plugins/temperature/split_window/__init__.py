"""The step `temperature.split_window`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import nephoscope as ns

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array
    from nephoscope.toolkit.fitting import Outcome, Sources

_log = logging.getLogger("nephoscope")

_PUBLISHED = (1.0, 1.06, 0.46, 0.0)
_PUBLISHED_NOTE = "Sobrino, Caselles and Coll 1993: made for AVHRR, not fitted to this sensor"
_FITTED = ("day", "night", "emissivity_11", "emissivity_12")


@attrs.frozen
class SplitWindowTemperature(ns.Step):
    """The temperature of clear land, corrected for water vapour and emissivity, in K.

        T = a T11 + b d + c d^2 + e + 53 (1 - e11) - 53 (e11 - e12),  with d = T11 - T12

    e11 and e12 are the emissivities. The default a, b, c, e = 1, 1.06, 0.46, 0 were made for AVHRR
    and are used for every sensor, as the product's notes say; `nephoscope fit
    temperature.split_window` makes a sensor's own. There is no value where d is outside -2 to 7 K,
    in a corrupt scan line, or where a `cloud_mask` is not clear or probably clear. Without a mask,
    cloud tops are taken for ground.

    Source: Sobrino, Caselles and Coll, "Theoretical split window algorithms for determining the
    actual surface temperature", from second-hand copies.
    """

    name = "temperature.split_window"
    inputs = ("bt_11", "bt_12")
    optional_inputs = ("cloud_mask", "land")
    outputs = ("surface_temperature",)

    day: tuple[float, float, float, float] = ns.parameter(
        _PUBLISHED, doc="The coefficients a, b, c and e by day."
    )
    night: tuple[float, float, float, float] = ns.parameter(
        _PUBLISHED, doc="The coefficients a, b, c and e at night."
    )
    emissivity_11: float = ns.parameter(
        0.975,
        doc="The emissivity of the ground at 11 um. The default was chosen for partly green land.",
        at_least=0.8,
        at_most=1,
    )
    emissivity_12: float = ns.parameter(
        0.975,
        doc="The emissivity of the ground at 12 um. The default was chosen for Nephoscope.",
        at_least=0.8,
        at_most=1,
    )
    fitted: Path | None = ns.parameter(
        None, doc="A file from `nephoscope fit`, which gives the coefficients and emissivities."
    )
    land_only: bool = ns.parameter(
        True, doc="Leave the sea unknown. If not, it gets the same emissivities as land."
    )
    night_zenith: float = ns.parameter(
        90.0,
        doc="Night begins at this solar zenith. The default was chosen for Nephoscope.",
        units="degree",
        above=0,
        at_most=180,
    )
    max_view_zenith: float = ns.parameter(
        70.0,
        doc="There is no value beyond this view zenith, which is about the edge of AVHRR's "
        "swath. The default was chosen for Nephoscope.",
        units="degree",
        above=0,
        at_most=90,
    )

    def __attrs_post_init__(self) -> None:
        if self.fitted is not None:
            self._with_fitted()

    @property
    def margin_km(self) -> float:
        from nephoscope.toolkit.damage import LINE_MARGIN_PIXELS

        return LINE_MARGIN_PIXELS * self.COARSEST_PIXEL_KM

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.temperature.split_window.science import split_window_temperature

        step, notes = self._with_fitted()
        pair = scene.array("bt_11"), scene.array("bt_12")
        emissivities = step.emissivity_11, step.emissivity_12
        kelvin = map_blocks(split_window_temperature, *pair, step.day, *emissivities)
        if step.night != step.day:
            sun = scene.array("solar_zenith")
            dark = map_blocks(split_window_temperature, *pair, step.night, *emissivities)
            kelvin = np.select([sun < self.night_zenith, sun >= 0], [kelvin, dark], np.nan)
        kelvin[~self._usable(scene)] = np.nan

        if np.isnan(kelvin).all():
            _log.warning("%s has no surface temperature: no clear land is in view.", scene.slot)
        elif "cloud_mask" not in scene:
            _log.warning(
                "%s has no cloud_mask, so surface_temperature includes cloud tops. Put "
                "a step such as cloud_mask.single_scene first.",
                scene.slot,
            )
        for period, terms in (("day", step.day), ("night", step.night)):
            own = "fitted" if period in notes else "set by hand"
            notes[f"{period}_coefficients"] = _PUBLISHED_NOTE if terms == _PUBLISHED else own
        screen = "cloud_mask" if "cloud_mask" in scene else "none"
        return ns.Product(surface_temperature=kelvin).with_notes(**notes, cloud_screen=screen)

    def _with_fitted(self) -> tuple[SplitWindowTemperature, dict[str, Any]]:
        from nephoscope.toolkit.fitted import with_fitted

        return with_fitted(self, self.fitted, _FITTED)

    def _usable(self, scene: ns.Scene) -> Array:
        from nephoscope.toolkit.arrays import is_clear
        from nephoscope.toolkit.split_window import could_be_clear, in_corrupt_line

        pair = scene.array("bt_11"), scene.array("bt_12")
        usable: Array = could_be_clear(*pair) & ~in_corrupt_line(*pair)
        if self.land_only:
            usable &= scene.array("land") == 1
        if "cloud_mask" in scene:
            usable &= is_clear(scene.array("cloud_mask"))
        if "view_zenith" in scene:
            usable &= ~(abs(scene.array("view_zenith")) > self.max_view_zenith)
        return usable

    @staticmethod
    def own_fit(sources: Sources) -> Outcome:
        from nephoscope_plugins.temperature.split_window.fit import fit

        return fit(sources)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [SplitWindowTemperature]
