"""What one slot lacks, or shares with another, never spoils a product unnoticed."""

import pytest
import xarray as xr

import nephoscope as ns
from helpers.steps import Total, write_scene
from nephoscope.testing import make_scene


def three_days(folder):
    return [write_scene(folder / f"{day}.nc", f"2021-04-0{day}", bt_11=250) for day in (1, 2, 3)]


@pytest.mark.parametrize("match", ["latest", "same"])
def test_history_needs_an_auxiliary_only_if_the_window_depends_on_it(tmp_path, match):
    files = three_days(tmp_path)
    composite = write_scene(tmp_path / "composite.nc", "2021-04-03", clear_bt_11=280)
    steps = [Total(), {"use": Total("clear_bt_11"), "id": "clear"}]
    auxiliary = [{"files": [composite], "match": match}]
    (result,) = ns.Chain(steps, auxiliary=auxiliary, output={"slots": "last"}).results(files)
    assert (result["bt_11_total"][0, 0], result["clear_bt_11_total"][0, 0]) == (750, 280)


def test_history_is_not_made_without_the_auxiliary_that_replaces_its_input(tmp_path):
    files = three_days(tmp_path)
    better = write_scene(tmp_path / "better.nc", "2021-04-03", bt_11=260)
    auxiliary = [{"files": [better], "variables": ["bt_11"]}]
    (result,) = ns.Chain([Total()], auxiliary=auxiliary, output={"slots": "last"}).results(files)
    assert result["bt_11_total"][0, 0] == 260


def test_an_auxiliary_of_the_same_platform_goes_first_under_any_spelling(tmp_path):
    now = make_scene(time="2021-04-03", platform="Meteosat-10", bt_11=250)
    earlier = [
        make_scene(time="2021-04-02", platform="MSG-3", clear_bt_11=280),
        make_scene(time="2021-04-03", platform="MSG-4", clear_bt_11=290),
    ]
    own, other = ns.Chain(output={"formats": ["netcdf"]}).run(earlier, tmp_path).files
    (result,) = ns.Chain(auxiliary=[{"files": [own, other], "match": "latest"}]).results(now)
    assert result.scene.array("clear_bt_11")[0, 0] == 280


def test_an_old_products_channel_does_not_stand_in_for_a_missing_one(tmp_path):
    today = write_scene(tmp_path / "today.nc", "2021-04-03", bt_11=250)

    def names(**variables):
        old = write_scene(tmp_path / "old.nc", "2021-04-01", **variables)
        (result,) = ns.Chain(auxiliary=[{"files": [old], "match": "latest"}]).results(today)
        return set(result.scene)

    assert names(bt_12=279, clear_bt_11=280) == {"bt_11", "clear_bt_11"}
    assert names(bt_12=279) == {"bt_11", "bt_12"}


@pytest.mark.parametrize(
    "slots",
    [
        [{"time": "2021-04-01T03:00:00.2"}, {"time": "2021-04-01T03:00:00.7"}],
        [{"platform": "NOAA 11"}, {"platform": "NOAA-11"}],
    ],
)
def test_a_slot_never_overwrites_another_of_the_same_run(tmp_path, slots):
    scenes = [make_scene(bt_11=250 + index, **slot) for index, slot in enumerate(slots)]
    report = ns.Chain().run(scenes, tmp_path)
    (written,), (failed,) = report.files, report.failed
    assert failed not in report.done
    assert "would overwrite" in report.failed[failed]
    assert xr.load_dataset(written)["bt_11"][0, 0] == 250


def test_a_folder_of_nothing_but_the_chains_own_products_is_called_that(tmp_path):
    ns.Chain().run(make_scene(bt_11=250), tmp_path)
    with pytest.raises(ns.InputError, match="only earlier products"):
        ns.Chain().run(tmp_path, tmp_path)
