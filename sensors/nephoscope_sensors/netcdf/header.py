"""What a file says of itself, and reading a part of one variable. No file stays open."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import netCDF4
import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.cf import is_time, position_in
from nephoscope.toolkit.files import until_changed
from nephoscope.toolkit.limits import LONGEST_SIDE, require_sane_size
from nephoscope.toolkit.netcdf import open_netcdf

_POSITION_NAMES = ("latitude", "longitude", "lat", "lon", "lats", "lons", "long")


@attrs.frozen(eq=False)
class Stored:
    """One variable of a file. Inside a group, its name is a path such as "data/bt"."""

    path: Path
    name: str
    sizes: Mapping[str, int]
    dtype: np.dtype[Any]
    attributes: Mapping[str, Any]
    small: Array | None
    """The numbers of an axis or a time, which come with the header."""

    def __str__(self) -> str:
        return f"'{self.name}' in {self.path}"

    @property
    def short_name(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def units(self) -> str:
        return str(self.attributes.get("units", ""))

    @property
    def is_time(self) -> bool:
        return is_time(self.attributes)

    @property
    def is_position(self) -> bool:
        return (
            self.short_name.lower() in _POSITION_NAMES
            or str(self.attributes.get("standard_name")) in _POSITION_NAMES
            or position_in(self.units) is not None
        )

    def read(self, region: Mapping[str, slice]) -> Array:
        """The stored numbers in the file's own layout, cut along some dimensions."""
        index = tuple(region.get(name, slice(None)) for name in self.sizes)
        if self.small is not None:
            return np.asarray(self.small[index])
        require_sane_size(tuple(self.sizes.values()), self)
        with open_netcdf(self.path) as dataset:
            variable = dataset[self.name]
            variable.set_auto_maskandscale(False)
            return np.asarray(variable[index])

    def part(self, region: Mapping[str, slice], at: Mapping[str, int]) -> Array:
        """The stored numbers at one time, with just the dimensions of `region`, in its order."""
        stored = self.read({**{name: slice(i, i + 1) for name, i in at.items()}, **region})
        lengths = dict(zip(self.sizes, stored.shape, strict=True))
        order = sorted(lengths, key=lambda name: [*region, *lengths].index(name))
        stored = stored.transpose([list(lengths).index(name) for name in order])
        return stored.reshape([lengths.get(name, 1) for name in region])

    def dimensions(self, without: str | None) -> tuple[str, ...]:
        """Its dimensions, less that of time and any of length one that an image does not need."""
        names = [name for name in self.sizes if name != without]
        spare = [name for name in names if self.sizes[name] == 1][: max(0, len(names) - 2)]
        return tuple(name for name in names if name not in spare)


@attrs.frozen(eq=False)
class Header:
    path: Path
    attributes: Mapping[str, Any]
    variables: Mapping[str, Stored]

    @property
    def is_ours(self) -> bool:
        # CDO drops the format of earlier releases, which is a 64-bit integer.
        return "nephoscope_format" in self.attributes or "nephoscope_chain" in self.attributes

    def text(self, *keys: str) -> str:
        """The first of these global attributes that is text."""
        stated = (self.attributes.get(key) for key in keys)
        return next((value for value in stated if isinstance(value, str)), "")


@until_changed
def read_header(path: Path) -> Header:
    with open_netcdf(path) as dataset:
        dataset.set_auto_maskandscale(False)
        variables = {stored.name: stored for stored in _variables(path, dataset, "")}
        return Header(path, dataset.__dict__, variables)


def _variables(path: Path, group: Any, prefix: str) -> Iterator[Stored]:
    for name, variable in group.variables.items():
        if not isinstance(variable.datatype, np.dtype | netCDF4.EnumType):
            continue
        dtype, attributes = np.dtype(variable.dtype), variable.__dict__
        if enumerated := getattr(variable.datatype, "enum_dict", None):
            attributes.setdefault("flag_values", list(enumerated.values()))
            attributes.setdefault("flag_meanings", " ".join(enumerated))
        # What was never written reads as the library's default. Bytes and bit sets may use it.
        if dtype.kind in "iuf" and dtype.itemsize > 1 and "flag_masks" not in attributes:
            attributes.setdefault("_FillValue", netCDF4.default_fillvals[dtype.str[1:]])
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        stored = Stored(path, prefix + name, sizes, dtype, attributes, None)
        if len(sizes) < variable.ndim or (sizes and dtype.kind not in "iuf"):
            continue
        is_small = variable.ndim < 2 and variable.size <= LONGEST_SIDE
        if is_small and (name in sizes or stored.is_time or stored.is_position):
            stored = attrs.evolve(stored, small=np.asarray(variable[...]))
        yield stored
    for name, child in group.groups.items():
        yield from _variables(path, child, f"{prefix}{name}/")
