"""How often each pair of values occurs, counted as the pairs go by."""

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.validation.quantities import Quantity
from nephoscope_plugins.evaluation.validation.scores import round_half_up

_KELVIN_WIDTH, _LOG_WIDTH, _BINS = 0.25, 0.02, 200


class Density:
    """`counts` is indexed by the bins of satellite and observed, which are multiples of `width`."""

    def __init__(self, quantity: Quantity) -> None:
        self.counts = pd.Series(dtype=float)
        self.width = 0.0
        known = ns.VARIABLES.get(quantity.original)
        if quantity.kind != "field":
            self.width = 1.0
        elif quantity.is_logarithmic:
            self.width = _LOG_WIDTH
        elif quantity.units == "K":
            self.width = _KELVIN_WIDTH
        elif known and known.plausible:
            self.width = float(np.ptp(known.plausible)) / _BINS

    def add(self, satellite: Array, observed: Array) -> None:
        if not satellite.size:
            return
        self.width = self.width or float(np.ptp([satellite, observed])) / _BINS or 1.0
        pairs = {"satellite": satellite, "observed": observed}
        counts = round_half_up(pd.DataFrame(pairs) / self.width).value_counts()
        self.counts = counts.add(self.counts, fill_value=0) if len(self.counts) else counts
