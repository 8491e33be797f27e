"""Level 1B: 16-bit words of quality and count, and their calibration.

With L = gain x count + offset, albedo is the albedo factor x L. Temperature is c0 + c1 Te + c2
Te^2, where Te is the Planck temperature of L at the channel's central wavenumber. The nominal
wavelength in the files is not used.
"""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from importlib.resources import files
from typing import Any

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.angles import sun_distance_au
from nephoscope.toolkit.arrays import Array, tabulated
from nephoscope.toolkit.netcdf import image_reader, open_netcdf
from nephoscope.toolkit.planck import brightness_temperature
from nephoscope_sensors.ami.header import COUNTS, Header

CHANNELS: Mapping[str, Mapping[str, Any]] = tomllib.loads(
    files("nephoscope_sensors.ami").joinpath("channels.toml").read_text(encoding="utf-8")
)
VALID_BITS = "number_of_valid_bits_per_pixel"
# The top two bits of a word: 0 good, 1 usable, 2 outside the scan, 3 error.
_COUNT_BITS = 14
_OUTSIDE_SCAN, ERROR = 2 << _COUNT_BITS, 3 << _COUNT_BITS


def calibrate(counts: Array, channel: Mapping[str, Any]) -> Array:
    """Kelvin, or albedo before the sun's distance and angle. `channel` is like one in CHANNELS."""
    radiance = channel["DN_to_Radiance_Gain"] * counts + channel["DN_to_Radiance_Offset"]
    if "wavenumber" not in channel:
        return np.asarray(radiance * channel["Radiance_to_Albedo_c"])
    effective = brightness_temperature(radiance, channel["wavenumber"])
    return np.polyval([channel[f"Teff_to_Tbb_c{power}"] for power in (2, 1, 0)], effective)


def channel_fields(
    header: Header, name: str, time: datetime, grid: ns.Grid, chunk_rows: int = 1
) -> dict[str, ns.Field]:
    channel = dict(CHANNELS[name])
    channel |= {key: header.number(key) for key in channel if "_to_" in key and key in header}
    bits = int(header.number(VALID_BITS, channel["bits"]))
    if not 1 <= bits <= _COUNT_BITS or not channel["DN_to_Radiance_Gain"]:
        raise header.fault(f"has an impossible '{VALID_BITS}' or 'DN_to_Radiance_Gain'")
    if (header.number("scale_factor", 1), header.number("add_offset", 0)) != (1, 0):
        raise header.fault("was repacked, which loses its counts and quality bits")
    solar = "wavenumber" not in channel
    marks = (header.attributes.get(key, ()) for key in ("_FillValue", "missing_value"))
    fills = [fill for mark in marks for fill in np.ravel(mark) if not isinstance(fill, str)]

    def calibrated(stored: Array) -> Array:
        if stored.dtype.kind == "f" and (stored[(stored >= 0) & (stored < 2**16)] % 1 > 0).any():
            raise header.fault(
                "holds fractions where KMA has counts, so it was calibrated or averaged"
            )
        words = _as_words(stored)
        values = calibrate(words.astype(int) % 2**bits, channel)
        values = values * (sun_distance_au(time) ** 2 if solar else 1)
        values[words >= _OUTSIDE_SCAN] = np.nan
        for fill in fills:
            values[words == _as_words(np.asarray(fill))] = np.nan
        return np.asarray(values, np.float32)

    @contextmanager
    def opened() -> Iterator[tuple[list[Any], Callable[[Array], Array]]]:
        with open_netcdf(header.path) as dataset:
            yield [header.image(dataset[COUNTS])], tabulated(calibrated)

    read = image_reader(opened, grid)
    return {channel["variable"]: ns.Field(read, divide_by_sun=solar, chunk_rows=chunk_rows)}


def _as_words(stored: Array) -> Array:
    """Words from whatever type a converter has left them in."""
    if stored.dtype.kind == "f" or stored.itemsize > 2:
        stored = np.where((stored >= 0) & (stored < 2**16), stored, ERROR)
    return stored.astype(np.uint16, copy=False)
