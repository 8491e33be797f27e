"""The weighted sum over the window round each pixel."""

import numpy as np

from nephoscope.toolkit.arrays import Array

# This sets the speed alone.
MOST_DIRECT_PIXELS = 200


def window_sum(values: Array, weights: Array, outside: float = 0) -> Array:
    """Whatever lies off the image counts as `outside`. Flags in a window of flags are counted."""
    (height, width), counts = values.shape, values.dtype == weights.dtype == np.bool_
    if counts and not (outside or values.any()):
        return np.zeros(values.shape, np.uint8)
    reach = [(size // 2, size // 2) for size in weights.shape]
    padded = np.pad(values.astype("u1" if counts else "f4"), reach, constant_values=outside)
    if np.count_nonzero(weights) > MOST_DIRECT_PIXELS:
        from scipy.signal import fftconvolve

        total = fftconvolve(padded.astype(float), weights[::-1, ::-1].astype(float), "valid")
        return np.asarray(np.rint(total).astype(np.int32) if counts else total)
    # As one long row, the image moved by any rows and columns is a plain slice.
    line, wide = np.append(padded, padded[0]), padded.shape[1]
    total = np.zeros(height * wide, padded.dtype)
    for i, j in np.argwhere(weights).tolist():
        moved = line[i * wide + j :][: total.size]
        total += moved if counts else moved * np.float32(weights[i, j])
    return total.reshape(height, wide)[:, :width]
