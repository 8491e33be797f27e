"""Write the pages of docs/reference from what is installed: python docs/tools/reference.py"""

import html
import json
import pkgutil
import re
import tomllib
from functools import cache
from importlib import import_module
from itertools import starmap
from pathlib import Path

import typer

import nephoscope as ns
from nephoscope import toolkit
from nephoscope.cli.chain_schema import chain_schema
from nephoscope.cli.describing import chains_by_heading, installed
from nephoscope.cli.main import application

FOLDER = Path(__file__).resolve().parents[1] / "reference"
COMMAND = "python docs/tools/reference.py"


@cache
def entries():
    return installed(ns.Registry())


def text(words):
    """A docstring's words, which are plain text but for their `code`."""
    parts = " ".join(words.split()).split("`")
    parts[::2] = [
        re.sub(r"[*|]", r"\\\g<0>", html.escape(part, quote=False)) for part in parts[::2]
    ]
    return "`".join(parts)


def code(*names):
    return ", ".join(f"`{name}`" for name in names)


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def chains():
    def row(entry):
        steps = tomllib.loads(entry["description"]).get("step", [])
        return code(entry["name"]), text(entry["summary"]), code(*(step["use"] for step in steps))

    groups = chains_by_heading(ns.Registry(), entries()["chains"])
    return "\n\n".join(
        f"## {heading}\n\n{table(['Chain', 'Makes', 'Steps'], map(row, group))}"
        for heading, group in groups.items()
    )


def readers():
    rows = [
        (f"[{code(e['name'])}](#{e['name']})", text(e["summary"]), text(e["maturity"]))
        for e in entries()["readers"]
    ]
    return table(["Reader", "Opens", "Maturity"], rows)


def writers():
    rows = [(code(entry["name"]), text(entry["summary"])) for entry in entries()["writers"]]
    return table(["Format", "Gives"], rows)


def sources():
    names = {}
    for e in entries()["sources"]:
        facts = text(e["summary"]), code(*e["outputs"]), text(e["maturity"])
        names.setdefault(facts, []).append(e["name"])
    rows = [(code(*alike), *facts) for facts, alike in names.items()]
    return table(["Sources", "Download", "Variables", "Maturity"], rows)


def variables():
    def row(variable):
        classes = ", ".join(f"{i} {name}" for i, name in enumerate(variable.classes))
        units = classes.replace("_", " ") or variable.units
        plausible = "{:g} to {:g}".format(*variable.plausible) if variable.plausible else ""
        return code(variable.name), variable.long_name, units, plausible

    headings = ["Variable", "Meaning", "Units or classes", "Plausible"]
    return table(headings, map(row, ns.VARIABLES.values()))


def parameter(item):
    default = "not set" if item["default"] is None else code(json.dumps(item["default"]))
    default = "required" if item["required"] else default
    return code(item["name"]), default, item["units"], text(item["accepts"]), text(item["doc"])


def details(kind, level):
    parts = []
    for entry in entries()[kind]:
        parts += [f"{'#' * level} {code(entry['name'])}", text(entry["summary"])]
        if rest := entry["description"].partition("\n")[2].strip("\n"):
            parts.append(f"```text\n{rest}\n```")
        facts = [
            f"- {key.replace('_', ' ').capitalize()}: {code(*entry[key])}"
            for key in ("inputs", "optional_inputs", "outputs")
            if entry.get(key)
        ]
        facts += [
            f"- {key.title()}: {entry[key]}" for key in ("window", "margin") if entry.get(key)
        ]
        parts.append("\n".join(facts))
        if entry["parameters"]:
            headings = ["Parameter", "Default", "Units", "Accepts", "Meaning"]
            parts.append(table(headings, map(parameter, entry["parameters"])))
    return "\n\n".join(filter(None, parts))


def commands():
    def flag(usage):
        return code(*usage.split(" <")[0].split("|"))  # A bar would end the table's cell.

    parts = []
    for name, command in typer.main.get_command(application()).commands.items():
        context = command.make_context(name, [], resilient_parsing=True)
        records = [item.get_help_record(context) for item in command.params]
        parts += [f"## {code(name)}", *map(text, command.help.split("\n\n"))]
        if rows := [(flag(usage), text(words)) for usage, words in records]:
            parts.append(table(["Argument or flag", "Meaning"], rows))
    return "\n\n".join(parts)


def keys(*path):
    """The keys of one table of a chain file."""

    def inside(schema):
        options = schema.get("anyOf", [schema.get("items", schema)])
        return next(option["properties"] for option in options if "properties" in option)

    def row(key, part):
        default = code(json.dumps(part["default"])) if part.get("default") else ""
        return code(key), default, text(part.get("description", "The step, as `family.variant`."))

    found = inside(chain_schema(ns.Registry()))
    for name in path:
        found = inside(found[name])
    return table(["Key", "Default", "Meaning"], starmap(row, found.items()))


def toolkit_modules():
    names = [found.name for found in pkgutil.iter_modules(toolkit.__path__) if found.name[0] != "_"]
    rows = [
        (code(name), text(import_module(f"nephoscope.toolkit.{name}").__doc__.split("\n\n")[0]))
        for name in names
    ]
    return table(["Module", "Holds"], rows)


def pages():
    """The text of each page, by its path."""
    parts = {
        "chains": [
            "# Bundled chains",
            "Give one of these names in place of a [chain file](../chains.md).",
            chains(),
        ],
        "commands": [
            "# Commands",
            "The exit status is 0 for success and 1 if some slots failed. It is 2 if the command or"
            " the chain is wrong, or if no input is usable. Messages go to standard error, and"
            " `--debug` adds tracebacks.",
            commands(),
        ],
        "formats": [
            "# Readers and writers",
            "## Readers",
            "A reader's maturity says what it has been tested on. Its options go under `[input]`,"
            " as in `options.satellite_longitude = 140`.",
            readers(),
            details("readers", 3),
            "## Writers",
            "A writer's options go under `[output]`, as in `options.netcdf.compression = 5`.",
            writers(),
            details("writers", 3),
        ],
        "keys": [
            "# Keys of a chain file",
            "In a path, a backslash is a separator, so Windows paths work. A path that mixes such"
            " backslashes with escapes like `\\uAD6C` is refused.",
            keys(),
            "## `[input]`",
            keys("input"),
            "## `[[auxiliary]]`",
            "These files add variables to each slot. Unless they are interpolated, they must be on"
            " the grid of the input or of a regridding step, but may cover a larger area.",
            keys("auxiliary"),
            "## `[[step]]`",
            "Any other key is a [parameter](steps.md). An output replaces an earlier variable of"
            " the same name.",
            keys("step"),
            'If a step with `when = "possible"` is left out, its note `left_out` says why. A later'
            " step that needs its output is also left out if it has this setting. Otherwise the"
            " slot is not made. A slot with nothing to write is skipped.",
            "When two steps share an output, the flags of each pixel come from the step that"
            " determined it. If their flags have the same name but different meanings, only the"
            " later step's flags are kept. To keep both, rename one with `outputs`. A step that"
            " reads the variable that it makes replaces all of it.",
            "## `[output]`",
            keys("output"),
            "The table `slots` has these keys:",
            keys("output", "slots"),
        ],
        "sources": [
            "# List of sources",
            "Give one of these names to [`fetch` or `--source`](../sources.md).",
            sources(),
        ],
        "steps": [
            "# Steps",
            "`nephoscope describe NAME` prints the same text. The inputs, outputs and windows are"
            " those of the default parameters.",
            details("steps", 2),
        ],
        "toolkit": [
            "# Toolkit",
            "Plugins share these modules of `nephoscope.toolkit`.",
            toolkit_modules(),
        ],
        "variables": [
            "# Variables",
            "This is `ns.VARIABLES`. [Variables and output](../output.md) gives the conventions.",
            variables(),
            "Reflectance is a fraction. It is corrected for the Earth-Sun distance and divided by"
            " the cosine of the solar zenith angle. It is unknown where that angle is over 85°.",
            "Positions, angles, `land` and `pixel_area` are calculated if the file has none."
            " Azimuths run clockwise from north. View angles need the satellite's position. `land`"
            " comes from GSHHG at 15 arc seconds, and counts lakes as land.",
            "`cloud_tests` comes with `cloud_mask`. It has a bit for each test that found cloud.",
        ],
    }
    warning = f"<!-- Do not edit. `{COMMAND}` writes this page. -->"
    return {
        FOLDER / f"{name}.md": "\n\n".join([title, warning, *body]) + "\n"
        for name, (title, *body) in parts.items()
    }


if __name__ == "__main__":
    for path, page in pages().items():
        path.write_text(page, encoding="utf-8", newline="\n")
