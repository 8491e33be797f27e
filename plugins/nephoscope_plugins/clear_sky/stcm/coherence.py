"""The Spatial and Temporal Coherence Method of Ahn, Hwang, Sohn and Suh.

The two steps are those of their section 2 and figure 1. Temperatures are in K.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.windows import box_statistics


class Composite(NamedTuple):
    clear: Array
    mean: Array
    """Of all candidates, before any is dropped."""
    max_minus_mean: Array
    candidates: Array


def spatial_coherence(bt_11: Array, min_bt_k: float, cutoff_k: float) -> tuple[Array, Array, Array]:
    """Step 1: the 3 x 3 mean T and standard deviation s, and where the box is warm and uniform."""
    _, t, s = box_statistics(bt_11, 3, min_count=9)
    return t, s, (t > min_bt_k) & (s < cutoff_k)


def temporal_coherence(
    maximum: Array, mean: Array, s: Array, cloudy_range_k: float, deviations: float
) -> Array:
    """Step 2: the least T to keep. A maximum far above the mean shows that cloud passed step 1."""
    return np.where(maximum - mean > cloudy_range_k, mean, mean - deviations * s)


def coherent_composite(
    images: Callable[[], Iterable[Array]],
    shape: tuple[int, int],
    *,
    min_bt_k: float = 273.15,
    cutoff_k: float = 0.5,
    cloudy_range_k: float = 2.0,
    deviations: float = 0.5,
    temporal: bool = False,
    min_candidates: int = 1,
) -> Composite:
    """The mean T of the candidates that pass both steps.

    The paper's s in step 2 can be read in two ways. It is the mean of the candidates' 3 x 3
    deviations, or with `temporal` the deviation of their T. We added `min_candidates`.

    `images` is walked twice, so that none of them has to be kept. The sums are in float64, in which
    the mean of equal candidates is their own value, so the warmest is never dropped.
    """
    count, maximum = np.zeros((2, *shape), np.float32)
    total, spread = np.zeros((2, *shape))
    for image in images():
        t, s, candidate = spatial_coherence(image, min_bt_k, cutoff_k)
        t = np.where(candidate, t, 0)
        count += candidate
        total += t
        spread += np.square(t, dtype=np.float64) if temporal else np.where(candidate, s, 0)
        np.maximum(maximum, t, out=maximum)

    n = np.where(count >= min_candidates, count, np.nan)
    mean = total / n
    s = np.sqrt(np.maximum(spread / n - mean**2, 0)) if temporal else spread / n
    least = temporal_coherence(maximum, mean, s, cloudy_range_k, deviations).astype(np.float32)

    kept, total = np.zeros(shape, np.float32), np.zeros(shape)
    for image in images():
        t, _, candidate = spatial_coherence(image, min_bt_k, cutoff_k)
        keep = candidate & (t >= least)
        kept += keep
        total += np.where(keep, t, 0)
    return Composite(total / np.where(kept, kept, np.nan), mean, maximum - mean, count)
