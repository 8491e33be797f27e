"""One estimate of the clear surface, for all steps. Its numbers are our choices."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.blocks import map_blocks
from nephoscope.scene import Scene
from nephoscope.surface import WEATHER, guess
from nephoscope.surface.cells import Cells
from nephoscope.surface.climate import surface_kelvins

# Pixels that are further apart than a cell are separate points.
_WIDEST_PIXEL_KM = 24.0
# Missed cloud is cold. So n pixels can lower the first guess by only this times the root of n.
_COOLING_K = 2.0
_UNKNOWN = np.asarray(np.float32("nan"))


class Surface(NamedTuple):
    bt_11: Array
    is_known: Array
    """Where it rests on clear pixels nearby, on clear_bt_11, or on a model of the sea."""


def first_guess(pixels: Mapping[str, Array], day_of_year: int) -> Array:
    """The bt_11 of a clear sky: from a model, or else from latitude, season and height."""
    land, sun = pixels["land"] == 1, _sun(pixels["solar_zenith"])
    path = 1 / np.maximum(np.fmin(np.cos(np.radians(pixels.get("view_zenith", _UNKNOWN))), 1), 0.1)
    usual = surface_kelvins(pixels["latitude"], ~land, day_of_year)[0]
    kelvin = guess.from_climate(usual, land, np.nan_to_num(pixels["elevation"]), sun, path)
    if not pixels.keys() & WEATHER[:2]:
        return kelvin
    skin, air, water = (pixels.get(name, _UNKNOWN) for name in WEATHER)
    model = guess.from_model(skin, air, water, land, sun, path)
    return np.where(np.isnan(model), kelvin, model)


def clear_surface(scene: Scene, is_clear: Array | None = None) -> Surface:
    """The first guess, corrected by clear pixels nearby. A scene's own clear_bt_11 goes first.

    By default the clear pixels are those that `cloud_mask` is sure of.
    """
    names = ("latitude", "land", "elevation", "solar_zenith", "view_zenith", *WEATHER)
    pixels = {name: scene.array(name) for name in names if name in scene}
    kelvin = map_blocks(first_guess, pixels, scene.time.timetuple().tm_yday)
    known = (pixels["land"] == 0) & ~np.isnan(pixels.get("skin_temperature", _UNKNOWN))
    if cells := _cells(scene, pixels["land"] == 1):
        is_clear = scene.array("cloud_mask") == 0 if is_clear is None else is_clear
        total, count = cells.typical(scene.array("bt_11") - kelvin, is_clear)
        departure = total / np.maximum(count, 1e-9)
        trust = np.minimum(count / np.maximum((np.minimum(departure, 0) / _COOLING_K) ** 2, 0.5), 1)
        kelvin += cells.at_pixels(trust * departure)
        known |= cells.in_pixels(trust > 0.5)
    if "clear_bt_11" in scene:
        given = scene.array("clear_bt_11")
        # Over land, a composite of all hours holds the heat of the afternoon.
        all_hours = scene.attributes("clear_bt_11").get("sampling") == "all"
        usable = ~np.isnan(given) & ~(all_hours & (pixels["land"] == 1) & known)
        kelvin, known = np.where(usable, given, kelvin), known | usable
    return Surface(kelvin, known)


def clear_bt_11(scene: Scene) -> Array:
    """The bt_11 that each pixel would have under a clear sky. It needs bt_11 and cloud_mask."""
    return clear_surface(scene).bt_11


def typical_nearby(scene: Scene, values: Array, is_clear: Array) -> Array:
    """The typical value of clear pixels nearby, with land and sea apart. NaN if there are none."""
    if not (cells := _cells(scene, scene.array("land") == 1)):
        return np.where(is_clear, values, _UNKNOWN)
    return _mean(cells, values, is_clear)


def sea_level_air(scene: Scene, clear: Array) -> Array:
    """The temperature of the lowest air, moved to sea level. `clear` is from `clear_bt_11`.

    Cloud does not see the coast or the sunlit ground below it, so this is smooth across both.
    """
    land = scene.array("land") == 1
    air = clear - guess.SUN_WARMS_LAND_K * _sun(scene.array("solar_zenith")) * land
    if "air_temperature" in scene:
        air = np.where(np.isnan(model := scene.array("air_temperature")), air, model)
    air += guess.LAPSE_K_PER_M * np.nan_to_num(scene.array("elevation")) * land
    if not (cells := _cells(scene, np.zeros_like(land))):
        return air
    return _mean(cells, air, np.ones_like(land))


def _mean(cells: Cells, values: Array, chosen: Array) -> Array:
    total, count = cells.typical(values, chosen)
    return cells.at_pixels(total / np.where(count > 0, count, np.nan))


def _sun(solar_zenith: Array) -> Array:
    return np.asarray(np.maximum(np.cos(np.radians(solar_zenith)), 0))


def _cells(scene: Scene, land: Array) -> Cells | None:
    if land.size == 1 or min(scene.grid.pixel_km) > _WIDEST_PIXEL_KM:
        return None
    return Cells(scene.array("longitude"), scene.array("latitude"), land)
