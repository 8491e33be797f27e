"""How many threads a slot may use, and keeping unsafe libraries to one thread at a time."""

import contextvars
import math
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from nephoscope.errors import ChainError

LIBRARY_LOCK = threading.RLock()
"""Hold this round every use of netCDF4, pyhdf or satpy, from opening a file to closing it."""

# Each thread has its own temporaries, and all of them share Python's lock.
_MOST_THREADS = 8
_Part = TypeVar("_Part")
_Made = TypeVar("_Made")
_allowed = _MOST_THREADS
_is_shared_work = contextvars.ContextVar("is_shared_work", default=False)


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _quota() or cores or 1)


@cache
def _quota() -> int | None:
    with suppress(OSError, ValueError):
        allowed, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return math.ceil(allowed / period)
    return None


def allow_threads(count: int) -> None:
    """Give this worker process its share of the machine."""
    global _allowed
    _allowed = min(max(count, 1), _MOST_THREADS)


def thread_count() -> int:
    asked = os.environ.get("NEPHOSCOPE_THREADS", "").strip()
    if not asked:
        return min(usable_cores(), _allowed)
    if not (asked.isdecimal() and int(asked)):
        raise ChainError(
            f"NEPHOSCOPE_THREADS is '{asked}'. Set it to a whole number from 1, or unset it."
        )
    return int(asked)


def in_threads(work: Callable[[_Part], _Made], parts: Iterable[_Part]) -> list[_Made]:
    """`[work(part) for part in parts]`, on the cores that this slot may use.

    `work` must not read a Scene or a file: take the arrays first. Calls within it use no more
    threads. The error of the earliest part is raised, and parts that are waiting do not start.
    """
    import numpy as np

    parts = list(parts)
    # Once a large array has been freed, glibc keeps the temporaries of one part for the next.
    np.empty(30 << 20, np.uint8)
    count = 1 if _is_shared_work.get() else min(thread_count(), len(parts))
    if count <= 1:
        return [work(part) for part in parts]
    # The context holds NumPy's `errstate`. No pool is kept, since a fork would lose it.
    context = contextvars.copy_context()
    context.run(_is_shared_work.set, True)
    # Neighbouring parts of an image share pages of memory, for which threads would queue.
    order = sorted(range(len(parts)), key=lambda index: index % math.ceil(len(parts) / count))
    pool = ThreadPoolExecutor(count)
    try:
        futures = {index: pool.submit(context.copy().run, work, parts[index]) for index in order}
        return [futures[index].result() for index in range(len(parts))]
    finally:
        pool.shutdown(cancel_futures=True)
