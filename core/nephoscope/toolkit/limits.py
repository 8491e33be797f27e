"""Limits, well above real use, past which a file or a chain is taken to be mistaken."""

from nephoscope._util.limits import (
    LONGEST_CHAIN_BYTES,
    LONGEST_SIDE,
    MOST_PIXELS,
    MOST_RADIUS_PIXELS,
    MOST_STEPS,
    MOST_WINDOW_DAYS,
    MOST_WORKERS,
    require_sane_size,
)

__all__ = [
    "LONGEST_CHAIN_BYTES",
    "LONGEST_SIDE",
    "MOST_PIXELS",
    "MOST_RADIUS_PIXELS",
    "MOST_STEPS",
    "MOST_WINDOW_DAYS",
    "MOST_WORKERS",
    "require_sane_size",
]
