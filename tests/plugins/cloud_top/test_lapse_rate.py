import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins.cloud_top.lapse_rate.science import standard_pressure_hpa

AT_NIGHT = {"time": "2021-04-15T15:00", "elevation": 0}


def run(parameters=None, **variables):
    product = ns.use("cloud_top.lapse_rate", **parameters or {})(make_scene(**AT_NIGHT | variables))
    return product["cloud_top_height"].values, product["cloud_top_pressure"].values


def test_pressure_is_that_of_the_1976_tables():
    found = standard_pressure_hpa(np.float32([0, 5000, 11_000, 20_000]))
    np.testing.assert_allclose(found, [1013.25, 540.20, 226.32, 54.749], rtol=1e-4)


def test_height_and_where_there_is_none():
    height, pressure = run(
        bt_11=[[257.5, 283.5, 293, np.nan, 290, 290, 250]] * 2,
        cloud_mask=np.uint8([[3, 2, 3, 3, 0, 1, 255]] * 2),
        land=1,
    )
    np.testing.assert_allclose(height[0], [5000, 1000, 0, *[np.nan] * 4], atol=15)
    np.testing.assert_allclose(pressure[0], [540.20, 898.75, 1013.25, *[np.nan] * 4], rtol=2e-3)


@pytest.mark.parametrize(
    ("latitude", "parameters", "expected"),
    [(0, {}, 16_500), (-75, {}, 9000), (0, {"tropopause_km": 11}, 11_000)],
)
def test_the_tropopause_is_the_limit(latitude, parameters, expected):
    grid = make_grid((3, 4), latitude=latitude)
    height, _ = run(parameters, grid=grid, bt_11=185, clear_bt_11=300, cloud_mask=3)
    np.testing.assert_allclose(height, expected)


def test_thin_cloud_is_put_at_its_own_height():
    scale = 14387.77 / 11
    emissivity = np.array([[1, 0.6, 0.2, 0.05, np.nan]] * 2)
    seen = emissivity / np.expm1(scale / 238) + (1 - emissivity) / np.expm1(scale / 290)
    bt_11 = np.nan_to_num(scale / np.log1p(1 / seen), nan=260)
    height, _ = run(bt_11=bt_11, clear_bt_11=290, cloud_mask=3, cloud_emissivity=emissivity)
    np.testing.assert_allclose(height[0], [8000, 8000, 8000, np.nan, np.nan], atol=2)
    too_low, _ = run(bt_11=230, clear_bt_11=290, cloud_mask=3, cloud_emissivity=0.2)
    assert ((too_low > 12_000) & (too_low < 16_500)).all()


def test_no_clear_sky_in_reach_gives_no_height(caplog):
    cloud = np.indices((2, 30))[1] > 0
    height, _ = run({"reach_km": 20}, bt_11=290 - 13 * cloud, cloud_mask=3 * cloud, land=1)
    assert np.flatnonzero(np.isfinite(height[0])).tolist() == list(range(1, 11))
    assert "no height to 38 cloudy pixels" in caplog.text


def test_the_demos_planted_tops_and_fog(cli, tmp_path):
    script = Path(__file__).parents[3] / "examples" / "simulate_cloud_tops.py"
    runpy.run_path(str(script))["write"](tmp_path)
    steps = ["cloud_mask.single_scene", "emissivity.window", "cloud_top.lapse_rate"]
    chain = ns.Chain([*steps, "fog.texture"], output={"slots": "last", "formats": ["netcdf"]})
    chain.run(tmp_path / "scenes", tmp_path / "made")
    status, out, _ = cli(
        *("validate", "made", "--reference", "truth", "--variable", "cloud_top_height"),
        *("--json", "--no-html"),
    )
    assert status == 0
    assert json.loads(out)["rmse"] < 2500
    fog = ns.open(tmp_path / "made")[0].array("fog")
    planted = ns.open(tmp_path / "truth")[-1].array("cloud_top_height")
    assert np.isin(fog[planted == 300], (1, 2, 4)).mean() > 0.8


def test_a_real_deck_keeps_its_height_across_the_coast(samples):
    steps = ["cloud_mask.single_scene", "emissivity.window", "cloud_top.lapse_rate"]
    (result,) = ns.Chain(steps, input={"bbox": [-119, 33, -117, 34.3]}).results(samples / "abi-day")
    height, land, bt_11 = map(result.scene.array, ("cloud_top_height", "land", "bt_11"))
    deck = (result.scene.array("refl_nir") > 0.35) & (bt_11 > 280) & np.isfinite(height)
    at_sea, on_land = (np.median(height[deck & (land == kind)]) for kind in (0, 1))
    assert 300 < at_sea < 1800
    assert abs(on_land - at_sea) < 500


def test_a_real_front_is_not_low(labelled):
    steps = ["cloud_mask.single_scene", "emissivity.window", "cloud_top.lapse_rate"]
    (result,) = ns.Chain(steps).results(labelled / "seviri-germany/scenes")
    height, bt_11 = map(result.scene.array, ("cloud_top_height", "bt_11"))
    assert np.nanmin(height[bt_11 < 255]) > 2000
