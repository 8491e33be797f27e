"""Putting each cloud over the ground that it truly stands on."""

import numpy as np

from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.compiled import Kernel
from nephoscope.toolkit.limits import MOST_RADIUS_PIXELS
from nephoscope_plugins.cloud_amount.geometric.columns import Columns, Heights
from nephoscope_plugins.cloud_amount.geometric.ground import CELL

_CLEAR, _UNKNOWN = -1, -2


def without_parallax(
    seen: Columns, heights: Heights, view_zenith: Array, view_azimuth: Array, scales: Array
) -> tuple[Columns, Array]:
    """Move each cloud toward the satellite by its top x tan(view zenith).

    Also gives where the ground is hidden: a cloud has moved off it, and none has moved on. Such
    ground takes what was seen first behind that cloud, be it clear sky or a lower cloud.
    """
    sky, shape = seen.sky, seen.base.shape
    cloudy = sky.cloudy & ~sky.gaps
    top_km = heights.base_and_top_km(shape)[1].astype(np.float32) * cloudy
    # An undetermined pixel may hold cloud as high as any other.
    ceiling_km = max(float(top_km.max()), heights.cloud_base_km)

    lean = _lean(view_zenith, view_azimuth, scales.astype(np.float32))
    source, hidden = np.empty(shape, np.int64), np.zeros(shape, bool)
    _find(cloudy, sky.gaps, seen.opacity, top_km, ceiling_km, lean, source, hidden)
    mask, emissivity, opacity, base, top = (
        np.where(source >= 0, image.take(source, mode="clip"), 0)
        for image in (sky.cloud_mask, seen.emissivity, seen.opacity, seen.base, seen.top)
    )
    mask[source == _UNKNOWN] = UNDETERMINED
    sky = sky._replace(cloud_mask=mask)
    return Columns(sky, emissivity, opacity, base, top, seen.levels_km), hidden


def _lean(view_zenith: Array, view_azimuth: Array, cells: Array) -> Array:
    """The rows and columns by which a point seems to move for each km of its height."""
    away = -np.tan(np.radians(np.where(np.abs(view_zenith) < 90, np.abs(view_zenith), np.nan)))
    east, north = away * np.sin(np.radians(view_azimuth)), away * np.cos(np.radians(view_azimuth))
    at = np.ix_(*(np.arange(size) // CELL for size in east.shape))
    return np.array(
        [cells[..., i, 0][at] * east + cells[..., i, 1][at] * north for i in (0, 1)], "f4"
    )


@Kernel
def _find(
    cloudy: Array,
    gaps: Array,
    opacity: Array,
    top_km: Array,
    ceiling_km: float,
    lean: Array,
    source: Array,
    hidden: Array,
) -> None:
    """Climb from each ground pixel, a pixel of the image at a time, to the cloud above it."""
    height, width = cloudy.shape
    for i in range(source.shape[0]):
        for j in range(width):
            source[i, j] = _UNKNOWN
            down, across = lean[0, i, j], lean[1, i, j]
            steps_per_km = max(abs(down), abs(across), 1e-9)
            if np.isnan(down + across) or steps_per_km * ceiling_km > MOST_RADIUS_PIXELS:
                continue
            down, across = down / steps_per_km, across / steps_per_km
            above, behind, thickest, was_under = _CLEAR, _CLEAR, -1, False
            for step in range(round(steps_per_km * ceiling_km) + 1):
                row, column = i + round(step * down), j + round(step * across)
                if not (0 <= row < height and 0 <= column < width) or gaps[row, column]:
                    break
                shift = round(steps_per_km * top_km[row, column])
                if cloudy[row, column]:
                    if shift == step and opacity[row, column] > thickest:
                        above, thickest = row * width + column, opacity[row, column]
                    elif shift < step and was_under and behind == _CLEAR:
                        behind = row * width + column
                was_under = shift > step
            else:
                source[i, j] = behind if above == _CLEAR else above
                hidden[i, j] = above == _CLEAR and cloudy[i, j]
