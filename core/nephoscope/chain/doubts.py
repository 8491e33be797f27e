"""Warnings about a product that was made, but that may be wrong."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo.eclipse import hidden_share, may_be_eclipsed
from nephoscope.scene import Scene
from nephoscope.variables import VARIABLES, Variable

_log = logging.getLogger("nephoscope")
# Chosen for Nephoscope. A smaller loss of light is within the error of a calibration.
_LEAST_HIDDEN = 0.05
_SAMPLES_ON_A_SIDE = 100
_ROUNDING = 1e-4
_warnings: ContextVar[list[str]] = ContextVar("warnings")


def _note_warning(record: logging.LogRecord) -> bool:
    if record.levelno >= logging.WARNING:
        _warnings.get([]).append(record.getMessage())
    return True


_log.addFilter(_note_warning)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Those logged meanwhile, which are still shown. An inner collection keeps its own."""
    token = _warnings.set([])
    try:
        yield _warnings.get()
    finally:
        _warnings.reset(token)


def eclipse_notes(view: Scene) -> dict[str, str]:
    """Warn if a step was given sunlit channels from the Moon's shadow, and say so in its notes."""
    uses_sunlight = any(name.startswith(("refl_", "counts_")) for name in view)
    if not (uses_sunlight and view.time != view.slot.UNDATED and may_be_eclipsed(view.time)):
        return {}
    sample = tuple(slice(None, None, math.ceil(n / _SAMPLES_ON_A_SIDE)) for n in view.grid.shape)
    where = (view.array(name)[sample] for name in ("scan_time", "longitude", "latitude"))
    most = hidden_share(view.time, *where).max()
    if most < _LEAST_HIDDEN:
        return {}
    note = f"hides up to {most:.0%} of the sun"
    _log.warning(
        "A solar eclipse %s in %s. The reflectances are too low and are not corrected, so cloud "
        "may be called clear. Do not trust products that use sunlight in this slot.",
        note,
        view.slot,
    )
    return {"solar_eclipse": note}


def warn_of_wild_values(step: str, scene: Scene, variable: Variable, values: Array) -> None:
    """Warn of infinities, and of values outside the variable's plausible range."""
    low, high = (
        variable.plausible
        or VARIABLES.get(variable.name, variable).plausible
        or (-math.inf, math.inf)
    )
    if values.dtype.kind not in "iuf" or variable.classes or variable.bits:
        return
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float32), np.nan)
    least, most = _extremes(values)
    made = f"The step {step} gave {variable.name}"
    if math.isinf(least) or math.isinf(most):
        _log.warning(
            "%s an infinite value in %d pixels of %s. They are stored as unknown. Look for a "
            "division by zero in the step.",
            *(made, np.isinf(values).sum(), scene.slot),
        )
        least, most = _extremes(np.where(np.isinf(values), np.nan, values))
    slack = _ROUNDING * (high - low)
    if least < low - slack or most > high + slack:
        _log.warning(
            "%s values from %g to %g in %s, outside its range of %g to %g (units '%s'). They are "
            "stored as they are. Check the units of the step and of its input.",
            *(made, least, most, scene.slot, low, high, variable.units),
        )


def _extremes(values: Array) -> tuple[float, float]:
    """NaN if nothing is known."""
    return float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
