"""`compare`, from the chains to the report."""

import logging
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.files import require_writable
from nephoscope.toolkit.variants import Made, time_together
from nephoscope_plugins.evaluation import given
from nephoscope_plugins.evaluation.comparison.fairness import (
    CROSS_VALIDATED,
    Fold,
    choice,
    fitted_warnings,
    folds_in,
)
from nephoscope_plugins.evaluation.comparison.gathering import Gathering
from nephoscope_plugins.evaluation.comparison.ranking import rank
from nephoscope_plugins.evaluation.comparison.typeset import write_ranking
from nephoscope_plugins.evaluation.comparison.variants import Changes, build_variants
from nephoscope_plugins.evaluation.given import File, Files, Scenes
from nephoscope_plugins.evaluation.validation import protocol as rules
from nephoscope_plugins.evaluation.validation.quantities import name_in, quantity_of
from nephoscope_plugins.evaluation.validation.resampling import require_unit
from nephoscope_plugins.evaluation.validation.skill import trivial_answers
from nephoscope_plugins.evaluation.validation.summary import (
    as_json,
    by_condition,
    headline,
    probability_scores,
    save_table,
)
from nephoscope_plugins.evaluation.validation.truth import Evidence, Truth

_log = logging.getLogger("nephoscope")
_CASES_DRAWN = 3


def compare(
    chain: str | Path | ns.Chain,
    files: Scenes | None = None,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    one_at_a_time: bool = False,
    variants: Mapping[str, Changes] | None = None,
    chains: Sequence[str | Path | ns.Chain] = (),
    changes: Changes | None = None,
    stations: Files | pd.DataFrame | None = None,
    station_list: File | None = None,
    reference: Scenes | None = None,
    variable: str | None = None,
    timezone: str | None = None,
    hours: str | None = None,
    tolerance_minutes: float | None = None,
    radius_km: float = 0,
    seed: int = 0,
    out: File | None = None,
    html: bool = True,
    progress: Callable[[ns.Slot], object] | None = None,
    reference_options: Mapping[str, Any] | None = None,
    by: str | Sequence[str] | None = None,
    resample: str = "day",
    figures: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Run variants of a chain on the same input, and return a row for each, in their order.

    `vary` is like `{"cloud_amount.radius_km": [5, 30, 60]}`, `variants` maps a label to its own
    changes, `chains` are further chains, and `changes` hold for all. With stations or a reference
    the rows gain scores, a rank and intervals. `attrs["summary"]` is what `--json` prints. Files
    are written only with `out`, and `attrs["files"]` lists them.
    """
    given.require(numbers.Integral, "a whole number", seed=seed)
    given.require(str, "the name of a variable", variable=variable)
    given.require(given.PATH, "a folder", out=out)
    given.require(Callable, "a function", progress=progress)
    require_unit(resample)
    formats = given.figure_formats(figures, out)
    if out is not None:
        require_writable(Path(out, "report.html"))
    given.require_changes(vary=vary, variants=variants, changes=changes)
    for label, own in (variants or {}).items():
        if not isinstance(own, Mapping):
            raise given.wrong_type(f"variants[{label!r}]", "a dict of changes", own)
        given.require_changes(variants=own)
    inputs = given.as_inputs(files, "files")
    if files is not None and not inputs and not isinstance(files, list | tuple):
        raise ns.InputError("There is no input in 'files'. Name the imager's files.")
    further = [] if chains is None else given.listed_chains(chains, "chains")
    built = build_variants(
        [*given.listed_chains([chain], "chain"), *further],
        changes or {},
        variants or {},
        vary or {},
        one_at_a_time,
    )
    if len(built) < 2:
        raise ns.ChainError(
            "There is only one variant. Give more with --vary ID.PARAM=V1,V2, with --variant "
            "twice or more, or with --chain."
        )
    if seed is None or seed < 0:
        raise ns.ChainError(f"--seed must be 0 or more, not {seed}.")
    truth = Truth(
        stations,
        station_list,
        reference,
        reference_options,
        timezone,
        hours,
        tolerance_minutes,
        radius_km,
        by,
    )
    keys = [*(vary or ()), *(key for own in (variants or {}).values() for key in own)]
    varied = [key.partition(".")[0] for key in keys]
    folds = {label: folds_in(one, inputs) if truth else [] for label, one in built.items()}
    cases = _CASES_DRAWN if out is not None and (html or formats) else 0
    gathering, left_out = _gather(
        built,
        folds,
        inputs,
        variable,
        lambda first: Gathering(first, truth, variable, varied, cases),
        progress,
    )

    table, evidences = gathering.overview(), gathering.evidence()
    quantity = gathering.quantity
    summary: dict[str, Any] = {"variable": quantity.name, "units": quantity.units or None}
    summary["not_scored"] = gathering.not_scored
    summary |= {"simulated": gathering.simulated, "slots": gathering.slots, **left_out}
    summary["warnings"] = []
    if evidences:
        facts = headline(next(iter(evidences.values())))
        ranking, resampling = rank(evidences, seed, resample)
        table = table.join(ranking).assign(fitted_scenes=list(gathering.seen_slots.values()))
        summary["warnings"] += fitted_warnings(gathering.seen)
        if vary or variants:
            summary["choice"] = choice(evidences, resampling["ranked_by"], resample)
            summary["warnings"].append(summary["choice"].pop("note"))
        for warning in summary["warnings"]:
            _log.warning("%s", warning)
        summary["probability"] = probability_scores(evidences)
        summary |= {key: facts[key] for key in ("units", "against", "n", "read", "dropped")}
        summary["trivial"] = trivial_answers(next(iter(evidences.values())))
        summary |= {"settings": truth.settings(quantity), **resampling}
        if by:
            split = {label: by_condition(one, resample, seed) for label, one in evidences.items()}
            summary["by_condition"] = pd.concat(split, names=["variant"]).reset_index(0)
        summary["simulated"] |= facts["simulated"]
    written = [] if out is None else _save_tables(Path(out), table, evidences, summary)
    if out is not None and (html or formats):
        from nephoscope_plugins.evaluation.comparison.report import build_report
        from nephoscope_plugins.evaluation.validation.paper import Wanted

        wanted = Wanted(Path(out), html, formats)
        written += build_report(wanted, table, summary, gathering, evidences).finish()
    table.attrs = {"summary": as_json(summary | {"variants": table}), "files": [*map(str, written)]}
    return table


def _gather(
    chains: Mapping[str, ns.Chain],
    folds: Mapping[str, list[Fold]],
    files: list[Any],
    variable: str | None,
    start: Callable[[Mapping[str, Made]], Gathering],
    progress: Callable[[ns.Slot], object] | None,
) -> tuple[Gathering, dict[str, dict[str, str]]]:
    """The slots that every variant made, and why each of the others was skipped or failed."""
    gathering = None
    left_out: dict[str, dict[str, str]] = {"skipped": {}, "failed": {}}
    reasons: dict[ns.Slot, str] = {}
    for slot, labelled in _outcomes(chains, folds, files):
        if progress:
            progress(slot)
        made = {label: one for label, one in labelled.items() if isinstance(one, Made)}
        if len(made) == len(labelled):
            if not (lacking := gathering.lacking(made) if gathering else _lacking(made, variable)):
                gathering = gathering or start(made)
                gathering.add(list(made.values()))
                continue
            label, name = lacking
            held = ", ".join(made[label].result.scene)
            labelled[label] = ns.SkipSlot(f"it has no '{name}' in this slot, only {held}.")
        others = [label for label, one in labelled.items() if not isinstance(one, Made)]
        failed = [label for label in others if not isinstance(labelled[label], ns.SkipSlot | None)]
        label = (failed or others)[0]
        reason = f"Variant '{label}': {labelled[label] or 'its [output] slots leave this one out.'}"
        left_out["failed" if failed else "skipped"][str(slot)] = reason
        reasons[slot] = rules.FAILED if failed else rules.SKIPPED
    if gathering is None:
        which, reason = list((left_out["failed"] or left_out["skipped"]).items())[-1]
        raise ns.InputError(f"No slot was made by every variant. {which}: {reason}")
    for which, reason in left_out["failed"].items():
        _log.warning("%s is left out. %s", which, reason)
    gathering.leave_out(reasons)
    return gathering, left_out


def _outcomes(
    chains: Mapping[str, ns.Chain], folds: Mapping[str, list[Fold]], files: list[Any]
) -> Iterator[tuple[ns.Slot, dict[str, Made | ns.NephoscopeError | None]]]:
    """What each variant made of each slot. One with folds is followed by its cross-validation."""
    every = [*chains.values(), *(fold.chain for own in folds.values() for fold in own)]
    for slot, outcomes in time_together(every, files or None):
        made, labelled = dict(zip(every, outcomes, strict=True)), {}
        for label, chain in chains.items():
            labelled[label] = made[chain]
            if folds[label]:
                unseen = next((fold.chain for fold in folds[label] if fold.holds(slot)), chain)
                labelled[label + CROSS_VALIDATED] = made[unseen]
        yield slot, labelled


def _lacking(made: Mapping[str, Made], variable: str | None) -> tuple[str, str] | None:
    """The label of a variant that did not make the variable, and that variable."""
    scenes = {label: one.result.scene for label, one in made.items()}
    first = next(iter(scenes.values()))
    if not variable:
        return None
    if not (name := name_in(first, variable)):
        return next(iter(scenes)), variable
    names = name, quantity_of(first, name).original
    return next(
        ((label, name) for label, one in scenes.items() if not any(name_in(one, n) for n in names)),
        None,
    )


def _save_tables(
    folder: Path, table: pd.DataFrame, evidences: Mapping[str, Evidence], summary: Mapping[str, Any]
) -> list[Path]:
    simulated = summary["simulated"]
    written = [save_table(table, folder / "comparison.csv", simulated)]
    if evidences:
        tables = {label: evidence.table for label, evidence in evidences.items()}
        matchups = pd.concat(tables, names=["variant"]).reset_index(0).reset_index(drop=True)
        written.append(save_table(matchups, folder / "matchups.csv", simulated))
        written += write_ranking(folder, table, summary)
    if "by_condition" in summary:
        written.append(save_table(summary["by_condition"], folder / "by_condition.csv", simulated))
    return written
