"""The vocabulary through which readers, steps and writers meet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import attrs


@attrs.frozen
class Variable:
    """A name with its CF metadata.

    A plain variable is a float32 field with NaN where unknown. With `classes` it is a uint8 map
    whose value is an index into them, or 255 for "not determined". With `bits` it is a uint16
    set of flags, lowest bit first. `plausible` bounds what a file can credibly hold in `units`.
    `describes` names the variable that this one qualifies, which it follows when that is renamed.
    An output with `needs` is made only in the slots that have those optional inputs.

    The rest say how it is drawn. `colours` has one for each class, or runs from the lower of a
    field's `limits` to the upper. `overlaid` are the classes to draw over a picture, by default
    all but the first. With `sparse`, class 1 is marked even where it is one pixel of millions.
    """

    name: str
    units: str = "1"
    long_name: str = ""
    standard_name: str = attrs.field(default="", kw_only=True)
    classes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    bits: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    plausible: tuple[float, float] | None = attrs.field(default=None, kw_only=True)
    describes: str = attrs.field(default="", kw_only=True)
    colours: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    limits: tuple[float, float] | None = attrs.field(default=None, kw_only=True)
    overlaid: tuple[int, ...] = attrs.field(default=(), kw_only=True)
    sparse: bool = attrs.field(default=False, kw_only=True)
    needs: tuple[str, ...] = attrs.field(default=(), kw_only=True)


# The colours were chosen for Nephoscope, to suit colour-blind readers too.
_CLEAR, _CLOUD, _GROUND, _WATER = "#17508f", "#ffffff", "#e6d7ae", "#2a7fbf"
_GREY, _SKY = ("black", "white"), (_CLEAR, "#7fb2dc", _CLOUD)
_WARMTH = ("#101078", "#6408a4", "#b02c90", "#e06860", "#fca834", "#f4f430")
_PLANTS = ("#3b5b92", "#d9b98a", "#f1eebb", "#a3cb92", "#51a365", "#286d42", "#00381f")
_SIGNED = ("#2166ac", "#f7f7f7", "#b2182b")
# One for each km. They change fastest in the lowest three, to tell low clouds apart.
_HEIGHTS = (
    *("#5c1a06", "#e8730c", "#fbe23a", "#7fcb5a", "#36a878", "#1f968f", "#1c80a4", "#2268b4"),
    *("#3450b4", "#5240ac", "#7440b0", "#9450bc", "#b068c8", "#c888d4", "#dcace4", "#eed2f2"),
    "#ffffff",
)
RISING = ("#400858", "#404488", "#28788c", "#24a884", "#7cd050", "#fce828")
"""The colours of a field that names none."""

_Range = tuple[float, float]


def _field(
    name: str,
    units: str,
    long_name: str,
    plausible: _Range | None,
    limits: _Range | None = None,
    colours: tuple[str, ...] = (),
    cf: str = "",
) -> Variable:
    return Variable(
        name,
        units,
        long_name,
        standard_name=cf,
        plausible=plausible,
        limits=limits,
        colours=colours,
    )


def _classes(name: str, long_name: str, colours: Mapping[str, str], **more: Any) -> Variable:
    return Variable(
        name, "1", long_name, classes=tuple(colours), colours=tuple(colours.values()), **more
    )


def _reflectance(name: str, microns: float, white: float = 1) -> Variable:
    long_name = f"top-of-atmosphere reflectance at {microns} um"
    return _field(
        name, "1", long_name, (-0.1, 2), (0, white), _GREY, "toa_bidirectional_reflectance"
    )


def _temperature(
    name: str, long_name: str, cf: str, limits: _Range, colours: tuple[str, ...] = _WARMTH
) -> Variable:
    return _field(name, "K", long_name, (120, 700), limits, colours, cf)


def _brightness(name: str, microns: float, limits: _Range = (200, 320)) -> Variable:
    long_name = f"brightness temperature at {microns} um"
    return _temperature(name, long_name, "toa_brightness_temperature", limits, _GREY[::-1])


def _sunshine(name: str, long_name: str, cf: str = "") -> Variable:
    return _field(name, "W m-2", long_name, (-20, 1700), (0, 1000), _WARMTH, cf)


def _angle(name: str, cf: str, plausible: _Range, most: float) -> Variable:
    return _field(name, "degree", name.replace("_", " ") + " angle", plausible, (0, most), cf=cf)


_CHANNELS = (
    _reflectance("refl_blue", 0.47),
    _reflectance("refl_green", 0.51),
    _reflectance("refl_red", 0.6),
    _reflectance("refl_nir", 0.86),
    _reflectance("refl_cirrus", 1.38, white=0.4),
    _reflectance("refl_swir", 1.6),
    _reflectance("refl_2_2", 2.2),
    _brightness("bt_3_7", 3.7, (220, 330)),
    _brightness("bt_6_2", 6.2, (200, 275)),
    _brightness("bt_6_9", 6.9, (200, 275)),
    _brightness("bt_7_3", 7.3, (200, 275)),
    _brightness("bt_8_6", 8.6),
    _brightness("bt_9_6", 9.6, (200, 295)),
    _brightness("bt_10", 10.4),
    _brightness("bt_11", 11),
    _brightness("bt_12", 12),
    _brightness("bt_13_3", 13.3, (200, 295)),
    _field("counts_red", "1", "raw counts at 0.6 um", (0, 1023), colours=_GREY),
    _field("counts_nir", "1", "raw counts at 0.86 um", (0, 1023), colours=_GREY),
)
_PLACE = (
    _field("latitude", "degrees_north", "latitude", None, (-90, 90), cf="latitude"),
    _field("longitude", "degrees_east", "longitude", None, (-180, 180), cf="longitude"),
    _classes("land", "land or sea", {"sea": _WATER, "land": _GROUND}),
    _field(
        "elevation", "m", "height above sea level", (-500, 9000), (0, 4000), cf="surface_altitude"
    ),
    _field("pixel_area", "km2", "ground area of the pixel", None, (0, 30), cf="cell_area"),
)
_OBSERVATION = (
    _angle("solar_zenith", "solar_zenith_angle", (0, 180), 180),
    _angle("solar_azimuth", "solar_azimuth_angle", (-180, 360), 360),
    _angle("view_zenith", "sensor_zenith_angle", (-91, 91), 90),
    _angle("view_azimuth", "sensor_azimuth_angle", (-180, 360), 360),
    Variable("scan_time", "", "time at which the pixel was seen"),
)
_WEATHER = (
    _field(
        "skin_temperature",
        "K",
        "skin temperature",
        (170, 360),
        (250, 320),
        _WARMTH,
        "surface_temperature",
    ),
    _field(
        "air_temperature",
        "K",
        "air temperature at 2 m",
        (170, 340),
        (250, 320),
        _WARMTH,
        "air_temperature",
    ),
    _field(
        "surface_pressure",
        "hPa",
        "surface pressure",
        (250, 1100),
        (600, 1050),
        cf="surface_air_pressure",
    ),
    _field(
        "precipitable_water",
        "mm",
        "precipitable water",
        (-1, 150),
        (0, 70),
        cf="lwe_thickness_of_atmosphere_mass_content_of_water_vapor",
    ),
    _field(
        "sea_ice_fraction", "1", "sea ice fraction", (0, 1), None, _SKY, "sea_ice_area_fraction"
    ),
)
_PRODUCTS = (
    _classes(
        "cloud_mask",
        "cloud mask",
        {
            "clear": _CLEAR,
            "probably_clear": "#5b9bd0",
            "probably_cloudy": "#c3dcef",
            "cloudy": _CLOUD,
        },
        overlaid=(2, 3),
    ),
    _field("cloud_probability", "1", "probability of cloud", (0, 1), colours=_SKY),
    _field(
        "cloud_top_pressure",
        "hPa",
        "cloud top pressure",
        (10, 1100),
        (100, 1000),
        RISING[::-1],
        "air_pressure_at_cloud_top",
    ),
    _field("cloud_top_height", "m", "cloud top height", (-500, 30_000), (0, 16_000), _HEIGHTS),
    _classes(
        "cloud_phase",
        "cloud phase",
        {
            "clear": _CLEAR,
            "liquid": "#e69f00",
            "supercooled_liquid": "#f0e442",
            "mixed": "#cc79a7",
            "ice": "#d9f6ff",
        },
    ),
    _classes(
        "cloud_type",
        "cloud type of ISCCP",
        {
            "clear": _CLEAR,
            "cumulus": "#fde3a7",
            "stratocumulus": "#f5a623",
            "stratus": "#b35900",
            "altocumulus": "#b8e6c4",
            "altostratus": "#4db380",
            "nimbostratus": "#0b5e3c",
            "cirrus": "#f3ecff",
            "cirrostratus": "#b79ce8",
            "deep_convection": "#7a1fa2",
        },
    ),
    _field("cloud_optical_depth", "1", "cloud optical depth at 0.6 um", (0, 1000), (0, 60), _SKY),
    _field("cloud_base_height", "m", "cloud base height", (0, 25_000), (0, 16_000), _HEIGHTS),
    # Retrievals overshoot 0-1 a little; these bounds only have to catch percent.
    _field("cloud_emissivity", "1", "effective cloud emissivity", (-1, 2), (0, 1), _SKY),
    _field("cloud_fraction", "%", "cloud fraction", (0, 100), None, _SKY, "cloud_area_fraction"),
    _field("cloud_amount", "1", "cloud amount seen from the ground", (0, 1), colours=_SKY),
    _temperature(
        "clear_bt_11",
        "clear-sky brightness temperature at 11 um",
        "toa_brightness_temperature_assuming_clear_sky",
        (250, 320),
    ),
    _classes(
        "fog",
        "fog and low stratus",
        {
            "clear": _CLEAR,
            "fog": "#f0e442",
            "low_stratus": "#d55e00",
            "other_cloud": _CLOUD,
            "fog_or_stratus": "#e69f00",
        },
        overlaid=(1, 2, 4),
    ),
    _field(
        "fog_probability",
        "1",
        "probability of fog, not calibrated",
        (0, 1),
        None,
        (_CLEAR, "#f0e442"),
    ),
    _temperature("sst", "sea surface temperature", "sea_surface_temperature", (270, 305)),
    _temperature("surface_temperature", "surface temperature", "surface_temperature", (250, 320)),
    _temperature(
        "cloud_top_temperature",
        "cloud top temperature",
        "brightness_temperature_at_cloud_top",
        (200, 300),
        RISING[::-1],
    ),
    _field("albedo", "1", "top-of-atmosphere albedo at 0.6 um", (-0.1, 2), (0, 1), _GREY),
    _field(
        "ndvi",
        "1",
        "normalized difference vegetation index",
        (-1, 1),
        (-0.2, 1),
        _PLANTS,
        "normalized_difference_vegetation_index",
    ),
    _sunshine("ghi", "global horizontal irradiance", "surface_downwelling_shortwave_flux_in_air"),
    _sunshine("dni", "direct normal irradiance"),
    _sunshine("dhi", "diffuse horizontal irradiance"),
    _sunshine("ghi_clear", "global horizontal irradiance under a clear sky"),
    _field("motion_east", "m s-1", "eastward motion of cloud", (-200, 200), (-40, 40), _SIGNED),
    _field("motion_north", "m s-1", "northward motion of cloud", (-200, 200), (-40, 40), _SIGNED),
    _temperature(
        "bt_11_forecast", "forecast brightness temperature at 11 um", "", (200, 320), _GREY[::-1]
    ),
    _classes("fire", "fire", {"no": "#dfe7ea", "yes": "#d52b00"}, sparse=True),
    _classes("water", "water", {"no": _GROUND, "yes": _WATER}),
    _classes("flood", "flood", {"no": _GROUND, "yes": "#0066ff"}),
    _classes("snow", "snow", {"no": "#2f6b55", "yes": "#d9f6ff"}),
)

VARIABLES: Mapping[str, Variable] = MappingProxyType(
    {
        variable.name: variable
        for variable in (*_CHANNELS, *_PLACE, *_OBSERVATION, *_WEATHER, *_PRODUCTS)
    }
)
"""The variables that every plugin agrees on, by name."""

CHANNELS = frozenset(variable.name for variable in _CHANNELS)
PLACE = frozenset(variable.name for variable in _PLACE)
OBSERVATION = frozenset(variable.name for variable in _OBSERVATION)
GEOMETRY = PLACE | OBSERVATION
MEASURED_PLACE = frozenset({"elevation"})
"""A file's own is better than what can be worked out, so it is kept like any other variable."""
OF_CLOUD_ALONE = frozenset(
    {"cloud_top_height", "cloud_top_pressure", "cloud_top_temperature", "cloud_base_height"}
)
"""These have no value under a clear sky."""


def in_both_names(names: Iterable[str], agency: Mapping[str, str]) -> str:
    """A list of variables for a message, such as "bt_11 (IR112), cloud_mask"."""
    return ", ".join(f"{name} ({agency[name]})" if name in agency else name for name in names)


DECLARED: dict[str, Variable] = {}
"""The variables of the plugins that this process has loaded. The Registry fills it."""


def is_graded(classes: Sequence[str]) -> bool:
    """Whether four classes say no, probably no, probably yes and yes."""
    return len(classes) == 4 and list(classes[1:3]) == [f"probably_{end}" for end in classes[::3]]


def as_variable(declared: Variable | str) -> Variable:
    """The Variable behind a name; one that nobody has declared has no metadata."""
    if not isinstance(declared, Variable):
        return VARIABLES.get(declared) or DECLARED.get(declared) or Variable(declared)
    known = VARIABLES.get(declared.name)
    if known and known.classes and not declared.classes:
        # Declared anew, a class map is still one.
        return attrs.evolve(declared, classes=known.classes)
    return declared
