"""The projection that a CF grid mapping states. Each attribute is either used or named.

pyproj passes over what it does not expect, and takes 0 or WGS84 for what it does not find. So the
attributes are first put into the one spelling that it reads, and what is left over is reported.
"""

import json
import logging
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj

from nephoscope._util.plain import plain
from nephoscope.errors import InputError

_log = logging.getLogger("nephoscope")

FALSE_ORIGIN = ("false_easting", "false_northing")
_PROJ_STRINGS = ("proj4", "proj4_params", "proj4text", "proj4string", "proj4_string", "proj_params")
_DEFINITIONS = ("crs_wkt", "spatial_ref", *_PROJ_STRINGS, "epsg_code")

_NAME, _HEIGHT, _PARALLEL = "grid_mapping_name", "perspective_point_height", "standard_parallel"
_MERIDIAN, _LONGITUDE = "longitude_of_central_meridian", "longitude_of_projection_origin"
_VERTICAL, _LATITUDE = "straight_vertical_longitude_from_pole", "latitude_of_projection_origin"
_SCALE, _MERIDIAN_SCALE = "scale_factor_at_projection_origin", "scale_factor_at_central_meridian"
_MAJOR, _MINOR, _FLATTENING = "semi_major_axis", "semi_minor_axis", "inverse_flattening"
_POLE = ("grid_north_pole_latitude", "grid_north_pole_longitude")
# CF's Appendix F: the attributes that each projection needs, and those that it may have.
_PROJECTIONS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "albers_conical_equal_area": ((_MERIDIAN, _LATITUDE, _PARALLEL), ()),
    "azimuthal_equidistant": ((_LONGITUDE, _LATITUDE), ()),
    "geostationary": ((_LONGITUDE, _HEIGHT, "sweep_angle_axis"), ()),
    "lambert_azimuthal_equal_area": ((_LONGITUDE, _LATITUDE), ()),
    "lambert_conformal_conic": ((_MERIDIAN, _LATITUDE, _PARALLEL), ()),
    "lambert_cylindrical_equal_area": ((_MERIDIAN,), (_PARALLEL, _SCALE)),
    "latitude_longitude": ((), ()),
    "mercator": ((_LONGITUDE,), (_PARALLEL, _SCALE)),
    "oblique_mercator": ((_LONGITUDE, _LATITUDE, "azimuth_of_central_line"), (_SCALE,)),
    "orthographic": ((_LONGITUDE, _LATITUDE), ()),
    "polar_stereographic": ((_VERTICAL, _LATITUDE), (_PARALLEL, _SCALE)),
    "rotated_latitude_longitude": (_POLE, ("north_pole_grid_longitude",)),
    "sinusoidal": ((_LONGITUDE,), ()),
    "stereographic": ((_LONGITUDE, _LATITUDE), (_SCALE,)),
    "transverse_mercator": ((_MERIDIAN, _LATITUDE, _MERIDIAN_SCALE), ()),
    "vertical_perspective": ((_LONGITUDE, _LATITUDE, _HEIGHT), ()),
}
_OF_ANY = {_NAME, *FALSE_ORIGIN, _MAJOR, _MINOR, _FLATTENING, "longitude_of_prime_meridian"}
_OF_ANY |= {"reference_ellipsoid_name", "horizontal_datum_name", "prime_meridian_name", "towgs84"}
_OF_ANY |= {"geographic_crs_name", "projected_crs_name"}
# Names of one thing. The projection's own name is taken, or else the first.
_SYNONYMS = (
    (_MERIDIAN, _LONGITUDE, _VERTICAL),
    (_SCALE, _MERIDIAN_SCALE),
    (_MAJOR, "semi_major", "earth_radius"),
    (_MINOR, "semi_minor", "earth_radius"),
    ("reference_ellipsoid_name", "ellipsoid"),
    ("horizontal_datum_name", "datum"),
)
# Values that change nothing, in a projection that has no use for the attribute.
_NEUTRAL = {_SCALE: 1, _LATITUDE: 0, _PARALLEL: 0}
_DESCRIPTIVE = re.compile(
    r"_.*|(long|standard|short|geoid|geopotential_datum)_name|comments?|description|units"
    r"|coordinates|GeoTransform|coverage_content_type|missing_value"
)
_POSITIONAL = re.compile(
    r"(\b|_)(lat|lon|[xyk]_?0|[abhkr]\b|rf\b)|meridian|parallel|radius|semi|flatten|eccentric|false"
    r"|easting|northing|scale|origin|offset|azimuth|rotat|angle|height|ellps|spher|pole|zone|sweep",
    re.IGNORECASE,
)
# The limits are our choice. They hold every figure of the Earth, and every geostationary orbit.
_RADIUS_M, _ORBIT_M, _SAME_M = (6.3e6, 6.4e6), (35.5e6, 36.1e6), 20.0


def crs_of(mapping: Mapping[str, Any], metres_in_unit: float) -> pyproj.CRS:
    """CF gives the false origin in the unit of the axes, whose length is `metres_in_unit`."""
    return _crs_of(json.dumps(plain(mapping), sort_keys=True), metres_in_unit)


@lru_cache(maxsize=16)
def mapping_of(srs: str) -> dict[str, Any]:
    """The grid mapping of a projection. It has no `grid_mapping_name` if CF has none for it."""
    crs = pyproj.CRS(srs)
    mapping = dict(crs.to_cf())
    operation = crs.coordinate_operation
    if operation and operation.method_name == "Popular Visualisation Pseudo Mercator":
        # Web Mercator is Mercator on a sphere.
        _, longitude, *origin = (parameter.value for parameter in operation.params)
        radius = crs.ellipsoid and crs.ellipsoid.semi_major_metre
        sphere = {_NAME: "mercator", "earth_radius": radius, _PARALLEL: 0.0}
        place = {_LONGITUDE: longitude, **dict(zip(FALSE_ORIGIN, origin, strict=True))}
        return {"crs_wkt": mapping["crs_wkt"], **sphere, **place}
    return mapping


@lru_cache(maxsize=16)
def _crs_of(mapping: str, metres_in_unit: float) -> pyproj.CRS:
    stated = {key: _as_number(value) for key, value in json.loads(mapping).items()}
    try:
        if source := next((key for key in _DEFINITIONS if stated.get(key)), None):
            return _from_definition(stated, source, metres_in_unit)
        return _from_parameters(stated, metres_in_unit)
    except InputError:
        raise
    except (pyproj.exceptions.ProjError, KeyError, TypeError, ValueError) as error:
        raise _refusal(f"cannot be understood ({error})") from error


def _from_definition(stated: dict[str, Any], source: str, metres_in_unit: float) -> pyproj.CRS:
    """From WKT or the like, which the attributes beside it must not contradict."""
    crs = pyproj.CRS(int(stated[source]) if isinstance(stated[source], float) else stated[source])
    defined = mapping_of(crs.srs)
    names = str(stated.get(_NAME)), defined.get(_NAME, "")
    if names[0] in _PROJECTIONS and names[0] not in names[1] and names[1] not in names[0]:
        raise _refusal(f"has {_NAME} = {names[0]}, but its {source} says {names[1]}")
    defined = _in_one_spelling(defined, set(defined))
    stated = _in_one_spelling(stated, set(defined))
    for key in stated.keys() & defined.keys() if names[0] == names[1] else ():
        if isinstance(defined[key], str) or key in (_FLATTENING, "towgs84"):
            continue
        factors = (1, metres_in_unit) if key in FALSE_ORIGIN else (1,)
        if not any(_same(key, np.multiply(stated[key], f), defined[key]) for f in factors):
            raise _refusal(f"has {key} = {stated[key]}, but its {source} says {defined[key]}")
    known = {key for keys in _PROJECTIONS.get(names[0], ()) for key in keys}
    _warn_of(stated.keys() - defined.keys() - known - _OF_ANY - {*_DEFINITIONS, "fixed_angle_axis"})
    return crs


def _from_parameters(stated: dict[str, Any], metres_in_unit: float) -> pyproj.CRS:
    if (name := stated.get(_NAME)) not in _PROJECTIONS:
        raise _refusal(f"has {_NAME} = {name}, which is not a projection of CF")
    needed, optional = _PROJECTIONS[name]
    used = {*needed, *optional, *_OF_ANY}
    stated = _in_one_spelling(stated, used)
    if name == "geostationary":
        _settle_orbit(stated)
    elif _PARALLEL in stated and _PARALLEL in used:
        _settle_parallels(stated, name)
    unused = {k for k in stated.keys() - used if stated[k] != _NEUTRAL.get(k, "")}
    doubtful = [
        k for k in sorted(unused) if _POSITIONAL.search(k) and not _DESCRIPTIVE.fullmatch(k)
    ]
    faults = [f"has {key} = {stated[key]}, which {name} does not use" for key in doubtful]
    if faults := faults + [f"lacks {key}" for key in needed if key not in stated]:
        raise _refusal(", and ".join(faults))
    _warn_of(unused)
    parameters = {key: value for key, value in stated.items() if key in used}
    for key in parameters.keys() & FALSE_ORIGIN:
        parameters[key] *= metres_in_unit
    if _MAJOR in parameters and not parameters.get(_FLATTENING):
        parameters.pop(_FLATTENING, None)
        if not parameters.keys() & {"reference_ellipsoid_name", "horizontal_datum_name"}:
            parameters.setdefault(_MINOR, parameters[_MAJOR])
    crs = pyproj.CRS.from_cf(parameters)
    _require_figure(crs, parameters)
    # Some faults show only when the projection is set up.
    pyproj.Transformer.from_crs(crs, crs.geodetic_crs)
    return crs


def _in_one_spelling(stated: dict[str, Any], own: set[str]) -> dict[str, Any]:
    stated = dict(stated)
    for key in stated.keys() & {*_SYNONYMS[2], *_SYNONYMS[3]}:
        # A radius of about 6400 can only be in km.
        metres = stated[key] * (1000 if stated[key] < 1e4 else 1)
        if not _RADIUS_M[0] < metres < _RADIUS_M[1]:
            raise _refusal(f"has {key} = {stated[key]}, which is not the Earth's radius in m")
        stated[key] = metres
    spelt = {k: v for k, v in stated.items() if not any(k in names for names in _SYNONYMS)}
    for names in _SYNONYMS:
        given = [name for name in names if name in stated]
        for other in given[1:]:
            if not _same(names[0], stated[given[0]], stated[other]):
                raise _refusal(
                    f"has {given[0]} = {stated[given[0]]}, but {other} = {stated[other]}"
                )
        if given:
            spelt[next((name for name in names if name in own), names[0])] = stated[given[0]]
    return spelt


def _settle_orbit(stated: dict[str, Any]) -> None:
    if fixed := stated.pop("fixed_angle_axis", None):
        sweep = {"x": "y", "y": "x"}[fixed.lower()]
        if stated.setdefault("sweep_angle_axis", sweep).lower() != sweep:
            raise _refusal(f"has {fixed} as both sweep_angle_axis and fixed_angle_axis")
    if _HEIGHT in stated and not _ORBIT_M[0] < stated[_HEIGHT] < _ORBIT_M[1]:
        raise _refusal(
            f"has {_HEIGHT} = {stated[_HEIGHT]}, but a geostationary satellite is about "
            "35786000 m above the ground"
        )


def _settle_parallels(stated: dict[str, Any], name: str) -> None:
    parallels = list(dict.fromkeys(np.ravel(stated[_PARALLEL]).tolist()))
    first = parallels[0]
    if "conic" in name:
        if len(parallels) == 1:
            is_lambert = name == "lambert_conformal_conic"
            # Given one parallel, pyproj puts the origin on it, or takes the equator as the second.
            on_it = is_lambert and stated.setdefault(_LATITUDE, first) == first
            stated[_PARALLEL] = first if on_it else [first, first]
        return
    if len(parallels) > 1:
        raise _refusal(f"has {_PARALLEL} = {parallels}, but {name} takes one")
    stated[_PARALLEL], origin = first, 0.0
    if name == "polar_stereographic":
        origin = float(np.copysign(90, first))
        if stated.setdefault(_LATITUDE, origin) != origin:
            raise _refusal(
                f"has {_LATITUDE} = {stated[_LATITUDE]}, which is not the pole of its "
                f"{_PARALLEL} = {first}"
            )
    if stated.get(_SCALE, 1) == 1:
        stated.pop(_SCALE, None)
    elif stated.pop(_PARALLEL) != origin:
        raise _refusal(f"has both {_PARALLEL} and {_SCALE}, of which {name} takes one")


def _require_figure(crs: pyproj.CRS, stated: dict[str, Any]) -> None:
    """A datum's name, or one of three numbers, must not overrule the rest in silence."""
    figure: Any = crs.ellipsoid
    major, minor = figure.semi_major_metre, figure.semi_minor_metre
    apart = {_MAJOR: stated.get(_MAJOR, major) - major, _MINOR: stated.get(_MINOR, minor) - minor}
    if stated.get(_FLATTENING):
        apart[_FLATTENING] = major * (1 - 1 / stated[_FLATTENING]) - minor
    if wrong := [key for key, metres in apart.items() if abs(metres) > _SAME_M]:
        raise _refusal(
            f"has {wrong[0]} = {stated[wrong[0]]}, but its other attributes give an Earth with "
            f"radii of {major:.0f} and {minor:.0f} m (earth_radius stands for both radii)"
        )


def _same(key: str, one: Any, other: Any) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return bool(one == other)
    ends = np.array([np.min(one) - np.min(other), np.max(one) - np.max(other)])
    if "longitude" in key:
        ends = (ends + 180) % 360 - 180
    is_length = key in (*FALSE_ORIGIN, _MAJOR, _MINOR, _HEIGHT)
    return bool(np.abs(ends).max() <= (_SAME_M if is_length else 1e-4))


def _as_number(value: Any) -> Any:
    """Some writers store numbers as text, or one number as a list."""
    try:
        parts = value.replace(",", " ").split() if isinstance(value, str) else np.ravel(value)
        numbers = [float(part) for part in parts]
    except (TypeError, ValueError):
        return value
    return numbers[0] if len(numbers) == 1 else numbers or value


def _warn_of(unused: set[str]) -> None:
    if names := sorted(key for key in unused if not _DESCRIPTIVE.fullmatch(key)):
        _log.warning("These attributes of the grid mapping are not used: %s.", ", ".join(names))


def _refusal(fault: str) -> InputError:
    return InputError(
        f"The grid mapping {fault}. Give it just the attributes that CF lists for its projection, "
        "or just crs_wkt."
    )
