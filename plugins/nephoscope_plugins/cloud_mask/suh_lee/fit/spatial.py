"""Suh and Lee's Figures 1 and 3, and how many deviations a tile's clear surface spans.

`spatial_variability` is Figure 3, given --set fit.window_days=15. `reflectance_against_temperature`
is Figure 1, around the centre of the first daytime scene, which [input] bbox moves. Cloud that
lasts for a whole window raises the fitted multiple.
"""

from collections.abc import Iterator
from datetime import timedelta

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.fitting import Outcome, PixelSample, Sources, leave_out
from nephoscope_plugins.cloud_mask.suh_lee.science import tile_mean, tile_statistics

# The paper's.
TILE_SIZES, SCATTER_SIZES, PURE_SHARE = range(20, 71, 10), range(40, 201, 20), 0.7
KEPT_PERCENT = 97.725
"""What the paper's mean - 2 s keeps of a normal distribution. It prints 99.77."""
# From here on, a value without a source was chosen for Nephoscope.
# A tile flatter than the last has no deviation to take a multiple of.
_FEWEST_PIXELS = 1000
_LEAST_DEVIATION_K = 0.001


@attrs.define
class _Composite:
    first: ns.Slot
    grid: ns.Grid
    land: Array
    warmest: Array
    scenes: int = 0


def fit_deviations(sources: Sources, found: Outcome) -> float:
    """The multiple of s that keeps KEPT_PERCENT of the composites' pixels above mean - it s."""
    samples, tiles = {"land": PixelSample(), "sea and coast": PixelSample()}, []
    for composite in _composites(sources, found):
        tiles += [_tile_study(composite, size) for size in TILE_SIZES]
        size = sources.step("tile_pixels").tile_pixels
        mean, deviation, surface = _tile_statistics(composite, size)
        rows, columns = (np.arange(length) // size for length in composite.grid.shape)
        for sample, kind in zip(samples.values(), (True, False), strict=True):
            wanted = ((surface == "land") == kind) & (deviation > _LEAST_DEVIATION_K)
            at = sample.pick(wanted[np.ix_(rows, columns)] & ~np.isnan(composite.warmest))
            tile = rows[at[0]], columns[at[1]]
            depth = (mean[tile] - composite.warmest[at]) / deviation[tile]
            # By the tile's first row, so that a tile is left out whole.
            sample.add(composite.first.time, tile[0] * size, depth=depth)
    step = sources.step("window_days", "min_scenes")
    if not tiles:
        raise sources.too_little(
            f"no {step.window_days:g} days hold {step.min_scenes} scenes for a composite",
            "Add scenes or, if they are free of cloud, lower fit.min_scenes with --set.",
        )
    pixels = samples["land"].frame()
    if len(pixels) < _FEWEST_PIXELS:
        pixels = pd.concat([pixels, samples["sea and coast"].frame()])
        found.warnings.append(
            "There are too few land tiles, so 'deviations' is fitted to all tiles."
        )
    split = leave_out(pixels, "composites") if len(pixels) >= _FEWEST_PIXELS else None
    if split is None or not split.left_out.any():
        raise sources.too_little(
            f"it needs {_FEWEST_PIXELS} pixels in tiles whose bt_12 varies, in two rows of tiles "
            f"or two composites, and there are {len(pixels)}",
            "Give a larger area, or lower fit.tile_pixels with --set.",
        )
    depth = pixels["depth"].to_numpy()
    unseen = depth[split.left_out]
    multiples = _multiple(depth[~split.left_out]), step.deviations
    kept = (100 * np.mean(unseen <= multiple) for multiple in multiples)
    found.score("deviations", split.description, len(unseen), "kept_percent", *kept)
    found.notes.append(
        f"'deviations' is fitted so that {KEPT_PERCENT}% of a composite's pixels are at most that "
        "many standard deviations below the mean of their tile."
    )
    grouped = pd.concat(tiles).groupby(["surface", "tile_pixels"])
    found.tables["spatial_variability"] = grouped.agg(
        tiles=("deviation", "size"),
        deviation_k=("deviation", "mean"),
        neighbour_difference_k=("difference", "mean"),
    ).reset_index()
    return _multiple(depth)


def _multiple(depth: Array) -> float:
    return round(max(float(np.percentile(depth, KEPT_PERCENT)), 0.0), 3)


def _composites(sources: Sources, found: Outcome) -> Iterator[_Composite]:
    """The greatest bt_12 of each platform and sector, over one window after another."""
    growing: dict[tuple[str, str], _Composite] = {}

    def finished(composite: _Composite) -> Iterator[_Composite]:
        if composite.scenes >= step.min_scenes:
            yield composite
        else:
            sources.dropped["scenes in windows with too few"] += composite.scenes

    for scene in sources.scenes(["bt_12"]):
        step, key = sources.step(), (scene.platform, scene.sector)
        window = timedelta(days=step.window_days)
        if key in growing and scene.time - growing[key].first.time >= window:
            yield from finished(growing.pop(key))
        if key not in growing:
            blank = np.full(scene.grid.shape, np.nan, np.float32)
            growing[key] = _Composite(scene.slot, scene.grid, scene.array("land") == 1, blank)
        composite = growing[key]
        if not composite.grid.same_as(scene.grid):
            raise ns.InputError(
                f"{scene.slot} and {composite.first} are on different grids, so they make no "
                "composite. Give a --chain with a step such as regrid.nearest."
            )
        np.fmax(composite.warmest, scene.array("bt_12"), out=composite.warmest)
        composite.scenes += 1
        if "refl_red" in scene and "reflectance_against_temperature" not in found.tables:
            _add_scatter(scene, found)
    for composite in growing.values():
        yield from finished(composite)


def _tile_statistics(composite: _Composite, size: int) -> tuple[Array, Array, Array]:
    """Each tile's mean, population deviation, and kind of surface."""
    land = tile_mean(np.where(np.isnan(composite.warmest), np.nan, composite.land), size)
    surface = np.select([land >= PURE_SHARE, 1 - land >= PURE_SHARE], ["land", "sea"], "coast")
    return *tile_statistics(composite.warmest, size), surface


def _tile_study(composite: _Composite, size: int) -> pd.DataFrame:
    """Each whole tile's deviation, and its mean's mean absolute difference from its neighbours'."""
    height, width = (length // size for length in composite.grid.shape)
    mean, deviation, surface = (part[:height, :width] for part in _tile_statistics(composite, size))
    padded = np.pad(mean, 1, constant_values=np.nan)
    gaps = {
        place: np.abs(padded[place[0] :, place[1] :][:height, :width] - mean).ravel()
        for place in np.ndindex(3, 3)
        if place != (1, 1)
    }
    tiles = {
        "surface": surface.ravel(),
        "tile_pixels": size,
        "deviation": deviation.ravel(),
        "difference": pd.DataFrame(gaps).mean(axis=1),
    }
    return pd.DataFrame(tiles).dropna(subset="deviation")


def _add_scatter(scene: ns.Scene, found: Outcome) -> None:
    """Pixels by whole K and percent of reflectance, in growing squares round the scene's centre."""
    parts = []
    for size in SCATTER_SIZES:
        if size <= min(scene.grid.shape):
            square = tuple(slice((n - size) // 2, (n + size) // 2) for n in scene.grid.shape)
            bins = {
                name: scene.array(name)[square].ravel().astype(float).round(decimals)
                for name, decimals in (("bt_12", 0), ("refl_red", 2))
            }
            counts = pd.DataFrame({"tile_pixels": size, **bins}).value_counts().sort_index()
            parts += [counts.reset_index(name="pixels")] if len(counts) else []
    if parts:
        table = pd.concat(parts, ignore_index=True)
        found.tables["reflectance_against_temperature"] = table.assign(time=scene.time)
