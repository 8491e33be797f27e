"""What a fit is given: scenes, reports and the step's own parameters."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.fitted import fitted_scenes, scene_record
from nephoscope.toolkit.variants import run_together, with_changes
from nephoscope_plugins.evaluation.given import open_scenes
from nephoscope_plugins.evaluation.stations import as_reports
from nephoscope_plugins.evaluation.validation import station_matchups
from nephoscope_plugins.evaluation.validation.protocol import NO_SLOT, utc_offsets
from nephoscope_plugins.evaluation.validation.quantities import choose, name_in, unlike
from nephoscope_plugins.evaluation.validation.reference import Pairing
from nephoscope_plugins.evaluation.validation.seen import fitted_steps

OWN_ID = "fit."
WIRING = ("use", "id", "inputs", "outputs", "when")
# Nothing is written, and asking for a position keeps the chain from reading every channel.
_NO_OUTPUT = {"output.variables": ["latitude"]}


@attrs.define
class Sources:
    """A `toolkit.fitting.Sources`. It keeps the record of what was used and what was dropped."""

    what: str
    files: list[Any]
    chain: str | Path | ns.Chain | None
    changes: dict[str, Any]
    stations: Any
    station_list: Any
    timezone: str | None
    reference: list[Any] | None
    reference_options: Mapping[str, Any] | None = None
    simulated: bool = False
    tuned: dict[str, Any] = attrs.Factory(dict)
    """What a search adds to the record."""
    dropped: Counter[str] = attrs.Factory(Counter)
    seen: Counter[str] = attrs.Factory(Counter)
    """How many of the scenes each step of the chain had been fitted to before."""
    _slots: list[ns.Slot] = attrs.Factory(list)
    _records: list[str] = attrs.Factory(list)
    _inherited: list[str] | None = None
    _pairing: Pairing | None = None
    _in_chain: dict[str, Any] = attrs.Factory(dict)
    _settings: dict[str, Any] = attrs.Factory(dict)

    @property
    def has_scenes(self) -> bool:
        return bool(self.files or self.chain)

    @property
    def reference_count(self) -> int:
        return len(self._references)

    def refuse(self, *options: str) -> None:
        for option in options:
            if getattr(self, option) is not None:
                raise ns.ChainError(
                    f"The fit of {self.what} does not use --{option}. Leave it out."
                )

    def step(self, *relevant: str) -> Any:
        """The step being fitted: as the chain has it, once a scene is out, and then as changed.

        The `relevant` parameters, on which the fit depends, go into the record.
        """
        given = {key: value for key, value in self._in_chain.items() if key not in WIRING}
        given |= {
            key.removeprefix(OWN_ID): value
            for key, value in self.changes.items()
            if key.startswith(OWN_ID)
        }
        step = ns.use(self.what, **given)
        if self._inherited is None and hasattr(step, "bundled_fit"):
            # Its fit builds on earlier values, and so has seen their scenes too.
            self._inherited = fitted_scenes(step)
        self._settings |= {name: getattr(step, name) for name in relevant}
        return step

    def scenes(self, needs: Sequence[str], chain: ns.Chain | None = None) -> Iterator[ns.Scene]:
        """Each slot as the chain leaves it. One that fails, or lacks a need, is counted."""
        if not self.has_scenes:
            raise ns.ChainError(
                f"The fit of {self.what} needs files with {', '.join(needs) or 'its inputs'}."
            )
        problem = ""
        chain = chain or self.load_chain(_NO_OUTPUT)
        for slot, (made,) in run_together([chain], self.files or None):
            if made is None:
                continue
            if isinstance(made, ns.NephoscopeError):
                problem = f"{slot}: {made}"
                self.count_lost(slot, made)
                continue
            scene = self._as_the_step_sees(made.result)
            if missing := ", ".join(name for name in needs if name not in scene):
                problem = (
                    f"{slot} has no {missing}, only {', '.join(scene)}. Give a --chain whose "
                    "reader options or steps supply that."
                )
                self.dropped[f"slots without {missing}"] += 1
                continue
            self.simulated |= bool(scene.notes.get("simulated"))
            self._slots.append(slot)
            self.seen.update(fitted_steps(made.result.provenance))
            self._records.append(scene_record(scene))
            yield scene
        if not self._slots:
            raise ns.InputError(f"No slot can be used to fit {self.what}. {problem}")

    def count_lost(self, slot: ns.Slot, error: ns.NephoscopeError) -> None:
        skipped = isinstance(error, ns.SkipSlot)
        self.dropped[f"slots that {'were skipped' if skipped else 'failed'}"] += 1
        if not skipped:
            logging.getLogger("nephoscope").warning("Left out %s: %s", slot, error)

    def reports(self) -> pd.DataFrame:
        reports = as_reports(self.stations, self.station_list, self.timezone)
        self.simulated |= bool(reports.attrs.get("simulated"))
        self._count_dropped(reports)
        return reports.assign(hours_ahead=utc_offsets(reports))

    def matchups(self, scenes: Iterable[ns.Scene], name: str, also: Sequence[str]) -> pd.DataFrame:
        pairs = station_matchups(scenes, self.reports(), name, also=list(also))
        self._count_dropped(pairs)
        return pairs.assign(day=pairs["slot_time"].dt.tz_convert(None).dt.normalize())

    def reference_on(self, scene: ns.Scene, names: Sequence[str], minutes: float) -> Array | None:
        if self._pairing is None:
            kinds = unlike(self._references)
            if not any(name_in(kind, name) for kind in kinds for name in names):
                raise ns.InputError(
                    f"The reference has no {' or '.join(names)}, only {', '.join(kinds[0])}. Give "
                    "another, or name its variable with --reference-option "
                    f"variables.{names[0]}.name=NAME."
                )
            self._pairing = Pairing(self._references, choose(kinds, None, names), minutes)
        paired = self._pairing.onto(scene)
        if isinstance(paired, str):
            gap = f"{minutes / 60:g} hours" if minutes > 60 else f"{minutes:g} minutes"
            why = f"within {gap}" if paired == NO_SLOT else "that covers them"
            self.dropped[f"slots with no reference {why}"] += 1
            return None
        self.simulated |= any(one.notes.get("simulated") for one in paired.references)
        return paired.values

    def too_little(self, lack: str, cure: str) -> ns.InputError:
        counts = "; ".join(f"{reason}: {count}" for reason, count in self.dropped.items() if count)
        dropped = f" Dropped: {counts}." if counts else ""
        return ns.InputError(f"Cannot fit {self.what}: {lack}. {cure}{dropped}")

    def refuse_to_overwrite(self, out: Path) -> None:
        given = _paths([*self._others(), *self.files, self.station_list, self.chain])
        if out.resolve() in {path.resolve() for path in given}:
            raise ns.ChainError(f"--out {out} is one of the inputs. Choose another name.")

    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = {}
        if self._slots:
            record = {
                "scenes": len(self._slots),
                "first": f"{self._slots[0].time:%Y-%m-%dT%H:%M:%SZ}",
                "last": f"{self._slots[-1].time:%Y-%m-%dT%H:%M:%SZ}",
                "platforms": sorted({slot.platform for slot in self._slots}),
            }
        record |= {
            "chain": self.chain.name
            if isinstance(self.chain, ns.Chain)
            else Path(self.chain or "").name,
            "changes": [f"{key}={value}" for key, value in self.changes.items()],
            "against": [path.name for path in _paths(self._others())],
            "scene_list": sorted({*self._records, *(self._inherited or ())}),
            "parameters": self._settings,
            **self.tuned,
        }
        return {key: value for key, value in record.items() if value}

    @cached_property
    def _references(self) -> list[ns.Scene]:
        return open_scenes(self.reference, "reference", options=self.reference_options)

    def _count_dropped(self, reports: pd.DataFrame) -> None:
        for reason, count in reports.attrs.get("dropped", {}).items():
            self.dropped[f"reports ({reason})"] = count

    def _others(self) -> list[Any]:
        stations = self.stations if isinstance(self.stations, list) else []
        return [*stations, *(self.reference or ())]

    def load_chain(self, more: Mapping[str, Any] | None = None) -> ns.Chain:
        changes = {k: v for k, v in self.changes.items() if not k.startswith(OWN_ID)}
        changes |= more or {}
        if self.chain:
            return with_changes(self.chain, changes)
        tables: dict[str, Any] = {}
        for dotted, value in changes.items():
            *owners, key = dotted.split(".")
            table: Any = tables
            for owner in owners:
                table = table.setdefault(owner, {}) if isinstance(table, dict) else None
            if owners[:1] not in (["input"], ["output"]) or not isinstance(table, dict):
                raise ns.ChainError(
                    f"'{dotted}' cannot be set without --chain. For a parameter of {self.what}, "
                    f"write fit.{key}; for the reader, input.options.NAME."
                )
            table[key] = value
        return ns.Chain(**tables)

    def _as_the_step_sees(self, result: ns.Result) -> ns.Scene:
        steps = result.provenance["chain"].get("step", ())
        self._in_chain = next((table for table in steps if table["use"] == self.what), {})
        scene, wired = result.scene, self._in_chain.get("inputs", {})
        return scene.with_variables({own: partial(scene.array, to) for own, to in wired.items()})


def _paths(items: Sequence[Any]) -> list[Path]:
    return [Path(item) for item in items if isinstance(item, str | os.PathLike)]
