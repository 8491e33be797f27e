"""The nowcast on one day of hourly images, beside persistence and beside smoothing alone."""

from collections.abc import Iterator

import numpy as np

import nephoscope as ns
from skill.labelled import SAMPLES
from skill.rows import Row, percent

_READER = {"variables": {"bt_11": {"name": "ch4", "units": "K"}}}
_LEADS = {1: "bt_11_forecast", 2: "bt_11_forecast_2h", 3: "bt_11_forecast_3h"}
# The method was chosen on forecasts from the first hours, which are valid before 12 UTC.
_PARTS = {"tuned on: from 01-09 UTC": range(1, 10), "kept back: from 10-22 UTC": range(10, 23)}


def forecasts() -> Iterator[Row]:
    """All three are scored on the pixels that have a forecast."""
    chain = ns.Chain.load(
        "nowcast",
        {
            "input.reader": "netcdf",
            "input.options": _READER,
            "nowcast.lead": [f"{hours}h" for hours in _LEADS],
        },
    )
    scenes = {
        result.scene.time.hour: result.scene for result in chain.results(SAMPLES / "ir-series")
    }
    step, still = (
        ns.use("nowcast.advection", lead=[f"{hours}h" for hours in _LEADS]),
        np.zeros(scenes[1].grid.shape),
    )
    smoothed = {
        hour: step(scene.with_variables({"motion_east": still, "motion_north": still}))
        for hour, scene in scenes.items()
    }
    for lead, name in _LEADS.items():
        for part, hours in _PARTS.items():
            errors = np.hstack(
                [
                    np.reshape(
                        [
                            scenes[hour].array(name),
                            smoothed[hour][name],
                            scenes[hour].array("bt_11"),
                        ]
                        - scenes[hour + lead].array("bt_11"),
                        (3, -1),
                    )
                    for hour in hours
                    if hour + lead in scenes
                ]
            )
            known = ~np.isnan(errors[0])
            ours, smooth, same = np.sqrt(np.mean(errors[:, known] ** 2, axis=1, dtype=float))
            yield Row(
                f"Forecast of bt_11, {lead} h",
                "Merged IR, West Africa, one day; the later image",
                part,
                f"{known.size:,}",
                percent(1 - known.mean()),
                other_scores=f"RMSE {ours:.2f} K, {percent(1 - ours / same)} under persistence",
                trivial_answer=f"persistence, RMSE {same:.2f}; "
                f"smoothing alone is {percent(1 - smooth / same)} under it",
            )
