"""What the demo runs, and how each product is judged against what was simulated."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.demo.imager import clear_sky_kelvin, reflectance, surface_reflectance
from nephoscope_plugins.demo.morning import WIND_M_S
from nephoscope_plugins.demo.scores import detection, error
from nephoscope_plugins.demo.weather import FIRE_K, Weather

Scores = Iterator[tuple[str, str]]
_CLOUDY, _YES, _ICE = (2, 3), (1,), (4,)


class Case(NamedTuple):
    """A chain for the last noon or for the night before it, and the variables to show."""

    title: str
    paper: str
    chain: str
    steps: list[Any]
    shown: tuple[str, ...]
    score: Callable[[ns.Scene, Weather], Scores]
    at_night: bool = False
    remark: str = ""


def _suh_lee(made: ns.Scene, truth: Weather) -> Scores:
    yield "cloud_mask.suh_lee", detection(made.array("cloud_mask"), _CLOUDY, truth.cloudy)


def _cloud(made: ns.Scene, truth: Weather) -> Scores:
    yield "cloud_mask.single_scene", detection(made.array("cloud_mask"), _CLOUDY, truth.cloudy)
    yield (
        "emissivity.window, in cloud",
        error(made.array("cloud_emissivity"), truth.opacity, among=truth.cloudy),
    )
    yield "cloud_fraction.disc", error(made.array("cloud_fraction"), 100 * _disc(truth.cloudy), "%")
    for step, name in (("solid_angle", "cloud_amount"), ("emissivity", "cloud_amount_2")):
        yield f"cloud_amount.{step}", error(made.array(name), _disc(truth.opacity))


def _disc(simulated: Array) -> Array:
    """The mean within 5 km."""
    shifts = [(i, j) for i in range(-2, 3) for j in range(-2, 3) if abs(i * j) < 4]
    return np.asarray(np.mean([np.roll(simulated, shift, (0, 1)) for shift in shifts], axis=0))


def _properties(made: ns.Scene, truth: Weather) -> Scores:
    ice = truth.layers["cirrus"].opacity > 0
    yield "cloud_phase.spectral, ice", detection(made.array("cloud_phase"), _ICE, ice)
    tops = [layer.top_km * (layer.opacity > 0) for layer in truth.layers.values()]
    yield (
        "cloud_top.profile, in cloud",
        error(made.array("cloud_top_height") / 1000, np.max(tops, axis=0), " km", truth.cloudy),
    )


def nowcast_scores(made: ns.Scene, truth: Weather, now: ns.Scene, later: ns.Scene) -> Scores:
    yield (
        "motion.optical_flow, eastward",
        error(made.array("motion_east"), WIND_M_S, " m/s", truth.cloudy),
    )
    forecast, came = made.array("bt_11_forecast"), later.array("bt_11")
    yield "nowcast.advection, bt_11", error(forecast, came, " K")
    yield "No change, for comparison", error(now.array("bt_11"), came, " K", ~np.isnan(forecast))


def _composite(made: ns.Scene, truth: Weather) -> Scores:
    simulated = clear_sky_kelvin(truth, "bt_11")
    for step, name in (("stcm", "clear_bt_11"), ("warmest", "warmest_bt_11")):
        yield f"clear_sky.{step}, at sea", error(made.array(name), simulated, " K", ~truth.land)


def _fog(made: ns.Scene, truth: Weather) -> Scores:
    for code, name in ((1, "fog"), (2, "stratus")):
        simulated = truth.layers[name].opacity > 0
        yield f"fog.texture, {name}", detection(made.array("fog"), (code,), simulated)


def _night(made: ns.Scene, truth: Weather) -> Scores:
    low = truth.layers["fog"].opacity + truth.layers["stratus"].opacity > 0
    yield "fog.difference", detection(made.array("fog"), (4,), low)
    yield "fire.difference", detection(made.array("fire"), _YES, truth.fire)


def _surface(made: ns.Scene, truth: Weather) -> Scores:
    yield "temperature.window", error(made.array("surface_temperature"), truth.surface_k, " K")
    yield "albedo.calibrated", error(made.array("albedo"), reflectance(truth, "refl_red"))
    yield (
        "sst.mcsst, with the set noaa19",
        error(made.array("sst"), truth.surface_k, " K", ~truth.land),
    )
    red, nir = (surface_reflectance(truth, name) for name in ("refl_red", "refl_nir"))
    for step, name in (("ndvi.normalized", "ndvi"), ("composite.maximum", "ndvi_maximum")):
        yield (
            f"{step}, dry land",
            error(made.array(name), (nir - red) / (nir + red), "", ~truth.water),
        )
    yield "fire.contextual", detection(made.array("fire"), _YES, truth.fire)
    yield (
        "fire.contextual, temperature",
        error(made.array("fire_temperature"), FIRE_K, " K", truth.fire),
    )


def _flood(made: ns.Scene, truth: Weather) -> Scores:
    for step, name in (("ratio", "water"), ("mid_infrared", "water_3_7")):
        yield (
            f"water.{step}, clear sky",
            detection(made.array(name), _YES, truth.water, covered=truth.cloudy),
        )
    yield "flood.extent", detection(made.array("flood"), _YES, truth.flood)


def _also(step: str, **outputs: str) -> dict[str, Any]:
    """A second variant of a family, beside the first."""
    return {"use": step, "id": step.replace(".", "_"), "outputs": outputs}


_MASK = "cloud_mask.single_scene"
_SUITE = "Lee, Suh and Lee's product suite for AVHRR"
CASES = (
    Case("Cloud mask", "Suh and Lee", "suh-lee", ["cloud_mask.suh_lee"], ("cloud_mask",), _suh_lee),
    Case(
        "Cloud fraction and amount",
        "KMA's algorithm for GK-2A",
        "cloud",
        [
            _MASK,
            "emissivity.window",
            "cloud_fraction.disc",
            "cloud_amount.solid_angle",
            _also("cloud_amount.emissivity", cloud_amount="cloud_amount_2"),
        ],
        ("cloud_amount",),
        _cloud,
    ),
    Case(
        "Cloud properties and sunshine",
        "",
        "properties",
        [
            _MASK,
            "cloud_phase.spectral",
            "cloud_top.profile",
            "optical_depth.reflectance",
            "cloud_type.isccp",
            "irradiance.optical_depth",
        ],
        ("cloud_top_height", "cloud_type", "ghi"),
        _properties,
        remark="These steps are from the chains cloud-properties and solar. The simulation has no "
        "optical depth or sunshine at the ground, so cloud type and irradiance have no score.",
    ),
    Case(
        "Clear-sky composite",
        "Ahn, Hwang, Sohn and Suh",
        "clear-sky",
        ["clear_sky.stcm", _also("clear_sky.warmest", clear_bt_11="warmest_bt_11")],
        ("clear_bt_11",),
        _composite,
        remark="This sea never changes and is seen only eight times, which suits the plain "
        "maximum. STCM is made for a week of hourly scenes.",
    ),
    Case(
        "Sea fog by day",
        "Heo, Min, Ha and Kim",
        "fog",
        ["clear_sky.stcm", "fog.texture"],
        ("fog",),
        _fog,
        remark="The false stratus is other cloud, mostly cumulus, for which the paper has no "
        "class. Land is undetermined.",
    ),
    Case(
        "Temperature, albedo, vegetation and fire",
        _SUITE,
        "surface",
        [
            _MASK,
            "temperature.window",
            "albedo.calibrated",
            {"use": "sst.mcsst", "coefficients": "noaa19"},
            "ndvi.normalized",
            "composite.maximum",
            "fire.contextual",
        ],
        ("sst", "ndvi_maximum", "fire"),
        _surface,
    ),
    Case(
        "Water and flood",
        _SUITE,
        "flood",
        [_MASK, "water.ratio", _also("water.mid_infrared", water="water_3_7"), "flood.extent"],
        ("flood",),
        _flood,
    ),
    Case(
        "Fog and fire at night",
        "",
        "night",
        [_MASK, "fog.difference", "fire.difference"],
        ("fog",),
        _night,
        at_night=True,
        remark="This method cannot tell fog from stratus, so both have the class 'fog or stratus'. "
        "Its false pixels are cumulus and altostratus, which have water droplets as fog does.",
    ),
)
