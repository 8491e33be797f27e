"""ARGUMENT...: run `nephoscope`, and print how many times over its most-read image was decoded.

Each read counts for every chunk that it touches, since a chunk can only be inflated whole.
"""

import sys
from collections import Counter
from typing import Any

import netCDF4

from nephoscope.cli.main import main
from nephoscope.netcdf_io import chunks as _chunks

_decodes: Counter[tuple[str, int, int]] = Counter()


class _CountedImage:
    def __init__(self, variable: Any, path: str) -> None:
        self._variable, self._path = variable, path

    def __getattribute__(self, name: str) -> Any:
        own = name in ("_variable", "_path")
        return super().__getattribute__(name) if own else getattr(self._variable, name)

    def __getitem__(self, region: tuple[slice, slice]) -> Any:
        down, across = (
            {index // chunk for index in range(size)[part]}
            for part, size, chunk in zip(region, self.shape, self.chunking(), strict=True)
        )
        _decodes.update((self._path, row, column) for row in down for column in across)
        return self._variable[region]


class _CountedDataset(netCDF4.Dataset):
    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return {name: self.getncattr(name) for name in self.ncattrs()}

    def __getitem__(self, name: str) -> Any:
        variable = super().__getitem__(name)
        return (
            _CountedImage(variable, self.filepath()) if name == "image_pixel_values" else variable
        )


class _CountedChunks(_chunks.ChunkedImage):
    """Those that are inflated outside netCDF-C."""

    def __init__(self, stored: Any, *, shuffled: bool) -> None:
        super().__init__(stored, shuffled=shuffled)
        read, path, (height, width) = self._read, stored.file.filename, stored.chunks

        def counted(corners: list[tuple[int, int]]) -> Any:
            _decodes.update((path, top // height, left // width) for top, left in corners)
            return read(corners)

        self._read = counted


if __name__ == "__main__":
    vars(netCDF4)["Dataset"] = _CountedDataset
    vars(_chunks)["ChunkedImage"] = _CountedChunks
    try:
        main(sys.argv[1:])
    finally:
        print(len({path for path, *_ in _decodes}), max(_decodes.values(), default=0))
