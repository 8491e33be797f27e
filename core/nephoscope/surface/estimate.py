"""One estimate of the clear surface, for all steps. Its numbers are our choices."""

from typing import Any, NamedTuple

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.blocks import map_blocks
from nephoscope.errors import InputError
from nephoscope.profile import LAPSE_K_PER_M
from nephoscope.scene import Scene
from nephoscope.surface import AIR_REACH_KM, REACH_KM, WEATHER, guess
from nephoscope.surface.cells import Cells

# Pixels that are further apart than a cell are separate points.
_WIDEST_PIXEL_KM = 24.0
# Missed cloud is cold. So n pixels can lower the first guess by only this times the root of n.
_COOLING_K = 2.0
# Weighted by distance, so that it is many pixels if they are far away.
_ENOUGH_PIXELS = 0.1
# Under a sun higher than this, the ground is warmer than the air, by so much for each unit.
_HEATING_COSINE, _HEATING_K = 0.3, 15.0
# Marine air and its cloud spread over the coast, so the sea counts this many times.
_SEA_WEIGHT = 10
_UNKNOWN = np.asarray(np.float32("nan"))


class Surface(NamedTuple):
    bt_11: Array
    trust: Array
    """0 for a guess; 1 where it rests on clear pixels, on clear_bt_11 or on a model of the sea."""


def clear_surface(scene: Scene, is_clear: Array, reach_km: float = REACH_KM) -> Surface:
    """The first guess, corrected by clear pixels nearby. A scene's own clear_bt_11 goes first."""
    kelvin, trust = _estimate(scene, is_clear, reach_km, with_trust=True)
    at_sea = scene.array("land") == 0
    known = at_sea & ~np.isnan(_variable(scene, "skin_temperature"))
    return Surface(kelvin, np.maximum(trust, known | ~np.isnan(_composite(scene))))


def clear_bt_11(scene: Scene) -> Array:
    """The same bt_11, from the pixels that `cloud_mask` is sure are clear."""
    return _estimate(scene, scene.array("cloud_mask") == 0, REACH_KM, with_trust=False).bt_11


def _estimate(scene: Scene, is_clear: Array, reach_km: float, *, with_trust: bool) -> Surface:
    names = ("latitude", "longitude", "land", "elevation", "solar_zenith", "view_zenith", *WEATHER)
    pixels: dict[str, Any] = {name: _variable(scene, name) for name in names}
    kelvin = map_blocks(guess.first_guess, **pixels, day_of_year=scene.time.timetuple().tm_yday)
    trust = np.zeros((), np.float32)
    if cells := _cells(scene, pixels["land"] == 1):
        count, total = cells.typical(scene.array("bt_11") - kelvin, is_clear, reach_km)
        departure = total / np.maximum(count, _ENOUGH_PIXELS)
        needed = np.maximum((np.minimum(departure, 0) / _COOLING_K) ** 2, _ENOUGH_PIXELS)
        share = np.minimum(np.maximum(count, _ENOUGH_PIXELS) / needed, 1)
        kelvin += cells.at_pixels(share * departure)
        if with_trust:
            trust = cells.at_pixels(share * np.minimum(count / _ENOUGH_PIXELS, 1))
    given = _composite(scene)
    return Surface(np.where(np.isnan(given), kelvin, given) if given.ndim else kelvin, trust)


def _composite(scene: Scene) -> Array:
    given = _variable(scene, "clear_bt_11")
    # Over land, a composite of all hours holds the heat of the afternoon.
    if given.ndim and scene.attributes("clear_bt_11").get("sampling") == "all":
        return np.where(scene.array("land") == 0, given, _UNKNOWN)
    return given


def _variable(scene: Scene, name: str) -> Array:
    return scene.array(name) if name in scene else _UNKNOWN


def typical_nearby(scene: Scene, values: Array, is_clear: Array) -> Array:
    """The typical value of clear pixels nearby, with land and sea apart. NaN if there are none."""
    if not (cells := _cells(scene, scene.array("land") == 1)):
        return np.where(is_clear, values, _UNKNOWN)
    return _mean(cells, *cells.typical(values, is_clear, REACH_KM))


def sea_level_air(scene: Scene, clear: Array) -> Array:
    """The temperature of the lowest air, moved to sea level. `clear` is from `clear_bt_11`.

    Cloud does not see the coast or the sunlit ground below it, so this is smooth across both.
    """
    land = scene.array("land") == 1
    sun = guess.sun_cosine(scene.array("solar_zenith"))
    air: Array = clear - _HEATING_K * np.maximum(sun - _HEATING_COSINE, 0) * land
    if "air_temperature" in scene:
        air = np.where(np.isnan(model := scene.array("air_temperature")), air, model)
    air += LAPSE_K_PER_M * np.nan_to_num(scene.array("elevation")) * land
    if not (cells := _cells(scene, land)):
        return air
    sums = cells.weighted(air, AIR_REACH_KM - REACH_KM)
    return _mean(cells, *(np.stack([_SEA_WEIGHT * sea + ground] * 2) for sea, ground in sums))


def _mean(cells: Cells, count: Array, total: Array) -> Array:
    return cells.at_pixels(total / np.where(count > 0, count, np.nan))


def _cells(scene: Scene, land: Array) -> Cells | None:
    try:
        if min(scene.grid.pixel_km) > _WIDEST_PIXEL_KM:
            return None
    except InputError:  # A single place has no neighbours.
        return None
    return Cells(scene.array("longitude"), scene.array("latitude"), land)
