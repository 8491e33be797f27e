"""The shared estimate of the clear surface.

A step that uses it adds REACH_KM to its margin and WEATHER to its optional inputs. Both are in
`toolkit.names` too, which costs nothing to import.
"""

from nephoscope.surface import REACH_KM, WEATHER
from nephoscope.surface.climate import surface_kelvins
from nephoscope.surface.estimate import (
    Surface,
    clear_bt_11,
    clear_surface,
    sea_level_air,
    typical_nearby,
)
from nephoscope.surface.guess import first_guess

__all__ = [
    "REACH_KM",
    "WEATHER",
    "Surface",
    "clear_bt_11",
    "clear_surface",
    "first_guess",
    "sea_level_air",
    "surface_kelvins",
    "typical_nearby",
]
