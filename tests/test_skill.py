"""`make skill` takes a minute, so one fold of it stands for the rest."""

import sys
from pathlib import Path

import numpy as np
import pytest

from nephoscope_plugins.cloud_mask.single_scene.weights import read_weights

sys.path.append(str(Path(__file__).parents[1]))
from skill import labelled as data
from skill import masks, products
from skill.rows import detection

PAGE = (Path(__file__).parents[1] / "docs/skill.md").read_text(encoding="utf-8")
pytestmark = pytest.mark.usefixtures("labelled")


def test_a_row_counts_the_undetermined_as_no():
    said, there = np.array([1, 0.7, 0.2, np.nan, 0.6, 0, 0, 0]), np.arange(8) < 4
    row = detection("", "", "", said, there)
    assert row[3:8] == ("8", "12.5%", "0.250", "50.0%", "75.0%")
    assert row.other_scores == "CSI 0.40 (2 hits, 2 missed, 1 false)"


def test_a_rows_interval_comes_from_whole_scenes():
    # Each scene is wholly right or wholly wrong, so its many pixels add no certainty.
    there, scene = np.arange(6000) % 2 == 0, np.arange(6000) // 1000
    said = np.where(scene < 3, there, ~there).astype(float)
    assert detection("", "", "", said, there, blocks=scene).interval == "-0.67 to 0.67 (6 scenes)"
    few = detection("", "", "", said, there, blocks=scene // 3)
    assert few.interval == "-1.00 to 1.00 (range of 2 scenes)"


def test_the_page_has_todays_scores_and_germany_meets_its_targets():
    parts = (masks.never_fitted, products.germany, products.fire, products.sea_temperature)
    rows = [row for part in parts for row in part()]
    for row in rows:
        (line,) = (line for line in PAGE.splitlines() if " | ".join(row[:4]) in line)
        if row.heidke:
            assert float(line.split(" | ")[5]) == pytest.approx(float(row.heidke), abs=0.01)
    for row in (row for row in rows if row.product == "Cloud amount"):
        *_, rmse, _, _, r = row.other_scores.split()
        assert (float(rmse) <= 3.1, float(r) >= 0.73) == (True, True)


def test_the_bundled_weights_are_what_make_weights_gives_and_orbits_stay_together():
    scenes = list(data.labelled_scenes())
    halves = [one.fold for one in scenes if f"{one.scene.time:%F %H}" == "2023-08-30 01"]
    assert halves == [halves[0]] * 2
    again, bundled = data.weights_from(scenes).tables, read_weights(None).tables
    for term, entries in bundled.entries.items():
        np.testing.assert_allclose(again.entries[term], entries, atol=0.15)
