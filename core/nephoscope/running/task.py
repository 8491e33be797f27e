"""Making and storing one slot. A Task holds all that this takes, so it runs anywhere."""

import logging
import traceback
from pathlib import Path
from typing import Any

import attrs

from nephoscope.chain.cache import Cache
from nephoscope.chain.evaluation import Evaluator
from nephoscope.chain.plan import Plan
from nephoscope.chain.result import file_stem, finish, run_frugally
from nephoscope.errors import InputError, SkipSlot, exit_called, explain, is_interruption, removed
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.inputs.interpolated import AnyAuxiliary
from nephoscope.places.cuts import pixels_of
from nephoscope.running.folder import OutputFolder
from nephoscope.running.report import Outcome
from nephoscope.running.rows import SlotRows
from nephoscope.running.tables import Tables
from nephoscope.slot import Slot
from nephoscope.writer import Result

_log = logging.getLogger("nephoscope")


@attrs.frozen
class Task:
    plan: Plan
    slot: Slot
    sources: dict[Slot, SlotInput]
    auxiliaries: list[AnyAuxiliary]
    folder: Path
    facts: dict[str, Any]
    """What a later run goes by, to tell whether the slot is up to date."""
    undated: tuple[str, ...] = ()
    """The names of input files too damaged to have a time, which any window may lack."""

    def perform(self, cache: Cache) -> Outcome:
        try:
            return Outcome(self.slot, "done", self._make_and_store(cache))
        except SkipSlot as skip:
            return Outcome(self.slot, "skipped", reason=str(skip))
        except SystemExit as stop:
            if is_interruption(stop):
                raise
            return Outcome(self.slot, "failed", (), str(exit_called("A plugin", stop)), False)
        except Exception as error:
            # As text, since a worker's record must travel to the process that shows it.
            _log.debug("%s failed.\n%s", self.slot, traceback.format_exc())
            # Each library has its own words for a file that is gone, and some call it damaged.
            gone = [path for path in self.sources[self.slot].files if not path.exists()]
            cause = removed(gone[0]) if gone else error
            return Outcome(self.slot, "failed", (), explain(cause), isinstance(cause, InputError))

    def _make_and_store(self, cache: Cache) -> tuple[Path, ...]:
        plan, folder = self.plan, OutputFolder(self.folder)
        rows, tables = SlotRows(plan, self.slot), Tables(plan, folder)
        images: tuple[Path, ...] = ()
        if plan.cuts:
            self._make_cuts(rows, cache)
        else:
            result = self._result(self.sources, cache)

            def write(drafts: Path) -> None:
                for writer in plan.writers:
                    writer.write(result, drafts)

            if tables.names:
                rows.add(result, plan.places, plan.regions)
            if plan.writers:
                images = folder.store(result.stem, self.facts, write)
        tables.store(file_stem(self.slot, plan.name), self.facts, rows)
        return (*images, *tables.files)

    def _make_cuts(self, rows: SlotRows, cache: Cache) -> None:
        """A cut that is skipped has empty cells, unless all are."""
        grid, margin_km = self.sources[self.slot].open().grid, self.plan.margin_km
        found = [(cut, at) for cut in self.plan.cuts if (at := pixels_of(grid, cut, margin_km))]
        skips = []
        for cut, pixels in found:
            sources = {slot: attrs.evolve(one, cut=pixels) for slot, one in self.sources.items()}
            try:
                rows.add(self._result(sources, cache), cut.places, cut.regions)
            except SkipSlot as skip:
                skips.append(str(skip))
                rows.add_empty([*cut.places, *cut.regions])
        if found and len(skips) == len(found):
            raise SkipSlot(skips[0])

    def _result(self, sources: dict[Slot, SlotInput], cache: Cache) -> Result:
        evaluator = Evaluator(self.plan, sources, self.auxiliaries, cache)
        stage = evaluator.stage(self.slot, len(self.plan.links))
        run_frugally(self.plan, stage)
        result = finish(self.plan, sources[self.slot], stage, self.undated)
        # Read here, so that a fault of the input is not taken for one of the output.
        for name in result.variables:
            result.scene.array(name)
        return result
