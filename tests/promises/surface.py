"""The public surface, a fact a line. Run this file to add what is new to surface.txt."""

import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import attrs
import typer

import nephoscope as ns
import nephoscope.toolkit
from nephoscope import hooks
from nephoscope._util.plain import fields_of
from nephoscope.chain.link import Wiring
from nephoscope.chain.plan import TopLevel
from nephoscope.chain.settings import OutputSettings
from nephoscope.cli.describing import declarations
from nephoscope.cli.main import application
from nephoscope.inputs.settings import AuxiliarySettings, InputSettings

_MORE_OPTIONS = re.compile(r"((, )?(\*|\w+=\.\.\.))+\)")
PINNED = Path(__file__).with_name("surface.txt")


def signature(function):
    """Names, order, kinds and which are optional: what a caller depends on."""
    parameters = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def is_kept(line, now):
    """A signature may have gained options at its end."""
    longer = (other.removeprefix(line[:-1]) for other in now if other.startswith(line[:-1]))
    return line in now or (line.endswith(")") and any(map(_MORE_OPTIONS.fullmatch, longer)))


def python_lines(label, thing):
    if not inspect.isclass(thing):
        yield label + (signature(thing) if inspect.isroutine(thing) else "")
        return
    ours = [cls for cls in thing.__mro__ if cls.__module__.startswith("nephoscope")]
    builds = any({"__init__", "__new__"} & vars(cls).keys() for cls in ours)
    yield label + (signature(thing) if builds else "")
    for name in {n for cls in ours for n in (*vars(cls), *inspect.get_annotations(cls))}:
        member = getattr(thing, name, None)
        if name == "__call__" or not name.startswith("_"):
            yield f"{label}.{name}" + (
                signature(member) if inspect.isroutine(member) and callable(member) else ""
            )


def exported(module):
    if hasattr(module, "__all__"):
        return module.__all__
    source = Path(module.__file__).read_text(encoding="utf-8")
    starts = ("\ndef {}(", "\nclass {}(", "\nclass {}:", "\n{} = ")
    return [n for n in vars(module) if n[0] != "_" and any(s.format(n) in source for s in starts)]


def keys(label, cls):
    for name, field in fields_of(cls).items():
        yield f"{label} {name}"
        for kind in (field.type, *getattr(field.type, "__args__", ())):
            if attrs.has(kind):
                yield from keys(f"{label} {name}", kind)


def surface():
    toolkit = [
        f"nephoscope.toolkit.{m.name}" for m in pkgutil.iter_modules(nephoscope.toolkit.__path__)
    ]
    public = ["nephoscope", "nephoscope.testing", "nephoscope_plugins.evaluation", *toolkit]
    for module in (import_module(name) for name in public if "._" not in name):
        for name in exported(module):
            yield from python_lines(f"{module.__name__}.{name}", getattr(module, name))
    yield from (f"hook {name}" for name in vars(hooks) if name.startswith("nephoscope_"))
    yield from (
        f"variable {v.name} {' '.join(v.classes) or v.units}".strip() for v in ns.VARIABLES.values()
    )

    for name, command in typer.main.get_command(application()).commands.items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for p in command.params for flag in p.opts)
    tables = {"": TopLevel, " [input]": InputSettings, " [[auxiliary]]": AuxiliarySettings}
    for label, cls in (tables | {" [[step]]": Wiring, " [output]": OutputSettings}).items():
        yield from keys(f"key{label}", cls)

    registry = ns.Registry()
    yield from (f"chain {name}" for name in registry.chains)
    for kind in ("step", "reader", "writer"):
        for name, cls in getattr(registry, f"{kind}s").items():
            yield f"{kind} {name}"
            yield from keys(f"{kind} {name}", cls)
            if kind == "step":
                yield from (f"step {name} -> {output}" for output in declarations(cls)["outputs"])


if __name__ == "__main__":
    lines = {*PINNED.read_text(encoding="utf-8").splitlines(), *surface()}
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
