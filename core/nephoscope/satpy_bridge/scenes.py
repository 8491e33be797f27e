"""What any of satpy's readers gives, as Scenes."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.cf.sunlight import lacks_sun_distance
from nephoscope.errors import InputError
from nephoscope.field import Field
from nephoscope.geo.angles import DARK_ZENITH
from nephoscope.satpy_bridge.arrays import SatpyArrays
from nephoscope.satpy_bridge.bands import choose_bands
from nephoscope.satpy_bridge.guard import listed
from nephoscope.satpy_bridge.placing import line_time_field, scan_time_of
from nephoscope.scene import Scene
from nephoscope.slot import Slot
from nephoscope.variables import VARIABLES

_ANGLES = {
    "view_zenith": ("sensor_zenith_angle", "satellite_zenith_angle"),
    "view_azimuth": ("sensor_azimuth_angle", "satellite_azimuth_angle"),
    "solar_zenith": ("solar_zenith_angle",),
    "solar_azimuth": ("solar_azimuth_angle",),
}
_LEAST_K = (VARIABLES["bt_11"].plausible or (0, 0))[0]


def scenes_by_wavelength(
    opened: SatpyArrays, slot: Slot, reader: str, apply_sun_distance: bool | None
) -> list[Scene]:
    """A Scene for each native grid, of the bands nearest to our channels, whatever the imager.

    With `apply_sun_distance` None, satpy's attributes and the name of its reader decide.
    """
    queries = choose_bands(opened.available)
    if not queries:
        raise InputError(
            f"{listed(opened.files)} has no band at a wavelength that Nephoscope uses. "
            "`nephoscope describe satpy` lists them."
        )
    arrays, failures = _load(opened, queries)
    lead_name, lead = next(iter(arrays.items()))
    notes: dict[str, Any] = {"satpy_reader": reader}
    members, divided = {}, []
    for name, array in arrays.items():
        notes[name] = f"band {queries[name]['name']}"
        if array.shape != lead.shape and not hasattr(array.attrs.get("area"), "area_extent"):
            notes[name] += f" is left out: it is on another swath than {lead_name}"
        elif name.startswith("refl_"):
            array.attrs["reader"] = array.attrs.get("reader") or reader
            apply, why = _sun_distance(array, apply_sun_distance)
            field = opened.reflectance(array, slot.time, apply_sun_distance=apply)
            who = "here, taken as not done by satpy" if field.divide_by_sun else "in the file"
            notes[name] += f"; Earth-Sun distance {why}; divided by the sun {who}"
            divided += [] if field.divide_by_sun else [name]
            members[name] = array, field
        else:
            members[name] = array, opened.field(array, mend=_without_fill)
    members |= {name: (lead, field) for name, field in _geometry(opened, lead).items()}
    if lead_name.startswith("bt_"):
        members = _blanked(members, lead, opened.field(lead))
    members |= {name: (lead, Field(partial(_fail, error))) for name, error in failures.items()}
    scenes = opened.assemble(slot, [(name, *member) for name, member in members.items()], notes)
    return [
        scene.with_variables({n: partial(_by_day, scene, n) for n in scene if n in divided})
        for scene in scenes
    ]


def _load(
    opened: SatpyArrays, queries: Mapping[str, Mapping[str, Any]]
) -> tuple[dict[str, Any], dict[str, InputError]]:
    """Some readers list every band of the format, so a failed one fails only those who use it."""
    arrays, failures = {}, {}
    for name, query in queries.items():
        try:
            array = opened.load(query)
        except InputError as error:
            failures[name] = error
        else:
            arrays[name] = array.squeeze(drop=True) if array.ndim > 2 else array
    if not arrays:
        raise next(iter(failures.values()))
    return arrays, failures


def _fail(error: InputError, rows: slice, columns: slice) -> Array:
    raise error


def _sun_distance(array: Any, asked: bool | None) -> tuple[bool, str]:
    if asked is not None:
        return asked, f"{'applied here' if asked else 'left alone'}, as the chain says"
    if lacks_sun_distance(array.attrs):
        return True, "applied here"
    if "sun_earth_distance_correction_applied" in array.attrs:
        return False, "applied by satpy"
    return False, "assumed to be applied already"


def _geometry(opened: SatpyArrays, lead: Any) -> dict[str, Field]:
    """A swath's line times and view angles, and its sun angles if it has no times."""
    # A Scene that satpy has resampled may still be of a swath, and have its angles.
    if opened.files and hasattr(lead.attrs.get("area"), "area_extent"):
        return {}
    fields = scan_time_of(lead, opened.guarded)
    if not fields and opened.offers(query := {"name": "scanline_timestamps"}):
        times = opened.load(query)
        if times.shape == lead.shape[:1] and times.dtype.kind == "M":
            fields["scan_time"] = line_time_field(times, opened.guarded)
    for name, standard_names in _ANGLES.items():
        if name.startswith("solar_") and "scan_time" in fields:
            continue
        if (array := _angle(opened, standard_names, lead)) is not None:
            fields[name] = opened.field(array, mend=np.abs if name == "view_zenith" else None)
    return fields


def _angle(opened: SatpyArrays, standard_names: Sequence[str], lead: Any) -> Any:
    for key, described in opened.available.items():
        if {key["name"], described.get("standard_name")}.isdisjoint(standard_names):
            continue
        query = {"name": key["name"]}
        if resolution := key.get("resolution"):
            query["resolution"] = resolution
        if resolution in (None, lead.attrs.get("resolution", resolution)):
            try:
                array = opened.load(query)
            except InputError:
                continue
            if array.shape == lead.shape and not str(array.attrs.get("units")).startswith("rad"):
                return array
    return None


def _without_fill(kelvin: Array) -> Array:
    return np.where(kelvin < _LEAST_K, np.float32("nan"), kelvin)


def _blanked(
    members: Mapping[str, tuple[Any, Field]], lead: Any, kelvin: Field
) -> dict[str, tuple[Any, Field]]:
    """Unknown wherever a swath's lead channel is colder than anything on Earth.

    That is an undeclared fill of zero counts, which elsewhere looks like data: at VGAC's edges it
    reads as 203 K at 3.7 um, as black, and as a view from straight above.
    """

    def read(field: Field, rows: slice, columns: slice) -> Array:
        fill = kelvin.read(rows, columns) < _LEAST_K
        return np.where(fill, np.float32("nan"), field.read(rows, columns))

    if hasattr(lead.attrs.get("area"), "area_extent"):
        return dict(members)
    return dict(members) | {
        name: (array, Field(partial(read, field), divide_by_sun=field.divide_by_sun))
        for name, (array, field) in members.items()
        if name != "scan_time" and array.shape == lead.shape
    }


def _by_day(scene: Scene, name: str) -> Array:
    lit = scene.array("solar_zenith") <= DARK_ZENITH
    return np.where(lit, scene.array(name), np.float32("nan"))
