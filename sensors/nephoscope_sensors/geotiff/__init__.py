"""The reader of any GeoTIFF, of Landsat Level 1, and of our own GeoTIFF output."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import attrs

import nephoscope as ns
from nephoscope.toolkit.extras import require_extra
from nephoscope.toolkit.mapping import GeneralReader
from nephoscope.toolkit.raster import has_tiff_signature
from nephoscope.toolkit.reissues import latest_issues
from nephoscope_sensors.geotiff.archive import is_archive
from nephoscope_sensors.geotiff.bands import BandMapping, band_mappings, choose, why_unused
from nephoscope_sensors.geotiff.header import Header, read_header
from nephoscope_sensors.geotiff.mtl import Mtl, is_mtl, issue_of, mtl_of, mtls_in
from nephoscope_sensors.geotiff.times import time_in_name, time_in_tags, time_written

_PACKED = re.compile(r".*\.tiff?\.(gz|bz2)", re.IGNORECASE)


@attrs.frozen
class GeotiffReader(GeneralReader):
    """Any GeoTIFF, Landsat 4-9 Level 1 (MTL file or tar file), and Nephoscope's own GeoTIFFs.

    No options are needed for Landsat, or if a band or file has one of Nephoscope's variable names.
    Otherwise, say in the chain's [input] table what each band is. Choose it by a pattern of file
    names, by its number, or by its description:

        options.variables.bt_11 = { file = "*_B10_*", units = "degC" }
        options.variables.refl_red = { band = 3, scale = 0.0001, fill = [0] }
        options.time = 2015-10-22T15:33:00Z

    The other keys are those of the `netcdf` reader. If the file does not declare a fill value that
    looks like data, such as 0 degrees Celsius, give it as `fill`. A rotated image is a swath.

    Without `options.time`, the time comes from the tags that the `netcdf` reader takes, such as
    `start_time`. Next, a UTC date and time in the file name is used, unless the name also has
    another date, a time zone, AM or PM. Last, TIFFTAG_DATETIME is used, with a warning. The tags
    `platform` and `sector` are also read.

    Each Landsat MTL file is one slot, with a sector such as `p041r027`. `refl_blue`, `refl_red`,
    `refl_nir`, `refl_swir` and `bt_11` are bands 1, 3, 4, 5 and 6 of TM and ETM+ (low gain), and
    bands 2, 4, 5, 6 and 10 of Landsat 8 and 9, whose band 11 is `bt_12`. Saturated pixels are kept.
    In `cloud_mask`, USGS's cloud is cloudy, and other pixels with medium or high cloud confidence
    are probably clear. The bits for shadow, snow, cirrus and dilation are not used. Level 2, MSS
    and the angle bands are not read.
    """

    name = "geotiff"
    maturity = (
        "tested on real Landsat 5, 7, 8 and 9 files and other GeoTIFFs; Landsat 4 and other "
        "layouts only on simulated files"
    )

    variables: dict[str, str | BandMapping] = ns.parameter(
        attrs.Factory(dict),
        doc="For each variable, the description of its band, or a table of the keys above.",
    )

    def __attrs_post_init__(self) -> None:
        band_mappings(self.variables)

    def recognises(self, path: Path) -> bool:
        named = path.suffix.lower() in (".tif", ".tiff") or _PACKED.fullmatch(path.name)
        # GDAL's overviews and masks are TIFFs too, but only parts of the file beside them.
        beside = path.suffix.lower() in (".ovr", ".msk")
        return not beside and (
            bool(named) or has_tiff_signature(path) or is_mtl(path) or is_archive(path)
        )

    def slots(self, path: Path) -> list[ns.Slot]:
        if _PACKED.fullmatch(path.name):
            raise ns.SkipSlot("it is compressed. Unpack it and give the unpacked file.")
        require_extra("geotiff", "rasterio", purpose=f"Reading {path.name}")
        if is_archive(path):
            return [self._slot_of(mtl) for mtl in mtls_in(path)]
        if mtl := self._mtl(path):
            return [self._slot_of(mtl)]
        try:
            header = read_header(path)
        except ns.InputError:
            with suppress(ns.InputError):
                if time := self.time or time_in_name(path):
                    return [self._slot(time)]
            raise
        mappings, time = band_mappings(self.variables), self.time or self._time_of(header)
        if not choose(header, mappings):
            raise ns.SkipSlot(why_unused(header, mappings, dated=time is not None))
        platform = header.text("platform", "platform_name")
        return [self._slot(time or ns.Slot.UNDATED, platform, header.text("sector"))]

    def read(self, slot: ns.Slot, files: Sequence[Path]) -> list[ns.Scene]:
        from nephoscope_sensors.geotiff.landsat import read_landsat
        from nephoscope_sensors.geotiff.scenes import read_scenes

        mappings, archives = band_mappings(self.variables), list(filter(is_archive, files))
        mtls = {path: self._mtl(path) for path in files if path not in archives}
        headers = [read_header(path) for path, mtl in mtls.items() if mtl is None]
        longitude = self.satellite_longitude
        satellite = None if longitude is None else ns.Satellite(longitude)
        scenes = read_scenes(slot, headers, mappings, satellite)
        loose = {mtl.path: mtl for mtl in mtls.values() if mtl}
        packed = {m.path.name: m for a in archives for m in mtls_in(a) if self._slot_of(m) == slot}
        # Bands that were unpacked, and perhaps cut, go before their archive. A lone MTL does not.
        for path, mtl in mtls.items():
            if mtl and mtl.path != path:
                packed.pop(mtl.path.name, None)
        found = [*(m for m in loose.values() if m.path.name not in packed), *packed.values()]
        latest = latest_issues([Path(mtl.path.name) for mtl in found], issue_of)
        for mtl in (mtl for mtl in found if Path(mtl.path.name) in latest):
            scenes += read_landsat(slot, mtl, files)
        for target in mappings.keys() - {name for scene in scenes for name in scene}:
            self._say_once(
                f"{slot} has no {target}",
                f"no file holds it. Check `file`, `band` and `name` in options.variables.{target}.",
            )
        return scenes

    def _slot_of(self, mtl: Mtl) -> ns.Slot:
        return self._slot(mtl.time.replace(microsecond=0), mtl.platform, mtl.sector)

    def _mtl(self, path: Path) -> Mtl | None:
        """The Landsat metadata of a file, unless the options pick that file out by its name."""
        mappings = band_mappings(self.variables).values()
        picked = any(mapping.file != "*" and mapping.is_in(path) for mapping in mappings)
        return None if picked and not is_mtl(path) else mtl_of(path)

    def _time_of(self, header: Header) -> datetime | None:
        for find in (partial(time_in_tags, header), partial(time_in_name, header.path)):
            try:
                if time := find():
                    return time
            except ns.InputError as error:
                self._say_once(header.path.name, f"{error} Give options.time.")
        if time := time_written(header):
            self._say_once(
                header.path.name,
                "its only time is TIFFTAG_DATETIME, which is used as the observation time, in "
                "UTC. If that is only the time when the file was made, give options.time.",
            )
        return time


@ns.hookimpl
def nephoscope_readers() -> list[type[ns.Reader]]:
    return [GeotiffReader]
