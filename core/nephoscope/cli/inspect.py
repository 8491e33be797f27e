from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import nephoscope as ns
from nephoscope.errors import explain

_SLOTS_IN_FULL = 3


def inspect(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files, folders or globs.")
    ],
) -> None:
    """Show what some files hold, and which steps can use them."""
    from nephoscope.inputs.catalogue import catalogue_files, make_readers
    from nephoscope.inputs.settings import InputSettings

    registry, settings = ns.Registry(), InputSettings(files=tuple(files))
    catalogue = catalogue_files(settings, make_readers(registry, settings))
    errors = list(catalogue.damaged.values())
    shown = 0
    for source in catalogue.sources.values():
        readers = ", ".join(reader.name for reader, _ in source.parts)
        heading = f"{source.slot}: {len(source.files)} file(s), read by {readers}"
        try:
            scene = source.open()
            details = _details(scene, registry) if shown < _SLOTS_IN_FULL else [", ".join(scene)]
            typer.echo("\n  ".join([heading, *details]))
            shown += 1
        except ns.NephoscopeError as error:
            errors.append(error)
    for failure in errors:
        typer.echo(f"Error: {explain(failure)}", err=True)
    if errors:
        raise typer.Exit(1 if shown else 2)


def _details(scene: "ns.Scene", registry: ns.Registry) -> Iterator[str]:
    from nephoscope._util.arrays import unknown
    from nephoscope.chain.stand_in import stand_ins
    from nephoscope.cli.describing import steps_fed_by
    from nephoscope.scene import channel_names

    yield "{}, pixels of {:.3g} x {:.3g} km".format(scene.grid, *scene.grid.pixel_km)
    yield from (f"{key}: {value}" for key, value in scene.notes.items())
    for name in scene:
        image = scene[name]
        known = image.values[~unknown(image.values)]
        units = "" if image.attrs.get("units", "1") == "1" else f" {image.attrs['units']}"
        form = "{!s:.19}" if known.dtype.kind == "M" else "{:.4g}"
        span = (
            " to ".join(map(form.format, (known.min(), known.max()))) + units if known.size else "-"
        )
        theirs = channel_names(scene).get(name, "")
        yield f"{name:22} {span:28} {known.size / image.size:.1%} known  {theirs}".rstrip()
    for name in stand_ins(scene).values():
        yield f"{name} stands in where a step needs only one window channel."
    direct, indirect = steps_fed_by(scene, registry)
    yield f"Can feed: {', '.join(direct) or 'no installed step'}"
    yield from [f"Steps that can run after those: {', '.join(indirect)}"] if indirect else []
