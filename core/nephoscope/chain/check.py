"""Whether the input can feed a chain's steps, judged by names and times alone."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches

from nephoscope.chain.declared import declarations
from nephoscope.chain.link import Link
from nephoscope.chain.plan import Plan
from nephoscope.chain.stand_in import announcement, refusal
from nephoscope.chain.tables import table_notes
from nephoscope.errors import ChainError, InputError, NephoscopeError, SkipSlot, explain
from nephoscope.inputs.auxiliary import Auxiliary
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.inputs.interpolated import AnyAuxiliary
from nephoscope.registry import Registry
from nephoscope.scene import Scene
from nephoscope.slot import Slot
from nephoscope.variables import CHANNELS, GEOMETRY, in_both_names
from nephoscope.window import pick

_log = logging.getLogger("nephoscope")


def slot_problem(
    plan: Plan, given: SlotInput, auxiliaries: Sequence[AnyAuxiliary]
) -> NephoscopeError | None:
    """What the headers alone say will go wrong in a slot."""
    try:
        offered = offered_by(plan, given, auxiliaries)
    except NephoscopeError as error:
        return error
    except Exception as error:
        _log.debug("%s cannot be opened.", given.slot, exc_info=True)
        return InputError(f"{given.slot} cannot be opened. {explain(error)}")
    faults, left_out = missing_inputs(plan, offered, given.channel_names)
    if faults:
        entries = [one for one in auxiliaries if not isinstance(one, Auxiliary)]
        return ChainError(
            *faults, *(x for one in entries for x in one.sources_for(given.open())[1])
        )
    makers = [link for link in plan.links if link.gives]
    if makers and not plan.output.variables and all(link.id in left_out for link in makers):
        return SkipSlot(" ".join(["No step can run.", *left_out.values()]))
    return None


def foreseen_notes(
    plan: Plan, sources: Sequence[SlotInput], auxiliaries: Sequence[AnyAuxiliary]
) -> list[str]:
    """What the headers alone say will be left out, or stood in for, in slots that can be made."""
    notes: Counter[str] = Counter()
    for given in sources:
        # `slot_problem` reports a slot that cannot be opened.
        with suppress(Exception):
            offered, agency = offered_by(plan, given, auxiliaries), given.channel_names
            for entry in (one for one in auxiliaries if not isinstance(one, Auxiliary)):
                notes.update(
                    f"auxiliary data is lacking. {x}" for x in entry.sources_for(given.open())[1]
                )
            left_out = missing_inputs(plan, offered, agency)[1]
            notes.update(f"a step is left out. {reason}" for reason in left_out.values())
            if any(link.given(offered).stand_ins for link in plan.links if link.id not in left_out):
                notes[f"{announcement(agency)}."] += 1
    counted = [f"In {count} of {len(sources)} slots, {note}" for note, count in notes.items()]
    return counted + table_notes(plan.links, plan.writers)


def offered_by(plan: Plan, given: SlotInput, auxiliaries: Sequence[AnyAuxiliary]) -> set[str]:
    """The variables that a slot starts with."""
    scene = given.open()
    offered = {*scene, *(name for name in GEOMETRY if name in scene)}
    for auxiliary in auxiliaries:
        if not (isinstance(auxiliary, Auxiliary) and is_spared(plan, auxiliary, scene)):
            offered.update(auxiliary.offers(scene))
    return offered


def is_spared(plan: Plan, auxiliary: Auxiliary, scene: Scene) -> bool:
    """Whether an auxiliary input has no file for a slot that can do without it."""
    return not auxiliary.matches(scene.slot) and plan.can_spare(auxiliary.would_give(scene))


def require_a_sound_slot(
    found: Iterable[NephoscopeError | None], damaged: Iterable[Exception]
) -> None:
    """The chain is at fault only if no slot offers what it needs; a lone gap fails its slot."""
    problems = []
    for problem in found:
        if problem is None:
            return
        problems.append(problem)
    lacks = [problem.faults for problem in problems if isinstance(problem, ChainError)]
    if not lacks:
        raise problems[0]
    # A damaged file is the likely reason that a channel is missing.
    damage = [error for error in (*problems, *damaged) if not isinstance(error, ChainError)]
    raise ChainError(*min(lacks, key=len), *map(explain, damage[:3]))


def require_history(plan: Plan, wanted: Sequence[Slot], everything: Sequence[Slot]) -> None:
    """Refuse a run in which no slot can have enough scenes."""
    for step in (link.step for link in plan.links if not link.is_optional):
        skips = []
        for slot in reversed(wanted) if step.window else ():
            try:
                assert step.window is not None
                pick(step.window, slot, everything, lambda _: True, step.name)
                break
            except SkipSlot as skip:
                skips.append(f"No slot could be made. {slot}: {skip}")
        if len(skips) == len(wanted):
            raise InputError(skips[0])


def missing_inputs(
    plan: Plan, offered: Iterable[str], agency: Mapping[str, str]
) -> tuple[list[str], dict[str, str]]:
    """A fault for each variable that neither the files nor an earlier step give.

    For a step that may be left out it is no fault: those are given apart, by id.
    """
    from_files = set(offered)
    available = set(from_files)
    faults: list[str] = []
    left_out: dict[str, str] = {}
    lost: dict[str, Link] = {}

    def lacks(who: str, names: Iterable[str], advice: str) -> Iterator[str]:
        for name in names:
            if name in available:
                continue
            if giver := lost.get(name):
                cause = left_out[giver.id]
                yield f"{who} needs '{name}' from {giver.label}, which is left out. {cause}"
            # A step that could not be built may be the one that gives it.
            elif plan.is_whole or name in CHANNELS:
                cure = _cure(plan.registry, name, from_files, available, agency)
                yield f"{who} needs '{name}', {cure}{advice if name in CHANNELS else ''}"

    for link in plan.links:
        advice = ", or use another variable with inputs = {...}."
        missing = link.lacks(available)
        if reason := refusal(missing, available, agency):
            advice = f".{reason}"
        found = list(lacks(f"The step {link.label}", missing, advice))
        if found and link.is_optional:
            left_out[link.id] = found[0]
            lost |= dict.fromkeys(link.gives.values(), link)
        else:
            faults += found
            available.update(link.gives.values())
    chosen = [name for name in plan.output.variables or () if name not in lost]
    faults += lacks("[output] variables", chosen, ".")
    for writer in plan.writers:
        faults += lacks(f"The format {writer.name}", writer.inputs, ".")
    return faults, left_out


def _cure(
    registry: Registry,
    name: str,
    from_files: set[str],
    available: set[str],
    agency: Mapping[str, str],
) -> str:
    held = ", ".join(sorted(from_files - GEOMETRY))
    if name in CHANNELS:
        channel = in_both_names([name], agency) if name in agency else "that channel"
        return f"but the files give only {held or 'geometry'}. Add the file of {channel}"
    lack = "which neither the files nor an earlier step give."
    if name in GEOMETRY:
        return (
            f"{lack} The satellite's place is not known: give the reader the angle, or the place "
            "(for NetCDF, options.satellite_longitude under [input])."
        )
    givers = [step for step, cls in registry.steps.items() if name in declarations(cls)["outputs"]]
    if givers:
        return f"{lack} Put one of these steps before it: {', '.join(givers)}."
    if close := get_close_matches(name, available, n=1):
        return f"{lack} Did you mean '{close[0]}'?"
    return f"{lack} Add a file that holds it, as an input or an [[auxiliary]]."
