"""How many threads a slot may use, and keeping unsafe libraries to one thread at a time."""

import contextvars
import math
import os
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from nephoscope._util.allocator import keeping_temporaries
from nephoscope.errors import ChainError

LIBRARY_LOCK = threading.RLock()
"""Hold this round every use of netCDF4, pyhdf or satpy, from opening a file to closing it."""

# Ours: each thread has its own temporaries, and all of them share Python's lock.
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


def far_apart(parts: Iterable[_Part]) -> list[_Part]:
    """The parts of an image, in an order in which threads do not wait for the same new page."""
    parts, count = list(parts), thread_count()
    lane = math.ceil(len(parts) / count)
    return [part for first in range(lane) for part in parts[first::lane]]


def in_threads(work: Callable[[_Part], _Made], parts: Iterable[_Part]) -> list[_Made]:
    """`[work(part) for part in parts]`, on the cores that this slot may use.

    `work` must not read a Scene or a file: take the arrays first. Calls within it use no more
    threads. After an error no further part starts, and that of the earliest part is raised.
    """
    parts = list(parts)
    count = 1 if _is_shared_work.get() else min(thread_count(), len(parts))
    with keeping_temporaries():
        return _shared(work, parts, count) if count > 1 else [work(part) for part in parts]


def _shared(work: Callable[[_Part], _Made], parts: list[_Part], count: int) -> list[_Made]:
    waiting = list(reversed(range(len(parts))))
    made: list[Any] = [None] * len(parts)
    errors: dict[int, BaseException] = {}

    def serve() -> None:
        _is_shared_work.set(True)
        while not errors:
            try:
                index = waiting.pop()
            except IndexError:
                return
            try:
                made[index] = work(parts[index])
            except BaseException as error:
                errors[index] = error

    # No pool is kept, since a fork would lose it. The context holds NumPy's `errstate`.
    helpers: list[threading.Thread] = []
    try:
        # Where the system allows no more threads, those that started do all of the work.
        with suppress(RuntimeError):
            for _ in range(count - 1):
                helper = threading.Thread(target=contextvars.copy_context().run, args=(serve,))
                helper.start()
                helpers.append(helper)
        contextvars.copy_context().run(serve)
    finally:
        waiting.clear()
        for helper in helpers:
            helper.join()
    if errors:
        # An interrupt goes before any error.
        raise errors[min(errors, key=lambda index: (isinstance(errors[index], Exception), index))]
    return made
