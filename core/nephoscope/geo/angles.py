"""Where the sun and the satellite stand in the sky. All angles are in degrees.

The sun follows the low-precision formulae of the Astronomical Almanac, good to 0.01 degrees
from 1950 to 2050. There is no refraction. Azimuths run clockwise from north.
"""

from datetime import UTC, datetime

import numpy as np

from nephoscope._util.arrays import Array

DARK_ZENITH = 85.0
"""Reflectances are unknown where the solar zenith is greater."""

_TINY = 1e-30
_J2000 = np.datetime64("2000-01-01T12:00:00", "ns")
_WGS84_RADIUS_KM = 6378.137
_WGS84_ECCENTRICITY_SQUARED = 6.69437999014e-3


def radians(angle: Array) -> Array:
    """A product is several times as fast as `np.radians`."""
    return np.multiply(angle, np.pi / 180)


def degrees(angle: Array) -> Array:
    return np.multiply(angle, 180 / np.pi)


def days_since_j2000(time: datetime | Array) -> Array:
    if isinstance(time, datetime):
        naive = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
        time = np.asarray(np.datetime64(naive, "ns"))
    # A time for each row arrives broadcast over the columns: work on one copy of it.
    distinct = time[tuple(slice(None) if stride else slice(1) for stride in time.strides)]
    return np.asarray((distinct - _J2000) / np.timedelta64(1, "D"))


def _mean_anomaly(days: Array) -> Array:
    return np.asarray(np.radians(357.528 + 0.9856003 * days))


def sun_distance_au(time: datetime) -> float:
    """The Earth-Sun distance. Multiply a reflectance by its square to correct for it."""
    anomaly = _mean_anomaly(days_since_j2000(time))
    return float(1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly))


def sun_longitude(days: Array) -> Array:
    """Along the ecliptic, in radians."""
    anomaly = _mean_anomaly(days)
    mean = 280.460 + 0.9856474 * days
    return np.asarray(np.radians(mean + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)))


def obliquity(days: Array) -> Array:
    """The tilt of the Earth's axis, in radians."""
    return np.asarray(np.radians(23.439 - 4e-7 * days))


def sidereal_degrees(days: Array) -> Array:
    return np.asarray(280.46061837 + 360.98564736629 * days)


def sun_angles(time: datetime | Array, longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """Solar zenith and azimuth, for one time or an array of them."""
    days = days_since_j2000(time)
    ecliptic, tilt = sun_longitude(days), obliquity(days)
    ascension = np.degrees(np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic)))
    greenwich_hour_angle = (sidereal_degrees(days) - ascension) % 360
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic)).astype(np.float32)

    hour_angle = radians(greenwich_hour_angle.astype(np.float32) + longitude)
    return _look(
        *_sine_and_cosine(latitude),
        outward=np.cos(declination) * np.cos(hour_angle),
        east=-np.cos(declination) * np.sin(hour_angle),
        polar=np.sin(declination),
    )


def view_angles(
    satellite: tuple[float, float, float], longitude: Array, latitude: Array
) -> tuple[Array, Array]:
    """Zenith and azimuth of a satellite at (longitude, latitude, height in km)."""
    above = _meridian(*_sine_and_cosine(np.array(satellite[1])), satellite[2])
    satellite_outward, satellite_polar = map(float, above)
    sine, cosine = _sine_and_cosine(latitude)
    ground_outward, ground_polar = _meridian(sine, cosine, 0.0)
    turn = radians(satellite[0] - longitude)
    return _look(
        sine,
        cosine,
        outward=satellite_outward * np.cos(turn) - ground_outward,
        east=satellite_outward * np.sin(turn),
        polar=satellite_polar - ground_polar,
    )


def glint_angle(
    solar_zenith: Array, solar_azimuth: Array, view_zenith: Array, view_azimuth: Array
) -> Array:
    """The angle between the line of sight and the sun's mirror reflection; 0 in full glint."""
    sun, view = radians(solar_zenith), radians(view_zenith)
    turn = radians(solar_azimuth - view_azimuth)
    cosine = np.cos(sun) * np.cos(view) - np.sin(sun) * np.sin(view) * np.cos(turn)
    return np.asarray(degrees(np.arccos(np.clip(cosine, -1, 1))))


def earth_centred_km(longitude: Array, latitude: Array) -> Array:
    """Points of the WGS84 ellipsoid as x, y and z along a new last axis."""
    outward, polar = _meridian(*_sine_and_cosine(np.asarray(latitude, np.float64)), 0.0)
    turn = radians(np.asarray(longitude, np.float64))
    return np.stack([outward * np.cos(turn), outward * np.sin(turn), polar], axis=-1)


def _sine_and_cosine(latitude: Array) -> tuple[Array, Array]:
    angle = radians(latitude)
    return np.sin(angle), np.cos(angle)


def _meridian(sine: Array, cosine: Array, height_km: float) -> tuple[Array, Array]:
    """Distance from the Earth's axis and from the equator's plane, at a latitude."""
    normal = _WGS84_RADIUS_KM / np.sqrt(1 - _WGS84_ECCENTRICITY_SQUARED * sine**2)
    polar = (normal * (1 - _WGS84_ECCENTRICITY_SQUARED) + height_km) * sine
    return (normal + height_km) * cosine, polar


def _look(
    sine: Array, cosine: Array, outward: Array, east: Array, polar: Array
) -> tuple[Array, Array]:
    """Zenith and azimuth of a direction given in the axes of the local meridian."""
    up, north = cosine * outward + sine * polar, cosine * polar - sine * outward
    # On most processors arctan takes half the time of arctan2.
    north = north + _TINY
    elevation = degrees(np.arctan(up / (np.sqrt(east * east + north * north) + _TINY)))
    bearing = degrees(np.arctan(east / north))
    half_turns = (north < 0) + np.float32(2) * ((north >= 0) & (bearing < 0))
    return 90 - elevation, bearing + 180 * half_turns
