"""A row of the table: one product against one reference."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.validation import resampling
from nephoscope_plugins.evaluation.validation.quantities import Quantity
from nephoscope_plugins.evaluation.validation.scores import of_counts, terms
from nephoscope_plugins.evaluation.validation.scores import scores as scores_of


class Row(NamedTuple):
    product: str
    data: str
    part: str
    cases: str
    undetermined: str
    heidke: str = ""
    found: str = ""
    kept: str = ""
    other_scores: str = ""
    trivial_answer: str = ""
    interval: str = ""


def percent(share: float) -> str:
    return f"{share:.1%}"


def interval(ours: Array, theirs: Array, blocks: Array | None, unit: str = "scenes") -> str:
    """Of Heidke for yes and no, or else of the RMSE. `blocks` names each case's scene or site."""
    if blocks is None:
        return ""
    is_event = ours.dtype == bool
    quantity, score = (
        Quantity("", "", "event" if is_event else "field"),
        "heidke" if is_event else "rmse",
    )
    sums = pd.DataFrame(terms(quantity, ours, theirs)).groupby(blocks).sum()
    if len(sums) == 1:
        return ""
    if len(sums) < resampling.FEWEST:
        each = scores_of(sums)[score]
        return f"{each.min():.2f} to {each.max():.2f} (range of {len(sums)} {unit})"
    low, high = resampling.resampled(sums)[score].quantile(resampling.QUANTILES)
    return f"{low:.2f} to {high:.2f} ({len(sums)} {unit})"


def mean_interval(values: Array, sites: Array, form: str) -> str:
    """Of the mean of `values`, such as absolute errors, with each end written in `form`."""
    sums = pd.Series(values).dropna().groupby(pd.Series(sites)).agg(["sum", "size"])
    is_few = len(sums) < resampling.FEWEST
    totals = sums.to_numpy() if is_few else resampling.draws(len(sums)) @ sums.to_numpy()
    low, high = np.quantile(totals[:, 0] / totals[:, 1], (0, 1) if is_few else resampling.QUANTILES)
    return f"{low:{form}} to {high:{form}} ({'range of ' * is_few}{len(sums)} sites)"


def detection(
    product: str,
    data: str,
    part: str,
    said: Array,
    there: Array,
    *,
    calibrated: bool = False,
    blocks: Array | None = None,
    unit: str = "scenes",
) -> Row:
    """`said` is a probability, or NaN where undetermined, which is scored as "no"."""
    yes = said >= 0.5
    counts = [int(c.sum()) for c in (yes & there, ~yes & there, yes & ~there, ~yes & ~there)]
    scores, share = of_counts(*counts), there.mean()
    if calibrated:
        known = ~np.isnan(said)
        tenths = np.minimum(said[known] * 10, 9).astype(int)
        error = np.abs(np.bincount(tenths, said[known] - there[known])).sum() / known.sum()
        other = f"agreement {percent(scores['agreement'])}, ECE {error:.3f}"
        trivial = f"agreement {percent(max(share, 1 - share))}"
    else:
        other = "CSI {:.2f} ({:,} hits, {:,} missed, {:,} false)".format(scores["csi"], *counts[:3])
        trivial = f"CSI {share:.2f}"
    found, kept = (percent(scores[name]) for name in ("hit_rate", "correct_negative_rate"))
    cases, undetermined = f"{said.size:,}", percent(np.isnan(said).mean())
    return Row(
        product,
        data,
        part,
        cases,
        undetermined,
        f"{scores['heidke']:.3f}",
        found,
        kept,
        other,
        trivial,
        interval(yes, there, blocks, unit),
    )


def measurement(
    product: str,
    data: str,
    part: str,
    ours: Array,
    theirs: Array,
    units: str,
    *,
    blocks: Array | None = None,
    unit: str = "scenes",
) -> Row:
    known = ~np.isnan(ours)
    errors, r = (ours - theirs)[known], np.corrcoef(ours[known], theirs[known])[0, 1]
    scores = f"bias {errors.mean():+.2f}, RMSE {np.sqrt(np.mean(errors**2)):.2f} {units}, r {r:.2f}"
    trivial = f"RMSE {theirs[known].std():.2f}"
    return Row(
        product,
        data,
        part,
        f"{ours.size:,}",
        percent(1 - known.mean()),
        other_scores=scores,
        trivial_answer=trivial,
        interval=interval(
            ours[known], theirs[known], None if blocks is None else blocks[known], unit
        ),
    )
