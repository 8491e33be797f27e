"""Irradiance against pyranometers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from skill.labelled import LABELLED, goes_pixels
from skill.rows import Row, measurement

_METHODS = {"optical_depth": "optical depth", "heliosat": "Heliosat"}


def _sunshine(scene: ns.Scene, method: str) -> ns.Scene:
    (result,) = ns.Chain.load("solar", {"irradiance.use": method}).results([scene])
    return result.scene


def _row(data: str, part: str, ours: Array, measured: Array, **others: Array) -> Row:
    row = measurement("GHI", data, part, ours, measured, "W/m²")
    scores = (
        f"{name.replace('_', ' ')} {np.sqrt(np.mean((values - measured) ** 2)):.2f}"
        for name, values in others.items()
    )
    return row._replace(trivial_answer=", ".join([row.trivial_answer, *scores]))


def germany() -> Iterator[Row]:
    """The scan lies in the middle of the pyranometers' hour."""
    (scene,) = ns.open(LABELLED / "seviri-germany/scenes")
    reports = pd.read_csv(LABELLED / "seviri-germany/irradiance.csv")
    at = scene.grid.locate(reports["longitude"], reports["latitude"])
    for method, title in _METHODS.items():
        made = _sunshine(scene, method)
        ours, clear = (made.array(name)[at] for name in ("ghi", "ghi_clear"))
        data, measured = "SEVIRI, Germany; pyranometers", reports["ghi"].to_numpy()
        yield _row(data, f"low sun, {title}", ours, measured, clear_sky=clear)


def bondville() -> Iterator[Row]:
    table, scene = goes_pixels()
    at = (table["ghi_measured"].notna() & (table["solar_zenith"] < 90)).to_numpy()
    measured, theirs = (table[name].to_numpy()[at] for name in ("ghi_measured", "ghi_nsrdb"))
    for method, title in _METHODS.items():
        made = _sunshine(scene, method)
        ours, clear = (made.array(name)[0, at] for name in ("ghi", "ghi_clear"))
        data = "GOES, Bondville in winter; pyranometer"
        yield _row(data, f"day, {title}", ours, measured, clear_sky=clear, NSRDB=theirs)
