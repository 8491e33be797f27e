"""What a slot needs when it serves only as history, and so which auxiliary data it takes."""

from collections.abc import Sequence

from nephoscope.chain.check import is_spared
from nephoscope.chain.history import read_from_history
from nephoscope.chain.link import Link
from nephoscope.chain.plan import Plan
from nephoscope.errors import InputError, SkipSlot
from nephoscope.inputs.auxiliary import Auxiliary
from nephoscope.scene import Scene
from nephoscope.variables import GEOMETRY


def feeding(links: Sequence[Link], index: int) -> set[str]:
    """The variables on which the earlier scenes of a link's window may depend."""
    *before, link = links[: index + 1]
    own = map(link.source_of, read_from_history(link.step))
    return set(GEOMETRY).union(own, *(other.takes for other in before))


def auxiliary_scenes(
    plan: Plan, auxiliaries: Sequence[Auxiliary], scene: Scene, count: int
) -> list[Scene]:
    """For the first `count` links. History can do without what only later steps read."""
    found = []
    for auxiliary in auxiliaries:
        try:
            found += auxiliary.scenes_for(scene)
        except (InputError, SkipSlot):
            if is_spared(plan, auxiliary, scene):
                continue
            is_history = count < len(plan.links)
            if not is_history or feeding(plan.links, count) & set(auxiliary.would_give(scene)):
                raise
    return found
