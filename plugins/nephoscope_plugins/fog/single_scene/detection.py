"""The parts of `fog.single_scene` that follow `sorting`, in order."""

from collections.abc import Mapping

import numpy as np

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.windows import box_maximum
from nephoscope_plugins.fog import CLEAR, FOG_OR_STRATUS, OTHER_CLOUD, STRATUS
from nephoscope_plugins.fog.single_scene.parameters import Parameters
from nephoscope_plugins.fog.single_scene.surface import Surface
from nephoscope_plugins.fog.single_scene.tops import judge_tops
from nephoscope_plugins.fog.single_scene.twilight import bridge_twilight

_RIM_PIXELS = 2


def single_scene_fog(
    pixels: Mapping[str, Array],
    classes: Array,
    surface: Surface,
    pixel_km: float,
    limits: Parameters,
) -> tuple[Array, Array]:
    """From the sorted `classes` to those of `fog`, and its probability (unknown under cloud)."""
    bridge_twilight(pixels, classes, pixel_km)
    probability = np.where(classes == CLEAR, np.float32(0), np.float32("nan"))
    if (low := classes == FOG_OR_STRATUS).any():
        classes[low], probability[low] = judge_tops(pixels, classes, surface, pixel_km, limits)
        # At its rim, higher cloud fills only a part of the pixel, and so seems low.
        higher = surface.is_far_below(pixels["bt_11"], limits.low_cloud_depth_k)
        classes[(classes == STRATUS) & box_maximum(higher, _RIM_PIXELS)] = OTHER_CLOUD
        probability[classes == OTHER_CLOUD] = np.nan
    return classes, probability
