"""Nephoscope turns weather-satellite imagery into cloud, fog and surface products.

The names below, `nephoscope.toolkit` and `nephoscope.testing` are the public interface. The
files beside this one are the minimal core, and the other folders are its machinery.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from nephoscope._util.version import __version__ as __version__

if TYPE_CHECKING:
    from nephoscope.errors import ChainError, InputError, NephoscopeError, SkipSlot
    from nephoscope.field import Field
    from nephoscope.geo.geometry import Satellite
    from nephoscope.geo.grid import Grid
    from nephoscope.hooks import hookimpl
    from nephoscope.inputs.catalogue import open  # noqa: A004
    from nephoscope.inputs.series import open_products
    from nephoscope.parameters import parameter
    from nephoscope.product import Product
    from nephoscope.profile import Profile
    from nephoscope.reader import Reader
    from nephoscope.registry import Registry
    from nephoscope.running.chain import Chain, use
    from nephoscope.running.fetch import fetch
    from nephoscope.running.report import Report
    from nephoscope.scene import Scene
    from nephoscope.slot import Slot
    from nephoscope.source import ModelSource, Source, SourceFile
    from nephoscope.step import Step, Transform
    from nephoscope.variables import VARIABLES, Variable
    from nephoscope.window import Window
    from nephoscope.writer import Result, Writer


__all__ = [
    "VARIABLES",
    "Chain",
    "ChainError",
    "Field",
    "Grid",
    "InputError",
    "ModelSource",
    "NephoscopeError",
    "Product",
    "Profile",
    "Reader",
    "Registry",
    "Report",
    "Result",
    "Satellite",
    "Scene",
    "SkipSlot",
    "Slot",
    "Source",
    "SourceFile",
    "Step",
    "Transform",
    "Variable",
    "Window",
    "Writer",
    "fetch",
    "hookimpl",
    "open",
    "open_products",
    "parameter",
    "use",
]

# Imported on first use: every plugin imports this module, and every command imports plugins.
_HOMES = {
    "running.chain": ("Chain", "use"),
    "running.fetch": ("fetch",),
    "running.report": ("Report",),
    "errors": ("ChainError", "InputError", "NephoscopeError", "SkipSlot"),
    "field": ("Field",),
    "geo.geometry": ("Satellite",),
    "geo.grid": ("Grid",),
    "hooks": ("hookimpl",),
    "inputs.catalogue": ("open",),
    "inputs.series": ("open_products",),
    "parameters": ("parameter",),
    "product": ("Product",),
    "reader": ("Reader",),
    "registry": ("Registry",),
    "scene": ("Scene",),
    "slot": ("Slot",),
    "source": ("ModelSource", "Source", "SourceFile"),
    "profile": ("Profile",),
    "step": ("Step", "Transform"),
    "variables": ("VARIABLES", "Variable"),
    "window": ("Window",),
    "writer": ("Result", "Writer"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"nephoscope.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'nephoscope' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
