"""Compressed and renamed files, put where a library will take them."""

from nephoscope._util.packed import StagingFolder, is_compressed, plain_name, unpacking

__all__ = ["StagingFolder", "is_compressed", "plain_name", "unpacking"]
