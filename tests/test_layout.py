"""What import-linter's contracts leave open: circles within a layer, and where a step lives."""

import re
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import nephoscope as ns

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
LINTER = PROJECT["tool"]["importlinter"]


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph(*LINTER["root_packages"], cache_dir=None)
    (layers,) = (contract for contract in LINTER["contracts"] if contract["type"] == "layers")
    for listed in layers["ignored_imports"]:
        importer, imported = listed.split(" -> ")
        graph.remove_import(importer=importer, imported=imported)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules


def test_a_steps_name_tells_its_folder():
    elsewhere = {
        name
        for name, step in ns.Registry().steps.items()
        if step.__module__.startswith("nephoscope_plugins")
        and step.__module__ != f"nephoscope_plugins.{name}"
    }
    # It shares its window and flags with the cloud amounts, and families may not share code.
    assert elsewhere == {"cloud_fraction.disc"}


def test_no_algorithm_cuts_up_images_or_starts_threads_itself():
    plugins = Path(__file__).parents[1] / "plugins/nephoscope_plugins"
    # These two look up and count pixels, and hold no science.
    algorithms = [p for p in plugins.rglob("*.py") if not {"evaluation", "regrid"} & set(p.parts)]
    helpers = re.compile(r"\b(strips|in_threads|spread_rows|ThreadPoolExecutor)\b")
    assert [path.name for path in algorithms if helpers.search(path.read_text("utf-8"))] == []


def test_science_leaves_blocks_to_the_file_that_reads_the_scene():
    plugins = Path(__file__).parents[1] / "plugins/nephoscope_plugins"
    texts = {str(path): path.read_text("utf-8") for path in plugins.rglob("*.py")}
    in_blocks = {path: text for path, text in texts.items() if "map_blocks" in text}
    assert in_blocks
    assert [path for path, text in in_blocks.items() if "ns.Scene" not in text] == []
