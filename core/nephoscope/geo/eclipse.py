"""How much of the sun the Moon hides.

The Moon follows the largest terms of Meeus, "Astronomical Algorithms", chapter 47. That places it
to a few hundredths of a degree, and the sun's disc is half a degree wide.
"""

from datetime import datetime

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.geo.angles import (
    DARK_ZENITH,
    days_since_j2000,
    earth_centred_km,
    obliquity,
    sidereal_degrees,
    sun_distance_au,
    sun_longitude,
)

_SUN_RADIUS_KM, _MOON_RADIUS_KM, _AU_KM = 695_700.0, 1737.4, 149_597_870.7
# The shadow touches the Earth within 1.6 degrees, and the Moon moves 1.2 during a long pass.
_NEAR_DEGREES = 3.0

# Degrees at J2000, and in a century: the mean longitude, then Meeus's arguments D, M, M' and F.
_MEAN_LONGITUDE = (218.3164477, 481267.88123421)
_ARGUMENTS = (
    (297.8501921, 445267.1114034),
    (357.5291092, 35999.0502909),
    (134.9633964, 477198.8675055),
    (93.2720950, 483202.0175233),
)
# Each term has its multiples of those four arguments, and its amplitude.
_LONGITUDE_DEGREES = {
    (0, 0, 1, 0): 6.288774, (2, 0, -1, 0): 1.274027, (2, 0, 0, 0): 0.658314,
    (0, 0, 2, 0): 0.213618, (0, 1, 0, 0): -0.185116, (0, 0, 0, 2): -0.114332,
    (2, 0, -2, 0): 0.058793, (2, -1, -1, 0): 0.057066, (2, 0, 1, 0): 0.053322,
    (2, -1, 0, 0): 0.045758, (0, 1, -1, 0): -0.040923, (1, 0, 0, 0): -0.034720,
    (0, 1, 1, 0): -0.030383, (2, 0, 0, -2): 0.015327, (0, 0, 1, 2): -0.012528,
    (0, 0, 1, -2): 0.010980, (4, 0, -1, 0): 0.010675, (0, 0, 3, 0): 0.010034,
}  # fmt: skip
_LATITUDE_DEGREES = {
    (0, 0, 0, 1): 5.128122, (0, 0, 1, 1): 0.280602, (0, 0, 1, -1): 0.277693,
    (2, 0, 0, -1): 0.173237, (2, 0, -1, 1): 0.055413, (2, 0, -1, -1): 0.046271,
    (2, 0, 0, 1): 0.032573, (0, 0, 2, 1): 0.017198,
}  # fmt: skip
_DISTANCE_KM = {
    (0, 0, 0, 0): 385000.56, (0, 0, 1, 0): -20905.355, (2, 0, -1, 0): -3699.111,
    (2, 0, 0, 0): -2955.968, (0, 0, 2, 0): -569.925,
}  # fmt: skip


def may_be_eclipsed(start: datetime) -> bool:
    """False if no place has an eclipse during an observation that starts at this time."""
    days = days_since_j2000(start)
    apart = _angle(_moon_km(days), _sun_km(days, start))
    return bool(np.degrees(apart) < _NEAR_DEGREES)


def hidden_share(start: datetime, times: Array, longitude: Array, latitude: Array) -> Array:
    """The share of the sun's disc that is hidden at each time and place; 0 where it is dark."""
    days, ground = days_since_j2000(times), earth_centred_km(longitude, latitude)
    to_sun, to_moon = _sun_km(days, start) - ground, _moon_km(days) - ground
    sun = _SUN_RADIUS_KM / np.linalg.norm(to_sun, axis=-1)
    moon = _MOON_RADIUS_KM / np.linalg.norm(to_moon, axis=-1)
    apart = np.maximum(_angle(to_sun, to_moon), 1e-9)

    def segment(radius: Array, other: Array) -> Array:
        """The area of one disc beyond the chord that both share."""
        cosine = (apart**2 + radius**2 - other**2) / (2 * apart * radius)
        half = np.arccos(np.clip(cosine, -1, 1))
        return np.asarray(radius**2 * (half - np.sin(2 * half) / 2))

    share = (segment(sun, moon) + segment(moon, sun)) / (np.pi * sun**2)
    return np.where(np.degrees(_angle(ground, to_sun)) <= DARK_ZENITH, share, 0)


def _sun_km(days: Array, start: datetime) -> Array:
    distance = np.asarray(sun_distance_au(start) * _AU_KM)
    return _earth_fixed(days, sun_longitude(days), np.zeros_like(days), distance)


def _moon_km(days: Array) -> Array:
    centuries = days / 36525
    arguments = np.stack([np.radians(at + rate * centuries) for at, rate in _ARGUMENTS], -1)

    def series(wave: np.ufunc, terms: dict[tuple[int, int, int, int], float]) -> Array:
        return np.asarray(wave(arguments @ np.transpose(list(terms))) @ list(terms.values()))

    mean = _MEAN_LONGITUDE[0] + _MEAN_LONGITUDE[1] * centuries
    longitude = np.radians(mean + series(np.sin, _LONGITUDE_DEGREES))
    latitude = np.radians(series(np.sin, _LATITUDE_DEGREES))
    return _earth_fixed(days, longitude, latitude, series(np.cos, _DISTANCE_KM))


def _earth_fixed(days: Array, longitude: Array, latitude: Array, km: Array) -> Array:
    """From ecliptic coordinates in radians to the axes of `earth_centred_km`."""
    x, y = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude)
    y, z = _turned(y, np.sin(latitude), obliquity(days))
    x, y = _turned(x, y, -np.radians(sidereal_degrees(days)))
    return np.stack([km * x, km * y, km * z], -1)


def _turned(x: Array, y: Array, angle: Array) -> tuple[Array, Array]:
    return x * np.cos(angle) - y * np.sin(angle), x * np.sin(angle) + y * np.cos(angle)


def _angle(first: Array, second: Array) -> Array:
    across = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.asarray(np.arctan2(across, (first * second).sum(-1)))
