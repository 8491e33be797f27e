"""The statistics of each pixel of one variable, from one image at a time."""

from collections.abc import Iterable, Mapping

import numpy as np

from nephoscope.toolkit.arrays import Array, unknown


def statistics(
    images: Iterable[Array], shape: tuple[int, int], classes: Mapping[int, str]
) -> tuple[dict[str, Array], Array]:
    """The `mean` or the frequency of each class, where a pixel is known, and how often that is."""
    count = np.zeros(shape, np.int32)
    sums = {word: np.zeros(shape, np.int32) for word in classes.values()}
    sums = sums or {"mean": np.zeros(shape, np.float64)}
    for image in images:
        known = ~unknown(image)
        count += known
        for code, word in classes.items():
            sums[word] += image == code
        if not classes:
            np.add(sums["mean"], image, out=sums["mean"], where=known)
    with np.errstate(invalid="ignore"):
        return {word: (total / count).astype(np.float32) for word, total in sums.items()}, count
