"""Conventions that hold for every array, such as how "unknown" is marked."""

import numpy as np

from nephoscope._util.arrays import (
    UNDETERMINED,
    Array,
    strips,
    tabulated,
    unknown,
    unknown_value,
)
from nephoscope._util.threads import in_threads

__all__ = [
    "UNDETERMINED",
    "Array",
    "in_threads",
    "is_clear",
    "is_cloudy",
    "strips",
    "tabulated",
    "unknown",
    "unknown_value",
]


def is_cloudy(cloud_mask: Array) -> Array:
    """True where `cloud_mask` is probably cloudy or cloudy. Its inverse is not "clear"."""
    return np.asarray((cloud_mask == 2) | (cloud_mask == 3))


def is_clear(cloud_mask: Array) -> Array:
    """True where `cloud_mask` is clear or probably clear."""
    return np.asarray(cloud_mask <= 1)
