"""`fit --tune`: search any step's parameters, and score the search on data that it did not see."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.fitted import fitted_scenes, is_recorded
from nephoscope.toolkit.fitting import Outcome
from nephoscope.toolkit.variants import Made
from nephoscope_plugins.evaluation.comparison.gathering import Gathering
from nephoscope_plugins.evaluation.comparison.ranking import brief, rank
from nephoscope_plugins.evaluation.fitting.sources import Sources
from nephoscope_plugins.evaluation.fitting.tuning import search
from nephoscope_plugins.evaluation.fitting.tuning.chain import TunedChain
from nephoscope_plugins.evaluation.fitting.tuning.ranges import Range, Values, checked_ranges
from nephoscope_plugins.evaluation.fitting.tuning.trials import Trials, quietly, with_product
from nephoscope_plugins.evaluation.validation.quantities import Quantity
from nephoscope_plugins.evaluation.validation.scores import overall, scores
from nephoscope_plugins.evaluation.validation.seen import seen_warnings
from nephoscope_plugins.evaluation.validation.summary import headline
from nephoscope_plugins.evaluation.validation.truth import Evidence, Truth

# From here on, a value without a source was chosen for Nephoscope.
_NEAR_THE_END = 0.02


class Request(NamedTuple):
    ranges: Mapping[str, Any]
    truth: Truth
    variable: str | None
    folds: int | None
    trials: int | None
    resample: str


def tune(sources: Sources, request: Request) -> Outcome:
    chain = TunedChain(sources.load_chain(), sources.what, sources.changes)
    ranges, found = checked_ranges(chain.kind, request.ranges), Outcome()
    fields = attrs.fields_dict(chain.kind)
    required = {n: span.at(0.5) for n, span in ranges.items() if fields[n].default is attrs.NOTHING}
    default = chain.first_step(required)
    if unset := required.keys() - chain.given.keys():
        found.notes.append(f"The 'default' of {', '.join(sorted(unset))} is its range's middle.")
    inputs = [chain.wired(scene) for scene in sources.scenes((), chain.before())]
    defaults = _with_defaults(sources, default, inputs)
    earlier = [*fitted_scenes(default), *chain.earlier_scenes]
    sources.seen.update(default.name for scene in defaults if is_recorded(scene, earlier))
    found.warnings += seen_warnings(sources.seen)
    quantity = _quantity(request, default, defaults[0])
    trials = Trials(defaults, inputs, request.truth, quantity)
    if trials.times.empty:
        # This says why each pair was dropped.
        headline(_evidence(request, quantity, defaults, defaults)["default"])
    folds = search.folds_of(trials.times, request.folds, request.resample)

    with quietly():
        *by_fold, final = _searched(trials, default, ranges, folds, request.trials)
        spans = [trials.times[folds == fold] for fold in range(len(by_fold))]
        steps = [attrs.evolve(default, **values) for values in by_fold]
        starts = pd.DatetimeIndex([span.min() for span in spans[1:]])
        unseen = [
            trials.run(steps[starts.searchsorted(scene.time, "right")], scene) for scene in defaults
        ]
        evidences = _evidence(request, quantity, defaults, unseen)
    sources.simulated |= evidences["fitted"].simulated
    _report(found, evidences, request.resample, len(by_fold))
    found.values = pd.DataFrame(
        {"parameter": name, "value": final[name], "default": getattr(default, name)}
        | {"low": span.low, "high": span.high}
        for name, span in ranges.items()
    )
    found.warnings += [
        f"The best {name}, {final[name]:g}, is at an end of its range. Try a wider range."
        for name, (low, high, _) in ranges.items()
        if min(final[name] - low, high - final[name]) < _NEAR_THE_END * (high - low)
    ]
    left_out = [
        {"first": f"{span.min():%Y-%m-%dT%H:%M:%SZ}", "last": f"{span.max():%Y-%m-%dT%H:%M:%SZ}"}
        for span in spans
    ]
    pairs = list(zip(left_out, by_fold, strict=True))
    found.tables["folds"] = pd.DataFrame(times | values for times, values in pairs)
    found.document = chain.document(attrs.evolve(default, **final), list(ranges))
    sources.tuned = {
        "scene_list": sorted({*chain.earlier_scenes, *sources.record()["scene_list"]}),
        "tuned": final,
        "folds": [times | {"values": values} for times, values in pairs],
    }
    return found


def _with_defaults(sources: Sources, step: ns.Step, inputs: list[ns.Scene]) -> list[ns.Scene]:
    made, problem = [], ""
    for scene in inputs:
        try:
            made.append(with_product(step, scene, inputs))
        except (ns.InputError, ns.SkipSlot) as error:
            problem = str(error)
            sources.count_lost(scene.slot, error)
    if not made:
        raise ns.InputError(
            f"No slot can be used to fit {step.name}. {problem} If earlier steps must make its "
            "inputs, give them with --chain."
        )
    return made


def _quantity(request: Request, step: ns.Step, scene: ns.Scene) -> Quantity:
    own = [output if isinstance(output, str) else output.name for output in step.outputs]
    quantity = request.truth.choose([scene], request.variable, own)
    if quantity.name not in own:
        raise ns.InputError(
            f"{step.name} makes {', '.join(own)}, so it cannot be tuned by the score of "
            f"{quantity.name}. Give a reference or stations that have one of its own variables."
        )
    return quantity


def _searched(
    trials: Trials,
    default: Any,
    ranges: Mapping[str, Range],
    folds: np.ndarray,
    count: int | None,
) -> list[Values]:
    """The best values without each fold, and last those for all the data."""
    taught = np.array([folds != fold for fold in range(folds.max() + 2)], float)

    @functools.cache
    def losses(*numbers: float) -> np.ndarray:
        try:
            step = attrs.evolve(default, **dict(zip(ranges, numbers, strict=True)))
        except (ns.ChainError, ValueError):
            # Such as an even size where the step needs an odd one.
            return np.full(len(taught), search.WORST)
        sums = trials.sums(step)
        found = scores(pd.DataFrame(taught @ sums.to_numpy(), columns=sums.columns))
        # Without skill there is no Heidke score only if all answers are right and the same.
        loss = -found["heidke"].fillna(0) if trials.is_event else found["rmse"]
        return np.asarray(loss.fillna(search.WORST))

    def loss(row: int, values: Values) -> float:
        return float(losses(*values.values())[row])

    start = {name: getattr(default, name) for name in ranges}
    count = count or search.TRIALS_A_PARAMETER * len(ranges)
    found = [
        search.best_values(functools.partial(loss, row), ranges, count, start)
        for row in range(len(taught))
    ]
    if any(loss(row, values) == search.WORST for row, values in enumerate(found)):
        raise ns.ChainError(f"{default.name} accepts no value that was tried. Change the ranges.")
    return found


def _evidence(
    request: Request, quantity: Quantity, defaults: Sequence[ns.Scene], unseen: Sequence[ns.Scene]
) -> dict[str, Evidence]:
    """The default and the tuned step, scored as `compare` scores two variants."""
    slots = [
        [Made(ns.Result(scene, (quantity.name,), "", provenance={}), {}) for scene in pair]
        for pair in zip(defaults, unseen, strict=True)
    ]
    first = dict(zip(("default", "fitted"), slots[0], strict=True))
    gathering = Gathering(first, request.truth, quantity.name, ())
    for made in slots:
        gathering.add(made)
    return gathering.evidence()


def _report(found: Outcome, evidences: Mapping[str, Evidence], unit: str, folds: int) -> None:
    default, fitted = evidences.values()
    table, facts = rank(evidences, 0, unit)
    score, left_out = facts["ranked_by"], f"each of {folds} folds of whole {unit}s"
    parts = {fitted.quantity.name: (fitted, default)} | {
        ": ".join(group): (one, default.groups[group]) for group, one in fitted.groups.items()
    }
    for part, pair in parts.items():
        ours, theirs = (overall(one.sums) for one in pair)
        found.score(part, left_out, ours["n"], score, ours[score], theirs[score])
    table.insert(0, "variant", list(evidences))
    found.tables["ranking"] = brief(table, score)
    is_event = score == "heidke"
    trivial = 0 if is_event else overall(fitted.sums)["trivial_rmse"]
    found.notes += [facts["note"], f"The best constant answer has {score} {trivial:.3g}."]
    before, after = table[score] if is_event else -table[score]
    if not after > (0 if is_event else -trivial):
        found.warnings.append("On the data left out, the fit does not beat a constant answer.")
    elif after < before:
        found.warnings.append(
            "On the data left out, the fit does worse than the default: "
            "{0} {2:.3g} against {1:.3g}. Add data before you use it.".format(score, *table[score])
        )
