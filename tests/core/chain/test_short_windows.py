from datetime import UTC, datetime, timedelta

import attrs
import numpy as np
import pytest

import nephoscope as ns
from nephoscope.testing import make_scene

NOON = datetime(2021, 4, 15, 3, tzinfo=UTC)


def step_with(chosen):
    @attrs.frozen
    class Ages(ns.Step):
        name = "ages.minutes"
        inputs = ("bt_11",)
        outputs = ("clear_bt_11",)
        window = chosen

        def run(self, scene):
            ages = [(scene.time - past.time) // timedelta(minutes=1) for past in scene.history]
            return ns.Product(clear_bt_11=scene.array("bt_11")).with_notes(ages=ages)

    return Ages()


def scene(age, name="bt_11", kelvin=280.0):
    return make_scene(time=NOON - timedelta(minutes=age), **{name: np.full((3, 3), kelvin)})


def in_chain(step, scenes):
    (result,) = ns.Chain([step], output={"slots": "last"}).results(scenes)
    return result.provenance["steps"]["ages"]["notes"]["ages"]


def called(step, scenes):
    return step(scenes[-1], scenes[:-1]).notes["ages"]


@pytest.mark.parametrize("run", [in_chain, called])
@pytest.mark.parametrize(
    ("window", "ages"),
    [
        (ns.Window(timedelta(minutes=40)), [30, 0]),
        (ns.Window(timedelta(minutes=41)), [40, 30, 0]),
        (ns.Window(1), [90, 40, 30, 0]),
        (ns.Window.previous(1), [30, 0]),
        (ns.Window.previous(2, within=timedelta(hours=2)), [40, 30, 0]),
        (ns.Window.previous(5, within=timedelta(minutes=40)), [40, 30, 0]),
    ],
)
def test_a_chain_and_a_call_pick_the_same_history(run, window, ages, caplog):
    unusable = [scene(20, "bt_12"), scene(10, kelvin=np.nan)]
    assert run(step_with(window), [scene(90), scene(40), scene(30), *unusable, scene(0)]) == ages
    assert caplog.text.count("is left out of the window") == 2


def test_a_slot_after_a_gap_is_skipped():
    step = step_with(ns.Window.previous(2, within=timedelta(minutes=30)))
    with pytest.raises(ns.SkipSlot, match="needs 2 scenes from the last 30 min"):
        called(step, [scene(31), scene(0)])
