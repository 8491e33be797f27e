"""The step `clear_sky.stcm`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import attrs

import nephoscope as ns
from nephoscope_plugins.clear_sky.history import Composited

if TYPE_CHECKING:
    from nephoscope.toolkit.fitting import Outcome, Sources

_MEAN = ns.Variable(
    "clear_bt_11_mean",
    "K",
    "mean of all candidates",
    describes="clear_bt_11",
    colours=ns.VARIABLES["clear_bt_11"].colours,
    limits=(250, 320),
)

_RANGE = ns.Variable(
    "clear_bt_11_max_minus_mean",
    "K",
    "warmest candidate minus the mean of all",
    describes="clear_bt_11",
    limits=(0, 20),
)


@attrs.frozen
class Stcm(Composited):
    """The clear-sky bt_11 of the sea, from a week of scenes, by spatial and temporal coherence.

    1. In each scene, a pixel with 3 x 3 mean T and standard deviation s is a candidate if
       all nine values are known, T > 273.15 K and s < 0.5 K.
    2. If the candidates' maximum is over 2 K above their mean, those below the mean are dropped;
       otherwise those below mean - s / 2. clear_bt_11 is the mean of the rest.

    The method was made for open water, which changes little in a week. It is unreliable over land,
    at moving ocean fronts and under lasting fog, and gives nothing over ice or on the image's
    border. Two options were added for Nephoscope. `sampling = "daily"` follows the daily
    temperature cycle of land, though it still favours warm days. `screening` leaves out the cloud
    and fog that cloud_mask finds; all nine pixels must then be clear.

    clear_bt_11_count and clear_bt_11_mean are the number and the mean of all candidates.
    clear_bt_11_max_minus_mean is large where smooth cloud passed step 1, or the water changed.
    Standard deviations divide by n. Scenes are read one at a time, so memory does not grow with the
    window.

    Source: Ahn, Hwang, Sohn and Suh, on a clear-sky radiance composite of GMS-5 infrared data by
    the Spatial and Temporal Coherence Method (in Korean).
    """

    name = "clear_sky.stcm"
    margin_km = ns.Step.COARSEST_PIXEL_KM
    outputs = (
        "clear_bt_11",
        _MEAN,
        _RANGE,
        ns.Variable("clear_bt_11_count", "1", "number of candidates", describes="clear_bt_11"),
    )

    min_candidates: int = ns.parameter(
        1, doc="A pixel with fewer candidates has no value.", at_least=1
    )
    min_bt_k: float = ns.parameter(
        273.15, doc="A candidate's 3 x 3 mean is above this.", units="K", at_least=120
    )
    cutoff_k: float = ns.parameter(
        0.5, doc="A candidate's 3 x 3 standard deviation is below this.", units="K", above=0
    )
    cloudy_range_k: float = ns.parameter(
        2.0,
        doc="Where maximum - mean is above this, all candidates below the mean are dropped.",
        units="K",
        at_least=0,
    )
    deviations: float = ns.parameter(
        0.5, doc="In other pixels, a candidate may be this many times s below the mean.", at_least=0
    )
    spread: Literal["spatial", "temporal"] = ns.parameter(
        "spatial",
        doc="The s of step 2. 'spatial' is the mean of the candidates' 3 x 3 standard "
        "deviations, and 'temporal' is the standard deviation of their T. The source can be "
        "read either way.",
    )
    fitted: Path | None = ns.parameter(
        None, doc="A file from `nephoscope fit clear_sky.stcm`, which gives cutoff_k."
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        # So that a bad file is found when the chain is checked.
        self._with_fitted()

    def _with_fitted(self) -> tuple[Stcm, dict[str, Any]]:
        from nephoscope.toolkit.fitted import with_fitted

        return with_fitted(self, self.fitted, ("cutoff_k",))

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope_plugins.clear_sky.stcm.coherence import coherent_composite

        step, notes = self._with_fitted()
        made = coherent_composite(
            lambda: self._images(scene),
            scene.grid.shape,
            min_bt_k=self.min_bt_k,
            cutoff_k=step.cutoff_k,
            cloudy_range_k=self.cloudy_range_k,
            deviations=self.deviations,
            temporal=self.spread == "temporal",
            min_candidates=self.min_candidates,
        )
        if np.isnan(made.clear).all():
            logging.getLogger("nephoscope").warning(
                "clear_bt_11 is unknown in all of %s: no pixel was %s often enough. "
                "Lengthen window_days, or raise cutoff_k for a noisy sensor.",
                scene.slot,
                "clear, warm and uniform" if self.screening else "warm and uniform",
            )
        return ns.Product(
            clear_bt_11=made.clear,
            clear_bt_11_mean=made.mean,
            clear_bt_11_max_minus_mean=made.max_minus_mean,
            clear_bt_11_count=made.candidates,
        ).with_notes(**self._notes(scene), **notes)

    @staticmethod
    def own_fit(sources: Sources) -> Outcome:
        from nephoscope_plugins.clear_sky.stcm.fit import fit

        return fit(sources)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Stcm]


@ns.hookimpl
def nephoscope_variables() -> list[ns.Variable]:
    return [_MEAN, _RANGE]
