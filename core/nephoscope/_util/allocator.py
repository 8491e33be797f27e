"""Stopping glibc from returning temporaries to the system, only to fault them in again.

On other C libraries this does nothing.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

# The options of mallopt(3).
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
# glibc's own limit for a block on the heap, and its usual padding.
_LARGEST_BLOCK, _USUAL_PAD = 32 << 20, 128 << 10
# Ours: more than the temporaries of any one part. Padding that is not touched costs nothing.
_WORKING_PAD = 192 << 20
_holders: list[None] = []


@cache
def _mallopt() -> Callable[[int, int], object]:
    with suppress(AttributeError, ImportError, OSError, ValueError):
        if os.confstr("CS_GNU_LIBC_VERSION"):
            import ctypes

            return ctypes.CDLL(None).mallopt
    return lambda option, value: None


@cache
def keep_freed_memory() -> None:
    """Give glibc at once the thresholds that it would reach by itself after a large block."""
    _mallopt()(_MMAP_THRESHOLD, _LARGEST_BLOCK)
    _mallopt()(_TRIM_THRESHOLD, 2 * _LARGEST_BLOCK)


@contextmanager
def keeping_temporaries() -> Iterator[None]:
    """Keep more than that, while many parts are worked on one after another."""
    keep_freed_memory()
    _holders.append(None)
    try:
        if len(_holders) == 1:
            _mallopt()(_TOP_PAD, _WORKING_PAD)
        yield
    finally:
        _holders.pop()
        if not _holders:
            _mallopt()(_TOP_PAD, _USUAL_PAD)
