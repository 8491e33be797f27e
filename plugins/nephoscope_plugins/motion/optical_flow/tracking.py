"""Following the patterns of one infrared image to the next. The constants are our choice."""

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.shifts import filled, moved, pixel_steps, smoothed

LEAST_SIDE = 32
_PATTERN_PIXELS = (8, 8)
_LEAST_PATTERN_K = 0.2
_LEAST_CORRELATION = 0.5
_FASTEST_M_S = 150
_SMALL_SHIFT_PIXELS = 2
_LARGE_IMAGE_PIXELS = 2000**2


def cloud_motion(
    before: Array,
    now: Array,
    seconds: float,
    longitude: Array,
    latitude: Array,
    clear: Array | bool = False,
) -> tuple[Array, Array]:
    """Eastward and northward speed in m/s of what is at each pixel `now`."""
    row_east, row_north, column_east, column_north = pixel_steps(longitude, latitude)
    # The search runs along the rows, so it is always given north at the top and west at the left.
    down, across = (-1 if np.nansum(step) > 0 else 1 for step in (row_north, -column_east))
    rows, columns = optical_flow(before[::down, ::across], now[::down, ::across])
    rows, columns = down * rows[::down, ::across], across * columns[::down, ::across]

    lost = clear | ~are_alike(moved(pattern(before), rows, columns), pattern(now))
    rows, columns = (smoothed(np.where(lost, np.nan, s), _PATTERN_PIXELS) for s in (rows, columns))
    east = (rows * row_east + columns * column_east) / seconds
    north = (rows * row_north + columns * column_north) / seconds
    too_fast = np.hypot(east, north) > _FASTEST_M_S
    east[too_fast] = north[too_fast] = np.nan
    return east, north


def optical_flow(before: Array, now: Array) -> tuple[Array, Array]:
    """The rows and columns by which each pixel of `now` has moved."""
    import cv2

    # The search takes bytes. A few fires or bad pixels must not use up their range.
    coldest, warmest = np.nanpercentile(now, [0.01, 99.99]).tolist()
    scale = 255 / max(warmest - coldest, 1)
    first, second = (
        np.clip((filled(image) - coldest) * scale, 0, 255).round().astype(np.uint8, order="C")
        for image in (now, before)
    )
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    # The shift of the whole image is a first guess, for cloud that has moved far.
    whole, _ = cv2.phaseCorrelate(
        first.astype(np.float32),
        second.astype(np.float32),
        cv2.createHanningWindow(first.shape[::-1], cv2.CV_32F),
    )
    # A small shift needs the search at full size, which takes four times as long.
    if np.linalg.norm(whole) < _SMALL_SHIFT_PIXELS and now.size < _LARGE_IMAGE_PIXELS:
        search.setFinestScale(0)
    back = search.calc(first, second, np.full((*now.shape, 2), whole, np.float32))
    return -back[..., 1], -back[..., 0]


def pattern(image: Array) -> Array:
    """The image less its local mean. An even slope has no pattern, even at the image's edge."""
    edge = 3 * max(_PATTERN_PIXELS)
    wider = np.pad(filled(image), edge, "reflect", reflect_type="odd")
    return image - smoothed(wider, _PATTERN_PIXELS)[edge:-edge, edge:-edge]


def are_alike(first: Array, second: Array) -> Array:
    """Where two patterns are strong enough, and are correlated. Noise is not."""
    product = first * second
    gaps = 0 * product

    def mean(image: Array) -> Array:
        return smoothed(image + gaps, _PATTERN_PIXELS)

    variance = np.sqrt(mean(first**2) * mean(second**2))
    return (variance > _LEAST_PATTERN_K**2) & (mean(product) > _LEAST_CORRELATION * variance)
