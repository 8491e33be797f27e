"""The reader of any NetCDF image with positions, our own output among them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import attrs

import nephoscope as ns
from nephoscope.toolkit.mapping import GeneralReader, VariableMapping, checked_mappings
from nephoscope.toolkit.netcdf import holds_netcdf


@attrs.frozen
class NetcdfReader(GeneralReader):
    """Any NetCDF image with positions, and Nephoscope's own output.

    A variable that has one of Nephoscope's names needs no options. For the others, say in the
    chain's [input] table what each one is:

        options.variables.bt_11 = { name = "ch4", units = "K" }
        options.variables.bt_12 = "ch5"

    `name` is the name in the file, with its path if it is in a group. `file` is a pattern of file
    names. `scale` and `offset` replace the file's own: value = stored x scale + offset. `units` are
    the units after that. `fill` lists more stored numbers that mean unknown. `classes` gives the
    codes of each class, such as { clear = 0, cloudy = [1, 2] }; any other code except fill and 255
    is an error. `sun_corrected = false` says that a reflectance is not yet divided by cos(solar
    zenith). A reflectance that is named in this way is unknown where the solar zenith angle is
    above 85 degrees. `latitude`, `longitude` and `scan_time` can be named in the same way.

    Other images on the same grid keep their own names. A file is ignored if it has no variable with
    one of Nephoscope's names and none is named in the options. To use such a file, name one
    variable as itself: options.variables.elevation = "elevation". A variable without units is
    assumed to be in Nephoscope's units.

    Without `options.time`, the time comes from the time variable, or else from the attribute
    `time_coverage_start`, `start_time`, `observation_start_time`, `start_date_time`,
    `acquisition_time`, `time` or `datetime`. Files form one slot only if their time and their
    attributes `platform` and `sector` are all equal.
    """

    name = "netcdf"
    maturity = (
        "tested on real NOAA CPC merged infrared and GHRSST VIIRS files; other layouts only "
        "on simulated files"
    )

    variables: dict[str, str | VariableMapping] = ns.parameter(
        attrs.Factory(dict),
        doc="For each variable, its name in the file, or a table of the keys above.",
    )

    def __attrs_post_init__(self) -> None:
        checked_mappings(self.variables)

    def recognises(self, path: Path) -> bool:
        return holds_netcdf(path) or _slot_in_name(path) is not None

    def slots(self, path: Path) -> list[ns.Slot]:
        from nephoscope_sensors.netcdf.contents import choose, why_unused
        from nephoscope_sensors.netcdf.header import read_header
        from nephoscope_sensors.netcdf.timeline import timeline_of

        try:
            header = read_header(path)
        except ns.InputError:
            if slot := _slot_in_name(path):
                return [slot]
            raise
        mappings = checked_mappings(self.variables)
        if not choose(header, mappings):
            raise ns.SkipSlot(why_unused(header, mappings))
        platform = header.text("platform", "platform_name")
        times = timeline_of(header, self.time).indices
        return [self._slot(time, platform, header.text("sector")) for time in times]

    def read(self, slot: ns.Slot, files: Sequence[Path]) -> list[ns.Scene]:
        from nephoscope_sensors.netcdf.header import read_header
        from nephoscope_sensors.netcdf.scenes import read_scenes

        mappings, headers = checked_mappings(self.variables), [read_header(f) for f in files]
        satellite = self.satellite_longitude
        scenes = read_scenes(
            slot,
            headers,
            mappings,
            self.time,
            None if satellite is None else ns.Satellite(satellite),
        )
        given = {name for scene in scenes for name in scene} | {"latitude", "longitude"}
        for target in (target for target in mappings if target not in given):
            self._say_once(
                f"{slot} has no {target}",
                f"no file holds '{mappings[target].name or target}'. "
                f"Check the name and the file pattern in options.variables.{target}.",
            )
        return scenes


def _slot_in_name(path: Path) -> ns.Slot | None:
    """The slot of a file named as our output is: time, platform, sector and chain."""
    if named := re.fullmatch(r"(\d{8}T\d{6})_(.+)\.nc", path.name):
        with suppress(ValueError):
            return ns.Slot(named[1], *named[2].split("_")[:-1][:2])
    return None


@ns.hookimpl
def nephoscope_readers() -> list[type[ns.Reader]]:
    return [NetcdfReader]
