import typer

import nephoscope as ns
from nephoscope.cli.sources import AuxiliaryOption, input_changes
from nephoscope.errors import explain
from nephoscope.toolkit.commands import ChainArgument, ChangesOption, FilesArgument, parse_changes


def check(
    chain: ChainArgument,
    files: FilesArgument = None,
    changes: ChangesOption = None,
    auxiliary: AuxiliaryOption = None,
) -> None:
    """Check a chain and its input files, without running it."""
    from nephoscope.chain.check import foreseen_notes
    from nephoscope.running.run import Run

    plan = ns.Chain.load(
        chain, parse_changes(changes) | input_changes(auxiliary), files=files
    )._plan
    if not files and plan.input.source:
        typer.echo(
            f"The chain {plan.name} is valid. `run` with --dry-run says what it would download "
            f"from {plan.input.source}."
        )
        return
    if not files and not plan.input.files:
        typer.echo(f"The chain {plan.name} is valid. Name files to check them against it.")
        return
    with Run(plan, files, offline=True) as run:
        problems = [*run.damaged.values(), *run.foreseen_failures()]
        count = len(run.slots)
        for note in foreseen_notes(plan, [run._sources[s] for s in run.slots], run._auxiliaries):
            typer.echo(note, err=True)
    for problem in problems:
        typer.echo(f"Would fail: {explain(problem)}", err=True)
    span = (
        f"1 slot, {run.slots[0]}"
        if count == 1
        else f"{count} slots, {run.slots[0]} to {run.slots[-1]}"
    )
    typer.echo(f"The chain {plan.name} is valid, and the files hold {span}.")
    if problems:
        raise typer.Exit(1)
