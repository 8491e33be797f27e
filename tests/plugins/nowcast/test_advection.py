import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.quiver import Quiver

import nephoscope as ns
from helpers.drift import GRID, clouds, drifting, saved, slot
from nephoscope.toolkit.maps import map_figure, map_title
from nephoscope_plugins.evaluation.validation import protocol as rules

pytest.importorskip("cv2")
SHARP = ns.use("nowcast.advection", smoothing_km=0)
# In an hour, 18 pixels to the east and 9 to the north.
WIND = {"motion_east": 10.0, "motion_north": 5.0}


def test_cloud_moves_and_what_comes_from_outside_is_unknown():
    made = SHARP(slot(0, clouds(), **WIND))
    forecast = made["bt_11_forecast"].values
    np.testing.assert_allclose(forecast[:-10, 19:], clouds()[9:-1, 1:-18], atol=2.5)
    assert np.isnan(forecast[:, :17]).all()
    assert np.isnan(forecast[-8:]).all()
    assert list(made) == ["bt_11_forecast", "cloud_top_cooling"]
    assert made["cloud_top_cooling"].isnull().all()


def test_a_cloud_moves_into_a_clear_sky_and_the_ground_stays():
    ground = np.where(np.arange(128) < 90, 285.0, 300.0) * np.ones((96, 1))
    cloudy = np.zeros(GRID.shape, bool)
    cloudy[50:60, 20:30] = True
    wind = {name: np.where(cloudy, speed, np.nan) for name, speed in WIND.items()}
    scene = slot(
        0,
        np.where(cloudy, 230, ground),
        cloud_mask=3 * cloudy,
        cloud_probability=1.0 * cloudy,
        **wind,
    )
    made = SHARP(scene)
    np.testing.assert_allclose(
        made["bt_11_forecast"][45, [25, 43, 89, 90]], [285, 230, 285, 300], atol=0.01
    )
    np.testing.assert_allclose(made["cloud_probability_forecast"][45, [25, 43]], [0, 1], atol=1e-4)


@pytest.mark.parametrize("minutes", [-300, 240, 400])
def test_the_clear_sky_index_moves_and_the_sun_moves_on(minutes):
    from pvlib.location import Location

    index = np.where(np.arange(128) < 40, 0.3, 1)
    scene = slot(minutes, clouds(), ghi=200 * index, ghi_clear=200, **WIND)
    forecast = SHARP(scene)["ghi_forecast"].values
    valid = pd.DatetimeIndex([scene.time + pd.Timedelta("1h")])
    for column, share in ((50, 0.3), (70, 1)):
        place = {
            name: float(scene.array(name)[40, column])
            for name in ("latitude", "longitude", "elevation")
        }
        site = Location(place["latitude"], place["longitude"], altitude=place["elevation"])
        clear = site.get_clearsky(valid)["ghi"].item()
        assert forecast[40, column] == pytest.approx(share * clear, rel=0.01)


def test_sunshine_is_unknown_when_the_forecast_starts_in_the_dark():
    assert SHARP(slot(-390, clouds(), ghi=0, ghi_clear=0, **WIND))["ghi_forecast"].isnull().all()


def test_each_lead_has_its_valid_time_and_a_longer_one_is_smoother(tmp_path):
    chain = ns.Chain(["motion.optical_flow", {"use": "nowcast.advection", "lead": ["30min", "2h"]}])
    (scene,) = ns.open(chain.run(drifting(2), tmp_path).files[0])
    assert [name for name in scene if "forecast" in name] == ["bt_11_forecast", "bt_11_forecast_2h"]
    assert scene["bt_11_forecast"].valid_time == "2021-04-15T03:50:00Z"
    assert "valid 2021-04-15 05:20 UTC" in map_title(scene, "bt_11_forecast_2h")
    assert scene["bt_11_forecast_2h"].std() < scene["bt_11_forecast"].std() / 2


@pytest.mark.parametrize("lead", ["soon", "0h", "-1h", "2d", [], ["1h", "60min"]])
def test_a_wrong_lead_is_refused(lead):
    with pytest.raises(ns.ChainError, match="such as 30min"):
        ns.use("nowcast.advection", lead=lead)


def test_cooling_follows_the_cloud():
    first, second = drifting(2)
    second = second.with_variables({"bt_11": second.array("bt_11") - 8})
    (result,) = ns.Chain(["motion.optical_flow", "nowcast.advection"]).results([first, second])
    np.testing.assert_allclose(result.scene["cloud_top_cooling"][10:-10, 20:-10], 6, atol=0.6)


def test_arrows_are_drawn_over_the_picture_and_point_downwind():
    scene = slot(0, clouds(), **WIND)
    scene = scene.with_variables(ns.use("imagery.infrared")(scene))
    (arrows,) = map_figure(scene, "image").axes[0].findobj(Quiver)
    np.testing.assert_allclose([arrows.U.mean(), arrows.V.mean()], [10, 5], atol=0.1)


def test_validate_scores_the_later_slot_beside_persistence(cli, tmp_path):
    scenes = drifting(3)
    files = saved(scenes, tmp_path / "in")
    step = {"use": "nowcast.advection", "lead": "20min", "smoothing_km": 0}
    ns.Chain(["motion.optical_flow", step]).run(files, "out")
    ran = cli("validate", "out", "--reference", files, "--json", "--no-html")
    summary = json.loads(ran.out)
    own, same, _ = summary["beside_trivial"]
    known = np.isfinite(ns.open("out")[0].array("bt_11_forecast"))
    change = (scenes[2].array("bt_11") - scenes[1].array("bt_11"))[known]
    assert (same["answer"], same["n"], own["n"]) == ("persistence", known.sum(), known.sum())
    assert same["rmse"] == pytest.approx(np.sqrt(np.mean(change**2)), rel=1e-3)
    assert summary["under_persistence_percent"] > 90
    assert summary["dropped"] == {rules.NO_SLOT: known.size, rules.NO_VALUE: (~known).sum()}

    wide = cli(
        "validate", "out", "--reference", files, "--json", "--no-html", "--tolerance-minutes", 30
    )
    assert json.loads(wide.out)["n"] == own["n"]
    lacking = cli("validate", "out", "--reference", max(files.glob("*.nc")), "--no-html")
    assert (lacking.status, "persistence needs bt_11" in lacking.err) == (2, True)


def test_a_place_gets_the_values_of_the_whole_scene(cli, tmp_path):
    files = saved(drifting(2), tmp_path / "in")
    assert cli("run", "nowcast", files, "--at", "36.5,127.5", "--out", "rows").status == 0
    (row,) = pd.read_csv("rows/places.csv").to_dict("records")
    (whole,) = ns.Chain.load("nowcast").results(files)
    pixel = GRID.locate(127.5, 36.5)
    for name in ("motion_east", "bt_11_forecast", "cloud_probability_forecast"):
        assert row[name] == pytest.approx(whole.scene.array(name)[pixel], abs=0.01)
    assert "ghi_forecast" not in row


def test_real_forecasts_beat_persistence(samples):
    options = {"variables": {"bt_11": {"name": "ch4", "units": "K"}}}
    scenes = ns.open(sorted((samples / "ir-series").iterdir())[14:18], options=options)
    chain = ns.Chain(["motion.optical_flow", {"use": "nowcast.advection", "lead": ["1h", "2h"]}])
    (result,) = chain.results(scenes[:2])
    for name, later, gain in (("bt_11_forecast", 2, 0.22), ("bt_11_forecast_2h", 3, 0.17)):
        error = result.scene.array(name) - scenes[later].array("bt_11")
        change = (scenes[1].array("bt_11") - scenes[later].array("bt_11"))[np.isfinite(error)]
        assert change.size > 0.9 * error.size
        assert np.sqrt(np.nanmean(error**2) / np.mean(change**2)) < 1 - gain
