"""Plugins as installed packages, and the commands that show what is installed."""

import json
import os
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import xarray as xr

import nephoscope as ns
from helpers.steps import COLD_TOPS, write_scene

PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "cold_tops"
version = "1.2"
[project.entry-points.nephoscope]
cold_tops = "cold_tops"
broken = "cold_tops.no_such_module"
"""


@pytest.fixture(scope="module")
def with_package(tmp_path_factory):
    """Runs the command line in a process that has a stranger's package installed."""
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    (source / "pyproject.toml").write_text(PROJECT)
    (source / "cold_tops").mkdir()
    (source / "cold_tops/__init__.py").write_text(COLD_TOPS)
    install = [
        "pip",
        "install",
        "-q",
        "--no-index",
        "--no-build-isolation",
        "--target",
        site,
        source,
    ]
    subprocess.run([sys.executable, "-m", *install], check=True, capture_output=True)

    def run(*arguments):
        command = [sys.executable, "-m", "nephoscope", *arguments]
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_an_installed_plugin_runs_and_a_broken_one_is_named_once(with_package, tmp_path):
    (tmp_path / "c.toml").write_text('[[step]]\nuse = "convection.cold_tops"')
    scene = write_scene(tmp_path / "a.nc", shape=(2, 3), bt_11=[200, 290, np.nan])
    done = with_package("run", tmp_path / "c.toml", scene, "--out", tmp_path / "out")
    product = xr.load_dataset(done.stdout.strip(), mask_and_scale=False)
    assert (done.returncode, product["cold_top"].values[0].tolist()) == (0, [1, 0, 255])
    assert "cold_tops 1.2" in product.attrs["nephoscope_plugins"]
    assert done.stderr.count("The plugin broken") == 1


def test_two_plugins_with_one_name_are_both_named(with_package, tmp_path):
    (tmp_path / "mine.py").write_text(COLD_TOPS)
    (tmp_path / "c.toml").write_text(
        'plugins = ["mine.py"]\n[[step]]\nuse = "convection.cold_tops"'
    )
    done = with_package("check", tmp_path / "c.toml")
    assert done.returncode == 2
    assert f"'convection.cold_tops': cold_tops and {tmp_path / 'mine.py'}" in done.stderr


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "nephoscope", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "demo" in done.stdout
    assert "pluggy" in imported
    assert not imported & {"numpy", "xarray", "pandas", "scipy", "matplotlib", "netCDF4", "pyproj"}


def test_no_bundled_plugin_imports_a_heavy_library():
    script = "import sys, nephoscope; assert nephoscope.Registry().steps; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not set(done.stdout.split()) & {"numpy", "xarray", "pandas", "scipy", "netCDF4"}


def test_readers_and_commands_are_found_without_importing_the_rest():
    whole = ns.Registry()
    assert whole.steps
    assert (ns.Registry().readers, ns.Registry().commands) == (whole.readers, whole.commands)


def test_everything_listed_can_be_described_and_every_chain_is_in_order(cli):
    found = json.loads(cli("list", "--json").out)
    assert {"abi", "ami", "netcdf"} <= {reader["name"] for reader in found["readers"]}
    plain = cli("list").out
    # The many sources of a satellite differ only in their numbers.
    found["sources"] = list({one["name"].split("/")[0]: one for one in found["sources"]}.values())
    for entry in (entry for entries in found.values() for entry in entries):
        assert entry["summary"]
        assert entry["summary"] in plain
        assert entry["summary"] in cli("describe", entry["name"]).out
        assert all(parameter["doc"] for parameter in entry.get("parameters", ()))
    for chain in found["chains"]:
        assert cli("check", chain["name"]).status == 0


def test_describe_gives_parameters_with_units_and_offers_the_nearest_name(cli):
    assert "radius_km = 5.0 km" in cli("describe", "cloud_fraction.disc").out
    assert "'cloud_fraction.disc'?" in cli("describe", "cloud_fraction.disk").err


def test_inspect_says_what_files_hold_and_can_feed(cli, samples):
    shown = cli("inspect", samples / "abi-day").out
    for part in (
        "GOES-17 M1 2019-10-27 20:00",
        "500 x 500",
        "bt_3_7",
        "399.4 K",
        "cloud_mask.single_scene",
    ):
        assert part in shown
    assert "cloud_mask.suh_lee" not in shown


def test_check_names_the_slot_that_would_fail_and_writes_nothing(cli, tmp_path):
    write_scene(tmp_path / "a.nc", "2021-04-14", bt_12=280)
    write_scene(tmp_path / "b.nc", "2021-04-15", bt_11=280)
    outcome = cli("check", "cloud", tmp_path)
    assert (outcome.status, len(list(tmp_path.iterdir()))) == (1, 2)
    assert "2021-04-14" in outcome.err
    assert cli("check", "cloud", "b.nc").status == 0


@pytest.mark.parametrize("name", ["cloud", "fog", "sst"])
def test_a_described_chain_is_that_chain_even_if_a_family_has_its_name(cli, tmp_path, name):
    text = cli("describe", name).out
    assert tomllib.loads(text) == tomllib.loads(ns.Registry().chains[name].read_text())
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    assert cli("check", "mine.toml").status == 0
