"""Irradiance under a clear sky, from pvlib, on whole images."""

import calendar
from datetime import date
from functools import lru_cache
from pathlib import Path

import h5py
import numpy as np
import pvlib

from nephoscope._util.arrays import Array

# The layout of pvlib's table of turbidity.
_CELLS_A_DEGREE, _COUNTS_A_UNIT = 12, 20
# pvlib's defaults for the air's temperature, and for refraction at sunrise in degrees.
_CELSIUS, _SUNRISE_REFRACTION = 12, 0.5667


def clear_sky(
    zenith: Array, longitude: Array, latitude: Array, elevation: Array, day: date
) -> tuple[Array, Array]:
    """Global and direct normal irradiance in W/m², for a solar zenith. Both are 0 at night."""
    lit = zenith < 90
    ghi, dni = 0 * zenith, 0 * zenith
    linke = _turbidity(longitude[lit], latitude[lit], day)
    ghi[lit], dni[lit] = _by_day(zenith[lit], elevation[lit], linke, day)
    return ghi, dni


def _turbidity(longitude: Array, latitude: Array, day: date) -> Array:
    """What pvlib's `lookup_linke_turbidity` gives for one place at a time."""
    table = _turbidities(day)
    rows = np.clip((90 - latitude) * _CELLS_A_DEGREE, 0, len(table) - 1).astype(np.intp)
    columns = ((longitude + 180) * _CELLS_A_DEGREE).astype(np.intp) % table.shape[1]
    return np.asarray(table[rows, columns])


@lru_cache(maxsize=1)
def _turbidities(day: date) -> Array:
    """The world on one day. A month's value holds at its middle."""
    lengths = [31, *(calendar.monthrange(day.year, month)[1] for month in range(1, 13)), 31]
    middles = np.cumsum(lengths) - np.divide(lengths, 2) - lengths[0]
    month, share = divmod(float(np.interp(day.timetuple().tm_yday, middles, range(-1, 13))), 1)
    with h5py.File(Path(pvlib.__file__).with_name("data") / "LinkeTurbidities.h5") as file:
        before, after = (file["LinkeTurbidity"][..., int(month + i) % 12] for i in (0, 1))
    return np.asarray((before * np.float32(1 - share) + after * np.float32(share)) / _COUNTS_A_UNIT)


def _by_day(zenith: Array, elevation: Array, linke: Array, day: date) -> tuple[Array, Array]:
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
