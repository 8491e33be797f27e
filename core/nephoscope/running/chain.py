"""The chain as its user sees it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from nephoscope._util.arguments import typed
from nephoscope.chain.document import apply_changes, locate_chain, read_document
from nephoscope.chain.plan import Plan, make_step
from nephoscope.errors import ChainError, InputError, SkipSlot
from nephoscope.fetching.selection import source_of
from nephoscope.registry import Registry
from nephoscope.running.folder import OutputFolder
from nephoscope.running.gathering import Inputs, is_fetched
from nephoscope.running.ledger import Perform
from nephoscope.running.report import Outcome, Report
from nephoscope.running.run import Run
from nephoscope.running.streaming import Stream
from nephoscope.slot import Slot
from nephoscope.step import Step, Transform
from nephoscope.writer import Result


@typed
def use(name: str, /, **parameters: Any) -> Any:
    """The installed Step or Transform of this name, ready to call on a Scene."""
    return make_step(Registry(), name, parameters)


@typed
class Chain:
    """Steps in order, with where their input comes from and what is written.

    A step is a name, an instance, or a dict like a `[[step]]` table. The keywords are the other
    parts of a chain file: `input`, `auxiliary`, `output` and `plugins`. All faults are raised
    together as one ChainError.
    """

    def __init__(
        self,
        steps: Iterable[str | Step | Transform | Mapping[str, Any]] = (),
        *,
        name: str = "chain",
        **tables: Any,
    ) -> None:
        if not isinstance(name, str):
            # Else it would fail only once a file is named. `typed` gives this its words.
            raise TypeError(name)
        self._adopt(Plan(name, {"step": list(steps), **tables}, None), None)

    @classmethod
    def load(
        cls,
        chain: str | Path,
        changes: Mapping[str, Any] | None = None,
        *,
        files: Inputs | None = None,
    ) -> Self:
        """A chain file or a bundled chain, with changes such as `{"cloud_amount.radius_km": 30}`.

        A change to None restores the default. `files` takes the place of `[input] files`.
        """
        path, base = locate_chain(chain)
        document = read_document(path)
        faults = apply_changes(document, changes or {})
        plan = Plan(path.stem, document, base)
        plan.faults[:0] = faults
        loaded = cls.__new__(cls)
        loaded._adopt(plan, files)
        return loaded

    def _adopt(self, plan: Plan, files: Inputs | None) -> None:
        self._plan, self._files = plan, files
        if plan.input.source is not None:
            try:
                source_of(plan)
            except ChainError as error:
                plan.faults += error.faults
            if plan.input.files:
                plan.faults.append("In [input]: give 'files' or 'source', not both.")
        if not plan.faults:
            return
        if plan.inputs_are_sound and (files or plan.input.files):
            try:
                with suppress(InputError, SkipSlot):
                    Run(plan, files, offline=True)
            except ChainError as error:
                plan.faults += error.faults
        raise ChainError(*plan.faults)

    @property
    def name(self) -> str:
        return self._plan.name

    def check(self, files: Inputs | None = None) -> list[Slot]:
        """The slots that a run would try, once it is known that the files can feed the steps.

        With a source, this downloads them.
        """
        with Run(self._plan, files or self._files) as run:
            return run.slots

    def results(self, files: Inputs | None = None) -> Iterator[Result]:
        """Each slot's Result, unwritten. Skipped slots are passed over, and a failure is raised.

        In place of files it takes Scenes, or an xarray Dataset of one or more times.
        """
        with Run(self._plan, files or self._files) as run:
            run.require_all_input()
            skips = []
            for slot in run.slots:
                try:
                    yield run.evaluator.result(slot)[0]
                except SkipSlot as skip:
                    skips.append(str(skip))
            if len(skips) == len(run.slots):
                raise InputError(f"No slot could be made. {slot}: {skips[-1]}")

    def run(
        self,
        files: Inputs | None = None,
        out: str | Path | None = None,
        *,
        workers: int = 1,
        scheduler: str | None = None,
        force: bool = False,
        progress: Callable[[int, int], object] | None = None,
    ) -> Report:
        """Make and write each slot of some files or Scenes. A bad slot does not stop the others.

        Slots that are up to date are left alone, unless `force`. They run in `workers` local
        processes, or on the dask.distributed `scheduler` at an address. If no slot can be made,
        the reason is raised. `progress` is told how many slots are finished, and out of how many.
        """
        from nephoscope.running.workers import choose_workers

        return self._write(files, out, choose_workers(workers, scheduler), force, progress)

    def _write(
        self,
        files: Inputs | None,
        out: str | Path | None,
        perform: Perform,
        force: bool,
        progress: Callable[[int, int], object] | None,
        ended: Callable[[Outcome], object] = lambda _: None,
    ) -> Report:
        plan, files = self._plan.for_writing(), files or self._files
        folder = plan.output.dir if out is None else Path(out)
        if is_fetched(plan, files):
            OutputFolder(folder).require_writable()
            return Stream(plan, folder, force=force).write_all(perform, progress, ended)
        with Run(plan, files, folder) as run:
            return run.write_all(perform, progress, ended, force=force)

    def __repr__(self) -> str:
        return f"<Chain {self.name}: {' -> '.join(link.label for link in self._plan.links)}>"
