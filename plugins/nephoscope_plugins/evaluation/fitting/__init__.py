"""Fitting the constants of a step to a user's data."""

import logging
import numbers
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.files import require_writable
from nephoscope.toolkit.fitting import Outcome
from nephoscope_plugins.evaluation import given
from nephoscope_plugins.evaluation.fitting import output
from nephoscope_plugins.evaluation.fitting.sources import Sources
from nephoscope_plugins.evaluation.fitting.values import FittedValues
from nephoscope_plugins.evaluation.given import File, Files, Scenes
from nephoscope_plugins.evaluation.validation.resampling import require_unit
from nephoscope_plugins.evaluation.validation.truth import Truth


def fit(
    what: str,
    files: Scenes | None = None,
    *,
    out: File | None = None,
    stations: Files | pd.DataFrame | None = None,
    station_list: File | None = None,
    timezone: str | None = None,
    reference: Scenes | None = None,
    chain: str | Path | ns.Chain | None = None,
    changes: Mapping[str, Any] | None = None,
    tables: File | None = None,
    reference_options: Mapping[str, Any] | None = None,
    tune: Mapping[str, Sequence[float]] | None = None,
    variable: str | None = None,
    by: str | Sequence[str] | None = None,
    folds: int | None = None,
    trials: int | None = None,
    resample: str = "day",
    hours: str | None = None,
    tolerance_minutes: float | None = None,
) -> pd.DataFrame:
    """The constants of the step `what`, fitted to files or Scenes; `out` gets the step's file.

    `chain` prepares the scenes. `changes` alters it as `--set` does, and its keys "fit.NAME" set
    the parameters of the step being fitted. `stations` may be what `read_stations` returned.

    `tune` is like `{"threshold_k": (2, 12)}`. It searches those parameters of any step, and `out`
    then gets a chain file. The arguments after it are for that search.

    The frame's attrs hold `scores` (on data left out, beside the default's), `tables` (each a
    list of rows), `notes`, `warnings`, `dropped`, `simulated` and `made`. The values are
    refitted on all the data. `tables` is a folder for all of these tables as CSV.
    The frame serves in place of its file, as in `ns.use(what, fitted=frame)`.
    """
    given.require(given.PATH, "a path", out=out, tables=tables)
    given.require((*given.PATH, ns.Chain), "a Chain, its file or its name", chain=chain)
    given.require_changes(changes=changes)
    if not (stations is None or isinstance(stations, pd.DataFrame)):
        stations = given.listed_paths(stations, "stations") or None
    if not isinstance(what, str):
        raise given.wrong_type("what", "the name of a step", what)
    given.require(Mapping, "a dict of a reader's options", reference_options=reference_options)
    if reference_options and reference is None:
        raise ns.ChainError("--reference-option needs --reference. Give it, or leave it out.")
    given.require(Mapping, 'a dict such as {"threshold_k": (2, 12)}', tune=tune)
    given.require(str, "the name of a variable", variable=variable)
    given.require(numbers.Integral, "a whole number", folds=folds, trials=trials)
    require_unit(resample)
    for option, value, least in (("folds", folds, 2), ("trials", trials, 3)):
        if value is not None and value < least:
            raise ns.ChainError(f"--{option} must be {least} or more, not {value}.")
    sources = Sources(
        what,
        files=given.as_inputs(files, "files"),
        chain=chain,
        changes=dict(changes or {}),
        stations=stations,
        station_list=station_list,
        timezone=timezone,
        reference=given.as_inputs(reference, "reference") or None,
        reference_options=reference_options,
    )
    if out is not None:
        sources.refuse_to_overwrite(Path(out))
        require_writable(Path(out))
    if tables is not None:
        require_writable(Path(tables, "values.csv"))

    if not tune:
        options: dict[str, Any] = {
            "variable": variable,
            "by": by,
            "folds": folds,
            "trials": trials,
            "hours": hours,
        }
        options |= {"tolerance-minutes": tolerance_minutes}
        found = _own_fit(sources, options | {"resample": None if resample == "day" else resample})
    elif stations is None and reference is None:
        raise ns.ChainError("--tune needs something to score by. Give --reference or --stations.")
    else:
        from nephoscope_plugins.evaluation.fitting import tuning

        against = stations, station_list, sources.reference, reference_options, timezone
        truth = Truth(*against, hours, tolerance_minutes, 0, by)
        request = tuning.Request(tune, truth, variable, folds, trials, resample)
        found = tuning.tune(sources, request)
    for warning in found.warnings:
        logging.getLogger("nephoscope").warning("%s", warning)
    values = found.values
    values.attrs = {
        "step": what,
        "simulated": sources.simulated,
        "made": {
            "nephoscope": ns.__version__,
            "date": f"{datetime.now(UTC):%Y-%m-%d}",
            "values_from": "all the data, refitted after the scores were taken",
            **sources.record(),
        },
        "scores": output.records(pd.DataFrame(found.scores)),
        "notes": found.notes,
        "warnings": found.warnings,
        "dropped": {reason: int(count) for reason, count in sources.dropped.items() if count},
        "tables": {name: output.records(table) for name, table in found.tables.items()},
    }
    if out is not None:
        output.write_fitted(values, found.document, Path(out))
    if tables is not None:
        output.write_tables(values, Path(tables))
    return FittedValues.of(values, found.document)


def _own_fit(sources: Sources, tuning_options: Mapping[str, Any]) -> Outcome:
    steps: Mapping[str, Any] = ns.Registry().steps
    fits = [name for name, step in steps.items() if hasattr(step, "own_fit")]
    if sources.what not in fits:
        raise ns.ChainError(
            f"There is no fit for '{sources.what}'. Name the parameters to search with --tune "
            f"NAME=LOW:HIGH, or choose from: {', '.join(fits)}."
        )
    for option, value in tuning_options.items():
        if value is not None:
            raise ns.ChainError(f"--{option} needs --tune. Give that, or leave it out.")
    return steps[sources.what].own_fit(sources)
