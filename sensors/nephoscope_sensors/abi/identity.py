"""Whether a file is from the ABI, and which slots it belongs to."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import nephoscope as ns
from nephoscope.toolkit.files import until_changed
from nephoscope.toolkit.netcdf import open_netcdf
from nephoscope_sensors.abi.layers import NAME, PROJECTION, Layer, images_in, layers_of
from nephoscope_sensors.abi.times import span_of

# Few chains use the other channels, so a damaged one is reported without failing its slot.
_MAIN_CHANNELS = (1, 2, 3, 5, 7, 13, 14, 15)
_PRODUCTS = ("Rad", "CMIP", "MCMIP", "ACM", "FDC", "ACTP", "ACHA", "CTP", "COD")
_SECTORS = {"Full Disk": "F", "CONUS": "C", "Mesoscale": "M"}


def is_abi(path: Path) -> bool:
    if NAME.search(path.name):
        return True
    try:
        with open_netcdf(path) as dataset:
            return _is_ours(dataset, path)
    except ns.InputError:
        return False


def slots_of(path: Path) -> list[ns.Slot]:
    try:
        return list(places_of(path))
    except ns.InputError:
        if (slot := _slot_in_name(path.name)) is None:
            raise
        return [slot]


# A stack is asked about once for each of its scans.
@until_changed
def places_of(path: Path) -> Mapping[ns.Slot, list[Mapping[str, int]]]:
    """For each slot in a file, where its layers are."""
    places: dict[ns.Slot, list[Mapping[str, int]]] = {}
    with open_netcdf(path) as dataset:
        if not images_in(dataset) and _is_named_as_used(Layer(dataset, path, {}).named):
            raise ns.SkipSlot(
                "it is named as an ABI product but holds none of NOAA's images. If they were "
                'calibrated or renamed, set reader = "netcdf".'
            )
        for layer in layers_of(dataset, path):
            if layer.contents():
                places.setdefault(_slot_of(layer), []).append(layer.at)
    return places


def _slot_of(layer: Layer) -> ns.Slot:
    # Only a name tells the two mesoscale sectors apart.
    named, dataset = layer.named, layer.dataset
    sector = named["sector"] if named else _SECTORS.get(getattr(dataset, "scene_id", ""), "")
    platform = str(getattr(dataset, "platform_ID", f"G{named['number']}" if named else ""))
    start = span_of(layer)[0].replace(second=0, microsecond=0)
    return ns.Slot(start, re.sub(r"^G(?=\d+$)", "GOES-", platform), sector)


def issue_of(path: Path) -> tuple[tuple[str, str], str] | None:
    """The product and band of a file, and the stamp of its making, by NOAA's name for it."""
    named = NAME.search(path.name)
    if named is None:
        with suppress(ns.InputError), open_netcdf(path) as dataset:
            # What was taken from a stack has the name of the stack's first file.
            layer, *others = layers_of(dataset, path)
            named = None if others or not _fits(layer) else layer.named
    return ((named["product"], named["band"]), named["made"]) if named and named["made"] else None


def _fits(layer: Layer) -> bool:
    named, bands = layer.named, set(layer.numbers("band_id").tolist())
    if named is None or (named["band"] and bands != {int(named["band"])}):
        return False
    return f"{span_of(layer)[0]:%Y%j%H%M}" == named["minute"]


def _is_ours(dataset: Any, path: Path) -> bool:
    """What was made from an ABI file, and can stand by itself, is left to the general reader."""
    variables, images = dataset.variables, images_in(dataset)
    if PROJECTION not in variables:
        placed = any(name.lower().startswith(("lat", "lon")) for name in variables)
        return not placed and any(
            getattr(dataset[i], "grid_mapping", "") == PROJECTION for i in images
        )
    if "platform_ID" not in dataset.ncattrs():
        return bool(images) and (images != ["CMI"] or "band_id" in variables)
    named = Layer(dataset, path, {}).named
    return bool(images or (named and not _is_named_as_used(named)))


def _is_named_as_used(named: re.Match[str] | None) -> bool:
    return named is not None and named["product"] in _PRODUCTS


def _slot_in_name(name: str) -> ns.Slot | None:
    """The slot that a name gives, if it is the name of a main channel or of a product."""
    named = NAME.search(name)
    if not named or named["product"] not in _PRODUCTS:
        return None
    if named["band"] and int(named["band"]) not in _MAIN_CHANNELS:
        return None
    try:
        start = datetime.strptime(named["minute"], "%Y%j%H%M").replace(tzinfo=UTC)
    except ValueError:
        return None
    return ns.Slot(start, f"GOES-{named['number']}", named["sector"])
