"""`validate`, from the files to the report."""

import itertools
import logging
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.files import require_writable
from nephoscope_plugins.evaluation import given
from nephoscope_plugins.evaluation.given import File, Files, Scenes
from nephoscope_plugins.evaluation.stations.sunshine import with_period
from nephoscope_plugins.evaluation.validation import resampling
from nephoscope_plugins.evaluation.validation.forecasts import (
    ForecastTally,
    forecast_facts,
    usual_forecast,
)
from nephoscope_plugins.evaluation.validation.irradiance import with_percentages
from nephoscope_plugins.evaluation.validation.matching import once_each
from nephoscope_plugins.evaluation.validation.quantities import unlike
from nephoscope_plugins.evaluation.validation.seen import (
    fitted_steps,
    fitted_steps_in,
    seen_warnings,
)
from nephoscope_plugins.evaluation.validation.summary import (
    as_json,
    breakdowns,
    by_condition,
    chain_text,
    headline,
    probability_scores,
    save_table,
)
from nephoscope_plugins.evaluation.validation.truth import Evidence, Truth

_log = logging.getLogger("nephoscope")


def validate(
    products: Scenes,
    stations: Files | pd.DataFrame | None = None,
    station_list: File | None = None,
    *,
    reference: Scenes | None = None,
    variable: str | None = None,
    timezone: str | None = None,
    hours: str | None = None,
    tolerance_minutes: float | None = None,
    radius_km: float = 0,
    out: File | None = None,
    html: bool = True,
    progress: Callable[[int, int], object] | None = None,
    reference_options: Mapping[str, Any] | None = None,
    by: str | Sequence[str] | None = None,
    resample: str = "day",
    period_minutes: float | None = None,
    time_at: str | None = None,
    figures: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Score products against station reports or a gridded reference.

    `products` and `reference` are files, Scenes, Results, a Dataset or the Report of a run.
    `reference_options` go to the reference's reader, as `options` under [input] would.
    `by` splits the scores, as in "light,surface"; the summary's `by_condition` has the rows.
    Intervals come from drawing whole days again, or whole scenes with `resample="scene"`.
    A report of `ghi` is the mean of `period_minutes`, with its time at the `time_at` of them.
    Returns the matchups: a row for each report, or against a reference the scores of each slot.
    `attrs["summary"]` holds the scores, as `--json` prints them. Files are written only with
    `out`, and `attrs["files"]` lists them. If nothing can be scored, an InputError says why.

    The summary always has `n`, `bias`, `rmse`, `r`, `pc0`, `pc1`, `pc2` (None where they have no
    meaning), `read` and `dropped`; `n` and the dropped add up to `read`. `beside_trivial` has the
    scores of constant answers. For a mask at stations, `by_test` and `by_tenth` are Suh and Lee's
    Tables 2 and 3; `by_test` covers the stations' boxes, where theirs covers the south of Korea.
    """
    if stations is None and reference is None:
        raise ns.ChainError("There is nothing to score against. Give --stations or --reference.")
    given.require(str, "the name of a variable", variable=variable)
    given.require(given.PATH, "a folder", out=out)
    given.require(Callable, "a function", progress=progress)
    resampling.require_unit(resample)
    if out is not None:
        require_writable(Path(out, "report.html"))
    chains: dict[str, list[str]] = defaultdict(list)
    formats, seen = given.figure_formats(figures, out), Counter[str]()
    scenes, coming = _open(products, variable, chains, seen)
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
    truth.reports = with_period(truth.reports, period_minutes, time_at)
    variable = variable or usual_forecast(scenes, truth.references)
    quantity = truth.choose(unlike(scenes), variable)
    forecast = forecast_facts(scenes, quantity.name)
    not_scored = [] if variable else truth.warn_of_later(unlike(scenes), quantity)
    # Each scene is let go once it is scored, with whatever it has read.
    waiting = deque(once_each(scenes, quantity.name))
    sources, total = [path for scene in waiting for path in scene.files], len(waiting)
    others = {scene.slot: scene for scene in scenes if quantity.name not in scene}
    lacking = [others[slot] for slot in others.keys() - {scene.slot for scene in waiting}]
    del scenes
    twice = set(sources).intersection(p for scene in truth.references for p in scene.files)
    if twice and not forecast:
        _log.warning(
            "%s is both a product and the reference, so it agrees with itself.", min(twice)
        )

    def feed(add: Callable[[ns.Scene], object]) -> None:
        while waiting:
            if progress:
                progress(total - len(waiting), total)
            add(waiting.popleft())
        for scene in itertools.chain(lacking, coming):
            add(scene)

    if truth.references:
        tally = (
            truth.ahead(quantity, forecast["forecast_of"]) if forecast else truth.tally(quantity)
        )
        feed(tally.add)
        evidence = Evidence.of_tally(tally)
    else:
        matcher = truth.matcher(quantity)
        matcher.foresee(waiting)
        feed(matcher.add)
        evidence = Evidence.of_matchups(quantity, matcher.matchups())

    summary = headline(evidence) | {"settings": truth.settings(quantity), "not_scored": not_scored}
    summary |= resampling.intervals(evidence, resample) | resampling.facts(evidence, resample)
    if evidence.at_stations and quantity.original == "ghi":
        summary = with_percentages(summary, evidence.table)
    if truth.references and isinstance(tally, ForecastTally):
        summary = tally.with_persistence(summary)
    summary["probability"] = probability_scores({quantity.name: evidence})
    summary["warnings"] = seen_warnings(seen + fitted_steps_in(sources))
    for warning in summary["warnings"]:
        _log.warning("%s", warning)
    tables, files = breakdowns(evidence), []
    if evidence.groups:
        tables["by_condition"] = by_condition(evidence, resample)
    if out is not None:
        files.append(save_table(evidence.table, Path(out, "matchups.csv"), evidence.simulated))
        for name in (name for name in ("by_condition", "confusion") if name in tables):
            files.append(save_table(tables[name], Path(out, f"{name}.csv"), evidence.simulated))
    if out is not None and (html or formats):
        from nephoscope_plugins.evaluation.validation.paper import Wanted
        from nephoscope_plugins.evaluation.validation.report import build_report

        wanted = Wanted(Path(out), html, formats)
        files += build_report(wanted, evidence, summary, tables, sources, chains).finish()
    evidence.table.attrs = {"summary": as_json(summary | tables), "files": [*map(str, files)]}
    return evidence.table


def _open(
    products: Any, variable: str | None, chains: dict[str, list[str]], seen: Counter[str]
) -> tuple[list[ns.Scene], Iterable[ns.Scene]]:
    """The scenes at hand, and those still to be made. `chains` and `seen` learn of the Results.

    The Results of a running chain hold their pixels, so they are taken one at a time.
    """

    def noted(item: Any) -> Any:
        if isinstance(item, ns.Result) and "chain" in item.provenance:
            chains[chain_text(item.provenance["chain"])].append(str(item.scene.slot))
            seen.update(fitted_steps(item.provenance))
        return item

    items, first = map(noted, given.items_of(products, "products")), []
    for item in items:
        first.append(item)
        is_running = isinstance(products, Iterator) and isinstance(item, ns.Result)
        if is_running and (not variable or variable in item.scene):
            break
    coming = (scene for item in items for scene in given.open_scenes(item, "products", variable))
    return given.open_scenes(first, "products", variable), coming
