"""Every block of the READMEs and the manual is run, in order, in a folder for its page.

sh      each line runs in this process, unless it is in NOT_RUN
python  runs, in a namespace for the page; pycon does too, and must print what it shows
toml    loads as a chain, unless a later command reads it as another kind of file
A block whose first line is a comment such as `# my_mask.py` is saved under that name.
An indented block is an equation. Anything else fails.
"""

import ast
import doctest
import os
import re
import shlex
import sys
import tomllib
from itertools import pairwise
from pathlib import Path
from types import ModuleType

import matplotlib
import pytest
import typer
from markdown_it import MarkdownIt
from matplotlib import pyplot

import nephoscope as ns
from nephoscope.cli.main import application

matplotlib.use("agg")
ROOT = Path(__file__).parents[2]
GENERATED = set(ROOT.glob("docs/reference/*.md"))
PAGES = sorted({*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")} - GENERATED)
# Of these, a nephoscope command still has its flags parsed, and Python is still compiled.
NOT_RUN = {
    r"^(pip install|python3 -m venv|conda) ": "installs",
    r"^make (demo|test)$": "installs, then runs the command of test_demo.py, or these tests",
    r"^make bench": "installs, and is slow; see tests/test_benchmarks.py",
    r"^pytest (my_imager|cold-tops)$": "test_new.py installs and tests such packages",
    r"^nephoscope watch ": "never ends; see tests/core/running/test_watch.py",
    r"--scheduler ": "needs a remote scheduler; see tests/core/running/test_parallel.py",
    r"SLURMCluster": "needs SLURM",
    r"^nephoscope compare (suh-lee passes|gk2a-cla gk2a|fog scenes) ": (
        "tests/plugins/evaluation/test_compare.py takes these from the page, and runs them"
    ),
}
# Drawing takes most of a small run's time, so only these pages draw their maps and reports.
DRAWING = {"README.md", "docs/adding-a-variant.md"}
PLAIN = {
    "run": ["--set", "output.formats=netcdf"],
    "compare": ["--no-html"],
    "validate": ["--no-html"],
}
# The page on tuning runs on real passes, but on a corner of them and with a short search.
_CORNER = ["--set", "input.bbox=26,53,27.5,54"]
ON_REAL_PASSES = {"fit": [*_CORNER, "--trials", "5"], "compare": _CORNER}
# Compiling satpy's GMS-5 navigation is slow, and tests/sensors/gms5/test_gms5.py runs this chain.
ONLY_CHECKED = "gms5-stcm"
# What is changed in a simulation, so that it is smaller than the one behind the page's figures.
SMALLER = {
    "simulate_cloud_tops.py": "simulate = small_world",
    "simulate_observers.py": "simulate = lambda: small_world()[-1:]",
    "simulate_snow_and_coast.py": "DAYS, CASES = 6, {'snow': CASES['snow']}",
    "simulate_fog_week.py": (
        "START, HISTORY_DAYS = START.replace(day=10, hour=1), 3\n"
        "whole, simulate = simulate, lambda folder, **_: whole(folder, 1, every_hours=8)"
    ),
}


def tokens(page):
    return MarkdownIt().parse(page.read_text(encoding="utf-8"))


def blocks(page):
    return [token for token in tokens(page) if token.type in ("fence", "code_block")]


def shell_lines(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [re.sub(r"(^|\s)#.*", "", line).strip() for line in lines if line.strip()]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def is_excused(text):
    return any(re.search(pattern, text) for pattern in NOT_RUN)


def parse_flags(words):
    if words[0] != "--help":
        command = typer.main.get_command(application()).commands[words[0]]
        command.make_context(words[0], words[1:])


class Reading:
    """One page, followed as a reader would."""

    def __init__(self, page, module, cli, provide, small_world):
        self.page, self.cli, self.provide, self.small_world = page, cli, provide, small_world
        self.names, self.home = vars(module), Path.cwd()
        self.variables, self.unread = {}, set()

    def follow(self, block):
        text = block.content
        if block.type == "code_block":
            code = re.search(r"^\s*(nephoscope|python|pytest|pip|make|import|from|\[)", text, re.M)
            assert not code, "An indented block is an equation. Fence code, and name its language."
            return
        saved = self.save(text)
        self.provide(re.findall(r'"([\w.-]+)', text))
        match block.info:
            case "sh":
                for line in filter(None, shell_lines(text)):
                    self.shell(line)
            case "python":
                self.python(text)
            case "pycon":
                self.session(text)
            case "toml" if not saved or "step" in tomllib.loads(text):
                Path("fragment.toml").write_text(text, encoding="utf-8")
                ns.Chain.load("fragment.toml")
            case "toml" | "csv" if saved:
                self.unread.add(saved)
            case language:
                pytest.fail(f"No rule runs a block marked '{language}'.")

    def save(self, text):
        if not (named := re.match(r"# ([\w/-]+\.(?:py|toml|csv))\n", text)):
            return None
        path, content = Path(named[1]), text[named.end() :]
        if path.exists():
            assert path.read_text(encoding="utf-8") == content, "The page misquotes this file."
        path.write_text(content, encoding="utf-8")
        return named[1]

    def python(self, text):
        code = compile(text, name_of(self.page), "exec")
        if not is_excused(text):
            exec(code, self.names)

    def session(self, text):
        test = doctest.DocTestParser().get_doctest(text, self.names, "", name_of(self.page), 0)
        said = []
        failed, tried = doctest.DocTestRunner().run(test, out=said.append, clear_globs=False)
        assert (failed, tried > 0) == (0, True), "".join(said)
        self.names.update(test.globs)

    def shell(self, line):
        words = [self.variables.get(word, word) for word in shlex.split(line)]
        if is_excused(line):
            if words[0] == "nephoscope":
                parse_flags(words[1:])
            return
        if Path.cwd() == self.home:
            inputs = [word for before, word in pairwise(words) if before != "--out"]
            self.provide(word.split("=")[-1].split("/")[0] for word in inputs)
        self.unread -= {word.split("=")[-1] for word in words}
        match words:
            case ["nephoscope", *arguments, ">", target]:
                Path(target).write_text(self.nephoscope(arguments), encoding="utf-8")
            case ["nephoscope", *arguments]:
                self.nephoscope(arguments)
            case ["python", script, *arguments] if script.startswith("examples/"):
                self.example(Path(script), arguments)
            case ["cd", folder]:
                os.chdir(folder)
            case [assignment] if named := re.fullmatch(r"(\w+)=(.*)", assignment):
                self.variables[f"${named[1]}"] = named[2]
            case _:
                pytest.fail(f"No rule runs `{line}`. Add one, or a reason to NOT_RUN.")

    def nephoscope(self, words):
        if words[:2] == ["run", ONLY_CHECKED]:
            parse_flags(words)
            words = ["check", *words[1 : words.index("--out") if "--out" in words else None]]
        if name_of(self.page) not in DRAWING:
            words = [*words, *PLAIN.get(words[0], ())]
        if "viirs-belarus/scenes" in words:
            words = [*words, *ON_REAL_PASSES[words[0]]]
        status, out, err = self.cli(*words)
        assert status == 0, f"nephoscope {shlex.join(words)}\n{err}"
        return out

    def example(self, script, arguments):
        program = ast.parse(script.read_text(encoding="utf-8"))
        program.body[-1:-1] = ast.parse(SMALLER.get(script.name, "")).body
        names = {"__name__": "__main__", "small_world": self.small_world}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("sys.argv", [str(script), *arguments])
            exec(compile(program, script, "exec"), names)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=name_of)
def test_every_block_runs(page, cli, provide, small_world, monkeypatch, request):
    if any("gk2a/la" in block.content for block in blocks(page)):
        monkeypatch.setenv("NEPHOSCOPE_S3_ENDPOINT", request.getfixturevalue("bucket"))
    if page.name == "tuning.md":
        Path("viirs-belarus").symlink_to(request.getfixturevalue("labelled") / "viirs-belarus")
    # A real module, so that the page's classes pickle.
    monkeypatch.setitem(sys.modules, "page", module := ModuleType("page"))
    reading = Reading(page, module, cli, provide, small_world)
    for block in blocks(page):
        try:
            reading.follow(block)
        except BaseException as error:
            error.add_note(f"In the block at {name_of(page)}:{block.map[0] + 1}")
            raise
    pyplot.close("all")
    assert not reading.unread, "No command on the page reads these files."
    if page.name == "tuning.md":
        table = Path("comparison/ranking.md").read_text(encoding="utf-8")
        assert re.search(r"day \| twilight \| night.*tuned, cross-validated \| 0", table, re.S)
        assert Path("comparison/figures/heidke-by-light.pdf").read_bytes().startswith(b"%PDF")
    if page.name.startswith("README"):
        assert list(Path("out").glob("*_la_fog-any-hour.nc"))
        assert "low stratus" in Path("fog.html").read_text(encoding="utf-8")


def test_commands_in_running_text_are_real(cli):
    spans = {
        span.content
        for page in PAGES
        for token in tokens(page)
        for span in token.children or ()
        if span.type == "code_inline" and " " in span.content
    }
    for span in sorted(spans):
        match span.split():
            case ["nephoscope", "describe", name] if name != "NAME":
                assert cli("describe", name).status == 0, span
            case ["nephoscope", command]:
                assert cli(command, "--help").status == 0, span
            case ["nephoscope", *_]:
                parse_flags(shlex.split(span)[1:])
            case ["make", target, *_]:
                assert f"\n{target}:" in (ROOT / "Makefile").read_text(), span
            case ["pytest", *words]:
                (path,) = (ROOT / word for word in words if word.startswith("tests/"))
                chosen = words[words.index("-k") + 1] if "-k" in words else ""
                assert re.search(rf"def test\w*{chosen}", path.read_text(encoding="utf-8")), span


def test_no_excuse_outlives_its_example():
    texts = [
        text
        for page in PAGES
        for block in blocks(page)
        for text in (shell_lines(block.content) if block.info == "sh" else [block.content])
    ]
    assert [key for key in NOT_RUN if not any(re.search(key, text) for text in texts)] == []
