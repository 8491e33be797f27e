"""Trying a request again."""

import random
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from nephoscope._util.s3 import UnreachableError
from nephoscope.errors import InputError

T = TypeVar("T")

# Ours: the seconds before each new try.
PAUSES = (0.2, 0.4, 0.8, 1.6, 3.2)
# Ours. With no connection the answer should come within seconds.
_UNREACHABLE_SECONDS = 2.0


class NoNetworkError(InputError):
    """There is no use in asking for anything else."""


def retried(
    request: Callable[[], T], what: str, *, patience_s: float, stop: threading.Event | None = None
) -> T:
    """The answer, or an InputError. No new try starts after `patience_s`, but for the second."""
    start, pauses, stop = time.monotonic(), list(PAUSES), stop or threading.Event()
    while True:
        try:
            return request()
        except UnreachableError as error:
            if not pauses or time.monotonic() - start + pauses[0] > _UNREACHABLE_SECONDS:
                raise NoNetworkError(
                    f"Cannot {what}: {error}. Check the network connection, and HTTPS_PROXY and "
                    "NEPHOSCOPE_S3_ENDPOINT if they are set."
                ) from error
            cause: OSError = error
        except OSError as error:
            cause = error
        tries = len(PAUSES) - len(pauses) + 1
        is_last = not pauses or (tries > 1 and time.monotonic() - start > patience_s)
        if is_last or stop.wait(pauses.pop(0) * random.uniform(0.8, 1.2)):
            raise InputError(
                f"Cannot {what}, in {tries} tries: {cause}. Try again later."
            ) from cause
