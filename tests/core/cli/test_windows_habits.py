"""Paths as they are typed on Windows, and consoles and names in other code pages."""

import io
import os
import sys
from pathlib import Path

import pytest

import nephoscope as ns
from helpers.steps import COLD_TOPS, write_scene
from nephoscope.toolkit.text import read_text
from nephoscope.toolkit.variants import step_tables

not_on_windows = pytest.mark.skipif(os.name == "nt", reason="Windows has drives and wide names")


def loaded(text):
    Path("chain.toml").write_text(text, encoding="utf-8")
    return ns.Chain.load("chain.toml")._plan


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r'"data\*.nc"', ["data/*.nc"]),
        (r'"out\new"', ["out/new"]),
        (r'"C:\data\2021"', ["C:/data/2021"]),
        (r'"C:\Users\ubuntu\temp"', ["C:/Users/ubuntu/temp"]),
        (r'"a\b\f\n\r\t"', ["a/b/f/n/r/t"]),
        (r'"\\server\share\new"', ["//server/share/new"]),
        (r'"a\\b\new"', ["a/b/new"]),
        (r'"자료\new\" # the "raw" ones', ["자료/new"]),
        (r'["a\", "b\new\", "c\d"]', ["a", "b/new", "c/d"]),
        ("[ # it's \"so\n'a\\new',\n\"b\\new\"\n]", ["a/new", "b/new"]),
        (r'"data\\x.nc"', ["data/x.nc"]),
        (r'"data\\new"', ["data/new"]),
        (r'"\uAD6C\\x"', ["구/x"]),
        (r'"a \"b\", c"', ['a "b", c']),
        (r"""'a "b\n"'""", ['a "b/n"']),
    ],
)
def test_a_backslash_in_a_path_is_a_separator(cli, typed, meant):
    assert [path.as_posix() for path in loaded(f"input.files = {typed}").input.files] == meant


@pytest.mark.parametrize("typed", [r'"out\u2021\new"', r'"out\uAD6C\x"', '"""out\n"""'])
def test_a_path_with_two_meanings_is_refused(cli, typed):
    with pytest.raises(ns.ChainError, match="forward slashes"):
        loaded(f"output.dir = {typed}")


def test_other_text_keeps_its_escapes_and_a_readers_path_does_not(cli):
    Path("a/tb").mkdir(parents=True)
    plan = loaded(r'input.options = { platform = "a\tb", tle_dir = "a\tb" }')
    readers = {reader.name: reader for reader in plan.readers}
    assert (readers["netcdf"].platform, readers["avhrr"].tle_dir) == ("a\tb", Path("a/tb"))


@pytest.mark.parametrize("files", [r"data\new.nc", r'"data\new.nc"', r'["data\new.nc", "data\*"]'])
def test_paths_that_are_set_start_at_the_working_folder(cli, tmp_path, files):
    write_scene(tmp_path / "data/new.nc", bt_11=280)
    (tmp_path / "chains").mkdir()
    (tmp_path / "chains/a.toml").write_text(r'output.dir = "out\new"')
    assert cli("run", "chains/a.toml", "--set", f"input.files={files}").status == 0
    assert len(list(tmp_path.glob("chains/out/new/*.nc"))) == 1


@not_on_windows
def test_a_drive_is_not_taken_for_a_folder(cli, tmp_path):
    write_scene(tmp_path / "a.nc", bt_11=280)
    loaded('input.files = "C:\\data"\noutput.dir = "D:\\out"')
    assert "C: is a drive of Windows" in cli("run", "chain.toml").err
    assert "D: is a drive of Windows" in cli("run", "chain.toml", "a.nc").err
    assert not (tmp_path / "D:").exists()
    assert cli("run", "chain.toml", "a.nc", "--out", "out").status == 0


def test_a_console_that_cannot_print_korean(cli, tmp_path, monkeypatch):
    write_scene(tmp_path / "a.nc", bt_11=280)
    loaded("output.dir = '구'")
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console)
        assert cli("run", "chain.toml", "a.nc").status == 0
    assert console.buffer.getvalue().startswith(rb"\uad6c")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_folder_named_in_another_code_page(cli, tmp_path):
    write_scene(tmp_path / "data/a.nc", bt_11=280)
    folder = (tmp_path / "data").rename(os.fsdecode("자료".encode("cp949")))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stderr", said := io.StringIO())
        assert cli("run", "channels", folder).status == 2
    (line,) = said.getvalue().splitlines()
    assert "Rename" in line


def test_commands_that_vary_a_chain_read_its_paths_alike(cli):
    Path("my").mkdir()
    Path("my/tops.py").write_text(COLD_TOPS)
    loaded(
        'plugins = ["my\\tops.py"]\noutput.dir = "a\\c"\nstep = [{use = "convection.cold_tops"}]'
    )
    tables, registry = step_tables("chain.toml")
    assert tables["convection"]["use"] in registry.steps


@pytest.mark.parametrize("text", ["a,b\n1,2\n", "t (°F)\n\u22123\n", "서울,é,ñ,ü,Århus,São\n"])
def test_valid_utf_8_is_never_taken_for_another_encoding(tmp_path, text):
    (tmp_path / "short.csv").write_bytes(text.encode())
    assert read_text(tmp_path / "short.csv") in ((text, "utf-8"), (text, "ascii"))
