"""Fits recover what was planted in simulated data, and their files run through their steps."""

import json
import tomllib
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nephoscope as ns
from nephoscope.fitting import samples as sampling
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins.evaluation import fit

EXAMPLE = Path(__file__).parents[3] / "examples" / "viirs_sst.toml"
NOON = datetime(2021, 4, 15, 3, tzinfo=UTC)
PIXELWISE = {"fit.box_pixels": 1, "fit.min_clear_pixels": 1}
DAY, NIGHT = (1.02, 2.4, 0.8, -278.5), (0.98, 2.0, 1.3, -266.0)


def scores(found, measure):
    return next(row for row in found.attrs["scores"] if row["measure"] == measure)


def reports_at(scene, rows, columns, **values):
    """What `read_stations` would give for a station at each of these pixels."""
    longitude, latitude = (axis[rows, columns] for axis in scene.grid.lonlat())
    names = [f"{row}-{column}" for row, column in zip(rows, columns, strict=True)]
    place = {"station": names, "name": names, "latitude": latitude, "longitude": longitude}
    return pd.DataFrame({**place, "time": scene.time, "utc_offset_hours": 9.0, **values})


def sea(terms=DAY, time=NOON, noise=0.0, seed=0, **fixed):
    """A smooth sea whose `sst` follows the equation exactly, but for the noise."""
    y, x = np.mgrid[:40, :50]
    images = {
        "bt_11": 290 + 6 * np.sin(x / 14 + y / 19),
        "difference": 1.5 + np.cos(y / 9 - x / 23),
        "view_zenith": 1.2 * x,
    } | fixed
    a, b, c, e = terms
    bt_11, d, view = (np.broadcast_to(image, x.shape) for image in images.values())
    sst = a * bt_11 + b * d + c * d * (1 / np.cos(np.radians(view)) - 1) + e + 273.15
    sst = sst + np.random.default_rng(seed).normal(0, noise, x.shape)
    return make_scene(time=time, bt_11=bt_11, bt_12=bt_11 - d, view_zenith=view, land=0, sst=sst)


def coefficients(found, period="day"):
    return found.set_index("period").loc[period, list("abce")].tolist()


def test_sst_by_day_and_night_is_recovered_and_runs(tmp_path):
    scenes = [sea(), sea(NIGHT, NOON + timedelta(hours=12))]
    out = tmp_path / "내 계수.toml"
    found = fit("sst.mcsst", scenes, out=out, changes=PIXELWISE)
    assert coefficients(found) == pytest.approx(DAY, abs=2e-3)
    assert coefficients(found, "night") == pytest.approx(NIGHT, abs=2e-3)
    assert scores(found, "rmse_k")["default"] is None
    written = tomllib.loads(out.read_text("utf-8"))
    assert (written["format"], written["fit"]["simulated"]) == (1, True)
    step = ns.use("sst.mcsst", coefficients=out, box_pixels=1, min_clear_pixels=1)
    for scene in scenes:
        np.testing.assert_allclose(step(scene)["sst"], scene["sst"], atol=1e-3)


@pytest.mark.parametrize("part", [np.s_[20], np.s_[8:12, 8:12]], ids=["scan line", "patch"])
def test_sst_is_not_fitted_to_pixels_that_the_step_refuses(part):
    scene = sea()
    bt_12 = scene.array("bt_12").copy()
    bt_12[part] -= 3 if part == 20 else 8
    found = fit("sst.mcsst", scene.with_variables({"bt_12": bt_12}), changes=PIXELWISE)
    assert coefficients(found) == pytest.approx(DAY, abs=2e-3)


def test_sst_counts_a_slot_whose_view_angle_is_unknown():
    blind = sea(time=NOON + timedelta(days=1))
    blind = blind.with_variables({"view_zenith": np.full(blind.grid.shape, np.nan)})
    found = fit("sst.mcsst", [sea(), blind], changes=PIXELWISE)
    assert found.attrs["dropped"]["slots without view_zenith"] == 1
    assert coefficients(found) == pytest.approx(DAY, abs=2e-3)


def test_sst_against_buoys_leaves_out_days_and_bad_reports():
    scenes = [sea(time=NOON + timedelta(days=day), noise=0.1, seed=day) for day in range(6)]
    at = tuple(axis.ravel() for axis in np.mgrid[3:37:3, 3:47:3])
    reports = pd.concat([reports_at(s, *at, sst_k=s.array("sst")[at]) for s in scenes])
    reports.iloc[0, reports.columns.get_loc("sst_k")] += 20
    found = fit("sst.mcsst", scenes, stations=reports, changes={"fit.coefficients": "noaa19"})
    assert coefficients(found)[:3] == pytest.approx(DAY[:3], abs=0.06)
    score = scores(found, "rmse_k")
    assert (score["n"], score["left_out"]) == (6 * 180 - 1, "4 sets of days in turn")
    assert score["fitted"] == pytest.approx(0.1, abs=0.02)
    assert score["default"] > 0.3


def test_sst_against_a_reference_on_another_grid():
    scene = sea()
    grid = ns.Grid.projected(scene.grid.crs, scene.grid.x[5:], scene.grid.y[::-1])
    later = NOON + timedelta(hours=9)
    reference = make_scene(time=later, grid=grid, sst=scene.array("sst")[::-1, 5:])
    found = fit("sst.mcsst", scene, reference=reference, changes=PIXELWISE)
    assert coefficients(found) == pytest.approx(DAY, abs=2e-3)
    assert found.attrs["dropped"] == {"pixels with no reference value": 200}
    with pytest.raises(ns.InputError, match="no reference within 12 hours: 1"):
        fit("sst.mcsst", sea(time=NOON - timedelta(days=1)), reference=reference)


@pytest.mark.parametrize(
    ("fixed", "held"),
    [
        ({"view_zenith": 30.0}, "c"),
        ({"difference": 1.0}, "b"),
        ({"bt_11": 290.0, "difference": 1.0, "view_zenith": 0.0}, "abc"),
    ],
)
def test_sst_terms_that_the_data_cannot_fix_are_held(fixed, held):
    found = fit("sst.mcsst", sea(noise=0.1, **fixed), changes=PIXELWISE)
    said = [text.removeprefix("By day, ")[0] for text in found.attrs["warnings"]]
    assert "".join(sorted(said)) == held
    assert coefficients(found)[:3] == pytest.approx(DAY[:3], abs=0.15)
    assert scores(found, "rmse_k")["fitted"] < 0.11


def test_sst_is_not_scored_on_what_it_was_fitted_to():
    scene = sea()
    shifted = scene.array("sst") + (np.arange(40) >= 30)[:, None]
    found = fit("sst.mcsst", scene.with_variables({"sst": shifted}), changes=PIXELWISE)
    worst = found.attrs["scores"][-1]
    assert worst["left_out"] == "the worst: rows 30 to 39"
    assert worst["fitted"] == pytest.approx(1, abs=1e-3)


def test_sst_on_viirs_beats_the_published_set(samples, cli):
    folder = samples / "viirs-sst"
    done = cli("fit", "sst.mcsst", folder, "--chain", EXAMPLE, "--out", "v.toml", "--json")
    overall = json.loads(done.out)["scores"][0]
    assert overall["default"] == pytest.approx(0.78, abs=0.006)
    assert overall["fitted"] < 0.78
    (result,) = ns.Chain.load(EXAMPLE, {"sst.coefficients": "v.toml"}).results([folder])
    assert np.sqrt(np.nanmean((result["mcsst"] - result["sst"]) ** 2)) < overall["fitted"]
    circular = cli("fit", "sst.mcsst", folder, "--chain", EXAMPLE, "--set", "sst.outputs.sst=sst")
    assert circular.status == 2
    assert "made by sst.mcsst itself" in circular.err


def observed_skies(times, k_of):
    """Scenes with a station under each of 0/21 to 21/21 of cloud, whose observers see K f."""
    f = np.tile(np.arange(22) / 21, (2, 1))
    scenes = [make_scene(time=time, cloud_fraction=100 * f) for time in times]
    at = np.zeros(22, int), np.arange(22)
    parts = [reports_at(s, *at, cloud_tenths=10 * f[at] * k_of(s.time, f[at])) for s in scenes]
    return scenes, pd.concat(parts)


def test_k_table_is_recovered_by_utc_month_and_runs(tmp_path):
    def k_of(time, f):
        return (0.9 if time.month == 4 else 0.7) - 0.02 * np.floor(10 * f + 0.5)

    # 23 UTC is the next day, and may be the next month, on the observers' clock.
    times = [datetime(2021, 4, 23, 23, tzinfo=UTC) + timedelta(days=day) for day in range(16)]
    scenes, reports = observed_skies(times, k_of)
    out = tmp_path / "k.csv"
    reports["utc_offset_hours"] = 10.0
    found = fit("cloud_amount.seasonal", scenes, stations=reports, out=out)
    expected = [top - 0.02 * tenth for top in (0.9, 0.7) for tenth in range(11)]
    assert found["k"].tolist() == pytest.approx(expected, abs=1e-5)
    score = scores(found, "rmse_tenths")
    assert (score["left_out"], score["n"]) == ("4 of 16 days", 88)
    assert score["fitted"] < 1e-4 < 1 < score["default"]
    assert out.read_text().startswith("# format = 1\n")
    assert "# simulated = true\n" in out.read_text()
    overcast = make_scene(cloud_mask=np.full((9, 9), 3, np.uint8))
    amount = ns.use("cloud_amount.seasonal", table=out)(overcast)["cloud_amount"]
    assert amount[4, 4] == pytest.approx(0.7)


def test_k_is_a_mean_of_ratios_and_thin_cells_are_stated():
    times = [NOON + timedelta(days=day) for day in (0, 1, 2, 3, 4, 30)]
    percent = np.tile([25.0, 34.0, 100.0, 100.0, 0.0], (2, 1))
    scenes = [make_scene(time=time, cloud_fraction=percent) for time in times]
    at = np.zeros(5, int), np.arange(5)
    reports = pd.concat([reports_at(s, *at, cloud_tenths=[5.0, 3, 10, 8, 4]) for s in scenes])
    found = fit("cloud_amount.seasonal", scenes, stations=reports)
    table = found.set_index(["month", "tenth"])
    assert table.loc[4, 3].tolist() == [pytest.approx((2 + 3 / 3.4) / 2), 10, "month"]
    assert table.loc[5, 10].tolist() == [pytest.approx(0.9), 2, "all months"]
    assert np.isnan(table["k"][4, 0])
    assert len(found.attrs["warnings"]) == 2
    with pytest.raises(ns.InputError, match=r"20 matchups with some cloud.*no slot\): 25"):
        fit("cloud_amount.seasonal", scenes[:1], stations=reports)


def test_k_table_from_files_through_a_chain(cli):
    mask = np.tile(np.uint8([0, 3]).repeat(10), (9, 1))
    lines = ["station,time,latitude,longitude,cloud_tenths"]
    Path("masks").mkdir()
    for day in range(4):
        scene = make_scene(time=NOON + timedelta(days=day), cloud_mask=mask)
        scene.to_dataset().to_netcdf(f"masks/{day}.nc")
        for at in reports_at(scene, np.full(6, 4), np.arange(12, 18)).itertuples():
            lines.append(f"s{at.Index},{at.time:%FT%TZ},{at.latitude},{at.longitude},8")
    Path("a,=1.csv").write_text("\n".join(lines))
    Path("c.toml").write_text('[[step]]\nuse = "cloud_fraction.disc"')
    arguments = "masks", "--chain", "c.toml", "--stations", "a,=1.csv", "--out", "k.csv", "--json"
    done = cli("fit", "cloud_amount.seasonal", *arguments)
    assert json.loads(done.out)["values"][10]["k"] == 0.8
    assert ",=" not in Path("k.csv").read_text()
    made = ns.use("cloud_amount.seasonal", table="k.csv")(scene)
    assert made["cloud_amount"][4, 15] == pytest.approx(0.8)


def noisy_sea(day, noise):
    random = np.random.default_rng(day)
    bt_11, bt_12 = (kelvin + random.normal(0, noise, (60, 60)) for kelvin in (290, 289))
    # Broken cloud, smooth cold cloud and land, all far noisier in the difference.
    bt_11[:10] -= random.uniform(0, 30, (10, 60))
    bt_11[10:20] -= 40
    bt_12[:30] += random.normal(0, 2, (30, 60))
    land = np.zeros((60, 60), np.uint8)
    land[20:30] = 1
    return make_scene(time=NOON + timedelta(days=day), bt_11=bt_11, bt_12=bt_12, land=land)


@pytest.mark.parametrize("noise", [0.03, 0.25])
def test_stcm_cutoff_follows_the_noise_and_runs(tmp_path, noise):
    scenes, out = [noisy_sea(day, noise) for day in range(4)], tmp_path / "stcm.toml"
    found = fit("clear_sky.stcm", scenes, out=out)
    # The population deviation of nine normal values averages 0.9139 sigma.
    cutoff = found["cutoff_k"].item()
    assert cutoff == pytest.approx(3 * 0.9139 * noise * 2**0.5, rel=0.02)
    table = pd.DataFrame(found.attrs["tables"]["trial_cutoffs"])
    assert table["trial_k"].tolist() == [0.6, 0.7, 0.8, 0.9, 1.0, 1.2]
    assert table["mean_difference_k"].tolist() == pytest.approx([1] * 6, abs=0.02)
    assert scores(found, "differences_percent")["fitted"] > 99.7
    made, by_hand = (
        ns.use("clear_sky.stcm", **given)(scenes[-1], scenes)
        for given in ({"fitted": out}, {"cutoff_k": cutoff})
    )
    np.testing.assert_array_equal(made["clear_bt_11_count"], by_hand["clear_bt_11_count"])
    assert (made.notes["cutoff_k"], made.notes["fitted_to"]) == (cutoff, "simulated data")


def test_stcm_refuses_what_shows_no_noise_or_no_clear_sky():
    for kelvin, message in ((290.0, "does not vary"), (250.0, "there are 0")):
        with pytest.raises(ns.InputError, match=message):
            fit("clear_sky.stcm", make_scene(grid=make_grid((40, 40)), bt_11=kelvin, bt_12=kelvin))


def test_temporal_variability_of_a_real_station(samples, cli):
    stations = samples / "stations" / "OBS_ASOS_TIM_2021.csv"
    done = cli("fit", "cloud_mask.suh_lee", "--stations", stations, "--out", "v.toml")
    assert done.status == 0
    assert "refitted on all the data" in done.out
    written = tomllib.loads(Path("v.toml").read_text("utf-8"))
    assert written["variability_k"][:4] == [2, 4.667, 5.911, 6.320]
    assert len(written["variability_k"]) == 16
    assert "deviations" not in written
    assert not written["fit"]["simulated"]


def warming_ground(days):
    """Ground that warms by 0.5 K a day at 15:00 in Korea, and is erratic at other hours."""
    time = pd.date_range("2021-03-01", periods=24 * days, freq="h", tz="UTC")
    erratic = np.random.default_rng(0).normal(290, 9, len(time))
    kelvin = np.where(time.hour == 6, 280 + 0.5 * time.day_of_year, erratic)
    place = {"station": "1", "latitude": 37.0, "longitude": 127.0, "utc_offset_hours": 0.0}
    return pd.DataFrame({"time": time, "ground_temperature_k": kelvin, **place})


def land_days(surface, **others):
    """Five days, each with cloud over a different fifth of the columns."""
    cloud = np.arange(surface.shape[1]) % 5
    return [
        make_scene(time=NOON + timedelta(days=day), bt_12=surface - 30 * (cloud == day), **others)
        for day in range(5)
    ]


def test_suh_lee_recovers_both_parts_and_runs(tmp_path):
    # A uniform distribution has 97.725% above its mean less 0.9545 sqrt(3) deviations.
    surface = np.random.default_rng(0).uniform(290, 300, (480, 480))
    scenes, out = land_days(surface, land=1), tmp_path / "s.toml"
    found = fit("cloud_mask.suh_lee", scenes, stations=warming_ground(40), out=out)
    *curve, multiple = found["value"]
    assert curve == [0.5, *(0.5 * np.arange(1, 16))]
    assert multiple == pytest.approx(0.9545 * 3**0.5, abs=0.02)
    kept = scores(found, "kept_percent")
    assert (kept["fitted"], kept["default"]) == (pytest.approx(97.7, abs=0.5), 100)
    assert scores(found, "rmse_k")["fitted"] == 0
    step = ns.use("cloud_mask.suh_lee", fitted=out, tests=["cold"], diagnostics=True)
    made, tile = step(scenes[-1], scenes), surface[:40, :40]
    expected = tile.mean() - multiple * tile.std() - 0.5
    assert made["cold_threshold"][0, 0] == pytest.approx(expected, abs=1e-3)
    assert (made.notes["deviations"], made.notes["variability_k"]) == (multiple, curve)


def test_tile_studies_by_hand(tmp_path):
    # Three columns of 20-pixel tiles: 70% land, half land, and sea, each of two temperatures.
    row, column = np.mgrid[:40, :60]
    surface = np.choose(column // 20, [300, 294, 290]) + (row % 2 * 2 - 1) * (3 - column // 20)
    land = (column < 14) | ((column >= 20) & (column < 30))
    scenes = land_days(surface, land=land.astype(np.uint8), refl_red=0.1)
    fit("cloud_mask.suh_lee", scenes, changes={"fit.tile_pixels": 20}, tables=tmp_path)
    study = pd.read_csv(tmp_path / "spatial_variability.csv").query("tile_pixels == 20")
    assert study.drop(columns="tile_pixels").to_numpy().tolist() == [
        ["coast", 2, 2, (6 + 6 + 0 + 4 + 4) / 5, True],
        ["land", 2, 3, (0 + 6 + 6) / 3, True],
        ["sea", 2, 1, pytest.approx((0 + 4 + 4) / 3), True],
    ]
    scatter = pd.read_csv(tmp_path / "reflectance_against_temperature.csv")
    assert scatter.groupby("tile_pixels")["pixels"].sum().to_dict() == {40: 1600}


def test_suh_lee_with_too_little():
    with pytest.raises(ns.InputError, match="a month or more"):
        fit("cloud_mask.suh_lee", stations=warming_ground(10))
    short = fit("cloud_mask.suh_lee", stations=warming_ground(25))
    assert short["days_back"].max() == 5
    scenes = land_days(np.full((80, 80), 290.0), land=1)
    with pytest.raises(ns.InputError, match="5 scenes for a composite"):
        fit("cloud_mask.suh_lee", scenes[:4])
    with pytest.raises(ns.InputError, match="whose bt_12 varies"):
        fit("cloud_mask.suh_lee", scenes)


def test_many_pixels_are_thinned_alike(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_PIXELS", 10_000)
    sample = sampling.PixelSample()
    for day in range(6):
        sample.add(NOON + timedelta(days=day), sample.pick(np.ones((80, 100), bool))[0])
    assert sample.frame()["day"].value_counts().tolist() == pytest.approx([1000] * 6, rel=0.1)


@pytest.mark.parametrize(
    ("step", "text", "also", "message"),
    [
        ("clear_sky.stcm", "cutoff_k = 0.3", {"cutoff_k": 0.4}, "also set by hand"),
        ("cloud_mask.suh_lee", "deviations = 3", {"deviations": 1}, "also set by hand"),
        ("clear_sky.stcm", "deviations = 3", {}, "takes cutoff_k"),
        ("clear_sky.stcm", "cutoff_k = -1", {}, "above 0"),
        ("clear_sky.stcm", "format = 2\ncutoff_k = 1", {}, "Upgrade"),
        ("clear_sky.stcm", "", {}, "no value"),
        ("cloud_mask.suh_lee", "month,tenth,k", {}, "not TOML"),
        ("cloud_mask.suh_lee", "variability_k = []", {}, "empty"),
    ],
)
def test_a_bad_fitted_file_is_a_fault_of_the_chain(tmp_path, step, text, also, message):
    (path := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(ns.ChainError, match=f"mine.toml.*{message}"):
        ns.use(step, fitted=path, **also)


def test_a_file_of_format_1_leaves_the_other_parameter_free(tmp_path):
    (path := tmp_path / "old.toml").write_text("format = 1\nvariability_k = [1, 3]\n[fit]\nx = 1")
    scenes = land_days(np.array([[289.0] * 5, [291.0] * 5]))
    step = ns.use("cloud_mask.suh_lee", fitted=path, deviations=4, tests="cold", diagnostics=True)
    assert step(scenes[-1], scenes)["cold_threshold"][0, 0] == 290 - 4 - 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sst"], "choose from"),
        (["sst.mcsst"], "needs files"),
        (["cloud_mask.suh_lee"], "Give --stations"),
        (["cloud_amount.seasonal", "a.nc"], "Give --stations"),
        (["cloud_amount.seasonal", "a.nc", "--set", "fit.radius_km=30"], "no effect"),
        (["clear_sky.stcm", "a.nc", "--stations", "s.csv"], "does not use --stations"),
        (["clear_sky.stcm", "a.nc", "--set", "clear_sky.min_bt_k=280"], "fit.min_bt_k"),
        (["clear_sky.stcm", "a.nc", "--set", "fit.min_bt=280"], "min_bt_k"),
        (["cloud_mask.suh_lee", "--stations", "s.csv", "--out", "s.csv"], "one of the inputs"),
        (["sst.mcsst", "a.nc"], "has no 'sst'"),
        (["cloud_mask.suh_lee", "a.nc", "--json"], "5 scenes"),
    ],
)
def test_wrong_calls(cli, arguments, message):
    scene = noisy_sea(0, 0.1)
    scene.to_dataset([*scene, "view_zenith"]).to_netcdf("a.nc")
    done = cli("fit", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
