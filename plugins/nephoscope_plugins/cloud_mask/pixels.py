"""A part of a scene, with the physics that the cloud tests share."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from typing import Any, Generic, TypeVar

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, strips
from nephoscope.toolkit.names import SUN_AND_VIEW
from nephoscope.toolkit.planck import WAVENUMBER_3_7, radiance, reflectance_3_7, sunlight
from nephoscope.toolkit.split_window import cirrus_threshold
from nephoscope_plugins.cloud_mask import CHANNELS, climate

UNKNOWN: Array = np.asarray(np.float32("nan"))
"""Stands for a whole image of NaN, at no cost."""

_RAYLEIGH_DEPTH = {"refl_blue": 0.185, "refl_red": 0.053, "refl_nir": 0.016}
# Cox and Munk (1954): slope variance is 0.003 + 0.00512 per m/s of wind; ours is 2 to 12 m/s.
_SLOPE_VARIANCE = (0.003 + 0.00512 * 2, 0.003 + 0.00512 * 12)
_WATER_REFLECTIVITY = 0.021
# SEVIRI's 3.9 um band reaches into the absorption of carbon dioxide. Ours: for each air mass it
# loses this share of its excess over the temperature of the tropopause.
_WIDE_BAND_PLATFORMS = ("meteosat8", "meteosat9", "meteosat10", "meteosat11", "msg")
_CARBON_DIOXIDE_LOSS, _TROPOPAUSE_K = 0.035, 220.0
# Ours: the optical depth of the air near 3.7 um, in a narrow band and in that wide one.
_DEPTH_3_7 = {False: 0.11, True: 0.2}
# Ours: how much an overhead sun warms the ground.
_SUN_WARMS_K = 16.0
_RADIANS = math.pi / 180
_T = TypeVar("_T")


class _Once(Generic[_T]):
    """`functools.cached_property` without the lock that Python 3.11 shares between threads."""

    def __init__(self, work: Callable[[Any], _T]) -> None:
        self._work = work

    def __get__(self, owner: Any, _: Any = None) -> _T:
        value = vars(owner)[self._work.__name__] = self._work(owner)
        return value


def is_absent(values: Array) -> bool:
    return values.ndim == 0 and bool(np.isnan(values))


def first_known(*choices: Array) -> Array:
    known = UNKNOWN
    for choice in choices:
        if is_absent(known):
            known = choice
        elif not is_absent(choice) and (gaps := np.isnan(known)).any():
            known = mixed(gaps, choice, known)
    return known


def mixed(where: Array, there: Array, elsewhere: Array) -> Array:
    """`np.where`. A masked copy is faster, since these masks have long runs."""
    found = np.empty(np.broadcast(where, there, elsewhere).shape, np.result_type(there, elsewhere))
    found[...] = elsewhere
    np.copyto(found, there, where=where)
    return found


def at_least(values: Array, least: float) -> Array:
    """`np.maximum`, which against a single number takes twice as long."""
    return np.asarray(values.clip(least, np.inf))


def at_most(values: Array, most: float) -> Array:
    return np.asarray(values.clip(-np.inf, most))


def ramp(values: Array, start: float, end: float) -> Array:
    """0 at `start` and 1 at `end`, and level beyond them."""
    rising = np.asarray(values - start)
    rising *= 1 / (end - start)
    return rising.clip(0, 1, out=rising)


def variables_of(scene: ns.Scene, without: Collection[str] = ()) -> dict[str, Array]:
    """What Pixels takes from a scene. At night no reflectance is read."""
    names = ["bt_11", *CHANNELS, *SUN_AND_VIEW, "latitude", "longitude", "land"]
    zenith = scene.array("solar_zenith")
    if not any((zenith[rows] < 90).any() for rows in strips(zenith.shape)):
        names = [name for name in names if not name.startswith("refl_")]
    return {name: scene.array(name) for name in names if name in scene and name not in without}


class Pixels:
    """Variables by name. One that the scene lacks is UNKNOWN, so its tests do not run.

    It needs bt_11, solar_zenith, latitude, longitude, land, and the flags open_sea and shore.
    """

    def __init__(self, variables: Mapping[str, Array], day_of_year: int, platform: str) -> None:
        self._variables, self._day_of_year = dict(variables), day_of_year
        self.bt_11, self.open_sea = variables["bt_11"], variables["open_sea"]
        self.has_sea, self.has_land = bool(self.open_sea.any()), not self.open_sea.all()
        self.scores: dict[str, Array] = {}
        solar = [name for name in variables if name.startswith("refl_")]
        # A reflectance given beyond the terminator is treated alike in a lit part and a dark one.
        self.has_sun = bool((variables["solar_zenith"] < 90).any()) or not all(
            np.isnan(variables[name]).all() for name in solar
        )
        for name in () if self.has_sun else solar:
            del self._variables[name]
        self._wide = "".join(filter(str.isalnum, platform.lower())).startswith(_WIDE_BAND_PLATFORMS)
        if self._wide:
            loss = _CARBON_DIOXIDE_LOSS * np.maximum(self.bt_11 - _TROPOPAUSE_K, 0)
            self._variables["bt_3_7"] = self["bt_3_7"] + loss * np.minimum(self.view_path, 3)

    def __getitem__(self, name: str) -> Array:
        return self._variables.get(name, UNKNOWN)

    def by_surface(self, sea: Callable[[], Any], land: Callable[[], Any]) -> Array:
        """Each pixel's own of the two. One that no pixel needs is not worked out."""
        if self.has_sea and self.has_land:
            return mixed(self.open_sea, *(np.asarray(of(), np.float32) for of in (sea, land)))
        return np.asarray(sea() if self.has_sea else land(), np.float32)

    @_Once
    def highest_score(self) -> Array:
        """Ask only when all of the tests have run."""
        return reduce(np.fmax, self.scores.values()) if self.scores else UNKNOWN

    @_Once
    def sun_cosine(self) -> Array:
        """0 at night."""
        return at_least(np.cos(self["solar_zenith"] * _RADIANS), 0)

    @_Once
    def view_cosine(self) -> Array:
        """A sensor whose place is unknown is taken to look straight down."""
        return at_least(np.fmin(np.cos(self["view_zenith"] * _RADIANS), 1), 0.1)

    @_Once
    def view_path(self) -> Array:
        """In air masses."""
        return 1 / self.view_cosine

    @_Once
    def air_mass(self) -> Array:
        return 1 / self._lit_cosine + self.view_path

    @_Once
    def blue(self) -> Array:
        return self.below_the_air("refl_blue")

    @_Once
    def red(self) -> Array:
        return self.below_the_air("refl_red")

    @_Once
    def visible(self) -> Array:
        return first_known(self.red, self.blue)

    def below_the_air(self, name: str) -> Array:
        """A reflectance less its Rayleigh path, in single scattering."""
        if is_absent(self[name]) or name not in _RAYLEIGH_DEPTH:
            return self[name]
        scattered = 1 - np.exp(-_RAYLEIGH_DEPTH[name] * self.air_mass)
        return np.asarray(self[name] - self._rayleigh_phase * scattered)

    @_Once
    def snow_index(self) -> Array:
        """Above 0 for ice, which absorbs at 1.6 um; near 0 for droplets; below 0 for soil."""
        swir = self["refl_swir"]
        return np.asarray((self.visible - swir) / at_least(self.visible + swir, 0.02))

    @_Once
    def glint(self) -> Array:
        """The most that a wind-roughened sea can reflect toward the sensor."""
        if not self.has_sun:
            return np.asarray(np.float32(0))
        sun, view = self._lit_cosine, self.view_cosine
        incidence_squared = at_least((1 + self._phase_cosine) / 2, 1e-3)
        tilt_cosine_squared = at_most(np.square(sun + view) / (4 * incidence_squared), 1)
        slope_squared = at_most(1 / tilt_cosine_squared - 1, 2)
        variance = np.clip(slope_squared, *_SLOPE_VARIANCE)
        # Schlick's approximation to Fresnel's law.
        slant = 1 - np.sqrt(incidence_squared)
        fresnel = _WATER_REFLECTIVITY + (1 - _WATER_REFLECTIVITY) * np.square(slant * slant) * slant
        facets = np.exp(-slope_squared / variance) / (variance * np.square(tilt_cosine_squared))
        return np.asarray(fresnel * facets / (4 * sun * view))

    @_Once
    def shore_glint(self) -> Array:
        """For the sea that is tested as land, since it lies along a shore."""
        wet = (self["land"] == 0) & ~self.open_sea
        return 1.2 * self.glint * wet if wet.any() else np.asarray(np.float32(0))

    @_Once
    def emitted_3_7(self) -> Array:
        return radiance(self.bt_11, WAVENUMBER_3_7)

    @_Once
    def sunlight_3_7(self) -> Array:
        """What a white surface sends to the sensor. `sunlight` allows for two air masses."""
        lost = _DEPTH_3_7[self._wide] * self.air_mass - 2 * _DEPTH_3_7[False]
        return np.asarray(sunlight() * self.sun_cosine * np.exp(-lost))

    @_Once
    def reflectance_3_7(self) -> Array:
        """The reflected part of the 3.7 um radiance; NaN where the sun is too weak to tell."""
        if is_absent(self["bt_3_7"]):
            return UNKNOWN
        emitted = self.emitted_3_7
        found = reflectance_3_7(self["bt_3_7"], emitted, self.sun_cosine, 0.05 * sunlight())
        # At dawn the air lets so little through that droplets would look as dark as snow.
        weak = self.sunlight_3_7 < 2 * emitted
        return np.where(weak, UNKNOWN, found) if weak.any() else found

    @_Once
    def split_window(self) -> Array:
        return UNKNOWN if is_absent(self["bt_12"]) else self.bt_11 - self["bt_12"]

    @_Once
    def vapour_split_window(self) -> Array:
        """The most that water vapour gives (Saunders and Kriebel, 1988)."""
        if is_absent(self["bt_12"]):
            return UNKNOWN
        zenith = np.broadcast_to(np.fmax(np.abs(self["view_zenith"]), 0), self.bt_11.shape)
        return cirrus_threshold(self.bt_11, zenith)

    @_Once
    def desert(self) -> Array:
        """From 0 to 1. A composite may know of `bright_soil` outside the great deserts."""
        great, soil = climate.desert(self["latitude"], self["longitude"]), self["bright_soil"]
        return great if is_absent(soil) else np.fmax(great, soil)

    @_Once
    def may_be_sand(self) -> Array:
        """From 0 to 1: the ground is in a desert, or is warm."""
        return np.asarray(np.maximum(ramp(self.bt_11, 280, 300), self.desert))

    @_Once
    def usual_k(self) -> Array:
        """The usual bt_11 of the clear surface at this place and season, without sun."""
        return self._climate[0]

    @_Once
    def below_usual(self) -> Array:
        """How much colder the pixel is than the surface usually is, in K."""
        usual = self.usual_k + _SUN_WARMS_K * self._sun_on_land
        # A slant path through moist air darkens the limb.
        return np.asarray(usual - self.bt_11 - (self.view_path - 1))

    @_Once
    def below_least(self) -> Array:
        """How much colder it is than the surface can be. Snow hardly warms in the sun."""
        least = self._climate[1] + 6 * self._sun_on_land
        return np.asarray(least - self.bt_11 - (self.view_path - 1))

    @_Once
    def _climate(self) -> tuple[Array, Array]:
        return climate.surface_kelvins(self["latitude"], self.open_sea, self._day_of_year)

    @_Once
    def _sun_on_land(self) -> Array:
        return self.sun_cosine * ~self.open_sea

    @_Once
    def _lit_cosine(self) -> Array:
        return at_least(self.sun_cosine, 0.05)

    @_Once
    def _sines(self) -> Array:
        return np.asarray(np.sqrt((1 - self._lit_cosine**2) * (1 - self.view_cosine**2)))

    @_Once
    def _phase_cosine(self) -> Array:
        """Of the angle between sun and sensor. With no azimuth, glint is assumed to be possible."""
        turn = np.fmax(np.cos((self["solar_azimuth"] - self["view_azimuth"]) * _RADIANS), -1)
        return np.asarray(self._lit_cosine * self.view_cosine + self._sines * turn)

    @_Once
    def _rayleigh_phase(self) -> Array:
        phase = 0.75 * (1 + np.square(self._phase_cosine))
        return np.asarray(phase / (4 * (self._lit_cosine + self.view_cosine)))
