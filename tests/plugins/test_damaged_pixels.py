"""Simulated faults of the instrument must not become fires or temperatures."""

import numpy as np
import pytest

import nephoscope as ns
from helpers.fire_scenes import black, mixed, scene_of, spot, surface
from nephoscope.testing import check_step, make_scene

FIRES = [("fire.contextual", 20.0), ("fire.contextual", 120.0), ("fire.difference", 120.0)]


def burning(share, zenith):
    return mixed(surface(300.0, 0.05, zenith), black(800.0), share)


@pytest.mark.parametrize(("step", "zenith"), FIRES)
@pytest.mark.parametrize(("channel", "offset"), [("bt_3_7", 30), ("bt_3_7", 80), ("bt_11", -25)])
@pytest.mark.parametrize("line", [np.s_[22], np.s_[:, 5:15]])
def test_a_corrupt_line_is_no_fire_and_hides_none(step, zenith, channel, offset, line):
    seen = burning(spot(0.002), zenith)
    seen[channel] += spot(offset, line)
    fire = ns.use(step)(scene_of(seen, zenith))["fire"].values
    np.testing.assert_array_equal(fire, spot(255, line) + spot(1))


@pytest.mark.parametrize(("step", "zenith"), FIRES)
@pytest.mark.parametrize(("bt_3_7", "bt_11"), [(208, 305), (280, 310), (332, 340)])
def test_a_folded_pixel_is_not_determined_and_its_neighbours_burn(step, zenith, bt_3_7, bt_11):
    expected = spot(1, np.s_[19:22, 19:22])
    seen = burning(0.001 * expected, zenith)
    seen["bt_3_7"][20, 20], seen["bt_11"][20, 20], expected[20, 20] = bt_3_7, bt_11, 255
    np.testing.assert_array_equal(ns.use(step)(scene_of(seen, zenith))["fire"], expected)


def test_fire_is_joined_no_further_than_the_margin():
    share = spot(0.0003, np.s_[5:, :], (300, 41))
    scene, step = scene_of(burning(share, 120.0), 120.0), ns.use("fire.contextual")
    fire = step(scene)["fire"].values
    assert (fire[5:25] == 1).all()
    assert (fire[40:] == 255).all()
    check_step(step, [scene])


@pytest.mark.parametrize(("step", "land"), [("sst.mcsst", 0), ("temperature.split_window", 1)])
@pytest.mark.parametrize(("at_11", "at_12"), [(0, 8), (0, 2), (0, -3), (4, 0), (6, 6)])
def test_a_corrupt_line_gives_no_temperature(step, land, at_11, at_12):
    def made(line):
        channels = {"bt_11": 290 + at_11 * line, "bt_12": 288.5 + at_12 * line}
        scene = make_scene(platform="NOAA-19", land=np.uint8(land), view_zenith=30, **channels)
        return next(iter(ns.use(step)(scene).values())).values[2:-2, 2:-2]

    line = spot(1, np.s_[20])
    expected = np.where(line[2:-2, 2:-2], np.nan, made(0 * line))
    np.testing.assert_allclose(made(line), expected, atol=1e-3)


def test_one_impossible_difference_is_left_out_of_the_box():
    scene = make_scene(
        platform="NOAA-19", land=np.uint8(0), bt_11=290, bt_12=289 + spot(20), view_zenith=30
    )
    assert np.ptp(ns.use("sst.mcsst")(scene)["sst"].values[2:-2, 2:-2]) < 1e-3
