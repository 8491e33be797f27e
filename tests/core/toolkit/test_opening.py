"""Opening files: from threads, within limits, and without blaming a file for a library's fault."""

import bz2
import errno
import gzip
import io
import subprocess
import sys
import zlib

import h5py
import netCDF4
import numpy as np
import pytest

import nephoscope as ns
from helpers.ami_files import write_level1b
from nephoscope._util import packed
from nephoscope.toolkit.netcdf import open_netcdf, read_converted

WORDS = np.random.default_rng(0).integers(3000, 6000, (1300, 1300)).astype("u2")

IN_THREADS = """
import sys
from concurrent.futures import ThreadPoolExecutor
import nephoscope as ns

def work(index):
    (scene,) = ns.open(sys.argv[1])
    ns.Chain([], output={"formats": ["netcdf"]}).run(scene, f"out{index}")
    (scene,) = ns.open(f"out{index}")
    return round(float(scene.array("bt_11")[100, 100]), 3)

print(*set(ThreadPoolExecutor(4).map(work, range(12))))
"""


def test_threads_may_read_and_write_separate_scenes(samples, tmp_path):
    command = [sys.executable, "-c", IN_THREADS, next((samples / "abi-day").glob("*C14_G17*"))]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=300)
    assert (done.returncode, done.stdout.strip()) == (0, "286.066"), done.stderr


def chunked(path, shuffle=True):
    with netCDF4.Dataset(path, "w") as file:
        for name in "yx":
            file.createDimension(name, len(WORDS))
        options = {"zlib": True, "complevel": 1, "shuffle": shuffle, "chunksizes": (650, 650)}
        file.createVariable("image", "u2", ("y", "x"), **options)[:] = WORDS
    return path


def read(path):
    with open_netcdf(path) as file:
        return read_converted([file["image"]], slice(0, 1300), slice(0, 1300), np.asarray)


@pytest.mark.parametrize(("shuffle", "mask"), [(False, 1), (True, 1), (True, 2), (True, 3)])
def test_a_chunk_stored_without_a_filter(tmp_path, shuffle, mask):
    path, raw = chunked(tmp_path / "a.nc", shuffle), WORDS[650:, 650:].tobytes()
    if shuffle and not mask & 1:
        raw = raw[::2] + raw[1::2]
    if shuffle and not mask & 2:
        raw = zlib.compress(raw)
    with h5py.File(path, "r+") as file:
        file["image"].id.write_direct_chunk((650, 650), raw, filter_mask=mask)
    np.testing.assert_array_equal(read(path), WORDS)


def test_a_damaged_chunk_is_called_damage(tmp_path):
    with h5py.File(chunked(tmp_path / "a.nc"), "r+") as file:
        file["image"].id.write_direct_chunk((650, 650), b"not deflated")
    with pytest.raises(ns.InputError, match="damaged"):
        read(tmp_path / "a.nc")


def test_a_file_is_read_though_h5py_is_broken(tmp_path, monkeypatch):
    path = chunked(tmp_path / "a.nc")
    monkeypatch.setitem(sys.modules, "h5py", None)
    np.testing.assert_array_equal(read(path), WORDS)


@pytest.mark.parametrize(
    "error", [OSError(-101, "NetCDF: HDF error"), OSError(errno.EMFILE, "Too many open files")]
)
def test_a_failure_of_the_library_is_not_called_damage(tmp_path, monkeypatch, error):
    def fail(*_):
        raise error

    path = write_level1b(tmp_path, "IR112", WORDS[:2, :2])
    monkeypatch.setattr(netCDF4, "Dataset", fail)
    with pytest.raises(ns.InputError, match=r"library netCDF4.*keep the file") as refusal:
        ns.open(path)
    assert "damaged" not in str(refusal.value).replace(str(path), "")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_file_that_unpacks_to_gigabytes_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(packed, "_ALWAYS_BYTES", 20_000_000)
    path = tmp_path / "gk2a_ami_le1b_ir112_ko020lc_202104150300.nc.gz"
    path.write_bytes(pack(b"\x89HDF") + pack(bytes(10_000_000)) * 400)
    with pytest.raises(ns.InputError, match="unpacks to more than"):
        ns.open(path)
    with pytest.raises(ns.InputError, match="unpacks to more"), packed.unpacking(path) as stream:
        stream.seek(0, io.SEEK_END)
