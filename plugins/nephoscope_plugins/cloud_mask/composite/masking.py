"""From a scene and its history to the mask."""

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.blocks import map_blocks
from nephoscope.toolkit.windows import box_count, box_maximum
from nephoscope_plugins.cloud_mask import evidence, physics
from nephoscope_plugins.cloud_mask.composite import comparison
from nephoscope_plugins.cloud_mask.composite.background import (
    Extreme,
    Surfaces,
    coldest_ground,
    sand,
)
from nephoscope_plugins.cloud_mask.composite.parameters import TESTS, Parameters
from nephoscope_plugins.cloud_mask.constants import TWILIGHT_DEGREES
from nephoscope_plugins.cloud_mask.coverage import account_for
from nephoscope_plugins.cloud_mask.pixels import Pixels, formulas_in, variables_of

_FORMULAS = formulas_in(physics, evidence, comparison)
_IN_FORMULAS = ("reflectance_margin", "sea_reflectance_margin", "low_cloud_k", "cold_spell_k")
# Suh and Lee's count of neighbours. The score that an edge needs of its own is ours.
_EDGE_NEIGHBOURS, _EDGE_SCORE = 3, -0.5
# From here on, a value without a source was chosen for Nephoscope.
# How much warmer than the night a clear_bt_11 made of all hours may be on land.
_DAILY_RANGE_K = 25.0
# A tile of fewer pixels on a side has no deviation to speak of.
_LEAST_TILE = 4
_NAN = np.float32("nan")


def make_mask(step: Parameters, scene: ns.Scene) -> ns.Product:
    surfaces = Surfaces(
        scene.array("land"),
        _in_pixels(scene, step.shore_km, least=int(step.shore_km > 0)),
        _in_pixels(scene, step.tile_km, least=_LEAST_TILE),
    )
    fields = _thermal_background(step, scene, surfaces) | _visible(step, scene, surfaces)
    fields |= variables_of(scene)
    fields["warmest_neighbour"] = box_maximum(fields["bt_11"], 1)
    fields |= {"open_sea": surfaces.open_sea, "shore": surfaces.shore, "sand_k": _sand(scene)}
    fields |= {name: np.asarray(getattr(step, name), np.float32) for name in _IN_FORMULAS}
    mask, bits, ran, nearly = map_blocks(_tested, fields)

    if (mask == UNDETERMINED).all():
        raise ns.InputError(
            f"cloud_mask.composite can determine no pixel of {scene.slot}: none has bt_11 in "
            f"min_scenes = {step.min_scenes} of the window's {len(scene.history)} scenes. Add "
            "earlier files that cover the same area, or use cloud_mask.single_scene."
        )
    _add_edges(mask, bits, nearly)
    ran |= np.uint16(1 << TESTS.index("edge"))
    ran[mask == UNDETERMINED] = 0
    product = ns.Product(cloud_mask=mask, cloud_tests=bits, cloud_tests_run=ran)
    return product.with_notes(**account_for(scene, mask, ran, TESTS))


def _in_pixels(scene: ns.Scene, km: float, least: int) -> tuple[int, int]:
    rows, columns = (
        max(least, round(min(km / size, count)))
        for size, count in zip(scene.grid.pixel_km, scene.grid.shape, strict=True)
    )
    return rows, columns


def _thermal_background(step: Parameters, scene: ns.Scene, on: Surfaces) -> dict[str, Array]:
    warmest, variability = _warmest(step, scene)
    variability = on.mean(variability, np.fmax)
    variability[on.open_sea] = step.sea_variability_k
    coldest = coldest_ground(scene.array("latitude"))
    # Lasting cloud would drag its neighbours' thresholds down.
    cool = on.lower_bound(np.where(warmest > coldest, warmest, _NAN), step.deviations)
    cool[np.isnan(warmest)] = np.nan
    if "clear_bt_11" in scene:
        given, zenith = scene.array("clear_bt_11"), scene.array("solar_zenith")
        off_noon = _DAILY_RANGE_K * (1 - np.maximum(np.cos(np.radians(zenith)), 0))
        given = np.where(on.open_sea, given, np.fmax(np.minimum(given, cool), given - off_noon))
        cool = np.where(np.isnan(given), cool, given)
    return {
        "warmest": warmest,
        "cool_surface": cool,
        "coldest": coldest,
        "variability": variability,
    }


def _warmest(step: Parameters, scene: ns.Scene) -> tuple[Array, Array]:
    """The greatest bt_11, and the v for the age of the scene that gave it."""
    warmest = Extreme(scene.grid.shape, np.fmax, step.min_scenes)
    variability = np.full(scene.grid.shape, _NAN)
    for past in scene.history:
        record = warmest.add(past.array("bt_11"))
        age = min(ns.Window.age_in_days(past.time, scene.time), len(step.variability_k) - 1)
        variability[record] = step.variability_k[age]
    return warmest.finish(), variability


def _sand(scene: ns.Scene) -> Array:
    if "bt_3_7" not in scene or not (scene.array("solar_zenith") > TWILIGHT_DEGREES).any():
        return np.broadcast_to(np.float32(0), scene.grid.shape)
    nights = (past for past in scene.history if "bt_3_7" in past)
    return sand((past.array("bt_3_7") - past.array("bt_11") for past in nights), scene.grid.shape)


def _visible(step: Parameters, scene: ns.Scene, on: Surfaces) -> dict[str, Array]:
    """The visible channel and its composite; NaN at night, when no earlier scene is read."""
    for name in ("refl_red", "refl_blue"):
        if name in scene and not np.isnan(scene.array(name)).all():
            composite = Extreme(scene.grid.shape, np.fmin, step.min_scenes)
            for past in scene.history:
                if name in past:
                    composite.add(past.array(name))
            own = composite.finish()
            # The tile makes up for shadows, and the pixel for a beach or a town.
            darkest = np.maximum(own, on.mean(own, np.fmax), out=own)
            return {"reflectance": scene.array(name), "darkest": darkest}
    return dict.fromkeys(("reflectance", "darkest"), np.broadcast_to(_NAN, scene.grid.shape))


def _tested(variables: dict[str, Array]) -> tuple[Array, Array, Array, Array]:
    """The mask, the bits of the tests that fired and that ran, and where it is nearly cloud."""
    pixels = Pixels(variables, _FORMULAS)
    unseen = np.isnan(pixels["bt_11"]) | (pixels["land"] == UNDETERMINED)
    scores = {test: np.where(unseen, _NAN, pixels[test]) for test in TESTS if test != "edge"}
    bits = {test: np.uint16(1 << TESTS.index(test)) for test in scores}
    fired = np.asarray(sum(bit * (scores[test] > 0) for test, bit in bits.items()))
    ran = np.asarray(sum(bit * ~np.isnan(scores[test]) for test, bit in bits.items()))
    highest = np.fmax.reduce(list(scores.values()))
    classes = (highest > -1).astype(np.uint8) + (highest > 0) + (highest > 1)
    classes[~pixels["sees_low_cloud"] & (classes == 0)] = 1
    # The other tests can find cloud, but cannot rule it out.
    classes[np.isnan(scores["cold"]) & ~(highest > 0)] = UNDETERMINED
    return classes, fired, ran, highest > _EDGE_SCORE


def _add_edges(mask: Array, bits: Array, nearly: Array) -> None:
    beside = (mask <= 1) & (box_count(bits > 0, 3) >= _EDGE_NEIGHBOURS)
    mask[beside] = 1
    beside &= nearly
    mask[beside] = 2
    bits[beside] = 1 << TESTS.index("edge")
