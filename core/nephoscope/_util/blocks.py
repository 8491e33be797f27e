"""Running a local function over a large image, in threads and in bounded memory."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise, product
from typing import Any, TypeVar, cast

import numpy as np

from nephoscope._util.threads import in_threads

_Made = TypeVar("_Made")
_Region = tuple[slice, ...]

# These set the speed alone: a block's temporaries stay in the processor's cache.
BLOCK_SIDE, _SIDE_IN_MARGINS = 400, 24


def map_blocks(
    function: Callable[..., _Made],
    /,
    *arguments: Any,
    margin: int | tuple[int, int] = 0,
    **named: Any,
) -> _Made:
    """`function(*arguments, **named)`, worked out block by block.

    A pixel of the result must depend only on pixels within `margin` rows and columns of it. The
    first 2-D array among the arguments is the image. Every array of its shape is cut into blocks,
    also inside a dict or a tuple, and all else is passed on as it is. The function returns an
    image, or a tuple or a dict of images. It runs in threads, so it must not read a Scene.
    """
    shape = next((one.shape for one in _arrays((arguments, named)) if one.ndim == 2), (0, 0))
    margins = (margin, margin) if isinstance(margin, int) else margin
    blocks: list[_Region] = list(product(*map(_spans, shape, margins)))
    if len(blocks) == 1:
        return function(*arguments, **named)

    def work(block: _Region) -> Any:
        wide = tuple(
            slice(max(span.start - reach, 0), span.stop + reach)
            for span, reach in zip(block, margins, strict=True)
        )
        inner = tuple(
            slice(span.start - outer.start, span.stop - outer.start)
            for span, outer in zip(block, wide, strict=True)
        )
        cut = _each((arguments, named), lambda one: one[wide] if one.shape == shape else one)
        return _each(function(*cut[0], **cut[1]), lambda one: one[inner])

    def store(block: _Region, made: Any) -> None:
        for image, part in zip(_arrays(whole), _arrays(made), strict=True):
            image[block] = part

    first = work(blocks[0])
    whole = _each(first, lambda one: np.empty(shape, one.dtype))
    store(blocks[0], first)
    in_threads(lambda block: store(block, work(block)), blocks[1:])
    return cast(_Made, whole)


def _spans(length: int, margin: int) -> list[slice]:
    side = max(BLOCK_SIDE, _SIDE_IN_MARGINS * margin)
    # A block with its margin is not cut again by a helper that it calls.
    count = 1 if length < 1.5 * side else math.ceil(length / side)
    return [slice(*ends) for ends in pairwise(length * i // count for i in range(count + 1))]


def _each(thing: Any, change: Callable[[Any], Any]) -> Any:
    """The same dicts and tuples, with each array in them changed."""
    if isinstance(thing, np.ndarray):
        return change(thing)
    if isinstance(thing, Mapping):
        return {key: _each(value, change) for key, value in thing.items()}
    if isinstance(thing, tuple | list):
        return getattr(thing, "_make", type(thing))(_each(item, change) for item in thing)
    return thing


def _arrays(thing: Any) -> list[Any]:
    found: list[Any] = []
    _each(thing, found.append)
    return found
