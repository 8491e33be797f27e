"""The features of a GeoJSON file."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from nephoscope.errors import InputError

_NAMES = ("name", "station", "title", "label", "id")
_IN_DEGREES = ("CRS84", "4326", "4269", "4258", "4737")


class Feature(NamedTuple):
    name: str
    geometry: dict[str, Any]
    where: str
    """Its file and number, as the start of a message."""


def read_features(path: Path, text: str) -> list[Feature]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid GeoJSON: {error}. Export it again.") from error
    found = document.get("features", [document]) if isinstance(document, dict) else document
    if not (found and isinstance(found, list) and all(isinstance(one, dict) for one in found)):
        raise InputError(f"{path} has no GeoJSON features. Export it as a FeatureCollection.")
    crs = document.get("crs") if isinstance(document, dict) else None
    if crs and not any(code in str(crs) for code in _IN_DEGREES):
        raise InputError(f"{path} is not in degrees. Export it in WGS 84 (EPSG:4326).")
    return [_feature(path, number, one) for number, one in enumerate(found, 1)]


def _feature(path: Path, number: int, feature: dict[str, Any]) -> Feature:
    given = feature.get("properties")
    properties = {k.lower(): v for k, v in given.items()} if isinstance(given, dict) else {}
    # Boundary files have keys such as NAME_1 and CTP_KOR_NM.
    alike = [key for key in properties if "name" in key or key.endswith("_nm")]
    names = [*map(properties.get, ["name", *alike, *_NAMES]), feature.get("id")]
    name = next((str(name) for name in names if name not in (None, "")), f"feature {number}")
    where, geometry = f"{path}, feature {number} ('{name:.60}')", feature.get("geometry", feature)
    if not isinstance(geometry, dict):
        raise InputError(f"{where} has no geometry. Give it one, or remove it.")
    return Feature(name, geometry, where)
