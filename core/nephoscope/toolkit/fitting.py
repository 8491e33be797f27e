"""For a step that has a fit of its own: a static method `own_fit(sources) -> Outcome`."""

from nephoscope.fitting.in_turn import FEWEST_MATCHUPS, score_in_turn
from nephoscope.fitting.outcome import Outcome
from nephoscope.fitting.regression import Term, supported_slopes
from nephoscope.fitting.samples import PixelSample, leave_out
from nephoscope.fitting.sources import Sources

__all__ = [
    "FEWEST_MATCHUPS",
    "Outcome",
    "PixelSample",
    "Sources",
    "Term",
    "leave_out",
    "score_in_turn",
    "supported_slopes",
]
