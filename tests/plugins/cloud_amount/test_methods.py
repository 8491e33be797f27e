import math
from fractions import Fraction

import numpy as np
import pytest

import nephoscope as ns
from nephoscope._util import blocks
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins.cloud_amount.window import disc, solid_angles

K = {tenth: 1.6 - 0.07 * tenth for tenth in range(11) if tenth != 6}
STEPS = {
    "disc": "cloud_fraction",
    "seasonal": "cloud_amount",
    "solid_angle": "cloud_amount",
    "emissivity": "cloud_amount",
}


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "k.csv"
    path.write_text("month,tenth,k\n3,5,9\n" + "".join(f"4,{t},{k}\n" for t, k in K.items()))
    return path


def run(variant, scene, **parameters):
    name = STEPS[variant]
    product = ns.use(f"{name}.{variant}", **parameters)(scene)
    return product[name].values, product[f"{name}_quality"].values


def grid_of(shape, pixel_km):
    y, x = (np.arange(size) * km * 1000 for size, km in zip(shape, pixel_km, strict=True))
    return ns.Grid.projected(make_grid((2, 2)).crs, x, -y)


def full_disk(size):
    axis = np.linspace(-5.5e6, 5.5e6, size)
    return ns.Grid.projected({"proj": "geos", "h": 35785863, "lon_0": 128.2}, axis, -axis)


def rectangle_steradians(y, x, height, width, z):
    total = 0
    for up in (-1, 1):
        for right in (-1, 1):
            b, a = y + up * height / 2, x + right * width / 2
            total += up * right * math.atan(a * b / (z * math.sqrt(a * a + b * b + z * z)))
    return total


def literal(variant, scene, radius_km, count_probable=True, cloud_base_km=10):
    """The definitions, one pixel at a time."""
    mask, emissivity, sun = map(scene.array, ("cloud_mask", "cloud_emissivity", "solar_zenith"))
    earth, (height, width) = np.isfinite(scene.array("latitude")), scene.grid.pixel_km
    span = range(-int(radius_km / min(height, width)) - 1, int(radius_km / min(height, width)) + 2)
    offsets = [(i, j) for i in span for j in span if math.hypot(i * height, j * width) < radius_km]
    weights = np.ones(len(offsets))
    if variant == "solid_angle":
        sizes = height, width, cloud_base_km
        weights = np.array(
            [rectangle_steradians(i * height, j * width, *sizes) for i, j in offsets]
        )
    failed, poor_light = (4, 5) if variant == "disc" else (5, 6)
    down, across = np.array(offsets).T

    def pixel(row, column):
        if not earth[row, column]:
            return np.nan, 1
        at = row + down, column + across
        if any(axis.min() < 0 or axis.max() >= n for axis, n in zip(at, mask.shape, strict=True)):
            return np.nan, 3
        if (mask[at] == 255).any() or not earth[at].all():
            return np.nan, 3
        cloudy = mask[at] >= (2 if count_probable else 3)
        share, raised = Fraction(int(cloudy.sum()), len(offsets)), []
        if variant == "disc":
            value = 100 * float(share)
        elif variant == "seasonal":
            tenth = math.floor(10 * share + Fraction(1, 2))
            if share and tenth not in K:
                return np.nan, failed
            value = min(K[tenth] * float(share), 1)
        else:
            under_cloud = emissivity[at][cloudy]
            if (under_cloud < 0).any() or (under_cloud > 1).any():
                return np.nan, failed
            raised += [4] if np.isnan(under_cloud).any() else []
            value = (weights[cloudy] * np.nan_to_num(under_cloud, nan=1)).sum() / weights.sum()
        raised += [2] if cloudy.any() and (mask[at][cloudy] == 2).mean() >= 0.5 else []
        raised += [poor_light] if 85 <= sun[row, column] < 95 else []
        return value, min(raised, default=0)

    found = np.array([pixel(*place) for place in np.ndindex(mask.shape)])
    return found.T.reshape(2, *mask.shape)


def random_scene(grid, seed, flaws):
    """Clear at the left and overcast at the right, with `flaws` pixels of each kind of flaw."""
    rng, shape = np.random.default_rng(seed), grid.shape
    cloudy = rng.random(shape) < np.linspace(-0.2, 1.2, shape[1])
    mask = (2 * cloudy + rng.integers(0, 2, shape)).astype(np.uint8)
    emissivity = np.where(cloudy, rng.random(shape), rng.choice([np.nan, -9, 7], shape))
    for array, flaw in ((mask, 255), (emissivity, np.nan), (emissivity, 1.01), (emissivity, -0.01)):
        array.flat[rng.integers(0, mask.size, flaws)] = flaw
    sun = rng.choice([40, 85, 90, 95, 120], shape)
    return make_scene(
        grid=grid, cloud_mask=mask, cloud_emissivity=emissivity, solar_zenith=sun, land=1
    )


@pytest.fixture
def small_tiles(monkeypatch):
    """Many tiles on an image that the literal version can afford."""
    monkeypatch.setattr(blocks, "BLOCK_SIDE", 16)
    monkeypatch.setattr(blocks, "_SIDE_IN_MARGINS", 1)


def assert_literal(variant, scene, table, **parameters):
    own = {"table": table} if variant == "seasonal" else {}
    values, quality = run(variant, scene, glint_degrees=0, **own, **parameters)
    expected_values, expected_quality = literal(variant, scene, **parameters)
    np.testing.assert_array_equal(quality, expected_quality)
    np.testing.assert_allclose(values, expected_values, rtol=1e-6, atol=1e-6)
    return set(np.unique(quality))


@pytest.mark.usefixtures("small_tiles")
@pytest.mark.parametrize("variant", STEPS)
@pytest.mark.parametrize(
    ("pixel_km", "flaws", "parameters"),
    [
        ((2, 2), 12, {"radius_km": 5}),
        ((2, 2), 12, {"radius_km": 1}),
        ((1.5, 4), 6, {"radius_km": 7, "count_probable": False}),
        ((9, 1), 6, {"radius_km": 4}),
        ((2, 2), 1, {"radius_km": 20}),
        ((3, 2), 0, {"radius_km": 24}),
    ],
)
def test_each_step_matches_the_literal_version(variant, pixel_km, flaws, parameters, table):
    scene = random_scene(grid_of((43, 59), pixel_km), 1, flaws)
    assert_literal(variant, scene, table, **parameters)


@pytest.mark.parametrize(
    ("variant", "expected"),
    [("disc", {0, 1, 2, 3, 5}), ("seasonal", {0, 1, 2, 3, 5, 6}), ("solid_angle", set(range(7)))],
)
def test_flags_on_a_disk_whose_mask_has_values_in_space(variant, expected, table):
    scene = random_scene(full_disk(53), 2, 8)
    assert assert_literal(variant, scene, table, radius_km=500) == expected


@pytest.mark.parametrize(("shape", "radius_km"), [((101, 11), 5), ((7, 1031), 5), ((67, 71), 60)])
def test_the_real_tiles_and_a_low_base(shape, radius_km, table):
    scene = random_scene(make_grid(shape), 3, 0)
    assert_literal("solid_angle", scene, table, radius_km=radius_km, cloud_base_km=2)


def test_a_window_too_large_for_16_bits(table):
    scene = random_scene(make_grid((301, 303), pixel_km=0.4), 4, 0)
    cloudy, window = scene.array("cloud_mask") >= 2, disc(60, (0.4, 0.4))
    assert window.sum() > 2**16
    expected = 100 * cloudy[1:-1, 2:-2][window].mean()
    assert run("disc", scene, radius_km=60)[0][150, 151] == pytest.approx(expected)


def test_the_default_window_is_5_by_5_less_its_corners():
    expected = np.ones((5, 5), bool)
    expected[::4, ::4] = False
    np.testing.assert_array_equal(disc(5, (2, 2)), expected)
    assert expected.sum() == 21


@pytest.mark.parametrize("pixel_km", [1, 1.1, 0.03, 0.7])
def test_centres_on_the_circle_are_outside(pixel_km):
    # Gauss's circle problem: 81 points within radius 5, of which 12 are on the circle.
    assert disc(5 * pixel_km, (pixel_km, pixel_km)).sum() == 81 - 12


def test_one_cloudy_pixel_shows_the_known_weights():
    mask = np.zeros((9, 9), np.uint8)
    mask[4, 4] = 3
    scene = make_scene(cloud_mask=mask)
    known = [
        [0.056558, 0.053395, 0.045464],
        [0.053395, 0.050514, 0.043244],
        [0.045464, 0.043244, 0],
    ]
    np.testing.assert_allclose(run("solid_angle", scene)[0][4:7, 4:7], known, atol=6e-7)
    assert run("solid_angle", scene, cloud_base_km=2)[0][4, 4] == pytest.approx(0.201161, abs=6e-7)
    assert run("disc", scene)[0][4, 4] == pytest.approx(100 / 21)


def test_the_window_is_11_percent_of_the_hemisphere():
    assert round(100 * solid_angles(disc(5, (2, 2)), (2, 2), 10).sum() / (2 * math.pi)) == 11


@pytest.mark.parametrize("radius_km", [5, 9, 30])
@pytest.mark.parametrize(
    ("variant", "overcast"), [("disc", 100), ("solid_angle", 1), ("emissivity", 1)]
)
def test_overcast_and_clear_are_exact(variant, overcast, radius_km):
    mask = np.zeros((41, 90), np.uint8)
    mask[:, 45:] = 3
    values, _ = run(variant, make_scene(cloud_mask=mask, cloud_emissivity=1.0), radius_km=radius_km)
    assert (values[15:-15, 15:30] == 0).all()
    assert (values[15:-15, 60:-15] == overcast).all()
    assert (np.nanmin(values), np.nanmax(values)) == (0, overcast)


def test_method_1_without_emissivity_takes_1_and_says_so():
    product = ns.use("cloud_amount.solid_angle")(make_scene(cloud_mask=3))
    assert product["cloud_amount"][5, 5] == 1
    assert product["cloud_amount_quality"][5, 5] == 0
    assert "taken as 1" in product.notes["emissivity"]


@pytest.mark.parametrize("variant", ["solid_angle", "emissivity"])
def test_an_emissivity_that_is_all_missing_is_flagged(variant):
    values, quality = run(variant, make_scene(cloud_mask=3, cloud_emissivity=np.nan))
    assert (values[5, 5], quality[5, 5]) == (1, 4)


def test_glint_is_flagged_only_at_sea_and_with_view_angles():
    # Near noon at the equinox, the sun's mirror image lies under the satellite.
    def flag(longitude, latitude, with_satellite=True):
        grid = make_grid((7, 7), longitude=longitude, latitude=latitude)
        scene = ns.Scene(
            {"cloud_mask": np.zeros((7, 7), np.uint8)},
            grid=grid,
            time="2021-03-20T03:35",
            satellite=ns.Satellite(128.2) if with_satellite else None,
        )
        return run("disc", scene)[1][3, 3]

    assert flag(129.5, 2) == 5
    assert flag(129.5, 2, with_satellite=False) == 0
    assert flag(129.5, -3.1) == 0  # Seram
    assert flag(129.5, 20) == 0


def test_twilight_from_the_lattice_is_close_to_that_of_each_pixel():
    scene = make_scene(grid=full_disk(701), time="2021-03-20T09:00", cloud_mask=0)
    quality = run("disc", scene, glint_degrees=0)[1]
    from_terminator = np.abs(scene.array("solar_zenith") - 90)
    away_from_limb = scene.array("view_zenith") < 60
    assert set(quality[away_from_limb & (from_terminator < 4.5)]) == {5}
    assert set(quality[away_from_limb & (from_terminator > 5.5)]) == {0}
    assert set(quality[from_terminator < 2]) == {5}


def test_a_window_larger_than_the_image_is_refused():
    with pytest.raises(ns.InputError, match=r"59 x 59 pixels.*12 x 16.*smaller radius_km"):
        run("disc", make_scene(cloud_mask=3), radius_km=60)


def test_a_product_without_any_value_is_refused_with_the_reason(table):
    mask = np.full((12, 16), 3, np.uint8)
    mask[::3, ::3] = 255
    with pytest.raises(ns.InputError, match="undetermined pixels of cloud_mask"):
        run("disc", make_scene(cloud_mask=mask))
    with pytest.raises(ns.InputError, match="outside 0 to 1"):
        run("emissivity", make_scene(cloud_mask=3, cloud_emissivity=80.0))
    with pytest.raises(ns.InputError, match="lacks this scene's tenths for month 3"):
        run("seasonal", make_scene(cloud_mask=3, time="2021-03-01"), table=table)


def test_twilight_limits_must_be_in_order():
    with pytest.raises(ns.ChainError, match="smaller angle first"):
        ns.use("cloud_fraction.disc", twilight_degrees=[95, 85])


def test_in_a_chain_flags_follow_a_renamed_amount(table):
    scene = random_scene(make_grid((23, 31)), 5, 1)
    steps = [
        {"use": f"{name}.{variant}", "id": variant, "outputs": {name: variant}, "glint_degrees": 0}
        for variant, name in STEPS.items()
    ]
    steps[1]["table"] = str(table)
    [result] = ns.Chain(steps).results([scene])
    for variant in STEPS:
        values, quality = literal(variant, scene, 5)
        np.testing.assert_allclose(result.scene.array(variant), values, rtol=1e-6, atol=1e-6)
        np.testing.assert_array_equal(result.scene.array(f"{variant}_quality"), quality)
