"""One slot's threads: how many there are, and what becomes of results and errors."""

import os
import threading

import numpy as np
import pytest

import nephoscope as ns
from nephoscope._util import threads
from nephoscope.testing import make_scene
from nephoscope.toolkit.arrays import in_threads

COUNTING = '''
import attrs, numpy as np, nephoscope as ns
from nephoscope._util.threads import thread_count

@attrs.frozen
class Count(ns.Step):
    """How many threads the slot may use."""
    name = "count.threads"
    inputs = ("bt_11",)
    outputs = (ns.Variable("threads", "1", "threads"),)

    def run(self, scene):
        return ns.Product(threads=np.full(scene.grid.shape, float(thread_count())))

@ns.hookimpl
def nephoscope_steps():
    return [Count]
'''


@pytest.fixture
def three(monkeypatch):
    monkeypatch.setenv("NEPHOSCOPE_THREADS", "3")


def test_parts_run_side_by_side_and_come_back_in_order(three):
    together = threading.Barrier(3, timeout=30)

    def work(part):
        together.wait()
        inner = in_threads(lambda _: threading.get_ident(), range(4))
        return part, set(inner) == {threading.get_ident()}, np.geterr()["over"]

    with np.errstate(over="ignore"):
        assert in_threads(work, range(9)) == [(part, True, "ignore") for part in range(9)]


def test_the_earliest_error_is_raised_and_no_thread_is_left(three):
    before = threading.active_count()

    def work(part):
        raise ValueError(part)

    with pytest.raises(ValueError, match=r"^0$"):
        in_threads(work, range(100))
    assert threading.active_count() == before


@pytest.mark.parametrize("asked", ["0", "-1", "two", "1.5"])
def test_a_wrong_count_is_refused(monkeypatch, asked):
    monkeypatch.setenv("NEPHOSCOPE_THREADS", asked)
    with pytest.raises(ns.ChainError, match=r"NEPHOSCOPE_THREADS.*whole number"):
        in_threads(abs, [1, 2])


@pytest.mark.parametrize("slots", [1, 2])
def test_workers_share_the_cores(tmp_path, monkeypatch, slots):
    monkeypatch.delenv("NEPHOSCOPE_THREADS", raising=False)
    (tmp_path / "count.py").write_text(COUNTING)
    (tmp_path / "count.toml").write_text('plugins = ["count.py"]\n[[step]]\nuse = "count.threads"')
    for hour in range(slots):
        scene = make_scene(time=f"2021-04-15T0{hour}:00", bt_11=np.full((3, 3), 280.0))
        scene.to_dataset().to_netcdf(tmp_path / f"{hour}.nc")
    ns.Chain.load(tmp_path / "count.toml").run(tmp_path / "*.nc", tmp_path / "out", workers=2)
    assert 1 <= threads.usable_cores() <= os.cpu_count()
    share = min(max(threads.usable_cores() // slots, 1), 8)
    assert [scene.array("threads")[0, 0] for scene in ns.open(tmp_path / "out")] == [share] * slots
