"""Steps that a slot can go without (`when = "possible"`), and what follows when it does."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs

from nephoscope.chain.cache import Stage
from nephoscope.chain.calling import spelt
from nephoscope.chain.link import Link
from nephoscope.chain.sharing import share
from nephoscope.errors import BlankInputError, NephoscopeError, SkipSlot
from nephoscope.step import Transform


def attempt(
    stage: Stage, before: Sequence[Link], link: Link, advance: Callable[[], Stage]
) -> Stage:
    """Run a step that may be left out. Later steps must know, so it cannot wait."""

    def left_out(reason: NephoscopeError) -> Stage:
        # Without its traceback, which holds the step's arrays.
        return attrs.evolve(stage, left_out={**stage.left_out, link.id: type(reason)(str(reason))})

    if missing := link.lacks(stage.scene):
        lack = SkipSlot(f"It needs {spelt(stage.scene, missing)}, which the slot lacks.")
        return left_out(lost_input(stage, before, link) or lack)
    # What stops a step that must run stops the slot.
    run_upstream(stage, before, link)
    try:
        after = advance()
        if isinstance(link.step, Transform):
            return after
        after.products[link.id]()
    except (SkipSlot, BlankInputError) as reason:
        return left_out(reason)
    earlier = [other for other in before if other.id in stage.products]
    return attrs.evolve(after, scene=share(link, earlier, stage.scene, after.scene))


def lost_input(stage: Stage, before: Sequence[Link], link: Link) -> NephoscopeError | None:
    """The reason that a link lacks an input, if it is that an earlier step was left out."""
    for other in reversed(before) if stage.left_out else ():
        lost = [name for name in link.lacks(stage.scene) if name in other.gives.values()]
        if lost and (reason := stage.left_out.get(other.id)):
            return type(reason)(
                f"{link.label} needs {lost[0]} from {other.label}, which is left out. {reason}"
            )
    return None


def doomed(stage: Stage, link: Link, reason: NephoscopeError) -> Stage:
    """A step that raises when it is first used, which in a history slot may be never."""
    if isinstance(link.step, Transform):
        raise reason

    def refuse() -> Any:
        raise reason

    scene = stage.scene.with_variables(dict.fromkeys(link.gives.values(), refuse))
    return attrs.evolve(stage, scene=scene, products={**stage.products, link.id: refuse})


def run_upstream(stage: Stage, before: Sequence[Link], link: Link) -> None:
    """Run the waiting steps whose outputs a link takes, directly or not."""
    wanted, found = link.takes, []
    for other in reversed(before):
        waits = not (isinstance(other.step, Transform) or other.is_optional)
        if waits and not wanted.isdisjoint(other.gives.values()):
            wanted = wanted.difference(other.gives.values()) | other.takes
            found.append(other)
    # In order, or a long chain would recurse through all of its steps.
    for other in reversed(found):
        stage.products[other.id]()
