"""The contract of a Reader, as one check."""

import hashlib
import logging
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from nephoscope._util.arguments import typed
from nephoscope._util.arrays import unknown
from nephoscope.errors import InputError, explain
from nephoscope.inputs.catalogue import Paths, as_paths, catalogue_files
from nephoscope.inputs.paths import find_files
from nephoscope.inputs.settings import InputSettings
from nephoscope.reader import Reader
from nephoscope.scene import Scene
from nephoscope.testing.contract import are_equal, checked_copy, require, require_plausible
from nephoscope.variables import GEOMETRY, VARIABLES


@typed
def check_reader(reader: Reader, files: Paths) -> None:
    """Raise AssertionError unless a reader keeps the contract on some sound files.

    It must pickle, state its maturity, know its own files and no others, and leave them alone. Its
    scenes must have positions, and variables in the vocabulary's units and ranges, unknown in space
    and the same when cropped. A truncated file must give an InputError or gaps, never wrong values.
    """
    copy = checked_copy(reader)
    require(
        reader.maturity != Reader.maturity, reader, "must say in `maturity` what it was tested on."
    )
    paths = list(find_files(as_paths(files)))
    digests = [_digest(path) for path in paths]
    scenes, crops = _scenes(reader, paths), _scenes(copy, paths)
    for scene, fresh in zip(scenes, crops, strict=True):
        _check_scene(reader, scene, fresh)
    require(digests == [_digest(path) for path in paths], reader, "changed the files that it read.")
    with tempfile.TemporaryDirectory() as folder:
        stranger = Path(folder, "notes.txt")
        stranger.write_text("These are no imager data.\n" * 50)
        require(not reader.recognises(stranger), reader, "claims a text file that is not its own.")
        _check_truncated(reader, scenes[0], paths, Path(folder))


def _scenes(reader: Reader, paths: Iterable[Path]) -> list[Scene]:
    catalogue = catalogue_files(InputSettings(), [reader], dict.fromkeys(paths, False))
    for error in catalogue.damaged.values():
        raise error
    return [source.open() for source in catalogue.sources.values()]


def _check_scene(reader: Reader, scene: Scene, fresh: Scene) -> None:
    names = [name for name in scene if name not in GEOMETRY]
    require(VARIABLES.keys() & names, reader, f"gives no standard variable, only {names}.")
    require(
        not all(unknown(scene.array(name)).all() for name in names), reader, "gives no valid pixel."
    )
    space = ~scene.grid.on_earth()
    require(not space.all(), reader, "gives no pixel a position.")
    region = tuple(slice(size // 3, size // 3 + max(1, size // 2)) for size in scene.grid.shape)
    part = fresh.crop(*region)
    for name in scene:
        values = scene.array(name)
        if name in VARIABLES:
            require_plausible(reader, VARIABLES[name], values)
            blank = name in GEOMETRY or scene.grid.kind == "swath" or unknown(values[space]).all()
            require(blank, reader, f"gives values of {name} in space. Make them unknown.")
        require(
            are_equal(part.array(name), values[region]), reader, f"gives another {name} in a crop."
        )


def _check_truncated(reader: Reader, scene: Scene, paths: list[Path], folder: Path) -> None:
    victim = max(scene.files, key=lambda path: path.stat().st_size)
    copies = [Path(shutil.copyfile(path, folder / path.name)) for path in {*paths, victim}]
    (folder / victim.name).write_bytes(victim.read_bytes()[: victim.stat().st_size // 2])
    # A warning about the damage that this check made would look like a failure.
    log, silence = logging.getLogger("nephoscope"), lambda _: False
    log.addFilter(silence)
    try:
        with suppress(InputError):
            for cut in (one for one in _scenes(reader, copies) if one.slot == scene.slot):
                for name in VARIABLES.keys() & set(cut) if cut.grid.same_as(scene.grid) else ():
                    known = ~unknown(cut.array(name))
                    right = are_equal(cut.array(name)[known], scene.array(name)[known])
                    require(right, reader, f"gives a wrong {name} from a truncated file.")
    except AssertionError:
        raise
    except Exception as error:
        failure = f"{reader.name} must raise InputError on a truncated file, not {explain(error)}"
        raise AssertionError(failure) from error
    finally:
        log.removeFilter(silence)


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
