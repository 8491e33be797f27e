"""Limits, well above real use, past which a file or a chain is taken to be mistaken."""

import math
from collections.abc import Sequence

from nephoscope.errors import InputError

MOST_PIXELS = 1_000_000_000
"""Twice a 22000 x 22000 channel."""
LONGEST_SIDE = 1_000_000
MOST_RADIUS_PIXELS = 1000
MOST_STEPS = 100
MOST_WINDOW_DAYS = 3660
MOST_WORKERS = 512
LONGEST_CHAIN_BYTES = 1_000_000
DEEPEST_CHAIN_KEY = 32


def require_sane_size(shape: Sequence[int], origin: object) -> None:
    """Refuse an image, given by the last two sizes of `shape`, before anything is allocated."""
    if max(shape, default=0) > LONGEST_SIDE or math.prod(shape[-2:]) > MOST_PIXELS:
        raise InputError(
            f"{origin} declares a size of {' x '.join(map(str, shape))}, over the limit of "
            f"{MOST_PIXELS:,} pixels or {LONGEST_SIDE:,} on a side. It is probably damaged; if "
            "not, cut it into parts."
        )
