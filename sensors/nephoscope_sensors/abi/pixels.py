"""From stored numbers to reflectance, temperature and classes.

DQF 0 and 1 (good, usable) and 2 (out of range) are data; 3 (no value) and 4 (focal plane too warm)
are not. With flag 4 the temperatures can be far off and still look like weather. A file's own
flag_meanings come first. In the cloud products a degraded pixel is data. Of CMIP, only C01 and C03
have been tested on real files.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array, tabulated, unknown_value
from nephoscope.toolkit.cf import ruled_out, stated_flags
from nephoscope.toolkit.netcdf import (
    chunk_rows,
    image_in,
    image_reader,
    open_netcdf,
    read_converted,
)
from nephoscope.toolkit.units import conversion, to_standard_units
from nephoscope_sensors.abi.layers import AXES, CLOUD_PROPERTIES, Layer, unpack

_log = logging.getLogger("nephoscope")

# For a DQF that has lost its meanings. The mask's 3 was invalid until 2021, and is now spare.
_OVERHEATED = "focal_plane_temperature_threshold_exceeded_qf"
_IMAGE_FLAGS = {
    "flag_values": range(5),
    "flag_meanings": f"good usable saturated no_value {_OVERHEATED}",
}
_MASK_FLAGS = {
    "flag_values": range(7),
    "flag_meanings": "good invalid degraded invalid" + " degraded" * 3,
}
# NOAA has changed the flags of its cloud properties, but 0 was always good.
_CLOUD_FLAGS = {"flag_values": [0], "flag_meanings": "good"}
_RADIANCE_UNITS = {"bt": "mW m-2 sr-1 (cm-1)-1", "refl": "W m-2 sr-1 um-1"}
_CLOUD_CLASSES = {"ACM": {0: 0, 1: 1, 2: 2, 3: 3}, "BCM": {0: 0, 1: 3}}
# Only code 100 is "looked at, and no fire". Cloud, water, glint and failures are not.
_FIRE_CLASSES = {100: 0, **dict.fromkeys([*range(10, 16), *range(30, 36)], 1)}
# Code 5 is an unknown phase.
_PHASES = {code: code for code in range(5)}
_PLANCK = ("planck_fk1", "planck_fk2", "planck_bc1", "planck_bc2")

Convert = Callable[[Array], Array]


def brightness_temperature(
    radiance: Array, fk1: float, fk2: float, bc1: float, bc2: float
) -> Array:
    """Kelvin, by NOAA's band-corrected Planck function; NaN unless the radiance is positive."""
    positive = np.where(radiance > 0, radiance, np.nan)
    return np.asarray((fk2 / np.log1p(fk1 / positive) - bc1) / bc2)


def make_field(layer: Layer, grid: ns.Grid, name: str, image: str) -> ns.Field:
    """The file's variable `image` as our variable `name`."""
    path, at, variable = layer.path, layer.at, layer.dataset[image]
    convert, packing = _conversion(layer, name, image), variable.__dict__
    flags = _flags_of(layer, image)
    meanings = _meanings(layer.dataset[flags].__dict__, name) if flags else {}
    too_warm = [code for _, code, meaning in stated_flags(meanings) if meaning == _OVERHEATED]
    # NOAA's own numbers cannot leave their range, but those that a user has worked on can.
    is_channel = name.startswith(("bt_", "refl_"))
    is_reworked = is_channel and np.dtype(variable.dtype).kind == "f"
    is_scaled = is_channel or image in ("HT", "PRES", "COD")
    lost_scale = (
        is_scaled and np.dtype(variable.dtype).kind != "f" and "scale_factor" not in packing
    )

    @contextmanager
    def opened() -> Iterator[tuple[list[Any], Callable[..., Array]]]:
        if lost_scale:
            raise layer.incomplete(f"{image}:scale_factor")
        overheated: list[int] = []
        decode = tabulated(lambda stored: convert(unpack(stored, packing)))
        rejected = _flag_test(meanings)

        def screened(stored: Array, quality: Array | None = None) -> Array:
            values = decode(stored)
            # Away from the limb the flags are mostly all 0, and then one stands for all.
            if quality is not None and (rejected(quality[:1, :1]).any() or quality.any()):
                np.copyto(values, unknown_value(values), where=rejected(quality))
                overheated.extend(int(np.count_nonzero(quality == code)) for code in too_warm)
            return values

        with open_netcdf(path) as file:
            yield [image_in(file[each], AXES, at) for each in (image, flags) if each], screened
        if any(overheated):
            _log.warning(
                "%s: %d pixels of %s are taken as unknown, since NOAA flags the focal plane as too "
                "warm. Use another time of day, or another satellite.",
                path.name,
                sum(overheated),
                name,
            )

    def with_space(rows: slice, columns: slice) -> Array:
        with opened() as (images, convert):
            return read_converted(images, rows, columns, convert)

    def checked(rows: slice, columns: slice) -> Array:
        return _checked(on_earth(rows, columns), name, f"'{image}' in {path}")

    together, on_earth = chunk_rows(image_in(variable, AXES, at)), image_reader(opened, grid)
    if name == "abi_fire_code":
        return ns.Field(with_space, {"long_name": "code of NOAA's fire mask"}, chunk_rows=together)
    read = checked if is_reworked else on_earth
    return ns.Field(read, divide_by_sun=name.startswith("refl_"), chunk_rows=together)


def _flags_of(layer: Layer, image: str) -> str | None:
    variable = layer.dataset[image]
    name = image.replace("CMI", "DQF") if image.startswith("CMI") else "DQF"
    if image == "Mask":
        return None
    if name in layer.dataset.variables:
        if not set(AXES) <= set(layer.dataset[name].dimensions) <= set(variable.dimensions):
            raise layer.incomplete(f"{name}(y, x)")
        return name
    if name in str(getattr(variable, "ancillary_variables", "")).split():
        _warn_of_lost_flags(layer.path, name)
    return None


@lru_cache(maxsize=64)
def _warn_of_lost_flags(path: Path, name: str) -> None:
    _log.warning(
        "%s has lost its quality flags '%s', so bad pixels cannot be recognised.", path.name, name
    )


def _meanings(attributes: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    if stated_flags(attributes):
        return attributes
    if name in CLOUD_PROPERTIES.values():
        return _CLOUD_FLAGS
    return _MASK_FLAGS if name == "cloud_mask" else _IMAGE_FLAGS


def _flag_test(meanings: Mapping[str, Any]) -> Convert:
    """`_rejected` for images. NOAA's usable codes are the lowest, so one comparison finds them."""
    look_up = tabulated(partial(_rejected, meanings))

    @cache
    def usable_codes(dtype: np.dtype[Any]) -> int | None:
        table = look_up(np.arange(256, dtype=np.uint8).view(dtype)[None])[0]
        count = int(np.count_nonzero(~table))
        return None if table[:count].any() else count

    def test(flags: Array) -> Array:
        count = usable_codes(flags.dtype) if flags.dtype in (np.int8, np.uint8) else None
        return look_up(flags) if count is None else flags.view(np.uint8) >= count

    return test


def _rejected(meanings: Mapping[str, Any], flags: Array) -> Array:
    """Flags that rule a pixel out, and those with no meaning, such as fill."""
    # In ACHA and CTP, a retrieval that was only attempted has failed.
    codes = [code for _, code, word in stated_flags(meanings) if word != "retrieval_attempted_qf"]
    is_bits = "flag_masks" in meanings
    known = flags != meanings.get("_FillValue", np.nan) if is_bits else np.isin(flags, codes)
    return np.asarray(ruled_out(flags, meanings) | ~known)


def _checked(values: Array, name: str, origin: str) -> Array:
    variable = ns.VARIABLES[name]
    try:
        return to_standard_units(values, variable, variable.units, origin)
    except ns.InputError as error:
        raise ns.InputError(f'{error} To do that, set reader = "netcdf".') from None


def _conversion(layer: Layer, name: str, image: str) -> Convert:
    if name == "cloud_mask":
        return partial(_classify, _CLOUD_CLASSES[image])
    if name == "fire":
        return partial(_classify, _FIRE_CLASSES)
    if name == "cloud_phase":
        return partial(_classify, _PHASES)
    variable, factor, offset = layer.dataset[image], 1.0, 0.0
    units = " ".join(str(getattr(variable, "units", "")).split())
    if image == "Rad" and units in ("", _RADIANCE_UNITS[name.partition("_")[0]]):
        if name.startswith("bt_"):
            planck = [layer.band_constant(key) for key in _PLANCK]
            return lambda radiance: brightness_temperature(radiance, *planck).astype(np.float32)
        # kappa0 includes the Earth-Sun distance. Level 2 images have had it applied.
        factor = layer.band_constant("kappa0")
    elif name != "abi_fire_code":
        try:
            factor, offset = conversion(ns.VARIABLES[name], units, f"'{image}' in {layer.path}")
        except ns.InputError:
            raise layer.incomplete(f"{image}:units, which are {units}") from None
    if name == "cloud_optical_depth":
        # NOAA also writes 0 for cloud that it could not retrieve, so 0 does not mean clear.
        return lambda values: np.where(values > 0, values * factor, np.nan).astype(np.float32)
    return lambda values: (values * factor + offset).astype(np.float32)


def _classify(classes: Mapping[int, int], codes: Array) -> Array:
    conditions = [codes == code for code in classes]
    return np.select(conditions, list(classes.values()), UNDETERMINED).astype(np.uint8)
