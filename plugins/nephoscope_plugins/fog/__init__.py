"""Fog and low stratus."""

import nephoscope as ns

CLEAR, FOG, STRATUS, OTHER_CLOUD, FOG_OR_STRATUS = range(5)
"""The classes of the variable `fog`."""


def check_top_range(ends: tuple[float, float]) -> None:
    if ends[0] >= ends[1]:
        raise ns.ChainError(f"'top_range_k' must rise, as in [-5, 0], but is {list(ends)}.")
