"""The clear sky and the split into direct and diffuse light, both from pvlib, on whole images."""

import calendar
from datetime import date
from functools import lru_cache
from pathlib import Path

import h5py
import numpy as np
import pvlib

from nephoscope.toolkit.arrays import Array

# The layout of pvlib's table of turbidity.
_CELLS_A_DEGREE, _COUNTS_A_UNIT = 12, 20
# pvlib's defaults for the air's temperature, and for refraction at sunrise in degrees.
_CELSIUS, _SUNRISE_REFRACTION = 12, 0.5667


def turbidity(longitude: Array, latitude: Array, day: date) -> Array:
    """What pvlib's `lookup_linke_turbidity` gives for one place at a time."""
    table = _turbidities(day)
    rows = np.clip((90 - latitude) * _CELLS_A_DEGREE, 0, len(table) - 1).astype(np.intp)
    columns = ((longitude + 180) * _CELLS_A_DEGREE).astype(np.intp) % table.shape[1]
    return table[rows, columns]


@lru_cache(maxsize=1)
def _turbidities(day: date) -> Array:
    """The world on one day. A month's value holds at its middle."""
    lengths = [31, *(calendar.monthrange(day.year, month)[1] for month in range(1, 13)), 31]
    middles = np.cumsum(lengths) - np.divide(lengths, 2) - lengths[0]
    month, share = divmod(float(np.interp(day.timetuple().tm_yday, middles, range(-1, 13))), 1)
    with h5py.File(Path(pvlib.__file__).with_name("data") / "LinkeTurbidities.h5") as file:
        before, after = (file["LinkeTurbidity"][..., int(month + i) % 12] for i in (0, 1))
    return (before * np.float32(1 - share) + after * np.float32(share)) / _COUNTS_A_UNIT


def clear_sky(zenith: Array, elevation: Array, linke: Array, day: date) -> tuple[Array, Array]:
    """Global and direct normal irradiance by day, as in pvlib's `Location.get_clearsky`."""
    pascals = pvlib.atmosphere.alt2pres(elevation)
    apparent = zenith - pvlib.spa.atmospheric_refraction_correction(
        pascals / 100, _CELSIUS, 90 - zenith, _SUNRISE_REFRACTION
    )
    air_mass = pvlib.atmosphere.get_relative_airmass(apparent)
    air_mass = pvlib.atmosphere.get_absolute_airmass(air_mass, pascals)
    above_air = float(pvlib.irradiance.get_extra_radiation(day.timetuple().tm_yday))
    found = pvlib.clearsky.ineichen(apparent, air_mass, linke, elevation, above_air)
    return found["ghi"], found["dni"]


def direct_share(ghi: Array, ghi_clear: Array, zenith: Array, day: date) -> Array:
    """The share of the clear sky's direct light that is left, by the ratio of two DISC estimates.

    This is the form of DIRINDEX (Perez and others, "A New Operational Model for Satellite-Derived
    Irradiances"), so it reaches 1 as the cloud vanishes.
    """
    # A day of any other type makes pvlib work in double precision.
    both, day_of_year = np.stack([ghi, ghi_clear]), np.float32(day.timetuple().tm_yday)
    cloudy, clear = pvlib.irradiance.disc(both, zenith, day_of_year, None, max_zenith=90)["dni"]
    return np.minimum(cloudy / np.where(clear > 0, clear, np.inf), ghi / ghi_clear)
