"""Class maps with a confusion table, and optical depth by its logarithm."""

import json

import numpy as np
import pytest
import xarray as xr

import nephoscope as ns
from helpers.matchups import GRID, product, write
from nephoscope_plugins.evaluation import validate

TIME = "2024-05-01T03:00"
# Goldsmith's forecasts of freezing rain, snow and rain, from Wilks, "Statistical Methods in the
# Atmospheric Sciences". Rows are forecasts. He gives 0.8054 for Heidke.
COUNTS = np.array([[50, 91, 71], [47, 2364, 170], [54, 205, 3288]])
WIDE = ns.Grid.latlon(latitude=38 - np.arange(20) / 10, longitude=100 + np.arange(317) / 10)


def sides(codes):
    pairs = np.repeat(list(np.ndindex(3, 3)), COUNTS.ravel(), axis=0)
    return [np.uint8(codes)[side].reshape(WIDE.shape) for side in pairs.T]


def test_phase_is_scored_over_all_its_classes(cli):
    for folder, values in zip(("ours", "theirs"), sides([1, 2, 4]), strict=True):
        write([product(TIME, WIDE, cloud_phase=values)], folder)
    found = json.loads(cli("validate", "ours", "--reference", "theirs", "--json").out)
    assert found["heidke"] == pytest.approx(0.8054, abs=1e-4)
    rows = {row.pop("product"): list(row.values()) for row in found["confusion"]}
    assert (rows["clear"], rows["liquid"]) == ([0] * 5, [0, 50, 91, 0, 71])
    trivial = found["beside_trivial"][1]
    assert (trivial["answer"], trivial["agreement"]) == ("always ice", pytest.approx(3529 / 6340))


def test_a_plugins_classes_are_scored_if_both_sides_mean_the_same():
    def scene(values, meanings):
        attributes = {"flag_values": np.uint8([0, 1, 2]), "flag_meanings": meanings}
        return product(TIME, WIDE).with_variables({"fall": xr.DataArray(values, attrs=attributes)})

    ours, theirs = (scene(values, "glaze snow rain") for values in sides([0, 1, 2]))
    found = validate(ours, reference=theirs, variable="fall").attrs["summary"]
    assert found["heidke"] == pytest.approx(0.8054, abs=1e-4)
    with pytest.raises(ns.InputError, match="same classes"):
        validate(ours, reference=scene(ours.array("fall"), "glaze rain snow"), variable="fall")


def test_optical_depth_is_scored_by_its_logarithm_where_both_have_cloud():
    ours, theirs = (
        product(TIME, cloud_optical_depth=np.resize(np.float32(values), GRID.shape))
        for values in ([100, 0.5, 30, 0, 5], [10, 5, 30, 4, 0])
    )
    found = validate(ours, reference=theirs).attrs["summary"]
    assert (found["n"], found["dropped"], found["units"]) == (1200, {"clear sky": 800}, "log10")
    scores = [found[name] for name in ("bias", "rmse", "within_factor_2_percent")]
    assert scores == pytest.approx([0, np.sqrt(2 / 3), 100 / 3], abs=1e-6)
