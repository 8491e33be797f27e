import numpy as np
import pandas as pd
import pvlib
import pytest

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins.evaluation import extract, validate
from nephoscope_plugins.irradiance.transmission import from_optical_depth, from_reflectance

STEPS = ["irradiance.optical_depth", "irradiance.heliosat"]
CLEAR, CLOUD, BRIGHT, LOW_SUN, NIGHT = range(5)


def sunshine(scene, step=STEPS[0], **parameters):
    made = ns.use(step, **parameters)(scene)
    return {name: made[name].values for name in made}


def sky(depth, height=None, **more):
    depth = np.asarray(depth, np.float32)
    more |= {} if height is None else {"cloud_top_height": np.where(depth > 0, height, np.nan)}
    mask = np.where(np.isnan(depth), 255, 3 * (depth > 0)).astype(np.uint8)
    red = 0.1 + 0.7 * depth / (depth + 8)
    return make_scene(cloud_mask=mask, cloud_optical_depth=depth, refl_red=red, **more)


@pytest.mark.parametrize(
    ("latitude", "longitude", "time"),
    [
        (36.52, 127.53, "2021-04-15T03:00"),
        (52.38, 13.53, "2013-11-12T08:30"),
        (-23.47, -67.81, "2020-12-30T14:00"),
        (29.66, 91.13, "2024-01-02T08:00"),
    ],
)
def test_a_clear_pixel_is_pvlibs_clear_sky(latitude, longitude, time):
    scene = sky(
        np.zeros((3, 3)), grid=make_grid((3, 3), latitude=latitude, longitude=longitude), time=time
    )
    place = pvlib.location.Location(latitude, longitude, "UTC", scene.array("elevation")[1, 1])
    expected = place.get_clearsky(pd.DatetimeIndex([time], tz="UTC")).iloc[0]
    made = sunshine(scene)
    assert made["ghi"][1, 1] == made["ghi_clear"][1, 1] == pytest.approx(expected.ghi, rel=0.003)
    assert made["dni"][1, 1] == pytest.approx(expected.dni, rel=0.003)
    assert made["dhi"][1, 1] == pytest.approx(expected.dhi, abs=1)


@pytest.mark.parametrize("step", STEPS)
def test_the_parts_add_up_from_noon_to_night_without_a_hole(step):
    grid = ns.Grid.latlon(latitude=np.linspace(40, 30, 12), longitude=np.arange(120, 230, 0.25))
    depth = np.broadcast_to([0, 0.1, 0.5, 1, 2, 4, 8, 16, 32, 64, 100, 150], grid.shape[::-1]).T
    scene = sky(depth, 3000, grid=grid)
    zenith = scene.array("solar_zenith")
    names = ("refl_red", "cloud_optical_depth")
    dark = {name: np.where(zenith > 85, np.nan, scene.array(name)) for name in names}
    made = sunshine(scene.with_variables(dark), step, shadow_km=0)
    ghi, dni, dhi, clear, quality = made.values()
    np.testing.assert_allclose(ghi, dni * np.cos(np.radians(zenith)) + dhi, atol=1e-3)
    assert min(dni.min(), dhi.min()) >= 0
    assert (ghi <= clear).all()
    assert ((ghi > 0) == (zenith < 90)).all()
    assert ((quality == NIGHT) == (zenith >= 90)).all()
    assert ((quality == LOW_SUN) == ((zenith > 85) & (zenith < 90))).all()
    overcast = (quality == LOW_SUN) & (depth > 0)
    np.testing.assert_allclose(ghi[overcast], clear[overcast] / 4, rtol=1e-5)
    assert (np.diff((ghi / clear.clip(1))[3:10, 0]) < 0).all()
    assert dni[-4:, zenith[0] < 80].max() < 20


@pytest.mark.parametrize("step", STEPS)
def test_missing_data_is_unknown_and_casts_no_shadow(step):
    depth = np.zeros((20, 20))
    depth[10] = np.nan
    made = sunshine(sky(depth, 5000), step)
    for name in ("ghi", "dni", "dhi"):
        assert (np.isnan(made[name]) == np.isnan(depth)).all()
    assert (made["ghi_quality"] == np.where(np.isnan(depth), 255, CLEAR)).all()


@pytest.mark.parametrize("step", STEPS)
def test_cloud_without_its_visible_channel_is_unknown_by_day_and_dark_by_night(step, caplog):
    assert np.isnan(sunshine(make_scene(cloud_mask=np.uint8(3)), step)["ghi"]).all()
    assert "no visible channel" in caplog.text
    night = make_scene(cloud_mask=np.uint8(3), time="2021-04-15T15:00")
    assert (sunshine(night, step)["ghi"] == 0).all()


@pytest.mark.parametrize("flip", [np.s_[:, :], np.s_[::-1, :], np.s_[::-1, ::-1]])
@pytest.mark.parametrize("longitude", [127.5, 180])
def test_the_shadow_falls_where_the_view_and_the_sun_put_it(flip, longitude):
    depth = np.zeros((41, 41))
    depth[19:22, 19:22] = 30
    # Seen 8 km too far north, with its shadow 16 km to the west.
    angles = {"view_zenith": 45, "view_azimuth": 180, "solar_zenith": 63.435, "solar_azimuth": 90}
    grid = make_grid(depth.shape, longitude=longitude).crop(*flip)
    made = sunshine(sky(depth, 8000, grid=grid, elevation=0.0, **angles))
    shaded = (made["ghi"] < made["ghi_clear"])[flip]
    assert shaded[23:26, 11:14].all()
    # The cloud's side, 2 km deep, shades a little more.
    assert shaded.sum() == shaded[22:26, 11:16].sum()
    assert ((made["ghi_quality"] == CLOUD)[flip] == shaded).all()


def test_an_overcast_of_uneven_height_has_no_sunny_gaps():
    height = np.random.default_rng(0).uniform(500, 12000, (40, 40))
    made = sunshine(sky(np.full(height.shape, 30), height, time="2021-04-15T08:00"))
    assert (made["ghi"] < 0.3 * made["ghi_clear"]).all()


def test_separate_points_do_not_shade_each_other():
    latitude = np.repeat([[36.0], [37.0], [40.0]], 4, axis=1)
    grid = ns.Grid.swath(latitude=latitude, longitude=latitude + 90)
    depth = np.tile([0, 30], (3, 2))
    made = sunshine(sky(depth, 9000, grid=grid, time="2021-04-15T08:00"))
    assert ((made["ghi_quality"] == CLOUD) == (depth > 0)).all()


def test_farms_is_near_the_theory_of_thick_cloud_that_absorbs_nothing():
    depth, sun = np.array([8.0, 12.0, 20.0]), 0.8
    theory = 3 / 7 * (1 + 2 * sun) / (1.072 + 0.75 * depth * (1 - 0.85))
    found = from_optical_depth(depth, np.False_, np.degrees(np.arccos(sun)), np.float32(0))
    np.testing.assert_allclose(found, theory, atol=0.06)


def test_heliosat_has_the_papers_breakpoints():
    cloud_index = np.array([-0.1, 0, 0.5, 0.8, 1.1, 1.5])
    found = from_reflectance(0.1 + 0.68 * cloud_index, 0.1, np.array(90.0))
    np.testing.assert_allclose(found, [1, 1, 0.5, 0.2, 0.05, 0.05], atol=1e-3)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    "surface",
    [
        {"refl_red": 0.8, "refl_nir": 0.75, "refl_swir": 0.08, "bt_11": 268.0, "bt_3_7": 271.0},
        {"refl_red": 0.65, "refl_nir": 0.68, "refl_swir": 0.3, "bt_11": 303.0, "bt_3_7": 311.0},
    ],
    ids=["snow", "salt"],
)
def test_bright_ground_under_a_clear_sky_is_sunlit(step, surface):
    scene = make_scene(bt_12=surface["bt_11"] - 0.5, **surface)
    (result,) = ns.Chain.load("solar", {"irradiance.use": step}).results([scene])
    assert (result.scene.array("ghi") == result.scene.array("ghi_clear")).all()


def test_warm_low_cloud_is_not_taken_for_salt():
    made = sunshine(sky(np.full((4, 4), 30), bt_11=292.0))
    assert (made["ghi"] < 0.4 * made["ghi_clear"]).all()


def test_a_day_goes_from_extract_into_pvlib(tmp_path):
    times = [f"2021-04-15T{hour}:00" for hour in ("03", "07", "15")]
    seen = [{"refl_red": 0.1, "bt_11": 295.0}, {"refl_red": 0.7, "bt_11": 240.0}, {"bt_11": 280.0}]
    scenes = [make_scene(time=time, **values) for time, values in zip(times, seen, strict=True)]
    ns.Chain.load("solar", {"output.formats": ["netcdf"]}).run(scenes, tmp_path)
    weather = extract(tmp_path, (36.5, 127.5)).set_index("time")
    system = pvlib.pvsystem.PVSystem(
        module_parameters={"pdc0": 1000, "gamma_pdc": 0},
        inverter_parameters={"pdc0": 1000},
        module_type="glass_polymer",
        racking_model="open_rack",
    )
    model = pvlib.modelchain.ModelChain.with_pvwatts(system, pvlib.location.Location(36.5, 127.5))
    # A flat panel gets the global irradiance back, if pvlib takes the times as we mean them.
    flat = model.run_model(weather).results.total_irrad["poa_global"]
    np.testing.assert_allclose(flat.fillna(0), weather.ghi, rtol=0.01)
    assert weather.ghi.iloc[0] > 800 > 200 > weather.ghi.iloc[1] > weather.ghi.iloc[2] == 0


def test_the_german_pyranometers(labelled):
    folder = labelled / "seviri-germany"
    results = ns.Chain.load("solar").results(folder / "scenes")
    found = validate(results, folder / "irradiance.csv", period_minutes=60, time_at="middle")
    assert len(found) == found.attrs["summary"]["read"]
    assert found.attrs["summary"]["rmse"] <= 45
