"""Refusing a chain that is nested absurdly deep, before anything recurses through it."""

import re
from collections.abc import Mapping
from typing import Any

from nephoscope._util.limits import DEEPEST_CHAIN_KEY
from nephoscope.errors import ChainError

_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{DEEPEST_CHAIN_KEY}}}")


def too_deep() -> ChainError:
    return ChainError(
        f"A key of the chain is nested deeper than the limit of {DEEPEST_CHAIN_KEY}. No setting "
        "needs that: look for a long run of dots or brackets."
    )


def require_short_keys(text: str) -> None:
    """Of TOML without its strings. tomllib's memory grows as the square of a dotted key."""
    if _LONG_KEY.search(text):
        raise too_deep()


def require_shallow(document: Any) -> None:
    level = [document]
    for _ in range(DEEPEST_CHAIN_KEY):
        inner = (
            item
            for holder in level
            for item in (holder.values() if isinstance(holder, Mapping) else holder)
        )
        level = list({id(v): v for v in inner if isinstance(v, Mapping | list | tuple)}.values())
    if level:
        raise too_deep()
