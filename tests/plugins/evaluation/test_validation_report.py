"""The report shows the stations that matter, and no trend that the data cannot support."""

import re

import numpy as np

from helpers.matchups import GRID, product, reports
from nephoscope_plugins.evaluation import validate


def page(folder, hours, errors, offsets=np.nan):
    times = [f"2024-05-01T0{hour}:00" for hour in hours]
    scenes = [product(time, sst=np.full(GRID.shape, 290.0)) for time in times]
    rows = [(f"s{i:02}", t, 37, 126, 290.0 + e) for t in times for i, e in enumerate(errors)]
    validate(scenes, reports(rows, "sst_k", offsets), out=folder)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_stations_are_ranked_and_the_worst_median_and_best_are_drawn(tmp_path):
    text = page(tmp_path, [1, 2, 3], [1, 2, 0, 3, -10, 4, 5, 6, 7, 8, 9])
    drawn = dict(re.findall(r"The (worst|median|best) station, (s\d\d)", text))
    assert drawn == {"worst": "s04", "median": "s06", "best": "s02"}
    order = dict.fromkeys(re.findall(r">(s\d\d)<", text.partition("largest error first")[2]))
    assert list(order)[:3] == ["s04", "s10", "s09"]
    assert "sst (K) by hour" in text
    assert "none is drawn by month." in text


def test_one_time_in_three_time_zones_is_no_trend_by_hour(tmp_path):
    offsets = np.repeat([7.0, 8, 9], 12)
    text = page(tmp_path, [8], offsets, offsets)
    assert "sst (K) by hour" not in text
    assert "none is drawn by month or by hour." in text
