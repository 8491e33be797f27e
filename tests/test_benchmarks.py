"""The quickest benchmarks run, and agree with their baselines. No time is judged."""

import subprocess
import sys
from pathlib import Path

import pytest

ROWS = ("model", "mask", "kelvin", "cover", "lambert", "suh-lee", "stcm", "fog-cells", "decodes")


def test_the_benchmarks_agree_with_their_baselines_on_tiny_images():
    pytest.importorskip("satpy")
    command = [sys.executable, "-m", "benchmarks", *ROWS, "--side", "64", "--repeats", "1"]
    ended = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    table = [line for line in ended.stdout.splitlines() if line.startswith("|")]
    assert len(table) == 14
    assert table[-1].endswith("most decodes of a file: 1 |")
