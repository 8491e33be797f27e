"""Whether a NetCDF file is whole, judged without netCDF-C, whose errors do not say."""

import struct
import subprocess
import sys
import warnings
from pathlib import Path

from nephoscope._util.files import until_changed

CLASSIC = (b"CDF\x01", b"CDF\x02")
HDF5 = b"\x89HDF"
# From the HDF5 specification: where each version of the superblock has the length of the file.
_LENGTH_AT = {0: 40, 1: 44, 2: 28, 3: 28}
_PATIENCE_S = 120
# In a process of its own, since h5py and netCDF4 may be what clash.
_READ_ALL = """
import sys, h5py
def read(name, item):
    dict(item.attrs)
    if isinstance(item, h5py.Dataset) and item.size:
        for part in item.iter_chunks() if item.chunks else ():
            item[part]
try:
    with h5py.File(sys.argv[1], "r", locking=False) as file:
        read("/", file)
        file.visititems(read)
except Exception:
    sys.exit(3)
"""


def is_whole_classic(path: Path) -> bool:
    from scipy.io import netcdf_file

    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        try:
            netcdf_file(file, mmap=True).close()
        except (ValueError, TypeError, IndexError, KeyError):
            return False
    return True


def is_damaged(path: Path) -> bool:
    """Whether a file on which netCDF-C failed is itself at fault."""
    with path.open("rb") as file:
        start = file.read(64).ljust(64, b"\0")
    if start[:4] in CLASSIC:
        return not is_whole_classic(path)
    if start[:4] != HDF5 or start[8] not in _LENGTH_AT:
        return True
    (length,) = struct.unpack_from("<Q", start, _LENGTH_AT[start[8]])
    return path.stat().st_size < max(length, len(start)) or _fails_in_h5py(path)


@until_changed
def _fails_in_h5py(path: Path) -> bool:
    command = [sys.executable, "-P", "-c", _READ_ALL, str(path.absolute())]
    try:
        status = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S).returncode
    except subprocess.TimeoutExpired:
        return True
    except OSError:
        return False
    # 1 is a failure to import h5py.
    return status not in (0, 1)
