"""A product's values at stations, reading little more than the pixels round them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.angles import earth_centred_km
from nephoscope.toolkit.arrays import Array, is_cloudy, unknown
from nephoscope_plugins.evaluation.validation.conditions import Conditions, Group
from nephoscope_plugins.evaluation.validation.protocol import BOX_PIXELS
from nephoscope_plugins.evaluation.validation.quantities import Quantity

TEST_PREFIX = "test_"
# From here on, a value without a source was chosen for Nephoscope.
# To start a read costs about as much as this many pixels.
_PIXELS_PER_READ = 64 * 64


def sample(
    scene: ns.Scene, quantity: Quantity, sites: pd.DataFrame, radius_km: float, also: Sequence[str]
) -> pd.DataFrame:
    """For `sites` (row, column, longitude, latitude): the pixel used, and what is seen there."""
    is_mask = quantity.original == "cloud_mask"
    reach = BOX_PIXELS if is_mask else 0
    if radius_km:
        reach = math.ceil(radius_km / min(scene.grid.pixel_km))
    rows, columns = sites["row"].to_numpy(), sites["column"].to_numpy()
    places = sites[["longitude", "latitude"]].to_numpy()
    parts = []
    for group, part, top, left in _regions(scene, rows, columns, reach):
        down, across = rows[group] - top, columns[group] - left
        values = part.array(quantity.name)
        if radius_km:
            down, across = _nearest_known(
                part.grid, values, down, across, places[group], reach, radius_km
            )
        found: dict[str, Any] = {"row": down + top, "column": across + left}
        if is_mask:
            found |= _box_shares(part, quantity.name, down, across)
        else:
            found["satellite"] = quantity.numbers(values[down, across])
        found["hidden"] = quantity.hidden(values[down, across])
        found |= {name: _plain(part.array(name)[down, across]) for name in also}
        parts.append(pd.DataFrame(found, sites.index[group]))
    return pd.concat(parts)


def groups_at(
    scene: ns.Scene, conditions: Conditions, rows: pd.Series, columns: pd.Series
) -> dict[Group, Array]:
    """Which of these pixels are in each group."""
    down, across = rows.to_numpy(), columns.to_numpy()
    found: dict[Group, Array] = {}
    # The coast depends on a pixel's neighbours.
    for near, part, top, left in _regions(scene, down, across, 1):
        for group, mask in conditions.split(part).items():
            here = found.setdefault(group, np.zeros(down.size, bool))
            here[near] = mask[down[near] - top, across[near] - left]
    return found


def has_pass_times(scene: ns.Scene) -> bool:
    """A polar orbiter may pass a place an hour after its slot starts."""
    return scene.satellite is None and "scan_time" in list(scene)


def scan_times(scene: ns.Scene, rows: Array, columns: Array) -> Array:
    """When each pixel was seen; the slot's time where that is not known."""
    times = np.full(rows.size, np.datetime64(scene.time.replace(tzinfo=None), "ns"))
    for group, part, top, left in _regions(scene, rows, columns, 0):
        seen = part.array("scan_time")[rows[group] - top, columns[group] - left]
        times[group] = np.where(np.isnat(seen), times[group], seen)
    return times


def _regions(
    scene: ns.Scene, rows: Array, columns: Array, reach: int
) -> Iterator[tuple[Array, ns.Scene, int, int]]:
    """Groups of near points, each with a crop round it and that crop's first row and column."""
    groups = [np.arange(rows.size)] if rows.size else []
    while groups:
        group = groups.pop()
        down, across = rows[group], columns[group]
        area = (np.ptp(down) + 2 * reach + 1) * (np.ptp(across) + 2 * reach + 1)
        if area > group.size * (_PIXELS_PER_READ + (2 * reach + 1) ** 2):
            longer = max(down, across, key=np.ptp)
            first = longer <= (longer.min() + longer.max()) / 2
            groups += [group[first], group[~first]]
            continue
        top, left = (max(int(axis.min()) - reach, 0) for axis in (down, across))
        bottom, right = (int(axis.max()) + reach + 1 for axis in (down, across))
        yield group, scene.crop(slice(top, bottom), slice(left, right)), top, left


def _box(row: int, column: int, reach: int) -> tuple[slice, slice]:
    top, left = max(row - reach, 0), max(column - reach, 0)
    return slice(top, row + reach + 1), slice(left, column + reach + 1)


def _nearest_known(
    grid: ns.Grid,
    values: Array,
    rows: Array,
    columns: Array,
    places: Array,
    reach: int,
    radius_km: float,
) -> tuple[Array, Array]:
    rows, columns = rows.copy(), columns.copy()
    for site in np.flatnonzero(unknown(values[rows, columns])):
        box = _box(rows[site], columns[site], reach)
        apart = earth_centred_km(*grid.lonlat(*box)) - earth_centred_km(*places[site])
        km = np.linalg.norm(apart, axis=-1)
        km[unknown(values[box]) | np.isnan(km)] = np.inf
        if km.min() <= radius_km:
            row, column = np.unravel_index(km.argmin(), km.shape)
            rows[site], columns[site] = box[0].start + row, box[1].start + column
    return rows, columns


def _box_shares(part: ns.Scene, name: str, rows: Array, columns: Array) -> dict[str, Array]:
    """Of the determined pixels round each station: tenths cloudy, and percent that each test took.

    Ours: a box of which less than half is determined has no value.
    """
    mask = part.array(name)
    known = ~unknown(mask)
    boxes = [_box(row, column, BOX_PIXELS) for row, column in zip(rows, columns, strict=True)]

    def count(flags: Array) -> Array:
        return np.array([np.count_nonzero(flags[box]) for box in boxes], float)

    pixels = count(known)
    whole = np.where(2 * pixels >= [known[box].size for box in boxes], pixels, np.nan)
    shares = {"satellite": 10 * count(is_cloudy(mask)) / whole, "pixels": pixels.astype(int)}
    tests_name = "cloud_tests" if name == "cloud_mask" else f"{name}_cloud_tests"
    if tests_name in part:
        tests = part[tests_name]
        meanings = str(tests.attrs.get("flag_meanings", "")).split()
        for bit, meaning in zip(tests.attrs.get("flag_masks", ()), meanings, strict=False):
            shares[TEST_PREFIX + meaning] = 100 * count(known & (tests.values & bit > 0)) / whole
    return shares


def _plain(values: Array) -> Array:
    return values if values.dtype.kind == "M" else np.where(unknown(values), np.nan, values)
