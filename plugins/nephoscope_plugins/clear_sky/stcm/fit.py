"""The cutoff of `clear_sky.stcm`, as Ahn, Hwang, Sohn and Suh chose theirs.

The table `trial_cutoffs` is their Table 1, over all scenes. The paper rounds its 0.44 K up to 0.5
K; the fit does not. The choice of the trial, obeying a cloud_mask, and using land only when there
is too little sea are ours.

Both scores are shares of the warm boxes that pass the widest trial. `differences_percent` have a
standard deviation of bt_11 - bt_12 below the cutoff, where the paper aims at 99.73%.
`candidates_percent` pass the paper's step 1.
"""

import pandas as pd

from nephoscope.toolkit.arrays import is_clear
from nephoscope.toolkit.fitting import Outcome, PixelSample, Sources, leave_out
from nephoscope.toolkit.windows import box_count, box_statistics

TRIAL_CUTOFFS_K = (0.6, 0.7, 0.8, 0.9, 1.0, 1.2)
"""The rows of the paper's Table 1."""
MULTIPLE = 3
# From here on, a value without a source was chosen for Nephoscope.
# No radiometer is as quiet as the second.
_FEWEST_BOXES = 200
_LEAST_CUTOFF_K = 0.01


def fit(sources: Sources) -> Outcome:
    sources.refuse("stations", "reference")
    found = Outcome()
    boxes, over_land = _uniform_boxes(sources)
    if len(boxes) < _FEWEST_BOXES:
        boxes = over_land
        found.warnings.append("There is too little uniform sea, so the cutoff is fitted to land.")
    split = leave_out(boxes) if len(boxes) >= _FEWEST_BOXES else None
    if split is None or not split.left_out.any():
        raise sources.too_little(
            f"it needs {_FEWEST_BOXES} warm, uniform 3 x 3 boxes in several rows, and there are "
            f"{len(boxes)}",
            "Give scenes with more clear sea.",
        )
    cutoff, trial = cutoff_of(boxes)
    if cutoff < _LEAST_CUTOFF_K:
        raise sources.too_little(
            "bt_11 - bt_12 does not vary from pixel to pixel, so it shows no noise",
            "Give two different channels, at their own resolution and not smoothed.",
        )
    if cutoff > trial:
        found.warnings.append(
            f"The cutoff is above the highest trial limit, {trial} K, so the noise may be "
            "underestimated."
        )
    found.notes.append(
        f"The cutoff is {MULTIPLE} times the noise (mean_deviation_k) at the trial limit of "
        f"{trial} K."
    )

    unseen = boxes[split.left_out]
    cutoffs = cutoff_of(boxes[~split.left_out])[0], sources.step().cutoff_k
    for measure, column in (("differences", "noise"), ("candidates", "deviation")):
        shares = (100 * (unseen[column] < limit).mean() for limit in cutoffs)
        found.score("cutoff_k", split.description, len(unseen), f"{measure}_percent", *shares)
    found.document = {"cutoff_k": round(cutoff, 4)}
    found.values = pd.DataFrame([found.document])
    found.tables["trial_cutoffs"] = _table_1(boxes)
    return found


def cutoff_of(boxes: pd.DataFrame) -> tuple[float, float]:
    """The cutoff and its trial limit. The limit is raised until it is at least the cutoff."""
    for trial in TRIAL_CUTOFFS_K:
        cutoff = MULTIPLE * float(boxes["noise"][boxes["deviation"] < trial].mean())
        if cutoff <= trial:
            break
    return cutoff, trial


def _uniform_boxes(sources: Sources) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The boxes that pass step 1 at the widest trial: those all of sea, and the others."""
    samples = PixelSample(), PixelSample()
    for scene in sources.scenes(("bt_11", "bt_12")):
        bt_11 = scene.array("bt_11")
        _, mean, deviation = box_statistics(bt_11, 3, min_count=9)
        uniform = (mean > sources.step("min_bt_k").min_bt_k) & (deviation < TRIAL_CUTOFFS_K[-1])
        _, mean, noise = box_statistics(bt_11 - scene.array("bt_12"), 3, min_count=9)
        uniform &= noise >= 0
        if "cloud_mask" in scene:
            uniform &= box_count(is_clear(scene.array("cloud_mask")), 3) == 9
        sea = box_count(scene.array("land") == 0, 3) == 9
        for sample, surface in zip(samples, (sea, ~sea), strict=True):
            at = sample.pick(uniform & surface)
            sample.add(
                scene.time, at[0], deviation=deviation[at], noise=noise[at], difference=mean[at]
            )
    return samples[0].frame(), samples[1].frame()


def _table_1(boxes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for trial in TRIAL_CUTOFFS_K:
        passed = boxes[boxes["deviation"] < trial]
        rows.append(
            {
                "trial_k": trial,
                "n": len(passed),
                "mean_deviation_k": passed["noise"].mean(),
                "max_deviation_k": passed["noise"].max(),
                "mean_difference_k": passed["difference"].mean(),
                "max_difference_k": passed["difference"].max(),
            }
        )
    return pd.DataFrame(rows)
