"""What became of each slot of a run."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import attrs

from nephoscope.errors import InputError, NephoscopeError, explain
from nephoscope.slot import Slot


@attrs.frozen
class Outcome:
    slot: Slot
    status: Literal["done", "unchanged", "skipped", "failed"]
    files: tuple[Path, ...] = ()
    reason: str = ""
    blames_input: bool = True

    def log_line(self) -> str:
        said = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {self.status.title()} {self.slot}"
        return f"{said}: {self.reason}" if self.reason else f"{said}."


@attrs.frozen(repr=False)
class Report:
    """The files of each slot that is `done` or was `unchanged`, and the reason for each other.

    The keys are slots in words, or the path of a file too damaged to have a slot.
    """

    done: dict[str, tuple[Path, ...]] = attrs.field(factory=dict)
    unchanged: dict[str, tuple[Path, ...]] = attrs.field(factory=dict)
    skipped: dict[str, str] = attrs.field(factory=dict)
    failed: dict[str, str] = attrs.field(factory=dict)

    @property
    def files(self) -> list[Path]:
        """Every file of the run's slots, whether written now or up to date."""
        made = (*self.unchanged.values(), *self.done.values())
        return list(dict.fromkeys(path for paths in made for path in paths))

    def summary(self) -> dict[str, Any]:
        """As JSON data. Among the `skipped` it counts those that are `unchanged`."""
        made = (("done", self.done), ("unchanged", self.unchanged))
        slots: list[dict[str, Any]] = [
            {"slot": slot, "status": status, "files": [path.name for path in paths]}
            for status, files in made
            for slot, paths in files.items()
        ]
        slots += [
            {"slot": slot, "status": status, "reason": reason}
            for status, reasons in (("skipped", self.skipped), ("failed", self.failed))
            for slot, reason in reasons.items()
        ]
        return {
            "nephoscope_format": 1,
            "done": len(self.done),
            "skipped": len(self.skipped) + len(self.unchanged),
            "unchanged": len(self.unchanged),
            "failed": len(self.failed),
            "slots": slots,
        }

    def __repr__(self) -> str:
        return "<Report {done} done, {skipped} skipped, {failed} failed>".format(**self.summary())

    def __str__(self) -> str:
        lines = [*_grouped("Skipped", self.skipped, alike=True), *_grouped("Failed", self.failed)]
        if self.unchanged:
            lines.append(f"Skipped {len(self.unchanged)} as up to date. --force makes them again.")
        counts = "{done} done, {skipped} skipped, {failed} failed.".format(**self.summary())
        return "\n".join([*lines, f"Slots: {counts}"])


def _grouped(verb: str, reasons: dict[str, str], *, alike: bool = False) -> list[str]:
    """One line for equal reasons; with `alike`, also for those that differ only in numbers."""
    groups: dict[str, list[str]] = {}
    for what, reason in reasons.items():
        groups.setdefault(re.sub(r"\d", "", reason) if alike else reason, []).append(what)
    lines = []
    for *earlier, last in groups.values():
        more = f" and {len(earlier)} before it" if earlier else ""
        names_itself = not earlier and reasons[last].startswith(f"{last} ")
        lines.append(f"{verb} {'' if names_itself else f'{last}{more}: '}{reasons[last]}")
    return lines


def report_of(outcomes: list[Outcome], damaged: dict[Path, Exception]) -> Report:
    """The report of a run. If no slot was made, the reason is raised."""
    report = Report(failed={str(path): explain(error) for path, error in damaged.items()})
    for outcome in sorted(outcomes, key=lambda outcome: outcome.slot):
        getattr(report, outcome.status)[str(outcome.slot)] = outcome.reason or outcome.files
    if report.done or report.unchanged:
        return report
    reasons = report.failed or report.skipped
    what = next(iter(reasons)) if report.failed else next(reversed(reasons))
    text = f"No slot could be made. {what}: {reasons[what]}"
    if len(report.failed) + len(report.skipped) > 1:
        text += f" ({len(report.failed)} failed and {len(report.skipped)} were skipped.)"
    raise (InputError if all(one.blames_input for one in outcomes) else NephoscopeError)(text)
