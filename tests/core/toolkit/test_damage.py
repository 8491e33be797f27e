import numpy as np
import pytest

from nephoscope.toolkit.damage import corrupt_lines


@pytest.mark.parametrize("turn", [np.asarray, np.transpose, np.flipud])
@pytest.mark.parametrize("offset", [10, -10])
@pytest.mark.parametrize(
    "where", [np.s_[30], np.s_[0], np.s_[30:33], np.s_[30:46], np.s_[5::10], np.s_[30, 20:50]]
)
def test_a_strip_is_found_and_no_sound_line_is_lost(where, offset, turn):
    planted = np.zeros((80, 90), bool)
    planted[where] = True
    image = np.random.default_rng(0).normal(290, 1, planted.shape) + offset * planted
    found = turn(corrupt_lines(turn(image), 4))
    assert found[planted].all()
    assert not found[~planted.any(1)].any()


def test_a_line_of_random_values_and_a_line_beside_a_gap():
    image = np.full((60, 60), 290.0)
    image[10], image[40], image[41] = np.random.default_rng(0).uniform(100, 500, 60), 330, np.nan
    assert np.flatnonzero(corrupt_lines(image, 4).all(1)).tolist() == [10, 40]


def test_a_straight_coast_a_slanting_front_and_a_short_run_are_sound():
    image = np.full((80, 80), 290.0) + 30 * np.eye(80)
    image[60:] += 20
    image[10, 40:55] += 30
    assert not corrupt_lines(image, 4).any()
