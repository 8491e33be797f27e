import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit import planck
from nephoscope.toolkit.maps import draw_map
from nephoscope_plugins.imagery import daylight
from nephoscope_plugins.imagery.rayleigh import air, optical_depth

NIGHT = "2021-04-15T15:00"


def picture(recipe, scene, **parameters):
    made = ns.use(f"imagery.{recipe}", **parameters)(scene)
    return np.dstack([made[name].values for name in made])


def colour(recipe, parameters=None, **variables):
    return picture(recipe, make_scene(grid=make_grid((2, 2)), **variables), **parameters or {})[
        0, 0
    ]


@pytest.mark.parametrize(
    ("folder", "ours", "theirs"),
    [
        ("abi-day", "dust", "dust"),
        ("abi-day", "air_mass", "airmass"),
        ("abi-day", "day_snow_fog", "snow_fog"),
        ("abi-night", "night_microphysics", "night_microphysics"),
    ],
)
def test_real_scenes_have_satpys_colours(samples, folder, ours, theirs):
    satpy = pytest.importorskip("satpy")
    from satpy.enhancements.enhancer import get_enhanced_image

    with warnings.catch_warnings(action="ignore"), satpy.config.set(download_aux=False):
        peer = satpy.Scene([*map(str, (samples / folder).iterdir())], reader="abi_l1b")
        peer.load([theirs])
        peer = peer.resample(peer.coarsest_area(), resampler="native")
        expected = get_enhanced_image(peer[theirs]).finalize(fill_value=0)[0].values
    (scene,) = ns.open(samples / folder)
    apart = np.abs(255 * picture(ours, scene) - np.moveaxis(expected, 0, -1))
    assert np.isnan(apart).mean() < 0.01
    assert np.nanmax(apart) < 2.5


def test_the_numbers_follow_the_platform_and_the_channels():
    seen = {"bt_3_7": 265.0, "bt_11": 268.0, "bt_12": 267.0}
    seviri = pytest.approx([3 / 6, 3 / 10, 25 / 50], abs=0.002)
    assert colour("night_microphysics", platform="GK-2A", **seen) == seviri
    seen["bt_10"] = 269.0
    assert colour("night_microphysics", platform="Meteosat-10", **seen) == seviri
    ahi = pytest.approx([5.5 / 10.5, 6.9 / 9.9, 25.3 / 49.5], abs=0.002)
    assert colour("night_microphysics", platform="GK-2A", **seen) == ahi
    assert colour("night_microphysics", platform="H09", **seen) == ahi
    abi = pytest.approx([4.7 / 9.3, 7.1 / 8.3, 25.4 / 49.1], abs=0.002)
    assert colour("night_microphysics", platform="G16", **seen) == abi
    assert colour("night_microphysics", {"tuning": "ahi"}, platform="GOES-18", **seen) == ahi
    assert colour("night_microphysics", platform="other", **seen | {"bt_11": np.nan}) == ahi
    del seen["bt_10"]
    with pytest.raises(ns.InputError, match="needs bt_10"):
        colour("night_microphysics", {"tuning": "abi"}, **seen)


def test_himawari_has_the_ranges_of_jma():
    window = {"platform": "Himawari-9", "bt_10": 270.0, "bt_11": 260.0}
    dust = colour("dust", bt_12=268.0, bt_8_6=266.0, **window)
    assert dust == pytest.approx([5.5 / 10.5, (3.1 / 11.6) ** 0.4, 8.5 / 27.7], abs=0.002)
    phase = colour("day_cloud_phase", refl_red=0.5, refl_swir=0.3, **window)
    assert phase == pytest.approx([10.7 / 61.1, 50 / 85, 29 / 49], abs=0.002)


def test_himawaris_snow_fog_shows_one_cloud_alike_under_any_sun():
    for zenith in (20.0, 60.0):
        lit = 0.2 * planck.sunlight() * np.cos(np.radians(zenith))
        emitted = 0.8 * planck.radiance(270.0, planck.WAVENUMBER_3_7)
        bt_3_7 = float(planck.brightness_temperature(lit + emitted, planck.WAVENUMBER_3_7))
        seen = {"refl_nir": 0.5, "refl_swir": 0.4, "bt_10": 270.0, "bt_11": 270.0}
        found = colour("day_snow_fog", platform="GK-2A", solar_zenith=zenith, bt_3_7=bt_3_7, **seen)
        assert found[2] == pytest.approx((18 / 43) ** (1 / 1.95), abs=0.003)


def test_the_chain_draws_night_microphysics_only_where_it_is_night():
    def made(zenith):
        seen = {"bt_3_7": 265.0, "bt_11": 268.0, "bt_12": 267.0, "solar_zenith": zenith}
        return next(iter(ns.Chain.load("imagery").results([make_scene(grid=grid, **seen)]))).scene

    grid = make_grid((2, 2))
    assert "night_microphysics_red" not in made(30.0)
    dusk = made(np.array([[80.0, 100.0]] * 2)).array("night_microphysics_red")
    assert np.isnan(dusk[0]).tolist() == [True, False]


@pytest.mark.parametrize(("recipe", "channel"), [("infrared", "bt_11"), ("water_vapour", "bt_6_2")])
def test_the_colour_bar_has_the_colours_of_the_picture(recipe, channel):
    kelvins = np.array([[205.0, 226.0], [238.0, 260.0]])
    scene = make_scene(grid=make_grid((2, 2)), **{channel: kelvins})
    axes = Figure().subplots()
    key = draw_map(axes, scene.with_variables(ns.use(f"imagery.{recipe}")(scene)), "image")
    assert axes.child_axes[0].get_ylabel() == "K"
    assert key.to_rgba(kelvins)[..., :3] == pytest.approx(picture(recipe, scene), abs=0.04)


def test_natural_colour_is_three_reflectances():
    found = colour(
        "natural_colour", platform="Meteosat-10", refl_red=1.2, refl_nir=0.6, refl_swir=0.2
    )
    assert found == pytest.approx([0.2, 0.6, 1])


@pytest.mark.parametrize(
    ("green", "mixed"), [({}, 0.45 * 0.3 + 0.05), ({"refl_green": 0.3}, 0.314)]
)
def test_green_is_hybrid_or_synthetic(green, mixed):
    plain = {"rayleigh": False}
    found = colour("true_colour", plain, refl_red=0.1, refl_blue=0.2, refl_nir=0.5, **green)
    grey = colour("true_colour", plain, refl_red=mixed, refl_blue=mixed, refl_nir=mixed)
    assert found[1] == grey[0] == grey[1]


def traced_reflectance(depth, sun, view, ground, photons=100_000):
    """Monte Carlo: follow photons, and at each event add what would reach the satellite."""
    random = np.random.default_rng(3)
    way = np.tile(-sun, (photons, 1))
    below_top, weight, total = np.zeros(photons), np.ones(photons), 0.0
    while len(way):
        below_top = below_top - way[:, 2] * random.exponential(size=len(way))
        kept = (below_top > 0) & (weight > 1e-4)
        way, below_top, weight = way[kept], np.minimum(below_top[kept], depth), weight[kept]
        landed = below_top == depth
        sent = np.where(landed, ground, 0.75 * (1 + (way @ view) ** 2) / (4 * view[2]))
        total += (weight * sent * np.exp(-below_top / view[2])).sum()
        new = random.normal(size=way.shape)
        new /= np.linalg.norm(new, axis=1, keepdims=True)
        new[landed, 2] = np.abs(new[landed, 2])
        phase = 0.75 * (1 + (way * new).sum(axis=1) ** 2)
        way, weight = new, weight * np.where(landed, 2 * ground * new[:, 2], phase)
    return total / photons


def towards(zenith, azimuth):
    zenith, azimuth = np.radians([zenith, azimuth])
    return np.array(
        [*np.sin(zenith) * np.array([np.sin(azimuth), np.cos(azimuth)]), np.cos(zenith)]
    )


@pytest.mark.parametrize("ground", [0.02, 0.2])
@pytest.mark.parametrize("angles", [(20, 40, 0), (60, 45, 20), (60, 60, 170), (50, 10, 90)])
def test_rayleigh_correction_finds_the_ground_under_traced_photons(angles, ground):
    sun, view = towards(angles[0], 0), towards(*angles[1:])
    depths = {"refl_blue": optical_depth(0.47), "refl_red": optical_depth(0.64)}
    seen = {name: traced_reflectance(depth, sun, view, ground) for name, depth in depths.items()}
    blue = air(depths["refl_blue"], sun[2], view[2], -sun @ view).removed_from(seen["refl_blue"])
    assert blue == pytest.approx(ground, abs=0.015)
    place = dict(zip(("solar_zenith", "view_zenith", "view_azimuth"), angles, strict=True))
    scene = make_scene(grid=make_grid((2, 2)), solar_azimuth=0.0, **place, **seen)
    given = (
        {name: scene.array(name) for name in names} for names in (seen, [*place, "solar_azimuth"])
    )
    for name, found in daylight.without_haze(*given).items():
        assert found == pytest.approx(max(ground, seen[name] / 4), abs=0.015)


def test_day_fades_into_night_without_a_step_or_a_gap():
    zenith = np.tile(np.linspace(60, 100, 400), (2, 1))
    solar = {
        name: np.where(zenith <= 85, 0.8, np.nan) for name in ("refl_blue", "refl_red", "refl_nir")
    }
    scene = make_scene(grid=make_grid((2, 400)), solar_zenith=zenith, bt_11=290.0, **solar)
    found = picture("default", scene)[0]
    assert np.abs(np.diff(found, axis=0)).max() < 0.02
    np.testing.assert_array_equal(found[:150], picture("true_colour", scene)[0, :150])
    assert (found[260:] == colour("default", bt_11=290.0, time=NIGHT)).all()


def test_at_night_cold_cloud_is_white_and_fog_is_blue():
    sea, fog, ice = (
        colour("default", time=NIGHT, bt_11=bt_11, bt_3_7=bt_3_7)
        for bt_11, bt_3_7 in ((285.0, 285.0), (285.0, 280.0), (210.0, 200.0))
    )
    assert sea.max() < 0.35
    assert fog[2] > 0.9 > fog[0] + 0.3
    assert ice.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("given", "used"),
    [
        ({"refl_red": 0.5, "refl_nir": 0.5, "refl_swir": np.nan}, "refl_red refl_nir bt_11"),
        ({"refl_swir": 0.5, "refl_green": 0.5, "bt_3_7": np.nan}, "refl_green bt_11"),
        ({"refl_nir": 0.5}, "refl_nir bt_11"),
    ],
)
def test_default_takes_whatever_channels_hold_data(given, used):
    made = ns.use("imagery.default")(make_scene(bt_11=300.0, **given))
    assert made.notes["channels"] == used
    assert all((made[name] > 0.7).all() for name in made)


def test_a_picture_may_not_replace_channels():
    with pytest.raises(ns.ChainError, match="would replace refl_red"):
        ns.use("imagery.dust", picture="refl")


def test_the_chain_makes_what_it_can_and_the_pictures_survive_netcdf(samples, cli, tmp_path):
    assert cli("run", "imagery", samples / "abi-night", "--out", "out").status == 0
    pictures = {path.stem.partition("_imagery_")[2] for path in tmp_path.glob("out/*.png")}
    assert pictures == {"image", "infrared", "night_microphysics"}
    (back,), (scene,) = ns.open([*tmp_path.glob("out/*.nc")]), ns.open(samples / "abi-night")
    stored = np.dstack([back.array(f"image_{beam}") for beam in ("red", "green", "blue")])
    np.testing.assert_array_equal(stored, picture("default", scene))
    drawn = back.plot("image", ax=Figure().subplots())
    assert drawn.get_title("left").startswith("Satellite picture\n")
