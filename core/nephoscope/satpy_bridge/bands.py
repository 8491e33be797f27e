"""Which of an imager's bands stands for each of our channels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class Range(NamedTuple):
    """Where a band's centre may lie and where it had best, and the bounds of its edges, in um."""

    least: float
    best: float
    greatest: float
    edges: tuple[float, float] = (0, 100)


# No band fits two ranges. The edges keep out broad bands that span green and red, or red and
# near infrared.
RANGES = {
    "bt_11": Range(10.65, 11.0, 11.35),
    "bt_10": Range(10.25, 10.4, 10.55),
    "bt_12": Range(11.75, 12.0, 12.45),
    "bt_3_7": Range(3.65, 3.75, 3.95),
    "refl_red": Range(0.60, 0.64, 0.68, (0.5, 0.76)),
    "refl_nir": Range(0.80, 0.86, 0.88, (0.7, 1.15)),
    "refl_blue": Range(0.44, 0.47, 0.50, (0.4, 0.56)),
    "refl_swir": Range(1.58, 1.61, 1.66),
    "bt_8_6": Range(8.35, 8.6, 8.75),
    "bt_6_2": Range(6.1, 6.2, 6.4),
    "bt_6_9": Range(6.65, 6.9, 7.0),
    "bt_7_3": Range(7.2, 7.3, 7.45),
    "bt_9_6": Range(9.55, 9.6, 9.75),
    "bt_13_3": Range(13.2, 13.3, 13.45),
    "refl_green": Range(0.505, 0.555, 0.57, (0.47, 0.62)),
    "refl_cirrus": Range(1.36, 1.38, 1.39),
    "refl_2_2": Range(2.1, 2.2, 2.3),
}


def choose_bands(keys: Iterable[Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """A query for each of our channels that satpy's `keys` can give, window channels first.

    A band of the first channel's resolution goes before a nearer one of another.
    """
    keys, chosen = list(keys), dict[str, dict[str, Any]]()
    for name, wanted in RANGES.items():
        calibration = "reflectance" if name.startswith("refl_") else "brightness_temperature"
        fitting = [key for key in keys if _fits(key, calibration, wanted)]
        if not fitting:
            continue
        lead = next(iter(chosen.values()), {}).get("resolution")
        key = min(
            fitting,
            key=lambda key: (
                key.get("resolution") != lead,
                abs(key["wavelength"][1] - wanted.best),
                key.get("resolution") or 0,
            ),
        )
        chosen[name] = {"name": key["name"], "calibration": calibration}
        if key.get("resolution"):
            chosen[name]["resolution"] = key["resolution"]
    return chosen


def _fits(key: Mapping[str, Any], calibration: str, wanted: Range) -> bool:
    if key.get("wavelength") is None or key.get("calibration") != calibration:
        return False
    low, centre, high = key["wavelength"][:3]
    # A microwave channel is listed as a band of no width, at its frequency in GHz.
    inside = wanted.edges[0] <= low < high <= wanted.edges[1]
    return bool(inside and wanted.least <= centre <= wanted.greatest)
