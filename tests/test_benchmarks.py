"""The benchmarks run, and agree with their baselines. No time is judged."""

import subprocess
import sys
from pathlib import Path

import pytest


def test_every_benchmark_runs_on_tiny_images():
    pytest.importorskip("satpy")
    command = [sys.executable, "-m", "benchmarks", "--side", "64", "--repeats", "1"]
    ended = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    table = [line for line in ended.stdout.splitlines() if line.startswith("|")]
    assert len(table) == 29
    assert table[-1].endswith("most decodes of a file: 1 |")
