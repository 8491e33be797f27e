"""From a chain's plain data to checked objects. Every fault is gathered, none raised."""

import logging
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

import attrs

from nephoscope._util.limits import MOST_STEPS
from nephoscope._util.plain import fields_of, parameter_values
from nephoscope._util.structuring import build, structure_fields
from nephoscope.chain.depth import require_shallow
from nephoscope.chain.link import Link, Wiring
from nephoscope.chain.settings import OutputSettings
from nephoscope.chain.sharing import sharing_faults
from nephoscope.chain.tables import table_faults
from nephoscope.errors import ChainError, InputError, suggestion
from nephoscope.inputs.catalogue import make_readers
from nephoscope.inputs.settings import FETCHING_KEYS, AuxiliarySettings, InputSettings
from nephoscope.parameters import RESERVED, parameter
from nephoscope.places.cuts import Cut, cuts_for
from nephoscope.places.points import Place, read_places, typed_places
from nephoscope.places.regions import Region, read_regions
from nephoscope.reader import Reader
from nephoscope.registry import Registry
from nephoscope.source import ModelSource
from nephoscope.step import Step, Transform
from nephoscope.variables import DECLARED
from nephoscope.writer import Writer

_log = logging.getLogger("nephoscope")
CHAIN_FORMAT = 1


@attrs.frozen
class TopLevel:
    format: int = parameter(CHAIN_FORMAT, doc="The version of the chain format.", at_least=1)
    plugins: tuple[Path, ...] = parameter((), doc="Python files with more plugins.")
    input: Any = parameter(attrs.Factory(dict), doc="Where the scenes come from.")
    auxiliary: tuple[Any, ...] = parameter((), doc="More variables for each slot.")
    step: tuple[Any, ...] = parameter((), doc="The steps, in order.")
    output: Any = parameter(attrs.Factory(dict), doc="What to write, and where.")
    fit: dict[str, Any] = parameter(
        attrs.Factory(dict), doc="The record of how `nephoscope fit` tuned a step, and on what."
    )


class Plan:
    """A chain as objects. `faults` says what is wrong; the parts that are right stand even so."""

    def __init__(self, name: str, document: Mapping[str, Any], base: Path | None) -> None:
        require_shallow(document)
        self.name, self._base = name, base
        self.faults: list[str] = []
        top = self._settings(TopLevel, document, "the chain")
        if top.format > CHAIN_FORMAT:
            raise ChainError(
                f"The chain has format {top.format}, and this Nephoscope reads up to "
                f"{CHAIN_FORMAT}. Upgrade Nephoscope."
            )
        self.plugins, self.fit = top.plugins, top.fit
        self.registry = Registry(top.plugins)
        self.plugin_sources = self.registry._sources
        if len(top.step) > MOST_STEPS:
            raise ChainError(
                f"The chain has {len(top.step)} steps, over the limit of {MOST_STEPS}. "
                "Split it in two."
            )

        self.input = self._settings(InputSettings, top.input, "[input]")
        self._has_own_limit = isinstance(top.input, Mapping) and "limit_gb" in top.input
        self.readers = self._readers(self.input, "[input]")
        self.auxiliary: list[tuple[AuxiliarySettings, list[Reader]]] = []
        for table in top.auxiliary:
            with self._noting("[[auxiliary]]"):
                settings = build(AuxiliarySettings, table, base)
                if settings.source:
                    model_source(self.registry, settings.source)
                self.auxiliary.append((settings, self._readers(settings, "[[auxiliary]]")))
        self.inputs_are_sound = not self.faults

        links = [self._link(number, table) for number, table in enumerate(top.step, 1)]
        self.links = [link for link in links if link]
        self.is_whole = len(self.links) == len(links)
        ids = [link.id for link in self.links]
        self.faults += [
            f"Two steps have the id '{name}'. Give one of them its own: id = \"...\"."
            for name in dict.fromkeys(ids)
            if ids.count(name) > 1
        ]
        self.faults += sharing_faults(self.links)

        self.output = self._settings(OutputSettings, top.output, "[output]")
        self.places: list[Place] = []
        self.regions: list[Region] = []
        try:
            self.places += typed_places(self.output.at)
            self.places += read_places(self.output.places) if self.output.places else []
            self.regions += read_regions(self.output.regions) if self.output.regions else []
        except (ChainError, InputError) as error:
            self.faults.append(str(error))
        self.cuts: list[Cut] = []
        """The only parts of each scene that are read. With none, all of it is."""
        self.writers = self._writers()
        if (self.places or self.regions) and "formats" not in top.output:
            self.writers = []
        elif self.is_whole:
            self.faults += table_faults(self.links, self.writers)

    def for_writing(self) -> "Plan":
        """This plan with its cuts, if it writes only rows and its steps all declare a margin."""
        if self.writers:
            return self
        plan = copy(self)
        plan.registry = self.registry
        # However long the series, only a few slots are on the disk at a time.
        if not self._has_own_limit:
            plan.input = attrs.evolve(self.input, limit_gb=sys.float_info.max)
        if unbounded := self.links[len(self.local_links) :]:
            _log.info("%s needs the whole scene, so all of it is read.", unbounded[0].label)
        elif not self.input.bbox:
            plan.cuts = cuts_for(self.places, self.regions, self.margin_km)
        return plan

    def __getstate__(self) -> dict[str, Any]:
        """A worker needs no registry, only what was learnt from it."""
        learnt = {"document": self.document, "versions": self.versions, "declared": dict(DECLARED)}
        return {key: value for key, value in vars(self).items() if key != "registry"} | learnt

    def __setstate__(self, state: dict[str, Any]) -> None:
        DECLARED.update(state["declared"])
        vars(self).update(state)

    @cached_property
    def versions(self) -> dict[str, str]:
        """The plugin behind each reader, step and writer, under keys such as "reader abi"."""
        found = {}
        steps = [link.step for link in self.links]
        for kind, things in (("reader", self.readers), ("step", steps), ("writer", self.writers)):
            for thing in things:
                found[f"{kind} {thing.name}"] = "not registered"
                with suppress(KeyError):
                    found[f"{kind} {thing.name}"] = self.registry.origin(f"{kind}s", thing.name)[1]
        return found

    @cached_property
    def document(self) -> dict[str, Any]:
        """The resolved chain, less the folders of the machine that ran it."""
        return {
            "format": CHAIN_FORMAT,
            "name": self.name,
            "plugins": [path.name for path in self.plugins],
            "input": _without(parameter_values(self.input), "files", *FETCHING_KEYS),
            "auxiliary": [_without(parameter_values(s), "files") for s, _ in self.auxiliary],
            "step": [link.as_table() for link in self.links],
            "output": _without(parameter_values(self.output), "dir"),
        }

    @property
    def local_links(self) -> list[Link]:
        """The first links, as far as each declares a margin. To later ones, a bbox is the scene."""
        return list(
            takewhile(
                lambda link: isinstance(link.step, Step) and link.step.margin_km is not None,
                self.links,
            )
        )

    @property
    def margin_km(self) -> float:
        """How much a bbox is widened by, so that its values equal those of the whole scene.

        `inputs.catalogue.region_with_margin` gives the rows and columns that are then read.
        """
        reach: dict[str, float] = {}
        widest = 0.0
        for link in self.local_links:
            own = max((reach.get(name, 0) for name in link.takes), default=0)
            own += link.step.margin_km or 0
            reach |= dict.fromkeys(link.gives.values(), own)
            widest = max(widest, own)
        return widest

    def tuned_scenes(self, link: Link) -> list[str]:
        """The records of the scenes on which this link's parameters were tuned."""
        records = self.fit.get("scene_list") if self.fit.get("step") == link.step.name else None
        return [*map(str, records)] if isinstance(records, list) else []

    def can_spare(self, names: Iterable[str]) -> bool:
        """Whether only steps that may be left out read these variables."""
        names = set(names)
        readers = [link for link in self.links if names & link.takes]
        written = {*(self.output.variables or ()), *(n for w in self.writers for n in w.inputs)}
        return bool(readers) and all(link.is_optional for link in readers) and not names & written

    @contextmanager
    def _noting(self, where: str) -> Iterator[None]:
        try:
            yield
        except ChainError as error:
            self.faults += [f"In {where}: {fault}" for fault in error.faults]

    def _settings(self, cls: Any, table: Any, where: str) -> Any:
        """An instance of the keys that are right."""
        values: dict[str, Any] = {}
        with self._noting(where):
            if not isinstance(table, Mapping):
                raise ChainError(f"expected one table of keys and values, not {table!r}.")
            values, faults = structure_fields(cls, table, self._base)
            if faults:
                raise ChainError(*faults)
        with self._noting(where):
            return cls(**values)
        return cls()

    def _readers(self, settings: InputSettings, where: str) -> list[Reader]:
        with self._noting(where):
            return make_readers(self.registry, settings, self._base)
        return []

    def _link(self, number: int, table: Any) -> Link | None:
        table = dict(table) if isinstance(table, Mapping) else {"use": table}
        use = table.get("use")
        where = f"step {number} ({getattr(use, 'name', use)})" if use else f"step {number}"
        wires = {key: value for key, value in table.items() if key in RESERVED - {"use"}}
        wiring = self._settings(Wiring, wires, where)
        parameters = {key: value for key, value in table.items() if key not in RESERVED}
        with self._noting(where):
            link = Link(make_step(self.registry, use, parameters, self._base), wiring)
            self.faults += [f"In {where}: {fault}" for fault in link.faults()]
            return link
        return None

    def _writers(self) -> list[Writer]:
        classes, writers = self.registry.writers, []
        for name in dict.fromkeys([*self.output.formats, *self.output.options]):
            with self._noting(f"[output], format {name}"):
                if name not in classes:
                    raise ChainError(f"there is no such writer. {suggestion(name, classes)}")
                writer = build(classes[name], self.output.options.get(name, {}), self._base)
                writers += [writer] if name in self.output.formats else []
        if not self.output.formats:
            self.faults.append("In [output]: 'formats' is empty. Name one, such as \"netcdf\".")
        return writers


def model_source(registry: Registry, name: str) -> ModelSource:
    models = {key: one for key, one in registry.sources.items() if isinstance(one, ModelSource)}
    if name not in models:
        raise ChainError(
            f"'{name}' is no source of auxiliary data. Give a path, or one of {', '.join(models)}."
        )
    return models[name]


def make_step(
    registry: Registry, use: Any, parameters: Mapping[str, Any], base: Path | None = None
) -> Step | Transform:
    """A step from its name, or from an instance whose parameters are to change."""
    if isinstance(use, Step | Transform):
        own = {name: getattr(use, name) for name in fields_of(type(use))}
        return build(type(use), own | dict(parameters), base) if parameters else use
    if not isinstance(use, str):
        raise ChainError('it needs the name of a step, as in use = "family.variant".')
    if use not in registry.steps:
        family = [name for name in registry.steps if name.startswith(f"{use}.")]
        offer = f"Choose from: {', '.join(family)}." if family else suggestion(use, registry.steps)
        raise ChainError(f"there is no step '{use}'. {offer}")
    return build(registry.steps[use], parameters, base)


def _without(table: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {name: value for name, value in table.items() if name not in keys}
