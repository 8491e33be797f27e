"""What several slots or chains share, kept within a fixed amount of memory and disk."""

import math
import shutil
import tempfile
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import IO, Any, NamedTuple, overload

import attrs
import numpy as np

from nephoscope.errors import NephoscopeError
from nephoscope.field import Loaded
from nephoscope.product import Product
from nephoscope.scene import Scene
from nephoscope.slot import Slot

_GB = 2**30
_MOST_PAST_SCENES = 100_000


class _Entry(NamedTuple):
    offset: int
    size: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attrs: Any


class ArrayCache:
    """A ring in one nameless temporary file, which no crash can leave behind.

    The oldest array goes first, as a window slides. The system's page cache is the memory tier,
    so the process does not grow. An array that is gone, or never fitted, is simply made again.
    """

    def __init__(self, limit_bytes: int | None = None) -> None:
        self._limit = limit_bytes
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._file: IO[bytes] | None = None
        self._next = 0

    def fetch(self, key: Hashable, make: Callable[[], Loaded]) -> Loaded:
        if (entry := self._entries.get(key)) and self._file:
            self._file.seek(entry.offset)
            values = np.fromfile(self._file, entry.dtype, entry.size // entry.dtype.itemsize)
            return Loaded(values.reshape(entry.shape), entry.attrs)
        loaded = make()
        try:
            self._store(key, loaded)
        except OSError:
            # The disk is full: go round within what has been written so far.
            self._limit = self._next
        return loaded

    def close(self) -> None:
        self._entries.clear()
        if self._file:
            self._file.close()
            self._file = None

    def _store(self, key: Hashable, loaded: Loaded) -> None:
        values = loaded.values
        if self._limit is None:
            self._limit = min(32 * _GB, shutil.disk_usage(tempfile.gettempdir()).free // 4)
        if values.nbytes > self._limit:
            return
        self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        if self._next + values.nbytes > self._limit:
            self._evict(self._next, math.inf)
            self._next = 0
        start, end = self._next, self._next + values.nbytes
        self._evict(start, end)
        self._file.seek(start)
        np.ascontiguousarray(values).tofile(self._file)
        self._entries[key] = _Entry(start, values.nbytes, values.shape, values.dtype, loaded.attrs)
        self._next = end

    def _evict(self, start: int, end: float) -> None:
        """The arrays that lie next in the ring are the oldest, and so come first."""
        while self._entries and start <= next(iter(self._entries.values())).offset < end:
            self._entries.popitem(last=False)


@attrs.frozen
class Stage:
    """A slot after some of the links. A step runs when one of its outputs is first used."""

    scene: Scene
    pending: list[Scene]
    products: dict[str, Callable[[], Product]] = attrs.field(factory=dict)
    windows: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    """What each window took and left out, by step id; filled in as the steps run."""
    seconds: dict[str, list[float]] = attrs.field(factory=dict)
    """How long each step took, by id; likewise."""
    left_out: dict[str, NephoscopeError] = attrs.field(factory=dict)
    """Why each step with `when = "possible"` that did not run was left out, by id."""


@attrs.frozen
class Past:
    """What is remembered of a scene that a window can use: all but its grid and pixels."""

    names: tuple[str, ...]
    grid_key: str
    facts: dict[str, Any]
    stood_in: bool
    """Whether the steps before the window had a stand-in channel in it."""


class History(Sequence[Scene]):
    """Scenes that are made anew each time, so that walking them keeps no pixels."""

    def __init__(self, makers: Sequence[Callable[[], Scene]]) -> None:
        self._makers = makers

    def __len__(self) -> int:
        return len(self._makers)

    @overload
    def __getitem__(self, index: int) -> Scene: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Scene]: ...
    def __getitem__(self, index: int | slice) -> Scene | Sequence[Scene]:
        return History(self._makers[index]) if isinstance(index, slice) else self._makers[index]()


@attrs.define
class Cache:
    """Keyed by digests of the files and of the chain so far, so that nothing in it goes stale."""

    arrays: ArrayCache = attrs.field(factory=ArrayCache)
    past: dict[tuple[str, str, bool], Past | str] = attrs.field(factory=dict)
    """A scene as a window can use it, or the reason to leave it out."""
    stages: dict[tuple[Slot, str], Stage] | None = None
    """The stages of the slot being made, if several chains are to share them."""

    def forget_oldest(self) -> None:
        """Keep a process that runs for months from growing."""
        if len(self.past) > _MOST_PAST_SCENES:
            for key in list(self.past)[: _MOST_PAST_SCENES // 2]:
                del self.past[key]
