import signal
from pathlib import Path

import numpy as np
import pytest

import nephoscope as ns
from nephoscope.running.arrivals import Arrivals
from nephoscope.testing import make_grid, make_scene

QUICK = ("watch", "chain.toml", "data", "--poll", 0.05, "--settle", 0.3)


@pytest.fixture
def ready_days(project):
    """What `watch` would find ready, when files need not rest."""
    for path in project.data.iterdir():
        path.unlink()
    arrivals = Arrivals(ns.Chain.load("chain.toml")._plan, Path("data"), Path("out"), 0, 1000)
    return lambda: [slot.time.day for slot in arrivals.ready()[0].sources]


def test_a_slot_waits_for_all_its_files_to_be_whole(project, ready_days):
    project.write(1, "1a.nc", bt_11=280)
    assert ready_days() == []
    second = project.write(1, "1b.nc.part", bt_12=280)
    assert ready_days() == []
    whole = second.read_bytes()
    second.with_suffix("").write_bytes(whole[:3000])
    assert ready_days() == []
    second.with_suffix("").write_bytes(whole)
    assert ready_days() == [1]
    project.write(2, "2b.nc", bt_12=280)
    assert ready_days() == [1]
    project.write(2, "2a.nc", bt_11=280)
    assert ready_days() == [1, 2]


def test_one_slot_that_lacked_a_file_does_not_hurry_the_next(project):
    for path in project.data.iterdir():
        path.unlink()
    project.write(1, "1b.nc", bt_12=280)
    for day in (1, 2, 3):
        project.write(day, f"{day}a.nc", bt_11=280)
    arrivals = Arrivals(ns.Chain.load("chain.toml")._plan, Path("data"), Path("out"), 0, 1000)
    arrivals.ready()
    arrivals._files[Path("data/2a.nc")].changed -= 1000
    assert [slot.time.day for slot in arrivals.ready()[0].sources] == [1, 2]
    project.write(3, "3b.nc", bt_12=280)
    assert [slot.time.day for slot in arrivals.ready()[0].sources] == [1, 2, 3]


def test_it_copes_with_late_files_stops_on_a_signal_and_picks_up(project):
    def value(day):
        product = project.products().get(day)
        return product and float(product["clear_bt_11"].max())

    for day in range(1, 7):
        project.write(day, bt_11=200 + day)
    (project.data / "5.nc").unlink()
    watching = project.start(*QUICK, "--wait", 1)
    project.wait_for(lambda: value(6) == 206)
    project.write(5, bt_11=250)
    project.wait_for(lambda: value(6) == 250)
    project.write(6, "late-channel.nc", bt_12=280)
    project.wait_for(lambda: value(6) == 350)
    watching.send_signal(signal.SIGTERM)
    _, said = watching.communicate()
    assert (watching.returncode, said.endswith("Stopped.\n")) == (0, True)

    # An archive that rolls: losing old history is no reason to make a worse product.
    (project.data / "1.nc").unlink()
    project.write(7, bt_11=260)
    watching = project.start(*QUICK, "--wait", 1)
    project.wait_for(lambda: value(7) == 260)
    watching.send_signal(signal.SIGINT)
    written, _ = watching.communicate()
    assert (watching.returncode, written.split()) == (0, ["out/20210407T000000_chain.nc"])


def test_workers_make_a_backlog_as_one_process_would(project):
    watching = project.start(*QUICK, "--wait", 1, "--workers", 2)
    project.wait_for(lambda: len(list(project.out.glob("*.nc"))) == 6)
    watching.send_signal(signal.SIGTERM)
    _, said = watching.communicate()
    assert (watching.returncode, said.count("Z Done ")) == (0, 6)
    ns.Chain.load("chain.toml").run("data", "serial")
    for day, product in project.products(Path("serial")).items():
        assert product.equals(project.products()[day])


def test_each_worker_gets_the_model_of_its_slot(project):
    Path("model").mkdir()
    for day in range(1, 6):
        grid = make_grid((40, 40), pixel_km=20)
        model = make_scene(time=f"2021-04-0{day}", grid=grid, precipitable_water=10.0 * day)
        model.to_dataset().to_netcdf(f"model/{day}.nc")
    options = "--auxiliary", "model", "--set", "output.formats=netcdf", "--out", "out"
    watching = project.start("watch", "channels", *QUICK[2:], *options, "--wait", 1, "--workers", 2)
    project.wait_for(lambda: len(list(project.out.glob("*.nc"))) == 6)
    watching.send_signal(signal.SIGTERM)
    assert "5.nc is not used" in watching.communicate()[1]
    water = [
        float(np.mean(one.get("precipitable_water", 0))) for one in project.products().values()
    ]
    assert water == pytest.approx([10, 20, 30, 40, 50, 0])
