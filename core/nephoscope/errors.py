"""Errors whose text is meant for the user: each names the cause and the cure."""

import re
import signal
from collections.abc import Iterable
from difflib import get_close_matches

# How libraries word the failures that say nothing about the file.
_NOT_THE_FILE = re.compile(
    r"too many open files|cannot allocate|out of memory|memory allocation|no space left"
    r"|quota exceeded|permission denied|no locks available|temporarily unavailable"
    r"|undefined filter|missing codec|support is not configured|undefined symbol"
    r"|^(Import|ModuleNotFound|Name|Recursion)Error",
    re.IGNORECASE,
)
_IN_STEP = "This happened in the step "


class NephoscopeError(Exception):
    """A fault that the user can mend. The command line shows it without a traceback."""


class ChainError(NephoscopeError, ValueError):
    """A chain or a parameter is wrong. `faults` lists everything that was found."""

    @property
    def faults(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        return "\n  - ".join([f"{len(self.faults)} faults:", *self.faults])


class InputError(NephoscopeError):
    """A file or a scene cannot be used. In a run, its slot fails and the others go on."""


class SkipSlot(NephoscopeError):  # noqa: N818
    """Nothing is broken, but this slot cannot have the product: too little history, or night."""


class BlankInputError(InputError):
    """A variable that a step needs has no valid pixel."""


class WrongTypeError(NephoscopeError, TypeError, ValueError):
    """An argument has a wrong type. Python itself would raise one of the last two."""


class PluginClashError(NephoscopeError):
    """Two plugins claim one name."""


class MissingVariableError(InputError, KeyError):
    """A scene was asked for a variable that it does not have."""

    def __str__(self) -> str:
        return str(self.args[0])


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    names = sorted(known)
    by_lower_case = {name.lower(): name for name in names}
    if close := get_close_matches(str(wrong).lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There are none to choose from."


def blames_the_system(detail: str) -> bool:
    return _NOT_THE_FILE.search(detail) is not None


def library_failed(path: object, library: str, detail: str) -> InputError:
    return InputError(
        f"{library} failed while reading {path} ({detail}). The cause is probably the library or "
        "the system, so keep the file. Check memory, disk space and permissions, and that no "
        "program is writing the file. Then upgrade the library, or install Nephoscope in a new "
        "environment."
    )


def damaged(path: object, form: str, detail: str) -> InputError:
    if "No such file or directory" in detail:
        return removed(path)
    if blames_the_system(detail):
        return library_failed(path, f"The {form} library", detail)
    return InputError(
        f"{path} cannot be read as {form} ({detail}). It is truncated, damaged or another kind "
        "of file: fetch it again, or take it out of the input."
    )


def note_step(error: BaseException, step: str) -> None:
    """Record where an error arose. Of steps that wait for each other, the innermost counts."""
    if not _step_notes(error):
        error.add_note(f"{_IN_STEP}{step}.")


def _step_notes(error: BaseException) -> list[str]:
    return [note for note in getattr(error, "__notes__", ()) if note.startswith(_IN_STEP)]


def is_interruption(stop: SystemExit) -> bool:
    """Whether a signal asked for this exit, and not a plugin."""
    return stop.code in (128 + signal.SIGINT, 128 + signal.SIGTERM)


def exit_called(who: str, stop: SystemExit) -> NephoscopeError:
    return NephoscopeError(
        f"{who} called sys.exit({stop.code!r}). Make it raise ns.InputError to fail a slot, or "
        "ns.SkipSlot to skip one."
    )


def removed(path: object) -> InputError:
    return InputError(
        f"{path} is not there. If it is an input, it was removed or renamed during the run. Put "
        "it back, and run again."
    )


def explain(error: BaseException) -> str:
    """The text to show for any error, foreseen or not."""
    text = _cause(error)
    places = [note for note in _step_notes(error) if note[len(_IN_STEP) : -1] not in text]
    return " ".join([text, *places])


def _cause(error: BaseException) -> str:
    if isinstance(error, FileNotFoundError) and error.filename:
        return str(removed(error.filename))
    if isinstance(error, NephoscopeError):
        return str(error)
    if isinstance(error, MemoryError):
        return (
            f"There is not enough memory. {error}".rstrip(". ")
            + ". Cut the area with [input] bbox, or use a coarser grid or fewer workers."
        )
    if isinstance(error, UnicodeEncodeError) and "\udc80" <= error.object[error.start] <= "\udcff":
        # This is how Python holds the bytes of a file's name that it could not decode.
        return (
            f"A file or folder is not named in this system's encoding ({error.encoding}), as after "
            "unpacking a zip made on Windows. Rename it, or if it is in UTF-8 set PYTHONUTF8=1."
        )
    return f"{type(error).__name__}: {error}. This is unexpected; --debug shows where it happened."
