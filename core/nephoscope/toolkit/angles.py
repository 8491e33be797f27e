"""Where the sun and the satellite stand in the sky. All angles are in degrees."""

from nephoscope.geo.angles import (
    DARK_ZENITH,
    earth_centred_km,
    glint_angle,
    sun_angles,
    sun_distance_au,
    view_angles,
)

__all__ = [
    "DARK_ZENITH",
    "earth_centred_km",
    "glint_angle",
    "sun_angles",
    "sun_distance_au",
    "view_angles",
]
