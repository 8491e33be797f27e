"""The split into direct and diffuse light, from pvlib, on whole images."""

from datetime import date

import numpy as np
import pvlib

from nephoscope.toolkit.arrays import Array


def direct_share(ghi: Array, ghi_clear: Array, zenith: Array, day: date) -> Array:
    """The share of the clear sky's direct light that is left, by the ratio of two DISC estimates.

    This is the form of DIRINDEX (Perez and others, "A New Operational Model for Satellite-Derived
    Irradiances"), so it reaches 1 as the cloud vanishes.
    """
    # A day of any other type makes pvlib work in double precision.
    both, day_of_year = np.stack([ghi, ghi_clear]), np.float32(day.timetuple().tm_yday)
    cloudy, clear = pvlib.irradiance.disc(both, zenith, day_of_year, None, max_zenith=90)["dni"]
    return np.minimum(cloudy / np.where(clear > 0, clear, np.inf), ghi / ghi_clear)
