"""A Scene of satpy's, with its channels already loaded, as one of ours."""

import logging
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from nephoscope.errors import InputError, WrongTypeError
from nephoscope.inputs.joining import join_parts
from nephoscope.satpy_bridge.arrays import Query, SatpyArrays
from nephoscope.satpy_bridge.bands import choose_bands
from nephoscope.satpy_bridge.scenes import scenes_by_wavelength
from nephoscope.scene import Scene
from nephoscope.slot import Slot, as_utc

_log = logging.getLogger("nephoscope")

_CALIBRATION_BY_UNITS = {"K": "brightness_temperature", "%": "reflectance", "1": "reflectance"}
# VGAC's last channel is labelled as counts, though it is in K.
_KELVIN = ("K", "kelvin", "Kelvin", "counts")
_HALF_WIDTH_UM = 0.005
# Longer than a full disk takes, and shorter than an orbit.
_LONGEST_SCAN = timedelta(minutes=30)


class _Key(dict[str, Any]):
    __hash__ = object.__hash__  # type: ignore[assignment]


class _LoadedArrays(SatpyArrays):
    def __init__(self, arrays: list[Any]) -> None:
        self.files, self._origin = (), (Path("the satpy Scene"),)
        self._arrays = {_key(array): array for array in arrays}

    @property
    def available(self) -> dict[Any, Any]:
        return {key: array.attrs for key, array in self._arrays.items()}

    def offers(self, query: Query) -> bool:
        return any(query.items() <= key.items() for key in self._arrays)

    def load(self, query: Query) -> Any:
        return next(array for key, array in self._arrays.items() if query.items() <= key.items())


def scene_from_satpy(theirs: Any) -> Scene:
    if not any(cls.__module__ == "satpy.scene" for cls in type(theirs).__mro__):
        raise WrongTypeError(
            f"In Scene.from_satpy(), 'scene' must be a satpy.Scene, not {type(theirs).__name__}."
        )
    # The copies keep later changes to satpy's Scene out of ours. Unmodified bands go first.
    arrays = sorted((array.copy(deep=False) for array in theirs), key=lambda a: len(_modifiers(a)))
    usable = [array for array in arrays if not _objection(array)]
    left_out = {
        str(array.attrs.get("name")): _objection(array)
        or "it matches no channel that Nephoscope uses"
        for array in arrays
        if array.attrs.get("wavelength") is not None or array.ndim > 2
    }
    opened = _LoadedArrays(usable)
    channels = [opened.load(query) for query in choose_bands(opened.available).values()]
    for array in channels:
        del left_out[array.attrs["name"]]
    reasons = "; ".join(f"{name}, as {reason}" for name, reason in left_out.items())
    if not channels:
        raise InputError(
            "The satpy Scene holds no usable channel. Load brightness temperatures or "
            f"reflectances first, with scene.load([...]).{f' Left out: {reasons}.' * bool(reasons)}"
        )
    if reasons:
        _log.warning("Left out of the satpy Scene: %s.", reasons)
    lead = channels[0].attrs
    if not (starts := [time for array in channels if (time := array.attrs.get("start_time"))]):
        raise InputError("The satpy Scene has no time. Give its arrays the attribute start_time.")
    slot = Slot(min(starts), str(lead.get("platform_name") or ""))
    has_positions = all(opened.offers({"name": name}) for name in ("latitude", "longitude"))
    if not has_positions and any(array.attrs.get("area") is None for array in channels):
        raise InputError(
            "The satpy Scene has a channel without an area. Load 'latitude' and 'longitude' too, "
            "or add the geolocation file."
        )
    parts = scenes_by_wavelength(opened, slot, str(lead.get("reader") or ""), None)
    scene = join_parts(slot, parts, finest=False)
    duration = as_utc(lead.get("end_time") or slot.time) - slot.time
    if duration > _LONGEST_SCAN and {"scan_time", "solar_zenith"}.isdisjoint(scene):
        raise InputError(
            f"The satpy Scene took {duration} to scan, so its start time cannot give the sun's "
            "position. Load its solar zenith angle or 'scanline_timestamps' too, or give the files "
            "to ns.open."
        )
    return scene


def _key(array: Any) -> _Key:
    stated: Mapping[str, Any] = array.attrs
    key = _Key(name=stated.get("name"), resolution=stated.get("resolution"))
    by_units = _CALIBRATION_BY_UNITS.get(str(stated.get("units")))
    key["calibration"] = getattr(stated.get("calibration"), "name", stated.get("calibration"))
    key["calibration"] = key["calibration"] or by_units
    wavelength = stated.get("wavelength")
    if isinstance(wavelength, int | float | np.number):
        wavelength = [float(wavelength) + side * _HALF_WIDTH_UM for side in (-1, 0, 1)]
    key["wavelength"] = None if isinstance(wavelength, str) else wavelength
    return key


def _modifiers(array: Any) -> tuple[str, ...]:
    stated = array.attrs.get("modifiers")
    return () if stated is None else tuple(map(str, np.atleast_1d(stated)))


def _objection(array: Any) -> str:
    """Why an array is not what the imager saw at the top of the atmosphere, if it is not."""
    if array.squeeze().ndim > 2:
        return "it is a composite"
    if array.attrs.get("wavelength") is None:
        return ""
    if changes := [name for name in _modifiers(array) if not name.startswith("sunz_corrected")]:
        return f"it was changed by {' and '.join(changes)} (load it without)"
    calibration, units = _key(array)["calibration"], array.attrs.get("units")
    if calibration not in _CALIBRATION_BY_UNITS.values():
        return f"it is {calibration or 'not calibrated'}, and not a temperature or a reflectance"
    if calibration == "brightness_temperature" and units not in _KELVIN:
        return f"it is in '{units}', and not in K"
    return ""
