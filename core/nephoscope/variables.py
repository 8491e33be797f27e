"""The vocabulary through which readers, steps and writers meet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType

import attrs


@attrs.frozen
class Variable:
    """A name with its CF metadata.

    A plain variable is a float32 field with NaN where unknown. With `classes` it is a uint8 map
    whose value is an index into them, or 255 for "not determined". With `bits` it is a uint16
    set of flags, lowest bit first. `plausible` bounds what a file can credibly hold in `units`.
    `describes` names the variable that this one qualifies, which it follows when that is renamed.
    """

    name: str
    units: str = "1"
    long_name: str = ""
    standard_name: str = attrs.field(default="", kw_only=True)
    classes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    bits: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    plausible: tuple[float, float] | None = attrs.field(default=None, kw_only=True)
    describes: str = attrs.field(default="", kw_only=True)


def _reflectance(name: str, microns: float) -> Variable:
    return Variable(
        name,
        "1",
        f"top-of-atmosphere reflectance at {microns} um",
        standard_name="toa_bidirectional_reflectance",
        plausible=(-0.1, 2),
    )


def _temperature(name: str, long_name: str, standard_name: str) -> Variable:
    return Variable(name, "K", long_name, standard_name=standard_name, plausible=(120, 700))


def _brightness(name: str, microns: float) -> Variable:
    long_name = f"brightness temperature at {microns} um"
    return _temperature(name, long_name, "toa_brightness_temperature")


def _angle(name: str, standard_name: str, limits: tuple[float, float]) -> Variable:
    long_name = name.replace("_", " ") + " angle"
    return Variable(name, "degree", long_name, standard_name=standard_name, plausible=limits)


_CHANNELS = (
    _reflectance("refl_blue", 0.47),
    _reflectance("refl_green", 0.51),
    _reflectance("refl_red", 0.6),
    _reflectance("refl_nir", 0.86),
    _reflectance("refl_cirrus", 1.38),
    _reflectance("refl_swir", 1.6),
    _reflectance("refl_2_2", 2.2),
    _brightness("bt_3_7", 3.7),
    _brightness("bt_6_2", 6.2),
    _brightness("bt_6_9", 6.9),
    _brightness("bt_7_3", 7.3),
    _brightness("bt_8_6", 8.6),
    _brightness("bt_9_6", 9.6),
    _brightness("bt_10", 10.4),
    _brightness("bt_11", 11),
    _brightness("bt_12", 12),
    _brightness("bt_13_3", 13.3),
    Variable("counts_red", "1", "raw counts at 0.6 um", plausible=(0, 1023)),
    Variable("counts_nir", "1", "raw counts at 0.86 um", plausible=(0, 1023)),
)
_PLACE = (
    Variable("latitude", "degrees_north", "latitude", standard_name="latitude"),
    Variable("longitude", "degrees_east", "longitude", standard_name="longitude"),
    Variable("land", "1", "land or sea", classes=("sea", "land")),
    Variable("pixel_area", "km2", "ground area of the pixel", standard_name="cell_area"),
)
_OBSERVATION = (
    _angle("solar_zenith", "solar_zenith_angle", (0, 180)),
    _angle("solar_azimuth", "solar_azimuth_angle", (-180, 360)),
    _angle("view_zenith", "sensor_zenith_angle", (-91, 91)),
    _angle("view_azimuth", "sensor_azimuth_angle", (-180, 360)),
    Variable("scan_time", "", "time at which the pixel was seen"),
)
_PRODUCTS = (
    Variable(
        "cloud_mask",
        long_name="cloud mask",
        classes=("clear", "probably_clear", "probably_cloudy", "cloudy"),
    ),
    Variable("cloud_probability", "1", "probability of cloud", plausible=(0, 1)),
    Variable(
        "cloud_top_pressure",
        "hPa",
        "cloud top pressure",
        standard_name="air_pressure_at_cloud_top",
        plausible=(10, 1100),
    ),
    Variable("cloud_top_height", "m", "cloud top height", plausible=(-500, 30_000)),
    Variable("cloud_base_height", "m", "cloud base height", plausible=(0, 25_000)),
    # Retrievals overshoot 0-1 a little; these bounds only have to catch percent.
    Variable("cloud_emissivity", "1", "effective cloud emissivity", plausible=(-1, 2)),
    Variable(
        "cloud_fraction",
        "%",
        "cloud fraction",
        standard_name="cloud_area_fraction",
        plausible=(0, 100),
    ),
    Variable("cloud_amount", "1", "cloud amount seen from the ground", plausible=(0, 1)),
    _temperature(
        "clear_bt_11",
        "clear-sky brightness temperature at 11 um",
        "toa_brightness_temperature_assuming_clear_sky",
    ),
    Variable(
        "fog",
        long_name="fog and low stratus",
        classes=("clear", "fog", "low_stratus", "other_cloud", "fog_or_stratus"),
    ),
    _temperature("sst", "sea surface temperature", "sea_surface_temperature"),
    _temperature("surface_temperature", "surface temperature", "surface_temperature"),
    _temperature(
        "cloud_top_temperature", "cloud top temperature", "brightness_temperature_at_cloud_top"
    ),
    Variable("albedo", "1", "top-of-atmosphere albedo at 0.6 um", plausible=(-0.1, 2)),
    Variable(
        "ndvi",
        "1",
        "normalized difference vegetation index",
        standard_name="normalized_difference_vegetation_index",
        plausible=(-1, 1),
    ),
    *(
        Variable(name, long_name=name, classes=("no", "yes"))
        for name in ("fire", "water", "flood", "snow")
    ),
)

VARIABLES: Mapping[str, Variable] = MappingProxyType(
    {variable.name: variable for variable in (*_CHANNELS, *_PLACE, *_OBSERVATION, *_PRODUCTS)}
)
"""The variables that every plugin agrees on, by name."""

CHANNELS = frozenset(variable.name for variable in _CHANNELS)
PLACE = frozenset(variable.name for variable in _PLACE)
OBSERVATION = frozenset(variable.name for variable in _OBSERVATION)
GEOMETRY = PLACE | OBSERVATION


def in_both_names(names: Iterable[str], agency: Mapping[str, str]) -> str:
    """A list of variables for a message, such as "bt_11 (IR112), cloud_mask"."""
    return ", ".join(f"{name} ({agency[name]})" if name in agency else name for name in names)


def as_variable(declared: Variable | str) -> Variable:
    """The Variable behind a name; one outside the vocabulary has no metadata."""
    if not isinstance(declared, Variable):
        return VARIABLES.get(declared) or Variable(declared)
    known = VARIABLES.get(declared.name)
    if known and known.classes and not declared.classes:
        # Declared anew, a class map is still one.
        return attrs.evolve(declared, classes=known.classes)
    return declared
