"""A name of the vocabulary keeps its meaning, however a step declares it or a chain wires it."""

import numpy as np
import pytest

import nephoscope as ns
from helpers.steps import Total
from nephoscope.testing import make_scene

BT_11 = [[200, 300, np.nan]]
COLD_TOP = ns.Variable("cold_top")


def cold_as(declared):
    def run(scene):
        return ns.Product(**{declared.name: scene["bt_11"] < 250})

    members = {"name": "cold.test", "inputs": ("bt_11",), "outputs": (declared,)}
    return type("Cold", (ns.Step,), {**members, "run": staticmethod(run)})()


def last_result(*steps, scenes=None):
    return list(ns.Chain(steps).results(scenes or make_scene(bt_11=BT_11)))[-1]


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        (ns.Variable("cloud_mask", units="1", long_name="my mask"), [[3, 0, 255]]),
        (ns.Variable("fire", classes=("no fire", "fire")), [[1, 0, 255]]),
        (ns.Variable("mine", classes=("clear", "cloudy")), [[1, 0, 255]]),
        (ns.Variable("mine", classes=("not cloudy", "cloudy")), [[1, 0, 255]]),
    ],
)
def test_true_is_the_right_class(declared, expected):
    step = cold_as(declared)
    assert step(make_scene(bt_11=BT_11))[declared.name].values.tolist() == expected
    assert last_result(step)[declared.name].values.tolist() == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [("cloud_mask", [[3, 0, 255]]), ("fire", [[1, 0, 255]]), ("cloud_amount", [[1, 0, np.nan]])],
)
def test_a_boolean_output_keeps_its_sense_when_renamed(name, expected):
    result = last_result({"use": cold_as(COLD_TOP), "outputs": {"cold_top": name}})
    np.testing.assert_array_equal(result[name], expected)
    assert ("flag_values" in result[name].attrs) == bool(ns.VARIABLES[name].classes)


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("cloud_mask", {"classes": ("clear", "cloudy")}),
        ("land", {"classes": ("land", "sea")}),
        ("sst", {"units": "degC"}),
        ("sst", {"classes": ("cold", "warm")}),
        ("cloud_amount", {"units": "%"}),
    ],
)
def test_another_meaning_is_refused_and_not_relabelled(name, meaning):
    step = cold_as(ns.Variable(name, **meaning))
    with pytest.raises(ns.NephoscopeError, match=f"'{name}' always"):
        step(make_scene(bt_11=BT_11))
    renamed = {"use": cold_as(ns.Variable("mine", **meaning)), "outputs": {"mine": name}}
    for table in (step, renamed):
        with pytest.raises(ns.ChainError, match=f"'{name}' always"):
            ns.Chain([table])


def test_a_unit_may_be_spelled_otherwise():
    assert last_result(cold_as(ns.Variable("sst", "kelvin")))["sst"].attrs["units"] == "K"


def test_two_windows_see_one_variable_each_in_its_own_form():
    scenes = [make_scene(bt_11=BT_11, time=f"2021-04-0{day}") for day in (1, 2)]
    as_field = {"use": Total("cloud_amount"), "id": "field", "inputs": {"cloud_amount": "cold_top"}}
    as_classes = {"use": Total("cold_top"), "id": "classes"}
    for windows in ([as_field, as_classes], [as_classes, as_field]):
        result = last_result(cold_as(COLD_TOP), *windows, scenes=scenes)
        np.testing.assert_array_equal(result["cloud_amount_total"], [[2, 0, np.nan]])
        assert result["cold_top_total"].dtype == np.uint8
