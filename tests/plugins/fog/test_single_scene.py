from datetime import UTC, datetime, timedelta

import attrs
import numpy as np
import pytest
from scipy import ndimage

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.planck import brightness_temperature, radiance
from nephoscope_plugins.demo.imager import observe
from nephoscope_plugins.demo.weather import simulate
from nephoscope_plugins.evaluation import validate

CLEAR, FOG, STRATUS, OTHER, EITHER = range(5)
CHAIN = ns.Chain(["cloud_mask.single_scene", "fog.single_scene"])
NOON, NIGHT = (datetime(2021, 4, 15, hour, tzinfo=UTC) for hour in (3, 15))


def classes(scene, chain=CHAIN):
    (result,) = chain.results(scene)
    return result.scene.array("fog")


def simulated(time, cover, *, land=0, top_k=-2.0, rough_k=0.0, air=0.0, platform="GK-2A", **more):
    """Water cloud of some `cover` over a surface at 284 K. `air` is the optical depth at 3.7 um."""
    random = np.random.default_rng(0)
    grid = make_grid(cover.shape, longitude=124, latitude=35)
    zenith = make_scene(grid=grid, time=time).array("solar_zenith")
    sun = np.maximum(np.cos(np.radians(zenith)), 0)
    sunlight = 4 * sun * np.exp(-air / np.maximum(sun, 0.03))
    top = 284 + top_k + rough_k * random.standard_normal(cover.shape)

    def mixed(sea, ground, cloud):
        return (1 - cover) * np.where(land, ground, sea) + cover * cloud

    emitted = mixed(*[0.99 * radiance(284.0, 2630)] * 2, 0.84 * radiance(top, 2630))
    kelvins = {
        "bt_11": mixed(284, 284, top),
        "bt_12": mixed(283.2, 283.2, top - 0.5),
        "bt_3_7": brightness_temperature(emitted + mixed(0.01, 0.03, 0.16) * sunlight, 2630),
    }
    lit = {"refl_red": mixed(0.05, 0.08, 0.55), "refl_swir": mixed(0.01, 0.18, 0.48)}
    channels = {name: random.normal(values, 0.08) for name, values in kelvins.items()}
    channels |= {name: np.where(zenith <= 85, values, np.nan) for name, values in lit.items()}
    return make_scene(grid=grid, time=time, land=land, platform=platform, **channels | more)


def bank(shape, rows, columns):
    """Its cover, its inner part and the clear surface away from it."""
    cover = np.zeros(shape)
    cover[rows, columns] = 1
    cover = ndimage.gaussian_filter(cover, 1.0)
    return cover, cover > 0.99, cover < 0.001


COVER, INSIDE, OUTSIDE = bank((60, 70), slice(15, 45), slice(15, 55))


@pytest.mark.parametrize("time", [NOON, NIGHT], ids=["day", "night"])
@pytest.mark.parametrize("land", [0, 1])
@pytest.mark.parametrize(
    ("top", "expected"),
    [({}, FOG), ({"rough_k": 1.8}, STRATUS), ({"top_k": -17}, None), ({"top_k": -30}, OTHER)],
)
def test_fog_is_low_and_smooth(time, land, top, expected):
    if expected is None:  # Over land that the sun has not warmed, such a top is above 2.5 km.
        expected = OTHER if land and time == NIGHT else STRATUS
    found = classes(simulated(time, COVER, land=land, **top))
    assert (found[INSIDE] == expected).mean() > 0.9
    assert (found[OUTSIDE] == CLEAR).mean() > 0.97


@pytest.mark.parametrize("air", [0, 0.11])
@pytest.mark.parametrize("land", [0, 1])
def test_a_bank_lasts_through_sunrise_with_no_ring(land, air):
    blind = 0
    for minutes in range(0, 80, 4):
        scene = simulated(NOON - timedelta(hours=6, minutes=-minutes), COVER, land=land, air=air)
        found = classes(scene)
        assert np.isin(found[INSIDE], (FOG, EITHER)).mean() > 0.95, minutes
        assert np.isin(found[OUTSIDE], (CLEAR, 255)).mean() > 0.99, minutes
        blind += 85 < scene.array("solar_zenith").mean() < 88
    assert blind >= 3


def test_a_bank_across_the_terminator_has_no_gap_and_the_sea_beside_it_is_clear():
    cover, inside, outside = bank((50, 420), slice(10, 30), slice(0, 420))
    scene = simulated(NOON - timedelta(hours=5, minutes=28), cover)
    zenith = scene.array("solar_zenith")
    assert zenith.min() < 84 < 89 < zenith.max()
    found = classes(scene)
    assert np.isin(found, (FOG, EITHER))[inside].mean() > 0.99
    assert (found[outside] == CLEAR).mean() > 0.95


@pytest.mark.parametrize("minutes", [345, 338, 334, 330, 326, 322, 315])
def test_the_demos_bank_at_sunrise_and_no_fog_on_its_hills(demo_days, minutes):
    night, noon = demo_days
    dawn = attrs.evolve(
        noon, time=noon.time - timedelta(minutes=minutes), surface_k=night.surface_k
    )
    fog = np.isin(classes(observe(dawn)), (FOG, EITHER))
    assert fog[noon.layers["fog"].opacity > 0.9].mean() > 0.95
    # At any hour, a few of the noon's cumulus tops are as low as fog over this cold ground.
    assert fog[noon.land].mean() < 0.03


@pytest.fixture(scope="module")
def demo_days():
    return simulate()[-2:]


@pytest.mark.parametrize("land", [0, 1])
def test_the_chain_runs_on_a_small_even_scene_at_every_height_of_the_sun(land):
    chain = ns.Chain.load("fog-any-hour")
    for zenith in (20, 70, 79, 82, 85.5, 87, 89, 90, 95, 150):
        for lit in ({}, {"refl_red": 0.06 if zenith <= 85 else np.nan}):
            channels = {"bt_11": 280, "bt_12": 279.5, "bt_3_7": 280.5, **lit}
            found = classes(make_scene(land=land, solar_zenith=zenith, **channels), chain)
            assert np.isin(found, (CLEAR, 255)).all()


def test_an_ocean_front_in_twilight_is_not_fog():
    front = ndimage.gaussian_filter(np.where(np.indices((60, 70))[0] < 30, 281.0, 284.0), 3)
    time = NOON - timedelta(hours=5, minutes=30)
    scene = simulated(time, 0 * COVER, bt_11=front, bt_12=front - 0.8, bt_3_7=front)
    assert 85 < scene.array("solar_zenith").mean() < 88
    assert not np.isin(classes(scene), (FOG, EITHER)).any()


def test_one_deck_can_be_fog_here_and_stratus_there():
    cover, inside, _ = bank((60, 200), slice(15, 45), slice(10, 190))
    west = np.indices(cover.shape)[1] < 100
    found = classes(simulated(NOON, cover, top_k=np.where(west, -2, -10)))
    assert (found[:, :75][inside[:, :75]] == FOG).all()
    assert (found[:, 125:][inside[:, 125:]] == STRATUS).all()


def test_clear_bt_11_gives_the_height_where_no_surface_is_seen():
    overcast = np.ones((30, 30))
    assert (classes(simulated(NIGHT, overcast)) == EITHER).all()
    assert (classes(simulated(NIGHT, overcast, clear_bt_11=284)) == FOG).all()
    assert (classes(simulated(NIGHT, overcast, clear_bt_11=292)) == STRATUS).all()


def test_without_a_mask_and_without_channels(caplog):
    alone = ns.Chain(["fog.single_scene"])
    for time in (NOON, NIGHT):
        assert (classes(simulated(time, COVER), alone)[INSIDE] == FOG).mean() > 0.9
    blind = make_scene(time=NIGHT, land=0, bt_11=284 - 2 * COVER)
    assert not np.isin(classes(blind)[INSIDE], (CLEAR, FOG)).any()
    assert "Add bt_3_7" in caplog.text


def test_the_valley_fog_of_a_real_morning(labelled):
    folder = labelled / "seviri-germany"
    (result,) = CHAIN.results(folder / "scenes")
    fog = np.isin(result.scene.array("fog"), (FOG, EITHER))
    # Regions model-labelled from pictures of the channels.
    rhine, alps, front = np.s_[106:116, 104:112], np.s_[134:, 170:230], np.s_[:50, :160]
    assert fog[rhine].mean() > 0.8
    assert max(fog[alps].mean(), fog[front].mean()) < 0.01
    stratus = result.scene.array("fog") == STRATUS
    assert stratus[front].mean() < 0.05
    assert not stratus[result.scene.array("bt_11") < 255].any()
    warm_side_of_the_front = np.s_[50:110, :30]
    assert fog[warm_side_of_the_front].mean() < 0.05
    options = {"hours": "all", "tolerance_minutes": 30, "variable": "fog"}
    scores = validate([result], stations=folder / "stations.csv", **options)
    assert scores.attrs["summary"]["csi_of_all"] >= 0.35


def test_real_stratocumulus_and_salt_are_not_fog(samples):
    (result,) = CHAIN.results(samples / "abi-day")
    found, mask = (result.scene.array(name) for name in ("fog", "cloud_mask"))
    assert np.isin(found[380:497, 3:400], (FOG, EITHER)).mean() < 0.01
    assert not np.isin(found[440:490, 330:430], (FOG, EITHER)).any()
    assert not (found[mask >= 2] == CLEAR).any()
    longitude, latitude = result.scene.grid.lonlat()
    salt_flats = (abs(longitude + 113.6) < 0.7) & (abs(latitude - 40.6) < 0.8)
    assert np.isin(found[salt_flats], (FOG, EITHER)).mean() < 0.01


def test_a_real_front_at_night_is_not_fog(samples):
    found = classes(samples / "abi-night")
    assert (found != 255).mean() > 0.9
    assert np.isin(found[140:], (FOG, EITHER)).mean() < 0.002
    assert np.isin(found[68:88, 465:495], (FOG, STRATUS, EITHER)).mean() > 0.9


@pytest.mark.parametrize(
    ("metres", "top_k", "expected"), [(-500, -3, FOG), (0, -6, STRATUS), (900, 0, STRATUS)]
)
def test_fog_fills_a_valley_and_lies_on_no_ridge(metres, top_k, expected):
    cover, inside, outside = bank((60, 70), slice(26, 36), slice(0, 70))
    scene = simulated(NIGHT, cover, land=1, top_k=top_k, elevation=600 + metres * (cover > 0.5))
    (result,) = CHAIN.results(scene)
    found, probability = map(result.scene.array, ("fog", "fog_probability"))
    assert (found[inside] == expected).all()
    assert ((probability[inside] > 0.5) == (expected == FOG)).all()
    assert (probability[outside & (found == CLEAR)] == 0).all()


def test_a_falling_range_is_refused():
    with pytest.raises(ns.ChainError, match="must rise"):
        ns.Chain([{"use": "fog.single_scene", "top_range_k": [5, -5]}])
