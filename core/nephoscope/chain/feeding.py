"""Opening a slot with its auxiliary data, of which a slot that is only history needs less."""

from collections.abc import Sequence

from nephoscope.chain.check import is_spared
from nephoscope.chain.history import read_from_history
from nephoscope.chain.link import Link
from nephoscope.chain.plan import Plan
from nephoscope.errors import InputError, SkipSlot
from nephoscope.inputs.auxiliary import Auxiliary, attach
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.inputs.interpolated import AnyAuxiliary, Interpolated, with_interpolated
from nephoscope.scene import Scene
from nephoscope.variables import GEOMETRY


def feeding(links: Sequence[Link], index: int) -> set[str]:
    """The variables on which the earlier scenes of a link's window may depend."""
    *before, link = links[: index + 1]
    own = map(link.source_of, read_from_history(link.step))
    return set(GEOMETRY).union(own, *(other.takes for other in before))


def opened(
    plan: Plan, source: SlotInput, auxiliaries: Sequence[AnyAuxiliary], count: int
) -> tuple[Scene, list[Scene]]:
    """A slot with its auxiliary data, and the auxiliary scenes that wait for a change of grid."""
    on_one_grid = [one for one in auxiliaries if isinstance(one, Auxiliary)]
    # An auxiliary file may cover the bbox, but not its margin.
    for margin_km in dict.fromkeys([plan.margin_km if source.settings.bbox else 0, 0]):
        scene = source.open(margin_km)
        scene, pending = attach(scene, _matching(plan, on_one_grid, scene, count))
        if not pending:
            break
    return with_interpolated(
        scene, [a for a in auxiliaries if isinstance(a, Interpolated)]
    ), pending


def _matching(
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
