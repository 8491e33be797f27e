import pytest

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope.toolkit.fitted import scene_record

STEP = "cloud_mask.single_scene"


def scene(time="2021-04-15T03:00", longitude=179.9, platform="Suomi-NPP"):
    grid = make_grid((40, 40), longitude=longitude)
    return make_scene(bt_11=280, land=0, time=time, grid=grid, platform=platform)


def is_marked(chain, given):
    (result,) = chain.results(given)
    return "fitted_to_this_scene" in result.provenance["steps"]["cloud_mask"]


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (scene(), True),
        (scene().crop(slice(5), slice(35, 40)), True),
        (scene(time="2021-04-15T03:03", platform="SUOMI NPP"), True),
        (scene(platform="NPP"), True),
        (scene(time="2021-04-15T03:10"), False),
        (scene(longitude=170), False),
        (scene(platform="NOAA-20"), False),
    ],
)
def test_a_scene_is_known_by_its_platform_time_and_place(other, expected):
    record = {"step": STEP, "scene_list": [scene_record(scene()), "not a record"]}
    assert is_marked(ns.Chain([STEP], fit=record), other) == expected


def test_the_bundled_weights_know_their_scenes_under_any_name(labelled, tmp_path):
    (tmp_path / "renamed").write_bytes(min(labelled.glob("landsat-sparcs/scenes/*")).read_bytes())
    assert is_marked(ns.Chain([STEP]), tmp_path / "renamed")
    assert not is_marked(ns.Chain([STEP]), scene())
