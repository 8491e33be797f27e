"""The sun of Spencer (1971), "Fourier series representation of the position of the sun".

It knows the day of the year but not the year, and is up to 0.4 degrees off.
"""

import numpy as np

from nephoscope.toolkit.arrays import Array

# Radians: a constant, then the cosine and the sine of each harmonic of the year.
# Lee, Suh and Lee misprint 0.070257 as 0.0070257.
_DECLINATION = (0.006918, -0.399912, 0.070257, -0.006758, 0.000907, -0.002697, 0.00148)
_EQUATION_OF_TIME = (0.000075, 0.001868, -0.032077, -0.014615, -0.040849)
_DAY = np.timedelta64(1, "D")


def declination(day_of_year: Array) -> Array:
    """The sun's declination in degrees; 1 January is day 1."""
    return np.asarray(np.degrees(_series(_DECLINATION, day_of_year)))


def solar_zenith(time: Array, longitude: Array, latitude: Array) -> Array:
    """The solar zenith in degrees, for images of UTC times and positions."""
    date = time.astype("datetime64[D]")
    day = (date - time.astype("datetime64[Y]")) / _DAY + 1
    from_noon = 2 * np.pi * ((time - date) / _DAY - 0.5) + _series(_EQUATION_OF_TIME, day)
    hour_angle = from_noon + np.radians(longitude)
    sun, place = np.radians(declination(day)), np.radians(latitude)
    cosine = np.sin(sun) * np.sin(place) + np.cos(sun) * np.cos(place) * np.cos(hour_angle)
    return np.asarray(np.degrees(np.arccos(cosine.clip(-1, 1))), np.float32)


def _series(terms: tuple[float, ...], day_of_year: Array) -> Array:
    angle = 2 * np.pi * (day_of_year - 1) / 365
    harmonics = enumerate(zip(terms[1::2], terms[2::2], strict=True), start=1)
    waves = (a * np.cos(n * angle) + b * np.sin(n * angle) for n, (a, b) in harmonics)
    return np.asarray(terms[0] + sum(waves))
