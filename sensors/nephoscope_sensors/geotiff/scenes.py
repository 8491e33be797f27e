"""The scenes in a slot's GeoTIFFs, of which no pixel is read yet."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.cf import inherited
from nephoscope.toolkit.raster import open_raster, raster_grid, read_band
from nephoscope_sensors.geotiff.bands import BandMapping, choose
from nephoscope_sensors.geotiff.header import Band, Header

_SECONDS_SINCE = "seconds since "


def read_scenes(
    slot: ns.Slot,
    headers: Sequence[Header],
    mappings: Mapping[str, BandMapping],
    satellite: ns.Satellite | None,
) -> list[ns.Scene]:
    scenes: list[ns.Scene] = []
    for header in headers:
        grid = raster_grid(header.path)
        sun = None if slot.time == ns.Slot.UNDATED else partial(_sun, grid, scenes)
        chosen = choose(header, mappings)
        scenes.append(
            ns.Scene(
                {name: _field(header, name, *source, sun) for name, source in chosen.items()},
                grid=grid,
                time=slot.time,
                platform=slot.platform,
                sector=slot.sector,
                satellite=satellite or _satellite(header),
                files=[header.path],
                notes=_notes(header),
            )
        )
    return scenes


def _field(
    header: Header,
    name: str,
    band: Band,
    mapping: BandMapping | None,
    sun: Callable[[], ns.Scene] | None,
) -> ns.Field:
    origin, read = f"{header.path} (band {band.number})", partial(_stored, header, band)
    attributes = {k: v for k, v in band.attributes.items() if k != "nephoscope_attributes"}
    units = str(attributes.get("units", ""))
    if band.dtype.startswith("complex"):
        raise ns.InputError(f"{origin} holds complex numbers. Save its magnitude as a real band.")
    if name == "scan_time" or (header.is_ours and units.startswith(_SECONDS_SINCE)):
        return _times(read, attributes, origin)
    if mapping is None and header.is_ours and _is_as_written(band):
        with suppress(KeyError, ValueError, TypeError):
            return ns.Field(read, dict(json.loads(band.attributes["nephoscope_attributes"])))
    mapping = mapping or BandMapping()
    if name in ns.VARIABLES or mapping != BandMapping():
        attributes = inherited(header.tags) | attributes
    field = mapping.field(name, read, attributes, origin, sun)
    if sun is None and field.divide_by_sun:
        raise ns.InputError(
            f"{origin} needs a time, to correct it for the sun's angle. Give options.time."
        )
    return field


def _stored(header: Header, band: Band, rows: slice, columns: slice) -> Array:
    stored = read_band(header.path, band.number, rows, columns)
    if not band.has_mask:
        return stored
    with open_raster(header.path) as dataset:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        return np.where(dataset.read_masks(band.number, window=window) > 0, stored, np.nan)


def _is_as_written(band: Band) -> bool:
    """Whether a band of our own output is still in standard form, to be taken bit for bit."""
    if band.has_mask or "scale_factor" in band.attributes:
        return False
    fill = band.attributes.get("_FillValue")
    if band.dtype == "float32":
        return fill is not None and bool(np.isnan(fill))
    return (band.dtype, fill) in (("uint8", UNDETERMINED), ("uint16", None))


def _times(
    read: Callable[[slice, slice], Array], attributes: Mapping[str, Any], origin: str
) -> ns.Field:
    try:
        start = ns.Slot(str(attributes.get("units")).removeprefix(_SECONDS_SINCE)).time
    except ValueError:
        raise ns.InputError(
            f"{origin} cannot be read as times: its unit must be such as 'seconds since "
            "2021-04-15 03:00:00'. Set that, or leave the band out."
        ) from None

    def times(rows: slice, columns: slice) -> Array:
        seconds = BandMapping().unpack(read(rows, columns), attributes, origin)
        elapsed = np.rint(seconds * 1e9).astype("timedelta64[ns]")
        return np.asarray(np.datetime64(start.replace(tzinfo=None), "ns") + elapsed)

    return ns.Field(times, {k: v for k, v in attributes.items() if k == "long_name"})


def _sun(grid: ns.Grid, scenes: Sequence[ns.Scene]) -> ns.Scene:
    """The scene that knows best where the sun was over a grid."""
    alike = [scene for scene in scenes if scene.grid.shape == grid.shape]
    return max(alike, key=lambda scene: ("solar_zenith" in [*scene], "scan_time" in [*scene]))


def _satellite(header: Header) -> ns.Satellite | None:
    stated = {key: header.text(f"satellite_{key}") for key in ns.Satellite._fields}
    with suppress(ValueError, TypeError):
        return ns.Satellite(**{key: float(text) for key, text in stated.items() if text})
    return None


def _notes(header: Header) -> dict[str, Any]:
    notes = {}
    with suppress(ValueError, TypeError):
        notes = dict(json.loads(header.text("nephoscope_notes")))
    if header.text("simulated").lower() in ("true", "yes", "1"):
        notes["simulated"] = True
    return notes
