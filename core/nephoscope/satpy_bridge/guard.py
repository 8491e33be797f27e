"""Calling satpy so that it is quiet, offline and single-threaded, and fails in our words."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from nephoscope._util.extras import require_extra
from nephoscope._util.threads import LIBRARY_LOCK
from nephoscope.errors import InputError, NephoscopeError, blames_the_system, library_failed

_LIBRARIES = ("satpy", "pygac", "pyorbital", "pyresample", "pyspectral", "geotiepoints")
_ABSENT = re.compile(r"No module named '([^'.]+)")


def require_satpy(path: Path, *modules: str) -> None:
    """Raise, with the install command, unless satpy and the other `modules` are there."""
    require_extra("satpy", "satpy", *modules, purpose=f"Reading {path.name}")


def listed(files: Sequence[Path]) -> str:
    more = f" and {len(files) - 3} more" if len(files) > 3 else ""
    return ", ".join(str(path) for path in files[:3]) + more


class Complaints(logging.Handler):
    """What the libraries logged. satpy logs why a channel failed, then returns as if it had not."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.causes: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        self.causes.append(_cause(error) if error else record.getMessage())


@contextmanager
def guarded(files: Sequence[Path]) -> Iterator[Complaints]:
    """Wrap every call into satpy, and every computation of one of its arrays, in this."""
    require_satpy(files[0])
    complaints = Complaints()
    with LIBRARY_LOCK, _diverted(complaints), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            import dask
            from satpy import config  # type: ignore[attr-defined]

            # netCDF-C and HDF4 are not thread safe.
            one_thread = dask.config.set(scheduler="synchronous")
            with one_thread, config.set(download_aux=False), _closing_netcdf():
                yield complaints
        except (NephoscopeError, MemoryError):
            raise
        except Exception as error:
            raise unreadable(files, _cause(error)) from error


def unreadable(files: Sequence[Path], cause: str) -> InputError:
    if absent := _ABSENT.search(cause):
        return InputError(
            f"For {listed(files)} satpy needs the module {absent[1]}. Install it as well."
        )
    # These two are how a library fails beside a version of another that it does not know.
    if blames_the_system(cause) or re.match("AttributeError: module|TypeError: .*argument", cause):
        return library_failed(listed(files), "satpy", cause)
    return InputError(
        f"{listed(files)} cannot be read ({cause}). It may be truncated or damaged, or need "
        "a file that comes with it: fetch it again, with any such file."
    )


def _cause(error: BaseException) -> str:
    # A reader's failed import comes wrapped in an error of its YAML table.
    text = absent[0] if (absent := _ABSENT.search(str(error))) else str(error)
    return f"{type(error).__name__}: {' '.join(text.split())[:300]}"


@contextmanager
def _closing_netcdf() -> Iterator[None]:
    """Close what xarray opens meanwhile, which it opens again when it needs to.

    Otherwise the garbage collector would close it, in any thread and without our lock.
    """
    import netCDF4
    from xarray.backends.file_manager import FILE_CACHE

    before = set(FILE_CACHE)
    try:
        yield
    finally:
        for key in set(FILE_CACHE) - before:
            if isinstance(file := FILE_CACHE.get(key), netCDF4.Dataset):
                del FILE_CACHE[key]
                if file.isopen():
                    file.close()


@contextmanager
def _diverted(handler: logging.Handler) -> Iterator[None]:
    loggers = {logger: logger.propagate for logger in map(logging.getLogger, _LIBRARIES)}
    for logger in loggers:
        logger.addHandler(handler)
        logger.propagate = False
    try:
        yield
    finally:
        for logger, propagated in loggers.items():
            logger.removeHandler(handler)
            logger.propagate = propagated
