"""Land masks and map frames, kept on disk: loading the shorelines takes seconds and 400 MB."""

import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import numpy as np

from nephoscope._util.arrays import Array
from nephoscope._util.files import replacing
from nephoscope._util.version import __version__
from nephoscope.errors import NephoscopeError
from nephoscope.geo.grid import Grid, digest

T = TypeVar("T")

_MOST_FILES = 32


def stored_land(grid: Grid, make: Callable[[], Array]) -> Array:
    """The land mask that `make` gives."""

    def unpack(packed: bytes) -> Array:
        return np.frombuffer(packed, np.uint8).reshape(grid.shape)

    return stored("land", grid, make, np.ndarray.tobytes, unpack)


def stored(
    kind: str,
    grid: Grid,
    make: Callable[[], T],
    pack: Callable[[T], bytes],
    unpack: Callable[[bytes], T],
) -> T:
    """What `make` gives. A file that is missing, damaged or cannot be written costs only time."""
    key = digest(f"{grid.key} {__version__} {version('roaring-landmask')}".encode())
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "nephoscope"
    except RuntimeError:
        return make()
    path = folder / f"{kind}-{key}.zlib"
    with suppress(OSError, ValueError, EOFError, zlib.error):
        return unpack(zlib.decompress(path.read_bytes()))
    made = make()
    with suppress(OSError, NephoscopeError):
        folder.mkdir(parents=True, exist_ok=True)
        by_age = sorted(folder.glob(f"{kind}-*.zlib"), key=lambda other: -other.stat().st_mtime)
        for old in by_age[_MOST_FILES - 1 :]:
            old.unlink()
        with replacing(path) as draft:
            draft.write_bytes(zlib.compress(pack(made), 1))
    return made
