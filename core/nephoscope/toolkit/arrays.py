"""Conventions that hold for every array: how "unknown" is marked, and working in strips."""

from nephoscope._util.arrays import (
    UNDETERMINED,
    Array,
    is_clear,
    is_cloudy,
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
