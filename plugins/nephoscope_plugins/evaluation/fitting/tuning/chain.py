"""The chain round the step that is tuned: what comes before it, and the file that is written."""

import difflib
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import nephoscope as ns
from nephoscope.toolkit.variants import chain_document, step_tables
from nephoscope_plugins.evaluation.fitting.sources import OWN_ID, WIRING


class TunedChain:
    """The step keeps its place. Else it replaces the variant of its family, or comes last."""

    def __init__(self, chain: ns.Chain, what: str, changes: Mapping[str, Any]) -> None:
        self._document, self._name = chain_document(chain), chain.name
        self._registry = step_tables(chain)[1]
        steps = self._document["step"]
        names = [table["use"].name for table in steps]
        family = [i for i, name in enumerate(names) if name.split(".")[0] == what.split(".")[0]]
        self._index = names.index(what) if what in names else next(iter(family), len(steps))
        self._table = steps[self._index] if what in names else {}
        self.kind: Any = type(self._table["use"]) if self._table else self._installed(what)
        if not issubclass(self.kind, ns.Step):
            raise ns.ChainError(f"{what} only moves pixels, so it has no result to score.")
        self.given = {key: value for key, value in self._table.items() if key not in WIRING}
        self.given |= {
            k.removeprefix(OWN_ID): v for k, v in changes.items() if k.startswith(OWN_ID)
        }

    @property
    def earlier_scenes(self) -> list[str]:
        """The records of an earlier tuning, whose values may still be in the chain."""
        records = self._document["fit"].get("scene_list")
        return [*map(str, records)] if isinstance(records, list) else []

    def first_step(self, required: Mapping[str, float]) -> Any:
        """The step before tuning. `required` stands in for defaults that it does not have."""
        table = {"use": self._table.get("use", self.kind.name), **required, **self.given}
        alone = ns.Chain([table], plugins=self._document["plugins"])
        return chain_document(alone)["step"][0]["use"]

    def before(self) -> ns.Chain:
        """The chain that prepares the step's scenes."""
        parts = {key: self._document[key] for key in ("input", "auxiliary", "plugins")}
        output = {key: value for key, value in self._document["output"].items() if key == "slots"}
        output["variables"] = ["latitude"]
        steps = self._document["step"][: self._index]
        return ns.Chain(steps, name=self._name, output=output, **parts)

    def wired(self, scene: ns.Scene) -> ns.Scene:
        wires = self._table.get("inputs", {})
        return scene.with_variables({own: partial(scene.array, to) for own, to in wires.items()})

    def document(self, step: ns.Step, tuned: list[str]) -> dict[str, Any]:
        """The whole chain with the tuned step."""
        steps = list(self._document["step"])
        values = {name: getattr(step, name) for name in (*self.given, *tuned)}
        steps[self._index : self._index + 1] = [{**self._table, "use": step, **values}]
        steps = [table | {"use": table["use"].name} for table in steps]
        plugins = [path.resolve() for path in self._document["plugins"]]
        for table in steps:
            with suppress(KeyError):
                owner = Path(self._registry.origin("steps", table["use"])[0])
                plugins += [owner.resolve()] if owner.is_file() else []
        document = self._document | {"plugins": list(dict.fromkeys(plugins)), "step": steps}
        return {key: part for key, part in document.items() if part and key != "fit"}

    def _installed(self, what: str) -> Any:
        steps = self._registry.steps
        if what not in steps:
            near = difflib.get_close_matches(what, steps, 1)
            raise ns.ChainError(
                f"There is no step '{what}'. "
                + (f"Did you mean '{near[0]}'? " if near else "")
                + "For a step of your own, give its file with --plugin."
            )
        return steps[what]
