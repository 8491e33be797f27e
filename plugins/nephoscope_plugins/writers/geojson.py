"""The writer of tables as GeoJSON points."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import attrs

import nephoscope as ns


@attrs.frozen
class GeojsonWriter(ns.Writer):
    """One GeoJSON file (RFC 7946) for each table with the columns `latitude` and `longitude`.

    Each row is a point, with the other columns as its properties. Unknown is null, and a row
    with no position has a null geometry. Simulated data has the property `simulated`.
    """

    name = "geojson"
    needs_table = True

    def write(self, result: ns.Result, folder: Path) -> None:
        from nephoscope.toolkit.tables import plain_rows, report_no_table, table_stem

        located = {
            name: table
            for name, table in result.tables.items()
            if {"latitude", "longitude"} <= {*table.columns, *table.index.names}
        }
        if not located:
            report_no_table(result, "The format geojson needs a table with latitude and longitude")
        simulated = bool(result.scene.notes.get("simulated"))
        for name, table in located.items():
            headings, *rows = plain_rows(table, simulated=simulated)
            if len(set(headings)) < len(headings):
                raise ns.InputError(
                    f"The table '{name}' repeats a heading, which GeoJSON cannot hold: {headings}. "
                    "Give each column its own name in the step that makes it."
                )
            collection = {
                "type": "FeatureCollection",
                **({"simulated": True} if simulated else {}),
                "features": [_feature(name, dict(zip(headings, row, strict=True))) for row in rows],
            }
            text = json.dumps(collection, ensure_ascii=False, allow_nan=False)
            path = folder / f"{table_stem(result.stem, name)}.geojson"
            path.write_text(text + "\n", encoding="utf-8", errors="replace")


def _feature(table: str, row: dict[Any, Any]) -> dict[str, Any]:
    longitude, latitude = row.pop("longitude"), row.pop("latitude")
    point = None
    if longitude is not None and latitude is not None:
        if isinstance(longitude, str) or isinstance(latitude, str) or abs(latitude) > 90:
            raise ns.InputError(
                f"The table '{table}' has latitude {latitude!r} and longitude {longitude!r}, "
                "which is not a place on Earth. Make its step give both as numbers, in degrees."
            )
        if abs(longitude) > 180:
            longitude = round((longitude + 180) % 360 - 180, 6)
        point = {"type": "Point", "coordinates": [longitude, latitude]}
    return {"type": "Feature", "geometry": point, "properties": row}


@ns.hookimpl
def nephoscope_writers() -> list[type[ns.Writer]]:
    return [GeojsonWriter]
