import json

import numpy as np
import pytest
import xarray as xr

import nephoscope as ns
from helpers.steps import COLD_TOPS, write_scene

CHAIN = """
plugins = ["my_step.py"]
[input]
files = ["data/*.nc"]
[[step]]
use = "convection.cold_tops"
[output]
dir = "products"
"""
KELVIN = np.tile([200, 240, np.nan, 290], (12, 4))


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "구름 [1]"
    for day in (14, 15, 16):
        write_scene(folder / "data" / f"{day}.nc", f"2021-04-{day}T03:00", bt_11=KELVIN)
    (folder / "my_step.py").write_text(COLD_TOPS)
    (folder / "cold.toml").write_text(CHAIN)
    return folder


def first_row(path, name="cold_top"):
    return xr.load_dataset(path, mask_and_scale=False)[name].values[0, :4].tolist()


def test_a_local_plugin_runs_with_paths_relative_to_the_chain(cli, project):
    outcome = cli("run", project / "cold.toml")
    files = sorted((project / "products").glob("*.nc"))
    assert (outcome.status, outcome.out.splitlines()) == (0, [str(path) for path in files])
    assert [path.name[:16] for path in files] == [f"202104{day}T030000_" for day in (14, 15, 16)]
    assert first_row(files[0]) == [1, 0, 255, 0]


def test_the_output_records_how_it_was_made(cli, project, tmp_path):
    cli(
        "run",
        project / "cold.toml",
        project / "data/15.nc",
        "--out",
        "o",
        "--set",
        "convection.threshold_k=250",
    )
    (path,) = (tmp_path / "o").glob("*.nc")
    attributes = xr.load_dataset(path).attrs
    assert (first_row(path), attributes["nephoscope_format"]) == ([1, 1, 255, 0], 1)
    assert json.loads(attributes["nephoscope_chain"])["step"] == [
        {"use": "convection.cold_tops", "id": "convection", "threshold_k": 250}
    ]
    assert json.loads(attributes["nephoscope_inputs"]) == ["15.nc"]
    versions = json.loads(attributes["nephoscope_plugins"])
    assert versions["reader netcdf"] == f"nephoscope {ns.__version__}"
    assert versions["step convection.cold_tops"].startswith("sha256")


@pytest.mark.parametrize(
    ("slots", "days"),
    [
        ('"last"', ["16"]),
        ("{start = 2021-04-15T00:00:00Z}", ["15", "16"]),
        ('{end = "2021-04-15T12:00+09:00"}', ["14", "15"]),
        ("{end = 2021-04-15}", ["14", "15"]),
        ('{every = "2d"}', ["14", "16"]),
    ],
)
def test_slots_are_selected(cli, project, slots, days):
    assert cli("run", project / "cold.toml", "--set", f"output.slots={slots}").status == 0
    assert sorted(path.name[6:8] for path in (project / "products").glob("*.nc")) == days


def test_products_in_the_input_folder_are_not_taken_for_input(cli, project):
    for _ in range(2):
        outcome = cli("run", project / "cold.toml", "--out", project / "data", "--force")
        assert (outcome.status, len(outcome.out.splitlines())) == (0, 3)
    assert "earlier products" in outcome.err


def test_a_bad_slot_does_not_stop_the_others(cli, project):
    write_scene(project / "data/15.nc", "2021-04-15T03:00", bt_11=np.nan)
    (project / "data/notes.nc").write_text("not a data file")
    outcome = cli("run", project / "cold.toml")
    assert (outcome.status, len(list((project / "products").glob("*.nc")))) == (1, 2)
    assert "no valid pixel of bt_11" in outcome.err
    assert "Passed over" in outcome.err


def test_a_platforms_name_cannot_lead_out_of_the_folder(tmp_path):
    (scene,) = ns.open(write_scene(tmp_path / "a.nc", bt_11=280), options={"platform": "../../x:y"})
    (path,) = ns.Chain().run([scene], tmp_path / "out").files
    assert path.parent == tmp_path / "out"
    assert ns.open(path)[0].platform == "../../x:y"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
def test_a_chain_saved_on_windows_runs(cli, project, encoding):
    text = "# 구름 탐지\n" + CHAIN.replace('"data/*.nc"', r"'data\*.nc'")
    (project / "cold.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert cli("run", project / "cold.toml").status == 0


def auxiliary_values(folder, match, **more):
    chain = ns.Chain(
        auxiliary=[{"files": [folder / "aux"], "match": match, **more}],
        output={"variables": ["bt_11", "clear_bt_11"]},
    )
    return [
        (result.scene.time.day, *(float(result[name][0, 0]) for name in result.variables))
        for result in chain.results(folder / "data")
    ]


def test_auxiliary_inputs_match_by_time_and_never_pass_for_the_slots_own(project):
    write_scene(project / "aux/a.nc", "2021-04-15T03:00", clear_bt_11=285, bt_11=111 * 2)
    write_scene(project / "aux/b.nc", "2021-04-16T04:00", clear_bt_11=286)
    assert auxiliary_values(project, "latest") == [(15, 200, 285), (16, 200, 285)]
    assert auxiliary_values(project, "latest", variables=["bt_11", "clear_bt_11"])[0] == (
        15,
        222,
        285,
    )
    with pytest.raises(ns.InputError, match="No auxiliary file"):
        auxiliary_values(project, "same")
    with pytest.raises(ns.InputError, match="Several auxiliary scenes"):
        auxiliary_values(project, "static")


def test_a_static_auxiliary_needs_no_time_but_the_same_grid(project):
    write_scene(project / "aux/a.nc", None, clear_bt_11=285)
    assert [found[2] for found in auxiliary_values(project, "static")] == [285] * 3
    write_scene(project / "aux/a.nc", None, west=127, clear_bt_11=285)
    with pytest.raises(ns.InputError, match="regrid one onto the other"):
        auxiliary_values(project, "static")
