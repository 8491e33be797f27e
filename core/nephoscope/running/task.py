"""Making and storing one slot. A Task holds all that this takes, so it runs anywhere."""

import logging
import traceback
from pathlib import Path
from typing import Any

import attrs

from nephoscope.chain.cache import Cache
from nephoscope.chain.evaluation import Evaluator
from nephoscope.chain.plan import Plan
from nephoscope.chain.result import finish, run_frugally
from nephoscope.errors import InputError, SkipSlot, exit_called, explain, is_interruption, removed
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.inputs.interpolated import AnyAuxiliary
from nephoscope.running.folder import OutputFolder
from nephoscope.running.report import Outcome
from nephoscope.slot import Slot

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
        evaluator = Evaluator(self.plan, self.sources, self.auxiliaries, cache)
        stage = evaluator.stage(self.slot, len(self.plan.links))
        run_frugally(self.plan, stage)
        result = finish(self.plan, self.sources[self.slot], stage, self.undated)
        # Read here, so that a fault of the input is not taken for one of the output.
        for name in result.variables:
            result.scene.array(name)

        def write(drafts: Path) -> None:
            for writer in self.plan.writers:
                writer.write(result, drafts)

        return OutputFolder(self.folder).store(result.stem, self.facts, write)
