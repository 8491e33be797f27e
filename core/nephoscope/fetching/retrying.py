"""Trying a request again."""

import random
import threading
from collections.abc import Callable
from typing import TypeVar

from nephoscope._util.s3 import ConnectionLostError, UnreachableError
from nephoscope.errors import InputError

T = TypeVar("T")

# The seconds before each new try.
PAUSES = (0.2, 0.4, 0.8, 1.6, 3.2)
# With no connection the answer should come within seconds.
_UNREACHABLE_SECONDS = 2.0
# A server that has answered before is waited for.
_OUTAGE_SECONDS = 60.0


class NoNetworkError(InputError):
    """There is no use in asking for anything else."""


def retried(
    request: Callable[[], T], what: str, *, patience_s: float, stop: threading.Event | None = None
) -> T:
    """The answer, or an InputError. No new try starts after `patience_s`, but for the second."""
    from tenacity import RetryCallState, RetryError, Retrying, retry_if_exception_type

    stop = stop or threading.Event()

    def pause(state: RetryCallState) -> float:
        return PAUSES[min(state.attempt_number, len(PAUSES)) - 1] * random.uniform(0.8, 1.2)

    def gives_up(state: RetryCallState) -> bool:
        tries, spent = state.attempt_number, state.seconds_since_start or 0
        error = state.outcome and state.outcome.exception()
        if isinstance(error, ConnectionLostError):
            return stop.is_set() or spent > min(patience_s, _OUTAGE_SECONDS)
        limit = _UNREACHABLE_SECONDS if isinstance(error, UnreachableError) else patience_s
        return tries > len(PAUSES) or stop.is_set() or (tries > 1 and spent > limit)

    def sleep(seconds: float) -> None:
        stop.wait(seconds)

    try:
        return Retrying(sleep, gives_up, pause, retry_if_exception_type(OSError))(request)
    except RetryError as error:
        cause, tries = error.last_attempt.exception(), error.last_attempt.attempt_number
    if isinstance(cause, UnreachableError):
        raise NoNetworkError(
            f"Cannot {what}: {cause}. Check the network connection, and HTTPS_PROXY and "
            "NEPHOSCOPE_S3_ENDPOINT if they are set."
        ) from cause
    raise InputError(f"Cannot {what}, in {tries} tries: {cause}. Try again later.") from cause
