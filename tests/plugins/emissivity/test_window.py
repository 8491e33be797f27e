import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nephoscope as ns
from nephoscope.testing import make_scene

CLEAR_K = 290.0


def planck(kelvin):
    return 1 / math.expm1(14387.77 / (11 * kelvin))


def seen_through(emissivity, top_k):
    mixed = emissivity * planck(top_k) + (1 - emissivity) * planck(CLEAR_K)
    return 14387.77 / (11 * math.log1p(1 / mixed))


def emissivity_of(bt_11, cloud=None, others=None, **parameters):
    mask = np.where(bt_11 != CLEAR_K if cloud is None else cloud, 3, 0)
    scene = make_scene(bt_11=bt_11, cloud_mask=mask, **(others or {}))
    return ns.use("emissivity.window", **parameters)(scene)["cloud_emissivity"].values


@pytest.fixture
def sky():
    return np.full((40, 50), CLEAR_K)


def test_thin_cirrus_round_a_thick_core_gets_its_planted_emissivity(sky):
    sky[10:30, 10:30] = seen_through(0.45, 225)
    sky[17:23, 17:23] = 225
    found = emissivity_of(sky)
    assert found[12, 12] == pytest.approx(0.45, abs=0.01)
    assert (found[20, 20], found[0, 0]) == (1, 0)


@pytest.mark.parametrize("top_k", [275, 284, 288.5, 292])
def test_a_thick_low_deck_is_opaque_even_beside_high_cloud(sky, top_k):
    sky[10:30, 10:25] = top_k + np.random.default_rng(0).normal(0, 0.2, (20, 15))
    sky[10:30, 25:35] = 220
    assert (emissivity_of(sky)[10:30, 10:35] == 1).all()


def test_the_edge_of_a_low_deck_is_judged_by_that_deck(sky):
    sky[9:31, 9:25] = seen_through(0.5, 275)
    sky[10:30, 10:25] = 275
    sky[10:30, 25:35] = 220
    assert emissivity_of(sky)[9, 22] == pytest.approx(0.5, abs=0.05)


def test_the_split_window_tells_smooth_cirrus_from_a_deck(sky):
    sky[10:30, 10:30] = seen_through(0.2, 225)
    sky[17:23, 17:23] = 225
    split = np.where(sky == CLEAR_K, 1.0, 3.5)
    assert emissivity_of(sky)[12, 12] == 1
    assert emissivity_of(sky, others={"bt_12": sky - split})[12, 12] == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(("depth", "expected"), [(0.5, 0.45), (4, 1 - math.exp(-2)), (20, 1)])
def test_brightness_sets_a_least_emissivity(sky, depth, expected):
    sky[10:30, 10:30] = seen_through(0.45, 225)
    sky[17:23, 17:23] = 225
    red = np.where(sky == CLEAR_K, 0.05, 0.05 + 0.95 * depth / (8 + depth))
    assert emissivity_of(sky, others={"refl_red": red})[12, 12] == pytest.approx(expected, abs=0.01)


def test_an_overcast_scene_has_the_first_guess_or_a_composite_for_clear_sky(sky):
    sky[:] = seen_through(0.5, 225)
    sky[17:23, 17:23] = 225
    assert emissivity_of(sky)[12, 12] == pytest.approx(0.5, abs=0.06)
    found = emissivity_of(sky, others={"clear_bt_11": CLEAR_K})
    assert found[12, 12] == pytest.approx(0.5, abs=0.01)


def literal(bt, mask, clear_bt, reach):
    height, width = bt.shape

    def near(row, column, distance):
        return [
            (r, c)
            for r in range(max(0, row - distance), min(height, row + distance + 1))
            for c in range(max(0, column - distance), min(width, column + distance + 1))
        ]

    cloud = np.isin(mask, (2, 3)) & ~np.isnan(bt)
    low = cloud & (clear_bt - bt <= 22)
    deck = np.zeros(bt.shape, bool)
    for pixel in np.ndindex(bt.shape):
        block = near(*pixel, 1)
        if all(low[p] for p in block) and np.ptp([bt[p] for p in block]) <= 2:
            deck[tuple(zip(*block, strict=True))] = True
    expected = np.where((mask <= 1) & ~np.isnan(bt), 0, np.nan)
    for pixel in zip(*np.nonzero(cloud), strict=True):
        layer = [bt[p] for p in near(*pixel, reach) if deck[p] and low[pixel]]
        top = min(layer or [bt[p] for p in near(*pixel, reach) if cloud[p]]) + 1
        expected[pixel] = 1
        if not deck[pixel] and clear_bt[pixel] - top >= 4:
            sky = planck(clear_bt[pixel])
            expected[pixel] = np.clip((planck(bt[pixel]) - sky) / (planck(top) - sky), 0, 1)
    return expected


@given(st.integers(0, 2**32 - 1), st.integers(7, 19), st.integers(7, 19))
def test_matches_a_literal_version_on_random_fields_with_gaps(seed, height, width):
    random = np.random.default_rng(seed)
    patches = random.choice([230.0, 262.0, 274.0, 281.0, 289.0], (4, 4))
    bt = np.kron(patches, np.ones((5, 5)))[:height, :width] + random.normal(0, 0.6, (height, width))
    bt = np.where(random.random(bt.shape) < 0.03, np.nan, bt).astype(np.float32)
    mask = random.choice([0, 1, 2, 3, 255], bt.shape, p=[0.02, 0.02, 0.2, 0.74, 0.02])
    clear_bt = random.normal(290, 1, bt.shape).astype(np.float32)
    scene = make_scene(bt_11=bt, cloud_mask=mask, clear_bt_11=clear_bt)
    found = ns.use("emissivity.window", radius_km=6)(scene)["cloud_emissivity"]
    np.testing.assert_allclose(found, literal(bt, mask, clear_bt, 3), atol=1e-4)
