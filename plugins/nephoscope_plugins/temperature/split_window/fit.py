"""The coefficients of `temperature.split_window`, against ground temperatures or a reference."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.fitting import (
    FEWEST_MATCHUPS,
    Outcome,
    PixelSample,
    Sources,
    Term,
    score_in_turn,
    supported_slopes,
)

_NAME = "surface_temperature"
_EMISSIVITIES = ("emissivity_11", "emissivity_12")
_SAMPLED = ("bt_11", "difference", "night", "default")
# The typical values are the step's published ones. The limits are ours.
_TERMS = {
    "c": Term("the square of bt_11 - bt_12", 0.46, 0.1, 0.15, (0.0, 1.5)),
    "b": Term("bt_11 - bt_12", 1.06, 0.03, 0.5, (0.0, 5.0)),
    "a": Term("bt_11", 1.0, 0.3, 0.05, (0.8, 1.5)),
}
# From here on, a value without a source was chosen for Nephoscope.
# Land warms by some K in an hour, and a station's bare plot at noon is far hotter than
# its pixel.
_REFERENCE_MINUTES = 30
_DEFICIT_K = (-10.0, 30.0)
_MORE = "Add scenes and temperatures of the same half hour."


def fit(sources: Sources) -> Outcome:
    if (sources.stations is None) == (sources.reference is None):
        raise ns.ChainError(
            "The surface temperature is fitted to --stations with ground temperatures, or to a "
            f"--reference with {_NAME}. Give one of the two."
        )
    pairs = _with_grids(sources) if sources.stations is None else _with_reports(sources)
    if pairs.empty:
        raise sources.too_little("nothing matches a pixel of clear land", _MORE)
    plausible = (pairs["observed"] - pairs["bt_11"]).between(*_DEFICIT_K)
    reason = "matchups with ground - bt_11 outside {:g} to {:g} K".format(*_DEFICIT_K)
    sources.dropped[reason] += int((~plausible).sum())

    found, rows, counts = Outcome(), [], []
    step, found.document = sources.step(*_EMISSIVITIES), {}
    for night, period in enumerate(("day", "night")):
        part = pairs[plausible & (pairs["night"] == night)]
        counts.append(f"{len(part)} by {period}")
        if terms := _fit_period(found, period, part, getattr(step, period)):
            found.document[period] = list(terms.values())
            rows.append({"period": period, **terms, "n": len(part)})
        else:
            found.notes.append(
                f"{len(part)} matchups by {period} are too few to fit and score, so the step "
                f"keeps its own coefficients by {period}."
            )
    if not rows:
        raise sources.too_little(
            f"it needs {FEWEST_MATCHUPS} matchups on clear land, over several days or rows, and "
            f"there are {' and '.join(counts)}",
            _MORE,
        )
    # e makes up for any error in the emissivities, so it holds only together with them.
    found.document |= {name: getattr(step, name) for name in _EMISSIVITIES}
    found.values = pd.DataFrame(rows)
    return found


def _fit_period(
    found: Outcome, period: str, pairs: pd.DataFrame, own: Sequence[float]
) -> dict[str, float] | None:
    observed, bt_11, difference, default = (
        pairs[name].to_numpy(float) for name in ("observed", "bt_11", "difference", "default")
    )
    columns = {"a": bt_11, "b": difference, "c": difference**2}
    # What the step added to its `own` a, b, c and e is the part of its emissivities.
    emissivity_k = default - np.dot(own[:3], list(columns.values())) - own[3]

    def regress(chosen: Array) -> tuple[dict[str, float], list[str], Array]:
        subset = {name: values[chosen] for name, values in columns.items()}
        terms, reasons = supported_slopes(subset, (observed - emissivity_k)[chosen], _TERMS, {})
        kelvin = sum(terms[name] * columns[name] for name in columns) + emissivity_k
        terms["e"] = round(float((observed - kelvin)[chosen].mean()), 4)
        return terms, reasons, kelvin + terms["e"]

    if not score_in_turn(found, period, pairs, lambda chosen: regress(chosen)[2]):
        return None
    terms, reductions, _ = regress(np.ones(len(pairs), bool))
    found.warnings += [f"By {period}, {reduction}." for reduction in reductions]
    found.notes.append(
        f"The {period} coefficients are valid for bt_11 of {bt_11.min():.1f} to {bt_11.max():.1f} "
        f"K and bt_11 - bt_12 of {difference.min():.1f} to {difference.max():.1f} K."
    )
    return terms


def _prepared(sources: Sources) -> Iterator[tuple[ns.Scene, dict[str, Array]]]:
    """Each scene, with what is sampled from it; `default` is NaN where the step gives nothing."""
    for scene in sources.scenes(("bt_11", "bt_12")):
        step = sources.step("land_only", "night_zenith", "max_view_zenith")
        if step.fitted is not None:
            raise ns.ChainError("The step already has a 'fitted' file. Fit it without one.")
        bt_11, sun = scene.array("bt_11"), scene.array("solar_zenith")
        difference = bt_11 - scene.array("bt_12")
        if np.isnan(difference).all():
            sources.dropped["slots with no valid pixel"] += 1
            continue
        default = step(scene)[_NAME].to_numpy()
        night = np.where(sun >= 0, sun >= step.night_zenith, np.float32("nan"))
        yield (
            scene,
            {
                "bt_11": bt_11,
                "difference": difference,
                "night": night,
                "default": default,
            },
        )


def _with_reports(sources: Sources) -> pd.DataFrame:
    scenes = (
        scene.with_variables({_NAME: images["default"], **images})
        for scene, images in _prepared(sources)
    )
    return sources.matchups(scenes, _NAME, _SAMPLED)


def _with_grids(sources: Sources) -> pd.DataFrame:
    sample = PixelSample()
    for scene, images in _prepared(sources):
        if (known := sources.reference_on(scene, (_NAME,), _REFERENCE_MINUTES)) is not None:
            unknown = sample.add_known(scene.time, ~np.isnan(images["default"]), known, images)
            sources.dropped["pixels with no reference value"] += unknown
    return sample.frame()
