"""The parts of `fog.single_scene`, in order."""

from collections.abc import Mapping

from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.blocks import map_blocks
from nephoscope.toolkit.windows import box_maximum
from nephoscope_plugins.fog import FOG_OR_STRATUS, OTHER_CLOUD, STRATUS
from nephoscope_plugins.fog.single_scene.parameters import Parameters
from nephoscope_plugins.fog.single_scene.sorting import first_guess, sort_pixels
from nephoscope_plugins.fog.single_scene.surface import clear_surface
from nephoscope_plugins.fog.single_scene.tops import judge_tops
from nephoscope_plugins.fog.single_scene.twilight import bridge_twilight

_RIM_PIXELS = 2


def single_scene_fog(pixels: Mapping[str, Array], pixel_km: float, limits: Parameters) -> Array:
    """The classes of `fog`, from bt_11, solar_zenith, land and any of the optional inputs."""
    surface = clear_surface(pixels, map_blocks(first_guess, pixels), pixel_km)
    classes = map_blocks(sort_pixels, pixels, surface, limits, margin=1)
    bridge_twilight(pixels, classes, pixel_km)
    if (low := classes == FOG_OR_STRATUS).any():
        classes[low] = judge_tops(pixels, classes, surface, pixel_km, limits)
        # At its rim, higher cloud fills only a part of the pixel, and so seems low.
        higher = pixels["bt_11"] - surface.bt_11 <= -limits.low_cloud_depth_k
        classes[(classes == STRATUS) & box_maximum(higher, _RIM_PIXELS)] = OTHER_CLOUD
    return classes
