"""Running like chains together, so that they share the reading and their common first steps."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from nephoscope._util.plain import default_of, fields_of, plain
from nephoscope._util.structuring import build
from nephoscope.chain import declared
from nephoscope.chain.cache import Cache
from nephoscope.chain.document import apply_changes, locate_chain, read_document, steps_by_id
from nephoscope.chain.evaluation import Evaluator
from nephoscope.chain.plan import Plan, TopLevel
from nephoscope.errors import ChainError, NephoscopeError
from nephoscope.inputs.catalogue import Catalogue
from nephoscope.parameters import RESERVED
from nephoscope.registry import Registry
from nephoscope.running.chain import Chain
from nephoscope.running.gathering import Inputs, is_fetched
from nephoscope.running.run import Run
from nephoscope.slot import Slot
from nephoscope.variables import Variable
from nephoscope.writer import Result


class Made(NamedTuple):
    result: Result
    seconds: dict[str, float]
    """By step id. A shared step ran once, and has that time in every chain."""


def step_tables(chain: str | Path | Chain) -> tuple[dict[str, dict[str, Any]], Registry]:
    """A chain's unchecked `[[step]]` tables by id, and a registry that has its plugins.

    For a Chain object, `use` holds the step itself, and defaults are left out.
    """
    if isinstance(chain, Chain):
        tables = {
            link.id: {"use": link.step, **_stated(link.wiring), **_stated(link.step)}
            for link in chain._plan.links
        }
        return tables, chain._plan.registry
    path, base = locate_chain(chain)
    document = read_document(path)
    top = build(TopLevel, {"plugins": document.get("plugins", ())}, base)
    return steps_by_id(document), Registry(top.plugins)


def with_changes(chain: str | Path | Chain, changes: Mapping[str, Any]) -> Chain:
    """As `Chain.load` with changes, but also of a Chain object, which stays as it is."""
    if not isinstance(chain, Chain):
        return Chain.load(chain, changes)
    if not changes:
        return chain
    plan, own = chain._plan, step_tables(chain)[0]
    tables = [table | {"use": table["use"].name, "id": name} for name, table in own.items()]
    document = {"input": _stated(plan.input), "step": tables, "output": _stated(plan.output)}
    document |= {"plugins": plan.plugins, "auxiliary": [settings for settings, _ in plan.auxiliary]}
    document["fit"] = plan.fit
    faults, touched = apply_changes(document, changes), {key.partition(".")[0] for key in changes}
    for link, table in zip(plan.links, tables, strict=True):
        if table["id"] == link.id and not link.wiring.id and f"{link.id}.use" not in changes:
            del table["id"]
        if table.get("use") != link.step.name:
            continue
        # From its class, since a step that was made in code need not be registered.
        parameters = {key: table.pop(key) for key in list(table) if key not in RESERVED}
        try:
            table["use"] = link.step
            if link.id in touched:
                table["use"] = build(type(link.step), parameters, plan._base)
        except ChainError as error:
            faults += [f"In step {link.label}: {fault}" for fault in error.faults]
    changed, new = Chain.__new__(Chain), Plan(plan.name, document, plan._base)
    new.faults[:0] = faults
    changed._adopt(new, chain._files)
    return changed


def chain_document(chain: Chain) -> dict[str, Any]:
    """The tables of a chain's file, less the defaults. Each `use` holds the step itself."""
    plan = chain._plan
    return {
        "plugins": list(plan.plugins),
        "input": _stated(plan.input),
        "auxiliary": [_stated(settings) for settings, _ in plan.auxiliary],
        "step": list(step_tables(chain)[0].values()),
        "output": _stated(plan.output),
        "fit": plan.fit,
    }


def _stated(value: Any, *, is_top: bool = True) -> Any:
    """Settings as new tables, without what is at its default."""
    if isinstance(value, Mapping):
        return {key: _stated(item, is_top=False) for key, item in value.items()}
    if not is_top and not attrs.has(type(value)):
        return value
    return {
        name: _stated(getattr(value, name), is_top=False)
        for name, field in fields_of(type(value)).items()
        if field.default is attrs.NOTHING or plain(getattr(value, name)) != plain(default_of(field))
    }


def main_variable(family: str) -> Variable | None:
    """What every installed variant of a family gives. None if the family fixes no such name."""
    return declared.main_variable(family, Registry().steps)


def run_together(
    chains: Sequence[Chain], files: Inputs | None = None
) -> Iterator[tuple[Slot, list[Made | NephoscopeError | None]]]:
    """For each slot in time order, what each chain made of it, with nothing written.

    In place of that stands the error of a chain that skipped or failed the slot, or None if its
    `[output] slots` leaves the slot out. A damaged file that has no slot is raised at once.
    Loading libraries and reading count toward the seconds of the first step that needed them.
    """
    return _together(chains, files, timed=False)


def time_together(
    chains: Sequence[Chain], files: Inputs | None = None
) -> Iterator[tuple[Slot, list[Made | NephoscopeError | None]]]:
    """As `run_together`, with seconds that do not depend on the order of the chains.

    Each chain makes its first slot twice, and the steps' inputs are read before they are timed.
    """
    return _together(chains, files, timed=True)


def _together(
    chains: Sequence[Chain], files: Inputs | None, timed: bool
) -> Iterator[tuple[Slot, list[Made | NephoscopeError | None]]]:
    caches: dict[str, Cache] = {}
    with ExitStack() as stack:
        runs: list[Run] = []
        catalogues: dict[str, Catalogue] = {}
        for chain in chains:
            inputs = files or chain._files
            key = repr((chain._plan.input, chain._plan.readers, inputs, _downloads(chain, inputs)))
            # Stages are shared by slot, so chains on other files must not meet.
            cache = caches.setdefault(key, Cache(stages={}))
            run = Run(chain._plan, catalogues.get(key, inputs), cache=cache)
            runs.append(stack.enter_context(run))
            catalogues[key] = run.catalogue
            run.require_all_input()
        wanted = [set(run.slots) for run in runs]
        cold = set(runs if timed else ())
        for slot in sorted(set().union(*wanted)):
            active = [run for run, slots in zip(runs, wanted, strict=True) if slot in slots]
            cold -= {run for run in active if run in cold and isinstance(_attempt(run, slot), Made)}
            for cache in caches.values():
                (cache.stages or {}).clear()
            for run in active if timed else ():
                _read_inputs(run, slot)
            outcomes = {run: _attempt(run, slot) for run in active}
            yield slot, [outcomes.get(run) for run in runs]


def _read_inputs(run: Run, slot: Slot) -> None:
    """Load what the steps take from the files. A fault is left for the step that meets it."""
    links = run.plan.links
    made = {name for link in links for name in link.gives.values()}
    # A step that may be left out runs as soon as its stage is made, so stop before the first.
    start = copy.copy(run.plan)
    start.links = list(takewhile(lambda link: not link.is_optional, links))
    with suppress(NephoscopeError):
        evaluator = Evaluator(start, run._sources, run._auxiliaries, run._cache)
        scene = evaluator.stage(slot, len(start.links)).scene
        for name in {name for link in links for name in link.takes} - made:
            if name in scene:
                scene.array(name)


def _downloads(chain: Chain, inputs: Inputs | None) -> object:
    """What decides which of a source's files a chain gets."""
    plan = chain._plan
    if not is_fetched(plan, inputs):
        return None
    taken = [(link.needs, sorted(link.takes), link.step.window) for link in plan.links]
    return taken, plan.output, plan.input.bbox and plan.margin_km


def _attempt(run: Run, slot: Slot) -> Made | NephoscopeError:
    try:
        return Made(*run.evaluator.result(slot))
    except NephoscopeError as error:
        return error
