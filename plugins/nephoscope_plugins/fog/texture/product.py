"""From a Scene to the Product of `fog.texture`."""

import logging
import math

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.angles import glint_angle
from nephoscope.toolkit.arrays import UNDETERMINED, Array, unknown
from nephoscope.toolkit.blocks import map_blocks
from nephoscope.toolkit.names import SUN_AND_VIEW
from nephoscope.toolkit.windows import box_count
from nephoscope_plugins.fog import FOG, FOG_OR_STRATUS
from nephoscope_plugins.fog.clear_sea import ClearSea, Sea, find_clear_sea, is_featureless
from nephoscope_plugins.fog.texture.areas import judge_areas, measure_areas, top_height_m
from nephoscope_plugins.fog.texture.cells import columns_joined
from nephoscope_plugins.fog.texture.low_cloud import sort_pixels
from nephoscope_plugins.fog.texture.night_sea import NIGHT_ZENITH, sort_with_night
from nephoscope_plugins.fog.texture.parameters import Parameters
from nephoscope_plugins.fog.texture.tables import area_table, histogram_table, transect_table

_log = logging.getLogger("nephoscope")
_KM_PER_DEGREE = 111.2
# From here on, a value without a source was chosen for Nephoscope.
# Further from the sun's mirror image, a moderate sea adds only a few kelvin to D.
_GLINT_DEGREES = 30.0


def make_product(step: Parameters, scene: ns.Scene) -> ns.Product:
    sea = _sunlit_sea(step, scene)
    _require_fine_pixels(step, scene, sea.seen)
    clear, fog = _sorted(step, scene, sea)
    if featureless := is_featureless(sea, clear):
        fog[:] = UNDETERMINED
    low = fog == FOG_OR_STRATUS
    members, areas = measure_areas(
        low,
        scene.array("longitude"),
        scene.array("latitude"),
        sea.bt_11,
        sea.difference,
        clear.bt_11,
        cell_degrees=step.cell_degrees,
        min_cell_pixels=step.min_cell_pixels,
        by_cell=step.by == "cell",
    )
    verdicts = judge_areas(
        areas,
        bt_11_deviation_k=step.bt_11_deviation_k,
        difference_deviation_k=step.difference_deviation_k,
        top_range_k=step.top_range_k if step.height_test else None,
    )
    fog[low] = classes = verdicts[members]

    height, differences = np.full(fog.shape, np.nan, np.float32), {}
    if clear.bt_11 is not None:
        top = differences["bt_11_minus_clear"] = sea.bt_11[low] - clear.bt_11[low]
        height[low] = np.where(classes == FOG, top_height_m(top, step.lapse_rate_k_per_km), np.nan)
    if sea.difference is not None and clear.difference is not None:
        differences["difference_minus_clear"] = sea.difference[low] - clear.difference[low]
    area_km2 = np.bincount(members, np.nan_to_num(scene.array("pixel_area")[low]))
    tops_m = top_height_m(areas.bt_11_minus_clear_k, step.lapse_rate_k_per_km)
    product = (
        ns.Product(fog=fog, fog_top_height=height)
        .with_table("areas", area_table(areas, area_km2, tops_m, verdicts))
        .with_table("histograms", histogram_table(differences, classes))
        .with_notes(**_account(step, scene, sea, clear, featureless))
    )
    return _with_transect(product, step, scene, clear)


def _sorted(step: Parameters, scene: ns.Scene, sea: Sea) -> tuple[ClearSea, Array]:
    def by_day(sunlit: Sea) -> tuple[ClearSea, Array]:
        clear = find_clear_sea(sunlit)
        return clear, sort_pixels(
            sunlit,
            clear,
            low_cloud_hpa=step.low_cloud_hpa,
            low_cloud_difference_k=step.low_cloud_difference_k,
            low_cloud_depth_k=step.low_cloud_depth_k,
        )

    if not step.night:
        return by_day(sea)
    return sort_with_night(
        sea,
        scene.array("solar_zenith") >= NIGHT_ZENITH,
        by_day,
        low_cloud_hpa=step.low_cloud_hpa,
        night_difference_k=step.night_difference_k,
        low_cloud_depth_k=step.low_cloud_depth_k,
    )


def _sunlit_sea(step: Parameters, scene: ns.Scene) -> Sea:
    land = scene.array("land")
    water = (land == 0) & ~np.isnan(scene.array("latitude"))
    if not water.any():
        raise ns.SkipSlot(
            f"There is no sea in {scene.slot}, and fog.texture is for sea fog. Over land, use the "
            "chain fog-any-hour."
        )
    seen = water & (scene.array("solar_zenith") <= step.max_solar_zenith)
    if step.night:
        seen |= water & (scene.array("solar_zenith") >= NIGHT_ZENITH)
        if not seen.any():
            raise ns.SkipSlot(
                f"It is twilight over all the sea in {scene.slot}, when fog.texture determines "
                "nothing. Use fog.clear_sky."
            )
    if not seen.any():
        raise ns.SkipSlot(
            f"It is night or the sun is low over all the sea in {scene.slot} (solar zenith above "
            f"{step.max_solar_zenith:g}). fog.texture needs daylight: at night use the chain "
            "fog-any-hour, or the step fog.difference."
        )
    if not step.night and np.count_nonzero(seen) < np.count_nonzero(land != UNDETERMINED):
        # The text holds nothing of the slot, so that a run says it once.
        _log.info(
            "fog.texture is for the sea, and needs daylight. The chain fog-any-hour also finds fog "
            "over land and at night."
        )
    given = {}
    for name in ("bt_11", "bt_3_7", "cloud_mask"):
        if name in scene:
            given[name] = scene.array(name)
            seen &= ~unknown(given[name])
            if not seen.any():
                raise ns.InputError(
                    f"There is no valid pixel of {name} over the {'' if step.night else 'sunlit '}"
                    f"sea in {scene.slot}. "
                    f"Check its file{'' if name == 'bt_11' else ', or leave it out'}."
                )
    bt_11 = np.where(seen, given["bt_11"], np.nan)
    composite = None
    if "clear_bt_11" in scene:
        composite = np.where(water, scene.array("clear_bt_11"), np.nan)
        if np.isnan(composite).all():
            _log.warning("clear_bt_11 has no value at sea in %s, and is not used.", scene.slot)
            composite = None
    return Sea(
        bt_11,
        scene.grid.pixel_km,
        given["bt_3_7"] - bt_11 if "bt_3_7" in given else None,
        given.get("cloud_mask"),
        scene.array("cloud_top_pressure") if "cloud_top_pressure" in scene else None,
        composite,
        shore=box_count(land == 1, 3) > 0,
        glint=_glint(scene) if "bt_3_7" in given else np.False_,
    )


def _glint(scene: ns.Scene) -> Array:
    if not all(name in scene for name in SUN_AND_VIEW):
        return np.zeros(scene.grid.shape, bool)
    return map_blocks(glint_angle, *map(scene.array, SUN_AND_VIEW)) < _GLINT_DEGREES


def _require_fine_pixels(step: Parameters, scene: ns.Scene, seen: Array) -> None:
    """Refuse a grid on which even the largest cell is too small for a texture."""
    latitude = scene.array("latitude")[seen]
    latitude = latitude[:: max(1, latitude.size // 10_000)]
    widest = float((np.cos(np.radians(latitude)) * columns_joined(latitude)).max())
    height_km, width_km = scene.grid.pixel_km
    pixels = (step.cell_degrees * _KM_PER_DEGREE) ** 2 * max(widest, 0.25) / (height_km * width_km)
    if pixels < step.min_cell_pixels:
        enough = step.cell_degrees * math.sqrt(2 * step.min_cell_pixels / pixels)
        raise ns.InputError(
            f"The pixels of {scene.slot} are {height_km:.2g} x {width_km:.2g} km, so a cell of "
            f"{step.cell_degrees:g} degrees holds about {pixels:.1f}, and a texture needs "
            f"min_cell_pixels = {step.min_cell_pixels}. Set cell_degrees = {enough:.2g} or more."
        )


def _account(
    step: Parameters, scene: ns.Scene, sea: Sea, clear: ClearSea, featureless: bool
) -> dict[str, str]:
    """What the verdicts rest on, with a warning where that is little."""
    ran = {
        "bt_11_texture": True,
        "difference_texture": sea.difference is not None,
        "top_height": step.height_test and clear.bt_11 is not None,
    }
    source = "scene" if sea.clear_bt_11 is None else "clear_bt_11"
    warning = ""
    if featureless:
        source, ran = "none", {}
        warning = "bt_11 alone cannot tell clear sea from unbroken fog, so nothing is determined"
    elif clear.bt_11 is None:
        source, warning = "none", "there is no clear sea, so smooth stratus may be called fog"
    elif sea.unaided:
        source = "warmest_surface"
        warning = "the warmest even surface is taken for clear sea, so cool water may be called fog"
    if warning:
        _log.warning("In %s, %s. Put clear_sky.stcm before fog.texture.", scene.slot, warning)
    rule = "bt_11" if sea.difference is None else "difference"
    return {
        "tests_run": " ".join(name for name, did in ran.items() if did),
        "clear_sea_from": source,
        "low_cloud_from": rule if sea.cloud_top_pressure is None else "cloud_top_pressure",
    } | ({"night_mode": "unvalidated"} if step.night else {})


def _with_transect(
    product: ns.Product, step: Parameters, scene: ns.Scene, clear: ClearSea
) -> ns.Product:
    if step.transect is None:
        return product
    fields = {f"{name}_k": scene.array(name) for name in ("bt_11", "bt_3_7") if name in scene}
    if clear.bt_11 is not None:
        fields["clear_bt_11_k"] = np.where(scene.array("land") == 0, clear.bt_11, np.nan)
    table = transect_table(scene.grid, step.transect, fields, product["fog"])
    if table["bt_11_k"].isna().all():
        _log.warning("The transect meets no pixel of %s, a %s.", scene.slot, scene.grid)
    return product.with_table("transect", table)
