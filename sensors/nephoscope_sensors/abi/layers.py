"""The scans and bands in an ABI file. NOAA's has one of each, but a user's may be a stack."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_sensors.abi.bands import CHANNELS

PROJECTION = "goes_imager_projection"
AXES = ("y", "x")
CLOUD_PROPERTIES = {
    "Phase": "cloud_phase",
    "HT": "cloud_top_height",
    "PRES": "cloud_top_pressure",
    "COD": "cloud_optical_depth",
}
NAME = re.compile(
    r"ABI-L(?:1b|2)-(?P<product>\w+?)(?P<sector>F|C|M1|M2)-M\d(?:C(?P<band>\d\d))?"
    r"_G(?P<number>\d\d)_s(?P<minute>\d{11})\d{3}_(?:e\d+_c(?P<made>\d{14}))?.*\.nc4?(\.gz|\.bz2)?$"
)
# From here on, a value without a source was chosen for Nephoscope.
# A month of mesoscale scans.
_MOST_LAYERS = 50_000


class Layer(NamedTuple):
    """One scan in an open file. `at` is its place along each dimension that stacks images."""

    dataset: Any
    path: Path
    at: Mapping[str, int]

    @property
    def named(self) -> re.Match[str] | None:
        """NOAA's name for the file: the one that it keeps inside, or else the one that it has."""
        inner = str(getattr(self.dataset, "dataset_name", ""))
        return NAME.search(inner) or NAME.search(self.path.name)

    def contents(self) -> dict[str, str]:
        """Our name for each variable that we use, and the file's name for it."""
        found = images_in(self.dataset)
        if found[:1] in (["Rad"], ["CMI"]):
            band = self._band()
            return {CHANNELS[band]: found[0]} if band in CHANNELS else {}
        if found[:1] in (["ACM"], ["BCM"]):
            return {"cloud_mask": found[0]}
        if found and found[0] in CLOUD_PROPERTIES:
            return {CLOUD_PROPERTIES[found[0]]: found[0]}
        if found[:1] == ["Mask"]:
            return {"fire": "Mask", "abi_fire_code": "Mask"}
        return {CHANNELS[int(image[-2:])]: image for image in found}

    def numbers(self, name: str) -> Array:
        """The known values of a small variable, which xarray's `where` spreads over the image."""
        variable = self.dataset.variables.get(name)
        if variable is None or np.dtype(variable.dtype).kind not in "iuf":
            return np.empty(0)
        variable.set_auto_maskandscale(True)
        index = tuple(self.at.get(dimension, slice(None)) for dimension in variable.dimensions)
        values = np.ma.compressed(variable[index or ...])
        # The second is how xarray stores an unknown time.
        return np.asarray(values[np.isfinite(values) & (values > -(2.0**63))])

    def constant(self, name: str) -> float:
        values = self.numbers(name)
        if not values.size or not np.isclose(values.min(), values.max(), rtol=1e-6, atol=0):
            raise self.incomplete(name)
        return float(values[0])

    def band_constant(self, name: str) -> float:
        """A constant that, in a stack of bands, each band must have for itself."""
        value, bands = self.constant(name), self.dataset.variables.get("band_id")
        if bands is not None and np.ptp(self._replace(at={}).numbers("band_id")) > 0:
            stacked = {key for key in self.at if key in bands.dimensions and bands.size > 1}
            if stacked and stacked.isdisjoint(self.dataset[name].dimensions):
                raise self.incomplete(f"{name} for each band")
        return value

    def incomplete(self, name: str) -> ns.InputError:
        return ns.InputError(
            f"{self.path} is an ABI file with no usable '{name}'. Fetch NOAA's original, or, if it "
            "was cut or converted, keep all of its small variables and attributes. For a file that "
            'was regridded or calibrated, set reader = "netcdf".'
        )

    def _band(self) -> int:
        if self.numbers("band_id").size:
            return int(self.constant("band_id"))
        # The name inside may be that of another band, with which this one was stacked.
        named = NAME.search(self.path.name) or self.named
        if not named or not named["band"]:
            raise self.incomplete("band_id")
        return int(named["band"])


def images_in(dataset: Any) -> list[str]:
    """The names of the file's images that we use."""
    variables = dataset.variables
    for image in ("Rad", "CMI", "ACM", "BCM", *CLOUD_PROPERTIES):
        if image in variables:
            return [image]
    if "Mask" in variables and "fire" in getattr(variables["Mask"], "long_name", "fire").lower():
        return ["Mask"]
    return [f"CMI_C{band:02}" for band in CHANNELS if f"CMI_C{band:02}" in variables]


def layers_of(dataset: Any, path: Path) -> list[Layer]:
    whole, sizes = Layer(dataset, path, {}), dict[str, int]()
    for image in images_in(dataset):
        if PROJECTION not in dataset.variables:
            raise whole.incomplete(PROJECTION)
        variable = dataset[image]
        if not set(AXES) <= set(variable.dimensions) or not variable.size:
            raise whole.incomplete(f"{image}(y, x)")
        sizes |= dict(zip(variable.dimensions, variable.shape, strict=True))
    stacked = {name: size for name, size in sizes.items() if name not in AXES}
    if np.prod(list(stacked.values()), dtype=float) > _MOST_LAYERS:
        raise ns.InputError(f"{path} stacks more than {_MOST_LAYERS:,} images. Cut it into parts.")
    places = product(*map(range, stacked.values()))
    return [whole._replace(at=dict(zip(stacked, place, strict=True))) for place in places]


def unpack(stored: Array, packing: Mapping[str, Any]) -> Array:
    """Stored numbers, scaled and with NaN for fill, as float64."""
    from netCDF4 import default_fillvals

    # Through text, so that a float32 0.000056 is not 0.00005600000122.
    scale, offset = (
        float(str(packing.get(key, default)))
        for key, default in (("scale_factor", 1), ("add_offset", 0))
    )
    # NCO packs anew into signed numbers with a negative scale, but leaves NOAA's `_Unsigned`.
    unsigned = str(packing.get("_Unsigned")).lower() == "true" and scale > 0
    numbers = (
        stored.astype(f"u{stored.itemsize}") if unsigned and stored.dtype.kind == "i" else stored
    )
    unwritten = default_fillvals[stored.dtype.str[1:]] if stored.dtype.kind == "f" else np.nan
    fills = [packing.get("_FillValue", unwritten), *np.atleast_1d(packing.get("missing_value", ()))]
    values = numbers.astype(np.float64) * scale + offset
    for fill in (fill for fill in fills if not isinstance(fill, str)):
        values = np.where((stored == fill) | (numbers == fill), np.nan, values)
    return values
