"""What is installed: the plugins, and the things that each of them registers."""

import gc
import hashlib
import logging
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from nephoscope import hooks
from nephoscope._util.arguments import typed
from nephoscope.errors import ChainError, PluginClashError, is_interruption
from nephoscope.parameters import refuse_reserved
from nephoscope.reader import Reader
from nephoscope.source import Source
from nephoscope.step import Step, Transform
from nephoscope.variables import DECLARED, VARIABLES, Variable
from nephoscope.writer import Writer

_log = logging.getLogger("nephoscope")
# The bundled plugins are imported when first needed. Their entry points' names say which of them
# give commands or readers, so `--help` and `ns.open` do without the algorithms.
_BUNDLED = ("nephoscope_plugins", "nephoscope_sensors")
_NAMED_FOR = {"commands": "command.", "readers": "reader."}
_BASES: dict[str, Any] = {"steps": (Step, Transform), "readers": Reader, "writers": Writer}
COMMAND_LINE_PLUGINS: list[Path] = []
"""The files that `--plugin` names, which every Registry of the command loads."""


@typed
class Registry:
    """The installed plugins and those in `plugins`, a list of Python files.

    `steps`, `readers`, `writers`, `sources`, `chains`, `commands` and `variables` map names to
    what the hooks returned.
    """

    def __init__(self, plugins: Iterable[Path | str] = ()) -> None:
        self._manager = pluggy.PluginManager("nephoscope")
        self._manager.add_hookspecs(hooks)
        self._versions: dict[str, Callable[[], str]] = {}
        self._sources: dict[str, bytes] = {}
        self._owners: dict[tuple[str, str], str] = {}
        self._found: dict[str, dict[str, Any]] = {}
        self._waiting = list(metadata.entry_points(group="nephoscope"))
        self._load_installed(lambda entry: entry.module.partition(".")[0] not in _BUNDLED)
        for path in (*COMMAND_LINE_PLUGINS, *plugins):
            self._add_file(Path(path))

    @property
    def steps(self) -> Mapping[str, type[Step | Transform]]:
        return self._collect("steps")

    @property
    def readers(self) -> Mapping[str, type[Reader]]:
        return self._collect("readers")

    @property
    def writers(self) -> Mapping[str, type[Writer]]:
        return self._collect("writers")

    @property
    def sources(self) -> Mapping[str, Source]:
        return self._collect("sources")

    @property
    def chains(self) -> Mapping[str, Path]:
        return self._collect("chains")

    @property
    def commands(self) -> Mapping[str, Callable[..., object]]:
        return self._collect("commands")

    @property
    def variables(self) -> Mapping[str, Variable]:
        return self._collect("variables")

    def origin(self, kind: str, name: str) -> tuple[str, str]:
        """The plugin that gives a name among "steps", "readers" and so on, and its version."""
        self._collect(kind)
        owner = self._owners[kind, name]
        return owner, self._versions[owner]()

    def _load_installed(self, wanted: Callable[[metadata.EntryPoint], bool]) -> None:
        # Imports make many objects and little garbage, so looking for it would only cost time.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            for entry in list(filter(wanted, self._waiting)):
                self._waiting.remove(entry)
                self._add_installed(entry)
        finally:
            if was_collecting:
                gc.enable()

    def _add_installed(self, entry: metadata.EntryPoint) -> None:
        try:
            self._register(entry.load(), entry.value)
        except (Exception, SystemExit) as error:
            if isinstance(error, SystemExit) and is_interruption(error):
                raise
            _warn_once(f"{entry.name} ({entry.value})", error)
        package = entry.dist
        self._versions[entry.value] = lambda: _version(package)

    def _add_file(self, path: Path) -> None:
        try:
            source = path.read_bytes()
            self._register(import_source(path, source), str(path))
        except (Exception, SystemExit) as error:
            raise ChainError(
                f"The plugin file {path} cannot be loaded ({type(error).__name__}: {error}). "
                "Fix it, or remove it from 'plugins' or --plugin."
            ) from error
        self._versions[str(path)] = lambda: f"sha256 {_digest(source)}"
        self._sources[str(path)] = source

    def _register(self, plugin: object, name: str) -> None:
        if self._manager.is_registered(plugin):
            return
        try:
            self._manager.register(plugin, name)
            self._manager.check_pending()
        except pluggy.PluginValidationError:
            self._manager.unregister(plugin, name)
            raise
        # At once, since a step or a reader may use them by name.
        for hook in self._manager.hook.nephoscope_variables.get_hookimpls():
            if hook.plugin is plugin:
                declared: Any = hook.function() or ()
                DECLARED.update({_name_of("variables", one): one for one in declared})

    def _collect(self, kind: str) -> dict[str, Any]:
        if kind in self._found:
            return self._found[kind]
        self._load_installed(lambda entry: entry.name.startswith(_NAMED_FOR.get(kind, "")))
        found: dict[str, Any] = {}
        # Each plugin is called alone, so that one broken plugin cannot take the others with it.
        for hook in getattr(self._manager.hook, f"nephoscope_{kind}").get_hookimpls():
            try:
                things = hook.function() or ()
                things = map(_as_source, things) if kind == "sources" else things
                offered = [(_name_of(kind, thing), thing) for thing in things]
            except Exception as error:
                _warn_once(hook.plugin_name, error)
                continue
            for name, thing in offered:
                if found.setdefault(name, thing) is not thing and (
                    kind != "variables" or found[name] != thing
                ):
                    raise PluginClashError(
                        f"Two plugins claim the {kind[:-1]} '{name}': {self._owners[kind, name]} "
                        f"and {hook.plugin_name}. Rename it in one of them, or remove one."
                    )
                self._owners[kind, name] = hook.plugin_name
        self._found[kind] = dict(sorted(found.items()))
        return self._found[kind]


def _as_source(thing: Any) -> Source:
    source = thing() if isinstance(thing, type) and issubclass(thing, Source) else thing
    if not isinstance(source, Source):
        raise TypeError(f"{thing!r} is not a nephoscope.Source")
    return source


def _name_of(kind: str, thing: Any) -> str:
    if kind == "sources":
        return str(thing.name)
    if kind == "variables":
        if not isinstance(thing, Variable) or thing.name in VARIABLES:
            raise TypeError(f"{thing!r} is not a nephoscope.Variable with a name of its own")
        return thing.name
    if kind == "chains":
        return str(thing.stem)
    if kind == "commands":
        return str(thing.__name__).replace("_", "-")
    if not (isinstance(thing, type) and issubclass(thing, _BASES[kind])):
        raise TypeError(f"{thing!r} is not a subclass of nephoscope.{kind[:-1].title()}")
    if kind == "steps":
        refuse_reserved(thing)
    return str(thing.name)  # type: ignore[attr-defined]


def _digest(source: bytes) -> str:
    return hashlib.sha256(source).hexdigest()[:16]


def import_source(path: Path, source: bytes) -> ModuleType:
    """Import a file under a name that its content decides, so that an edit takes effect."""
    name = f"nephoscope_local_{_digest(source)}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


@lru_cache(maxsize=16)
def _version(package: metadata.Distribution | None) -> str:
    return f"{package.name} {package.version}" if package else "unknown"


_warned: set[str] = set()


def _warn_once(plugin: str, error: BaseException) -> None:
    if plugin not in _warned:
        _warned.add(plugin)
        _log.warning(
            "The plugin %s is left out (%s: %s). Fix or uninstall it.",
            plugin,
            type(error).__name__,
            error,
        )
