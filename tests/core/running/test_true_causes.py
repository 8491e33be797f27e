"""Messages must name the real cause."""

import logging
import threading

import attrs
import numpy as np
import pytest

import nephoscope as ns
from helpers.steps import COLD_TOPS
from nephoscope.running import workers
from nephoscope.testing import make_scene


def test_an_input_that_is_removed_during_the_run(project):
    def remove(*_):
        (project.data / "3.nc").unlink(missing_ok=True)

    report = ns.Chain.load("chain.toml").run("data", "out", progress=remove)
    (reason,) = report.failed.values()
    assert len(report.done) == 5
    assert "3.nc is not there" in reason
    assert "removed or renamed during the run" in reason


@pytest.mark.parametrize(
    "command",
    [
        "validate absent --reference absent --out plain/scores",
        "validate absent --reference absent --out plain",
        "compare cloud absent --out plain/scores",
        "view absent --out plain/more/loop.html",
        "extract absent --at 36,127 --out plain/series.csv",
        "fit sst.mcsst absent --out plain/sst.toml",
    ],
)
def test_out_under_a_plain_file_is_refused_before_the_input_is_read(cli, tmp_path, command):
    (tmp_path / "plain").write_text("mine")
    outcome = cli(*command.split())
    assert outcome.status
    assert "plain is not a folder" in outcome.err


@pytest.mark.parametrize("kelvin", [280.0, np.nan])
def test_a_scene_of_nothing_but_space(kelvin):
    corner = 5.3e6 + 2000 * np.arange(12)
    grid = ns.Grid.projected({"proj": "geos", "h": 35_786_000, "lon_0": 128.2}, corner, -corner)
    with pytest.raises(ns.InputError, match="only space"):
        ns.use("cloud_mask.single_scene")(make_scene(grid=grid, bt_11=kelvin, bt_12=kelvin))


def test_the_longest_documented_window_is_accepted():
    longest = {
        name: field.metadata["at_most"]
        for name, step in ns.Registry().steps.items()
        if (field := attrs.fields_dict(step).get("window_days")) and field.metadata["at_most"]
    }
    assert {"composite.maximum", "flood.extent"} <= set(longest)
    for name, days in longest.items():
        assert ns.use(name, window_days=days).window.days == days


def test_a_cluster_whose_workers_are_all_gone_says_so(project, monkeypatch, caplog):
    from dask import annotate
    from distributed import LocalCluster

    monkeypatch.setattr(workers, "_LOOK_SECONDS", 0.05)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:

        def replace_the_worker():
            project.wait_for(lambda: cluster.scheduler.tasks)
            cluster.scale(0)
            project.wait_for(lambda: "all workers" in caplog.text)
            cluster.new_spec["options"]["resources"] = {"slots": 1}
            cluster.scale(1)

        operator = threading.Thread(target=replace_the_worker)
        operator.start()
        # The first worker lacks this resource, so the slot is still waiting when it goes.
        with annotate(resources={"slots": 1}), caplog.at_level(logging.WARNING, "nephoscope"):
            report = ns.Chain().run("data/1.nc", "out", scheduler=cluster.scheduler_address)
        operator.join()
    assert (len(report.done), caplog.text.count("have died or left")) == (1, 1)


@pytest.mark.parametrize(
    ("step", "formats", "status", "told"),
    [
        ("fog.difference", "csv", 2, True),
        ("fog.difference", "geojson,csv", 2, True),
        ("fog.difference", "netcdf,csv", 0, True),
        ("fire.contextual", "csv", 0, False),
        ("convection.cold_tops", "csv", 0, True),
    ],
)
def test_check_knows_when_there_is_no_table(cli, tmp_path, step, formats, status, told):
    make_scene(bt_11=280, bt_3_7=280).to_dataset().to_netcdf(tmp_path / "in.nc")
    (tmp_path / "mine.py").write_text(COLD_TOPS)
    (tmp_path / "chain.toml").write_text(f'plugins = ["mine.py"]\n[[step]]\nuse = "{step}"')
    outcome = cli("check", "chain.toml", "in.nc", "--set", f"output.formats={formats}")
    assert (outcome.status, "needs a table" in outcome.err) == (status, told)
