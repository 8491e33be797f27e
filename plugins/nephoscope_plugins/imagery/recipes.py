"""The standard RGB recipes.

The numbers are from the RGB Satellite Community's "RGB Composite Recipes", the standards that
WMO recommends. Those of day snow-fog are second-hand, from two programs that cite NOAA's and
CIRA's "Day Snow-Fog RGB Quick Guide". So are those of air mass and day cloud phase, and Himawari's
dust, from programs that cite the quick guides of NOAA and JMA. Himawari's day snow-fog is JMA's,
but has not been checked against the guide.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.names import platform_key
from nephoscope.toolkit.planck import WAVENUMBER_3_7, radiance, reflectance_3_7


class Beam(NamedTuple):
    """A channel less another, if there is one, and the values that are dark and bright."""

    channel: str
    less: str | None
    dark: float
    bright: float
    gamma: float = 1.0


def _snow_fog(window: str) -> tuple[Beam, ...]:
    return (
        Beam("refl_nir", None, 0, 1, 1.7),
        Beam("refl_swir", None, 0, 0.7, 1.7),
        Beam("bt_3_7", window, 0, 30, 1.7),
    )


def _cloud_phase(window: str) -> tuple[Beam, ...]:
    return (
        Beam(window, None, 280.7, 219.6),
        Beam("refl_red", None, 0, 0.85),
        Beam("refl_swir", None, 0.01, 0.5),
    )


_REFLECTED, _REFLECTED_FROM = "reflected at 3.7 um", ("bt_3_7", "bt_10", "solar_zenith")
_RED = Beam("refl_red", None, 0, 1)
RECIPES: dict[str, dict[str, tuple[Beam, ...]]] = {
    "natural_colour": {
        "seviri": (Beam("refl_swir", None, 0, 1), Beam("refl_nir", None, 0, 1), _RED),
        "abi": (Beam("refl_swir", None, 0, 0.975), Beam("refl_nir", None, 0, 1.086), _RED),
        "ahi": (Beam("refl_swir", None, 0, 0.99), Beam("refl_nir", None, 0, 1.02, 0.95), _RED),
    },
    "day_snow_fog": {
        "seviri": _snow_fog("bt_11"),
        "abi": _snow_fog("bt_10"),
        "ahi": (
            Beam("refl_nir", None, 0, 1.02, 1.6),
            Beam("refl_swir", None, 0, 0.68, 1.7),
            Beam(_REFLECTED, None, 0.02, 0.45, 1.95),
        ),
    },
    "day_cloud_phase": {
        "seviri": _cloud_phase("bt_11"),
        "abi": (
            Beam("bt_10", None, 280.65, 219.65),
            Beam("refl_red", None, 0, 0.78),
            Beam("refl_swir", None, 0.01, 0.59),
        ),
        "ahi": _cloud_phase("bt_10"),
    },
    "air_mass": {
        "seviri": (
            Beam("bt_6_2", "bt_7_3", -25, 0),
            Beam("bt_9_6", "bt_11", -40, 5),
            Beam("bt_6_2", None, 243, 208),
        ),
        "abi": (
            Beam("bt_6_2", "bt_7_3", -26.2, 0.6),
            Beam("bt_9_6", "bt_10", -43.2, 6.7),
            Beam("bt_6_2", None, 243.9, 208.5),
        ),
        "ahi": (
            Beam("bt_6_2", "bt_7_3", -25.8, 0),
            Beam("bt_9_6", "bt_10", -41.5, 4.3),
            Beam("bt_6_2", None, 242.6, 208),
        ),
    },
    "night_microphysics": {
        "seviri": (
            Beam("bt_12", "bt_11", -4, 2),
            Beam("bt_11", "bt_3_7", 0, 10),
            Beam("bt_11", None, 243, 293),
        ),
        "abi": (
            Beam("bt_12", "bt_10", -6.7, 2.6),
            Beam("bt_10", "bt_3_7", -3.1, 5.2),
            Beam("bt_10", None, 243.6, 292.7),
        ),
        "ahi": (
            Beam("bt_12", "bt_10", -7.5, 3),
            Beam("bt_10", "bt_3_7", -2.9, 7),
            Beam("bt_10", None, 243.7, 293.2),
        ),
    },
    "dust": {
        "seviri": (
            Beam("bt_12", "bt_11", -4, 2),
            Beam("bt_11", "bt_8_6", 0, 15, 2.5),
            Beam("bt_11", None, 261, 289),
        ),
        "abi": (
            Beam("bt_12", "bt_10", -6.7, 2.6),
            Beam("bt_11", "bt_8_6", -0.5, 20, 2.5),
            Beam("bt_10", None, 261.2, 288.7),
        ),
        "ahi": (
            Beam("bt_12", "bt_10", -7.5, 3),
            Beam("bt_10", "bt_8_6", 0.9, 12.5, 2.5),
            Beam("bt_10", None, 261.5, 289.2),
        ),
    },
}


def imager_of(platform: str) -> str:
    """Whose numbers suit a platform. GK-2A's channels are close to Himawari's."""
    name = platform_key(platform)
    if name.startswith("goes"):
        return "abi"
    return "ahi" if name.startswith(("himawari", "gk", "geokompsat")) else "seviri"


def channels_of(recipe: Sequence[Beam]) -> list[str]:
    names = {name for beam in recipe for name in (beam.channel, beam.less) if name}
    return sorted(names.union(_REFLECTED_FROM) - {_REFLECTED} if _REFLECTED in names else names)


def ramp(values: Array, zero: float, one: float) -> Array:
    """0 at `zero`, 1 at `one`, linear between them and level beyond."""
    return np.asarray(np.clip((values - zero) * (1 / (one - zero)), 0, 1))


def mixed(recipe: Sequence[Beam], channels: Mapping[str, Array]) -> list[Array]:
    """Red, green and blue from 0 to 1: ((value - dark) / (bright - dark)) ** (1 / gamma)."""
    if any(beam.channel == _REFLECTED for beam in recipe):
        bt_3_7, window, zenith = (channels[name] for name in _REFLECTED_FROM)
        emitted, sun = radiance(window, WAVENUMBER_3_7), np.cos(np.radians(zenith))
        channels = {**channels, _REFLECTED: reflectance_3_7(bt_3_7, emitted, sun, 0)}
    return [
        ramp(channels[channel] - channels[less] if less else channels[channel], dark, bright)
        ** (1 / gamma)
        for channel, less, dark, bright, gamma in recipe
    ]


def for_a_screen(red: Array, green: Array, blue: Array) -> list[Array]:
    """In 256 levels, which compress well. A gap in one beam is a gap in all."""
    gaps = (red + green + blue) * 0
    return [(np.rint(np.clip(x, 0, 1) * 255 + gaps) / 255).astype("f4") for x in (red, green, blue)]
