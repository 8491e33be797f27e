"""Loops compiled by numba, for the few algorithms that cannot be written on whole arrays."""

from collections.abc import Callable
from typing import Any

# Measured: NumPy has by then lost about as much time as it takes to load a kernel.
_BREAK_EVEN_PIXELS = 100_000_000


class Kernel:
    """A function of plain loops over arrays, compiled on its first call and cached on disk."""

    def __init__(self, loops: Callable[..., None]) -> None:
        self._loops, self._pixels = loops, 0
        self._compiled: Callable[..., None] | None = None

    def pays_for(self, pixels: int) -> bool:
        """Count this work, and say whether the process has now had enough to use the kernel."""
        self._pixels += pixels
        return self._pixels > _BREAK_EVEN_PIXELS

    def __call__(self, *arguments: Any) -> None:
        if self._compiled is None:
            try:
                self._compiled = self._compile(arguments, cache=True)
            except (OSError, RuntimeError):
                # No folder for the cache can be written, or the disk is full.
                self._compiled = self._compile(arguments, cache=False)
        self._compiled(*arguments)

    def _compile(self, arguments: tuple[Any, ...], *, cache: bool) -> Callable[..., None]:
        numba: Any = __import__("numba")
        compiled = numba.njit(self._loops, cache=cache, nogil=True, error_model="numpy")
        compiled.compile(tuple(map(numba.typeof, arguments)))
        return compiled  # type: ignore[no-any-return]
