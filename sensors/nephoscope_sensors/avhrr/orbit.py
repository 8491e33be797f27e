"""View angles from two-line orbit elements (TLE), for the POD files that state none.

On a real TIROS-N file, the zenith from elements and that from the scan geometry agree within 0.8
degrees.
"""

import logging
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.satpy import guarded
from nephoscope_sensors.avhrr.navigation import TiePoints
from nephoscope_sensors.avhrr.swath import in_strips

# As in pygac.
_OLDEST = timedelta(days=7)
# From here on, a value without a source was chosen for Nephoscope.
# Elements that put the satellite further than this from over the track are not its own.
_NADIR_DEGREES = 3.0
_CATALOGUE_NUMBERS = {
    "TIROS-N": 11060,
    "NOAA-6": 11416,
    "NOAA-7": 12553,
    "NOAA-8": 13923,
    "NOAA-9": 15427,
    "NOAA-10": 16969,
    "NOAA-11": 19531,
    "NOAA-12": 21263,
    "NOAA-14": 23455,
}

_log = logging.getLogger("nephoscope")


class _NoElementsError(Exception):
    """Why no orbit elements can be used."""


class ElementFiles(NamedTuple):
    """Where to look: the file `name` in `folder`, or with no name any TLE* and *.tle."""

    folder: Path
    name: str | None

    def nearest(self, slot: ns.Slot) -> tuple[str, str]:
        """The platform's two lines whose epoch is nearest to the slot."""
        number = _CATALOGUE_NUMBERS[slot.platform]
        pair = re.compile(rf"^(1 {number}.{{11}}(\d\d)([ \d]{{3}}\.\d+).*)\s+(2 {number}.*)", re.M)
        paths, ages = self._paths(slot.platform), {}
        for path in paths:
            for first, year, day, second in pair.findall(path.read_text("latin-1")):
                new_year = datetime.strptime(year, "%y").replace(tzinfo=UTC)
                epoch = new_year + timedelta(days=float(day) - 1)
                ages[first.strip(), second.strip()] = abs(epoch - slot.time)
        where = ", ".join(map(str, paths))
        if not ages:
            raise _NoElementsError(f"there are none of {slot.platform} ({number}) in {where}")
        lines = min(ages, key=ages.__getitem__)
        if ages[lines] > _OLDEST:
            raise _NoElementsError(f"the nearest in {where} are {ages[lines].days} days away")
        return lines

    def _paths(self, platform: str) -> list[Path]:
        if self.name:
            short = platform.lower().replace("-", "")
            path = self.folder / self.name.replace("%(satname)s", short)
            if not path.is_file():
                raise _NoElementsError(f"{path} is missing")
            return [path]
        named = {*self.folder.glob("[Tt][Ll][Ee]*"), *self.folder.glob("*.[Tt][Ll][Ee]")}
        if not (paths := sorted(filter(Path.is_file, named))):
            raise _NoElementsError(f"no file in {self.folder} is named TLE* or *.tle")
        return paths


def pod_view_fields(
    path: Path, slot: ns.Slot, elements: ElementFiles, ties: TiePoints, times: Array
) -> tuple[dict[str, ns.Field], dict[str, Any]]:
    """The two view angles, and a note of where they come from."""
    times = np.where(ties.credible, times, times[ties.credible][0])[:, None]
    try:
        lines = elements.nearest(slot)
        orbit = _orbit(lines, slot, ties, times)
    except (_NoElementsError, OSError) as cause:
        _log.warning(
            "%s has no orbit elements (TLE): %s. Its view angles come from the geometry of the "
            "scan instead. To use elements, set the options tle_dir and tle_name to some within "
            "%d days of the pass.",
            *(path.name, cause, _OLDEST.days),
        )
        angles, note = ties.view_angles, {"view_angles": "scan geometry"}
    else:
        note = {"view_angles": "orbit elements", "orbit_elements": "\n".join(lines)}

        def angles(rows: slice, columns: slice) -> tuple[Array, Array]:
            with guarded([path]):
                azimuth, height = orbit.get_observer_look(
                    times[rows], *ties.lonlat(rows, columns), 0
                )
            return 90 - height, azimuth

    return {
        "view_zenith": in_strips(lambda *region: angles(*region)[0]),
        "view_azimuth": in_strips(lambda *region: angles(*region)[1]),
    }, note


def _orbit(lines: tuple[str, str], slot: ns.Slot, ties: TiePoints, times: Array) -> Any:
    from pyorbital.orbital import Orbital

    try:
        orbit = Orbital(slot.platform, line1=lines[0], line2=lines[1])
        _, height = orbit.get_observer_look(times, *ties.nadir(slice(None)), 0)
    except Exception as error:
        raise _NoElementsError(f"the nearest are damaged ({error})") from error
    if not (off := 90 - np.nanmedian(height)) <= _NADIR_DEGREES:
        raise _NoElementsError(f"the nearest put the satellite {off:.0f} degrees off its track")
    return orbit
