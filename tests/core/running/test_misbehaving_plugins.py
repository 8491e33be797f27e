import signal
import sys

import attrs
import numpy as np
import pytest

import nephoscope as ns
from nephoscope.testing import make_scene

SCENES = [make_scene(time=f"2021-04-0{day}", bt_11=280.0) for day in (1, 2, 3)]


def step_that(act):
    @attrs.frozen
    class Odd(ns.Step):
        name = "odd.test"
        inputs = ("bt_11",)
        outputs = ("cloud_fraction",)

        def run(self, scene):
            values = act() if scene.time.day == 2 else 50
            return ns.Product(cloud_fraction=np.ma.resize(values, scene.grid.shape))

    return Odd()


def refuse():
    raise ns.InputError("No good.")


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda: sys.exit(0), "sys.exit(0)"),
        (lambda: 1 / 0, "ZeroDivisionError"),
        (refuse, "No good"),
    ],
)
def test_a_step_that_exits_or_raises_fails_its_slot_alone_and_is_named(tmp_path, act, words):
    report = ns.Chain([step_that(act)]).run(SCENES, tmp_path)
    (reason,) = report.failed.values()
    assert (len(report.done), words in reason, reason.count("odd.test")) == (2, True, 1)


def test_a_signal_inside_a_step_still_ends_the_run(tmp_path):
    with pytest.raises(SystemExit):
        ns.Chain([step_that(lambda: sys.exit(128 + signal.SIGTERM))]).run(SCENES, tmp_path)


def test_a_plugin_file_that_exits_is_no_success(cli, tmp_path):
    (tmp_path / "mine.py").write_text("import sys\nsys.exit(0)")
    (tmp_path / "chain.toml").write_text('plugins = ["mine.py"]')
    outcome = cli("check", "chain.toml")
    assert (outcome.status, "mine.py cannot be loaded" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([5000, 3], ["from 3 to 5000"]),
        ([np.nan, -1.0, 3], ["from -1 to 3"]),
        ([np.inf, 3], ["infinite value in 96 pixels"]),
        ([-np.inf, 300], ["infinite", "from 300 to 300"]),
        ([0, 100.00001, np.nan], []),
        ([np.nan], []),
        (np.ma.masked_equal([-999, 3], -999), []),
    ],
)
def test_a_wild_value_gets_a_warning(caplog, values, words):
    product = step_that(lambda: values)(SCENES[1])
    assert not np.isinf(product["cloud_fraction"]).any()
    for message, expected in zip(caplog.messages, words, strict=True):
        assert "odd.test gave cloud_fraction" in message
        assert expected in message
