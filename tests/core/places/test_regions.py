import csv
import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.path import Path as Outline

import nephoscope as ns
from nephoscope.testing import make_scene

GRID = ns.Grid.latlon(latitude=np.arange(69.5, 40, -1), longitude=np.arange(165.5, 195))
RANDOM = np.random.default_rng(0)
FOG = RANDOM.choice(np.uint8([0, 1, 2, 255]), GRID.shape)
SST = np.where(FOG == 255, np.nan, RANDOM.uniform(270, 300, GRID.shape))


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


# Polygons, each a list of rings.
REGIONS = {
    "=holed": [[[[166.2, 42.1], [178.7, 44.4], [171.3, 68.2]], box(170.2, 48.3, 173.6, 55.5)]],
    "across": [[box(176.3, 50.2, -172.6, 60.9)]],
    "split": [[box(177.5, 45.1, 180, 48.3)], [box(-180, 45.1, -176.2, 48.3)]],
    "tiny": [[box(170.1, 60.1, 170.2, 60.2)]],
    "half out": [[box(170, 35, 175, 45)]],
}


def write(regions):
    features = [
        {"properties": {"name": name}, "geometry": {"type": "MultiPolygon", "coordinates": parts}}
        for name, parts in regions.items()
    ]
    Path("areas.geojson").write_text(json.dumps({"features": features}))


def literally(polygons):
    """From a fine lattice of points, each weighted by the cosine of its latitude."""
    rings = [np.array(ring) % [360, 1000] for polygon in polygons for ring in polygon]
    low, high = np.vstack(rings).min(axis=0), np.vstack(rings).max(axis=0)
    east, north = np.meshgrid(*(low + (np.arange(600)[:, None] + 0.5) / 600 * (high - low)).T)
    points = np.column_stack([east.ravel(), north.ravel()])
    east, north = points[sum(Outline(ring).contains_points(points) for ring in rings) == 1].T
    row, column = (70 - north).astype(int), (east - 165).astype(int)
    fog = np.where(row < 30, FOG[row % 30, column], 255)
    weights, known = np.cos(np.radians(north)), fog != 255
    classes = {"fog_clear": 0, "fog_fog": 1, "fog_low_stratus": 2, "fog_unknown": 255}
    shares = {name: np.average(fog == code, weights=weights) for name, code in classes.items()}
    return shares, np.average(SST[row[known], column[known]], weights=weights[known])


def test_shares_agree_with_a_literal_version_and_with_extract(cli):
    write(REGIONS | {"far": [[box(0, 0, 1, 1)]]})
    output = {"variables": ["fog", "sst"]}
    ns.Chain(output=output).run(make_scene(grid=GRID, fog=FOG, sst=SST), "whole")
    done = cli("run", "channels", "whole", "--regions", "areas.geojson")
    assert (done.status, done.err.count("feature 6 ('far')")) == (0, 1), done.err
    assert cli("extract", "whole", "--regions", "areas.geojson").status == 0
    assert Path("out/regions.csv").read_bytes() == Path("regions.csv").read_bytes()
    with Path("regions.csv").open(encoding="utf-8-sig") as file:
        *rows, far = csv.DictReader(file)
    assert (rows[0]["region"], far["fog_clear"], far["sst_mean"]) == ("'=holed", "", "")
    for row, polygons in zip(rows, REGIONS.values(), strict=True):
        shares, mean = literally(polygons)
        assert {name: float(row[name]) for name in shares} == pytest.approx(shares, abs=0.003)
        assert float(row["sst_mean"]) == pytest.approx(mean, abs=0.03)
        assert row["sst_unknown"] == row["fog_unknown"]


@pytest.mark.parametrize(
    ("ring", "said"),
    [
        ([[0, 0], [1, 1], [1, 0], [0, 1]], "broken polygon: Self-intersection"),
        ([[0, 0], [1, "x"], [1, 0]], "broken polygon"),
        ([], "broken polygon"),
        (box(33, 124, 39, 131), "seem to be swapped"),
    ],
)
def test_a_broken_polygon_is_named(cli, ring, said):
    write({"good": [[box(0, 0, 1, 1)]], "bad": [[ring]]})
    done = cli("run", "channels", "in", "--regions", "areas.geojson")
    assert (done.status, "feature 2 ('bad')" in done.err, said in done.err) == (2, True, True)
