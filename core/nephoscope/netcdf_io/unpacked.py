"""Plain copies of compressed NetCDF files, kept a while since a file is opened many times."""

import os
from pathlib import Path

from nephoscope._util.files import Version, until_changed, version_of
from nephoscope._util.packed import StagingFolder, is_compressed, unpacking
from nephoscope.errors import InputError

# Enough for the 16 channels of a full disk.
_MOST_BYTES, _MOST_FILES = 1_500_000_000, 256

_copies: dict[Version, tuple[Path, int, StagingFolder]] = {}
_refusals: dict[Version, str] = {}
# A child's copies would go when its parent's do.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_copies.clear)


@until_changed
def plain_signature(path: Path) -> bytes:
    """The first four bytes, after any unpacking."""
    with unpacking(path) as stream:
        return stream.read(4)


def plain_copy(path: Path) -> Path:
    """The file, or its unpacked copy. That is sure to last only while LIBRARY_LOCK is held."""
    if not is_compressed(path):
        return path
    version = version_of(path)
    if version in _refusals:
        raise InputError(_refusals[version])
    copy = _copies.pop(version, None)
    if copy is None or not copy[0].exists():
        stage = StagingFolder()
        try:
            plain = stage.present(path, "unpacked.nc")
        except InputError as error:
            # Every reader will ask. A full disk, unlike the file, may be mended meanwhile.
            if not getattr(error.__cause__, "errno", None):
                _refusals[version] = str(error)
            raise
        copy = plain, plain.stat().st_size, stage
    while _copies and (
        len(_copies) >= _MOST_FILES
        or copy[1] + sum(size for _, size, _ in _copies.values()) > _MOST_BYTES
    ):
        del _copies[next(iter(_copies))]
    _copies[version] = copy
    return copy[0]
