import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from PIL import Image

import nephoscope as ns
from helpers import browser as driver
from nephoscope.cli.main import application

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_reference_is_up_to_date():
    tool = runpy.run_path(str(DOCS / "tools/reference.py"))
    committed = {path: path.read_text(encoding="utf-8") for path in tool["FOLDER"].iterdir()}
    assert committed == tool["pages"](), f"docs/reference is stale. Run `{tool['COMMAND']}`."


def test_the_manual_builds_strictly_and_lists_all_that_is_installed(site):
    registry, commands = ns.Registry(), typer.main.get_command(application()).commands
    for page, names in {
        "chains": registry.chains,
        "commands": [*commands, "--workers N"],
        "formats": [*registry.readers, *registry.writers, "compression"],
        "sources": registry.sources,
        "steps": [*registry.steps, "tile_pixels"],
        "toolkit": ["planck"],
        "variables": ns.VARIABLES,
    }.items():
        text = (site / f"reference/{page}.html").read_text(encoding="utf-8")
        assert [name for name in names if f"<code>{name}</code>" not in text] == [], page
    assert (site / "source/tests/docs/test_examples.py").is_file()


def test_search_works_from_the_disk_and_loads_nothing_else(site):
    pytest.importorskip("playwright")
    if not driver.find_chromium():
        pytest.skip("Chromium is absent: put it on PATH, or name it in NEPHOSCOPE_CHROMIUM")
    errors, addresses = [], []
    with driver.chromium() as browser:
        page = browser.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: addresses.append(request.url))
        page.goto((site / "sensors/index.html").as_uri())
        page.click("[data-bs-target='#mkdocs_search_modal']")
        page.fill("#mkdocs-search-query", "--scheduler SLURM")
        page.click("#mkdocs-search-results a")
        page.wait_for_url("**/operations.html*")
    assert errors == []
    assert [address for address in addresses if not address.startswith(site.as_uri())] == []


def test_the_readmes_links_lead_somewhere():
    for readme in ROOT.glob("README*.md"):
        text = readme.read_text(encoding="utf-8")
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", text):
            assert (ROOT / target).is_file(), target
            if anchor:
                heading = f"# {anchor.replace('-', ' ')}\n"
                assert heading in (ROOT / target).read_text(encoding="utf-8").lower(), anchor


@pytest.mark.parametrize("name", ["README.md", "README.ko.md"])
def test_the_readmes_scores_are_those_of_the_skill_page(name):
    row = r"\| (0\.\d+) \| ([\d.]+%) \| ([\d.]+%) \|"
    quoted = re.findall(row, (ROOT / name).read_text(encoding="utf-8"))
    measured = re.findall(
        r"\| all \|.*? (0\.\d+) \|.*? agreement ([\d.]+%).* agreement ([\d.]+%)",
        (DOCS / "skill.md").read_text(encoding="utf-8"),
    )
    assert quoted
    assert set(quoted) <= set(measured)


def test_every_step_is_on_a_page_with_a_small_picture_from_the_script():
    pages = {path.stem: path.read_text(encoding="utf-8") for path in DOCS.glob("algorithms/*.md")}
    del pages["index"]
    assert [step for step in ns.Registry().steps if step not in "".join(pages.values())] == []
    assert [name for name in pages if "(../pictures/" not in pages[name]] == []
    shown = {"overview", *re.findall(r"\(\.\./pictures/(.+)\.png\)", "".join(pages.values()))}

    drawn = runpy.run_path(str(DOCS / "tools/pictures.py"))["PICTURES"]
    assert {path.stem for path in DOCS.glob("pictures/*")} == drawn.keys() == shown
    for path in DOCS.glob("pictures/*"):
        with Image.open(path) as picture:
            assert (picture.mode, path.stat().st_size < 70_000) == ("P", True), path
