"""The coefficients of `sst.mcsst`, against reports or another SST.

Each of the four parts of the data is left out in turn, and the worst is shown too. On the real
Arctic granule of examples/viirs_sst.toml, the RMSE against NAVOCEANO's SST is then 0.38 K, where
the published viirs set has 0.78 K. In the worst quarter, which has all views beyond 40 degrees,
they are 0.75 and 1.00 K. That fit has b held at 0, and is of no use in moister air.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.fitting import FEWEST_MATCHUPS, Outcome, PixelSample, Sources, score_in_turn
from nephoscope_plugins.sst.mcsst.regression import predict, regress

_PREDICTORS = ("bt_11", "difference", "view_zenith")
_SAMPLED = (*_PREDICTORS, "night", "default")
_SCREEN = ("box_pixels", "min_clear_pixels", "min_temperature_k", "max_view_zenith", "night_zenith")
# Ours, and those of GHRSST's files.
_REFERENCE_NAMES = ("sst", "sea_surface_temperature", "analysed_sst")
# From here on, a value without a source was chosen for Nephoscope.
# Half a day lets a daily analysis serve; no clear atmosphere leaves that range of
# SST - bt_11, so a matchup outside it is cloud or a bad report.
_REFERENCE_MINUTES = 12 * 60
_DEFICIT_K = (-3.0, 15.0)


def fit(sources: Sources) -> Outcome:
    if sources.stations is not None and sources.reference:
        raise ns.ChainError("SST is fitted to --stations or to --reference. Give only one.")
    pairs = _with_grids(sources) if sources.stations is None else _with_reports(sources)
    plausible = (pairs["observed"] - pairs["bt_11"]).between(*_DEFICIT_K)
    reason = "matchups with SST - bt_11 outside {:g} to {:g} K".format(*_DEFICIT_K)
    sources.dropped[reason] += int((~plausible).sum())
    pairs = pairs[plausible]

    found, rows, counts = Outcome(), [], []
    found.document = {}
    for period, night in (("day", 0), ("night", 1)):
        part = pairs[pairs["night"] == night]
        counts.append(f"{len(part)} by {period}")
        if terms := _fit_period(found, period, part):
            found.document[period] = terms
            rows.append({"period": period, **terms, "n": len(part)})
        else:
            found.notes.append(
                f"{len(part)} matchups by {period} are too few to fit and score, so the file "
                f"gives no SST by {period}."
            )
    if not rows:
        raise sources.too_little(
            f"it needs {FEWEST_MATCHUPS} matchups on clear sea, over several days or rows, and "
            f"there are {' and '.join(counts)}",
            "Add data, in K. For sea colder than 5 C, lower fit.min_temperature_k with --set.",
        )
    if pairs["default"].isna().all():
        found.notes.append(
            "This platform has no default. To compare with a published set, give "
            "--set fit.coefficients=NAME."
        )
    found.values = pd.DataFrame(rows)
    return found


def _fit_period(found: Outcome, period: str, pairs: pd.DataFrame) -> dict[str, float] | None:
    observed, *images = (pairs[name].to_numpy(float) for name in ("observed", *_PREDICTORS))

    def trained_on(chosen: Array) -> Array:
        return predict(regress(*(values[chosen] for values in (observed, *images)))[0], *images)

    if not score_in_turn(found, period, pairs, trained_on):
        return None
    terms, reductions = regress(observed, *images)
    found.warnings += [f"By {period}, {reduction}." for reduction in reductions]
    spans = [f"{values.min():.1f} to {values.max():.1f}" for values in images]
    found.notes.append(
        "The {} coefficients are valid for bt_11 of {} K, bt_11 - bt_12 of {} K and view zeniths "
        "of {} degrees.".format(period, *spans)
    )
    return terms


def _prepared(sources: Sources, *more: str) -> Iterator[tuple[ns.Scene, dict[str, Array]]]:
    """Each scene, with the box means that the step would use; NaN but on warm, clear sea."""
    for scene in sources.scenes(("bt_11", "bt_12", "view_zenith", *more)):
        step = sources.step(*_SCREEN)
        view, sun = np.abs(scene.array("view_zenith")), scene.array("solar_zenith")
        if np.isnan(view).all():
            sources.dropped["slots without view_zenith"] += 1
            continue
        bt_11, bt_12 = step._means(scene, "bt_12", step._open_sea(scene))
        # The step gives a cold pixel the mean of its box, but what was observed there may be cloud.
        warm = np.minimum(scene.array("bt_11"), scene.array("bt_12")) >= step.min_temperature_k
        bt_11[~(warm & (view <= step.max_view_zenith) & (sun >= 0))] = np.nan
        images = {"bt_11": bt_11, "difference": bt_11 - bt_12}
        default = np.broadcast_to(np.float32("nan"), view.shape)
        if not np.isnan(bt_11).all():
            # The step refuses a platform that has no published set.
            with suppress(ns.InputError, ns.SkipSlot):
                default = step(scene)["sst"].to_numpy()
        night = (sun >= step.night_zenith).astype(np.float32)
        yield scene, images | {"view_zenith": view, "night": night, "default": default}


def _with_reports(sources: Sources) -> pd.DataFrame:
    scenes = (
        scene.with_variables({"sst": images["bt_11"], **images})
        for scene, images in _prepared(sources)
    )
    return sources.matchups(scenes, "sst", _SAMPLED)


def _with_grids(sources: Sources) -> pd.DataFrame:
    sample = PixelSample()
    for scene, images in _prepared(sources):
        known = (
            sources.reference_on(scene, _REFERENCE_NAMES, _REFERENCE_MINUTES)
            if sources.reference
            else _own_sst(scene)
        )
        if known is None:
            continue
        unknown = sample.add_known(scene.time, ~np.isnan(images["bt_11"]), known, images)
        sources.dropped["pixels with no reference value"] += unknown
    return sample.frame(("observed", *_SAMPLED))


def _own_sst(scene: ns.Scene) -> Array:
    if "sst" not in scene:
        raise ns.InputError(
            f"There is no SST to fit to: {scene.slot} has no 'sst'. Give --stations or "
            "--reference, or name the file's own SST in the reader's options."
        )
    if scene["sst"].attrs.get("source") == "sst.mcsst":
        raise ns.InputError(
            f"The 'sst' of {scene.slot} was made by sst.mcsst itself, so a fit to it would prove "
            "nothing. Give --stations or --reference. If the step hides the input's own SST, "
            "rename its output: --set sst.outputs.sst=mcsst."
        )
    return scene.array("sst")
