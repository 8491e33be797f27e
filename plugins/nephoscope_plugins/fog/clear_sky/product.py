"""From a Scene to the Product of `fog.clear_sky`."""

import logging

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, unknown
from nephoscope.toolkit.blocks import map_blocks
from nephoscope.toolkit.names import GEOMETRY, SUN_AND_VIEW
from nephoscope.toolkit.windows import box_count
from nephoscope_plugins.fog.clear_sea import COLDEST_SEA_K
from nephoscope_plugins.fog.clear_sky.contrast import contrast_classes
from nephoscope_plugins.fog.clear_sky.parameters import TESTS, Parameters

_log = logging.getLogger("nephoscope")
# About the 0.1 degree in which Heo and others measured the texture.
_TEXTURE_KM = 10.0


def make_product(step: Parameters, scene: ns.Scene) -> ns.Product:
    names = (*set(scene) - GEOMETRY, *SUN_AND_VIEW)
    variables = {name: scene.array(name) for name in names if name in scene}
    land, composite = scene.array("land"), variables["clear_bt_11"]
    near_land = box_count(land == 1, 3) > 0
    unfit = unknown(land) | unknown(variables["solar_zenith"])
    # A composite that does not say how it was sampled is taken to be for this time.
    all_hours = scene["clear_bt_11"].attrs.get("sampling") == "all"
    if all_hours:
        unfit |= near_land
    variables["clear_bt_11"] = np.where(unfit, np.nan, composite)

    # Sea ice is as bright and as changeable as land.
    ground = near_land | (composite < COLDEST_SEA_K)
    box = max(3, int(_TEXTURE_KM / max(scene.grid.pixel_km) / 2) * 2 + 1)
    fog, ran = map_blocks(contrast_classes, variables, ground, box, step, margin=box // 2)

    if all_hours and near_land.any():
        _log.warning(
            "Land is not determined in %s: clear_bt_11 mixes all hours of the day. Make it with "
            "sampling = 'daily'.",
            scene.slot,
        )
    elif (fog == UNDETERMINED).all():
        _log.warning(
            "fog.clear_sky determines nothing in %s. Check that clear_bt_11 covers it, and give "
            "bt_3_7 or a visible channel.",
            scene.slot,
        )
    anywhere = int(np.bitwise_or.reduce(ran, axis=None))
    tests_run = " ".join(name for bit, name in enumerate(TESTS) if anywhere >> bit & 1)
    return ns.Product(fog=fog, fog_tests_run=ran).with_notes(tests_run=tests_run)
