"""Standard atmospheres, by latitude and season.

Source: Anderson and others (1986), "AFGL Atmospheric Constituent Profiles (0-120 km)".
"""

from collections.abc import Sequence

import numpy as np

from nephoscope._util.arrays import Array

METRES_A_KELVIN = 287.05 / 9.80665
"""R / g of dry air: the scale height is this times the temperature."""

# The surface pressure in hPa, and the temperature in K at each km from 0 to 21.
_TROPICAL = (
    1013,
    """299.7 293.7 287.7 283.7 277 270.3 263.6 257 250.3 243.6 237 230.1 223.6 217
    210.3 203.7 197 194.8 198.8 202.7 206.7 210.7""",
)
_MIDDLE_SUMMER = (
    1013,
    """294.2 289.7 285.2 279.2 273.2 267.2 261.2 254.7 248.2 241.7 235.3 228.8
    222.3 215.8 215.7 215.7 215.7 215.7 216.8 217.9 219.2 220.4""",
)
_MIDDLE_WINTER = (
    1018,
    """272.2 268.7 265.2 261.7 255.7 249.7 243.7 237.7 231.7 225.7 219.7 219.2
    218.7 218.2 217.7 217.2 216.7 216.2 215.7 215.2 215.2 215.2""",
)
_SUBARCTIC_SUMMER = (
    1010,
    """287.2 281.7 276.3 270.9 265.5 260.1 253.1 246.1 239.2 232.2 225.2 225.2
    225.2 225.2 225.2 225.2 225.2 225.2 225.2 225.2 225.2 225.2""",
)
_SUBARCTIC_WINTER = (
    1013,
    """257.2 259.1 255.9 252.7 247.7 240.9 234.1 227.3 220.9 217.2 217.2 217.2
    217.2 217.2 217.2 217.2 216.6 216 215.4 214.8 214.2 213.6""",
)
_LATITUDES = (15, 45, 60)
# Our choice: the seasons follow a cosine, with this day the coldest in the north.
_COLDEST_NORTHERN_DAY = 25


def winter_share(latitude: Array, day_of_year: int) -> Array:
    """1 on the coldest day of each hemisphere, and 0 half a year later."""
    season = np.cos(2 * np.pi * (day_of_year - _COLDEST_NORTHERN_DAY) / 365.25)
    return np.asarray((1 + season * np.sign(latitude)) / 2)


def standard_levels(pressures: Sequence[float], day_of_year: int) -> Array:
    """For each degree of latitude from -90 to 90: the temperature and the height of each level."""
    latitude = np.arange(-90, 91)
    in_winter = winter_share(latitude, day_of_year)[:, None, None]
    shares = np.array([np.interp(abs(latitude), _LATITUDES, row) for row in np.eye(3)]).T
    winter, summer = (
        np.tensordot(shares, [_on_levels(*one, pressures) for one in (_TROPICAL, *others)], 1)
        for others in ((_MIDDLE_WINTER, _SUBARCTIC_WINTER), (_MIDDLE_SUMMER, _SUBARCTIC_SUMMER))
    )
    return np.asarray(summer + (winter - summer) * in_winter, np.float32)


def _on_levels(surface_hpa: float, temperatures: str, pressures: Sequence[float]) -> Array:
    kelvin = np.array(temperatures.split(), float)
    layers = 1000 / (METRES_A_KELVIN * (kelvin[1:] + kelvin[:-1]) / 2)
    known, wanted = np.append(0, layers.cumsum()), np.log(surface_hpa / np.array(pressures))
    return np.array(
        [np.interp(wanted, known, one) for one in (kelvin, 1000 * np.arange(kelvin.size))]
    )
