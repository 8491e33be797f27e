"""From a Scene and its history to the Product of `cloud_mask.suh_lee`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array, unknown
from nephoscope.toolkit.blocks import map_blocks
from nephoscope.toolkit.split_window import cirrus_threshold
from nephoscope_plugins.cloud_mask.suh_lee import science
from nephoscope_plugins.cloud_mask.suh_lee.parameters import Parameters


def make_mask(step: Parameters, scene: ns.Scene, inputs: Sequence[str]) -> ns.Product:
    shape, tile = scene.grid.shape, min(step.tile_pixels, max(scene.grid.shape))
    tests: dict[str, Array] = {}
    found: dict[str, Array] = {}
    sightings: dict[str, Array | int] = {"bt_12": 0, "refl_red": 0}

    def history(name: str) -> Iterator[tuple[int, Array]]:
        for past in scene.history:
            image = past.array(name)
            if np.min(sightings[name]) < step.min_scenes:
                sightings[name] += science.tile_sum(~np.isnan(image), tile) > 0
            yield ns.Window.age_in_days(past.time, scene.time), image

    def where_seen(name: str, threshold: Array) -> Array:
        enough = sightings[name] >= step.min_scenes
        return science.for_pixels(np.where(enough, threshold, np.nan), shape, tile)

    if "cold" in step.tests:
        found["composite_bt_12"], age = warmest = science.warmest(history("bt_12"), shape)
        by_tile = science.cold_threshold(*warmest, tile, step.deviations, step.variability_k)
        found["composite_age"] = np.where(unknown(age), np.float32("nan"), age)
        found["cold_threshold"] = where_seen("bt_12", by_tile)
        tests["cold"] = science.cold_test(scene.array("bt_12"), found["cold_threshold"])
    if "bright" in step.tests:
        least = science.darkest((image for _, image in history("refl_red")), shape)
        by_tile = science.bright_threshold(least, tile, step.reflectance_margin)
        found |= {"composite_refl_red": least, "bright_threshold": where_seen("refl_red", by_tile)}
        tests["bright"] = science.bright_test(scene.array("refl_red"), found["bright_threshold"])
    if "cirrus" in step.tests:
        bt_11, own = scene.array("bt_11"), step.cirrus_table
        table = (own.bt_11, own.secant, own.threshold_k) if own else ()
        found["cirrus_threshold"] = cirrus_threshold(bt_11, scene.array("view_zenith"), *table)
        tests["cirrus"] = science.cirrus_test(
            bt_11, scene.array("bt_12"), found["cirrus_threshold"]
        )
    neighbours = step.edge_neighbours if "edge" in step.tests else None
    mask, bits = map_blocks(science.cloud_mask, tests, neighbours, margin=1)

    if not (determined := np.count_nonzero(mask != UNDETERMINED)):
        why = _why_blank(step, scene, inputs)
        raise ns.InputError(f"cloud_mask.suh_lee can determine no pixel: {why}")
    ran = [name for name in science.BITS if name in step.tests]
    counts = [
        *(np.count_nonzero(bits & science.BITS[name]) for name in ran),
        np.count_nonzero(bits),
    ]
    shares = pd.DataFrame({"test": [*ran, "any"], "pixels": counts})
    shares["percent"] = 100 * shares["pixels"] / determined
    product = ns.Product(cloud_mask=mask, cloud_tests=bits, **(found if step.diagnostics else {}))
    return product.with_table("cloud_test_shares", shares).with_notes(tests_run=" ".join(ran))


def _why_blank(step: Parameters, scene: ns.Scene, inputs: Sequence[str]) -> str:
    if np.logical_or.reduce([unknown(scene.array(name)) for name in inputs]).all():
        return (
            f"none in {scene.slot} has all of {', '.join(inputs)}. Check the files, or "
            "choose `tests` that need fewer inputs."
        )
    return (
        f"no tile that is valid in {scene.slot} has data in min_scenes = {step.min_scenes} of the "
        f"window's {len(scene.history)} scenes. Add earlier files that cover the same area, or "
        "use cloud_mask.single_scene."
    )
