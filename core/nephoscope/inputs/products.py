"""The products in a folder, file by file: two chains may have written the same slot."""

import json
import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from nephoscope._util.threads import LIBRARY_LOCK
from nephoscope.cf import DEGREES
from nephoscope.cf.provenance import is_signed
from nephoscope.cf.variables import carried
from nephoscope.errors import InputError, SkipSlot, damaged
from nephoscope.inputs.catalogue import Paths, SlotInput, as_paths, make_readers
from nephoscope.inputs.paths import find_files
from nephoscope.inputs.settings import InputSettings
from nephoscope.reader import Reader
from nephoscope.registry import Registry
from nephoscope.scene import Scene
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")
_OUR_NAME = re.compile(r"\d{8}T\d{6}_.+\.nc")


@attrs.frozen(eq=False)
class StoredProduct:
    """One slot that one chain wrote. `variables` has the attributes of each, by name."""

    path: Path
    slot: Slot
    chain: str
    variables: Mapping[str, Mapping[str, Any]]
    _source: SlotInput
    has_positions: bool = False
    """Whether the file stores a latitude and a longitude for every pixel."""
    warnings: tuple[str, ...] = ()
    """What its steps warned of."""

    def open(self) -> Scene:
        """A new Scene each time, so that what was read does not stay in memory."""
        return self._source.open()


def find_products(files: Paths) -> tuple[list[StoredProduct], list[InputError]]:
    """The NetCDF products in files, folders or globs, oldest first, and an error for each damaged.

    Pictures, tables and other NetCDF files are passed over. It is an error if no product is left.
    """
    paths, settings = as_paths(files), InputSettings(reader="netcdf")
    (reader,) = make_readers(Registry(), settings)
    products: list[StoredProduct] = []
    errors, strangers = [], []
    for path in find_files(paths):
        if path.suffix.lower() not in (".nc", ".nc4"):
            continue
        try:
            found = _products_in(path, reader, settings)
        except InputError as error:
            if _OUR_NAME.fullmatch(path.name):
                errors.append(error)
                continue
            found = []
        products += found
        strangers += [] if found else [path]
    if errors and not products:
        raise errors[0]
    if not products:
        raise InputError(
            f"There is no NetCDF product of Nephoscope in {', '.join(map(str, paths))}. Give the "
            'output folder of `nephoscope run`, with "netcdf" among the chain\'s formats.'
        )
    if strangers:
        _log.info(
            "Passed over %d NetCDF files that are not products, such as %s.",
            len(strangers),
            strangers[0].name,
        )
    return _without_copies(products), errors


def distinct_names(products: Sequence[StoredProduct]) -> dict[tuple[str, str], str]:
    """For each chain and variable, its name; or `name (chain)`, if two give it for one slot."""
    uses = Counter((product.slot, name) for product in products for name in product.variables)
    shared = {name for (_, name), count in uses.items() if count > 1}
    # Two chains may also mean different things by one name, though never in the same slot.
    meanings = {(n, meaning(own)) for product in products for n, own in product.variables.items()}
    shared |= {name for name, count in Counter(name for name, _ in meanings).items() if count > 1}
    return {
        (product.chain, name): f"{name} ({product.chain})" if name in shared else name
        for product in products
        for name in product.variables
    }


def meaning(attributes: Mapping[str, Any]) -> tuple[str, ...]:
    """What must agree before two slots' numbers can be compared. Times are read as dates."""
    units = str(attributes.get("units", "")).partition(" since ")[0]
    flags = (str(np.ravel(attributes.get(key, ()))) for key in ("flag_values", "flag_masks"))
    return units, str(attributes.get("flag_meanings", "")), *flags


def _products_in(path: Path, reader: Reader, settings: InputSettings) -> list[StoredProduct]:
    try:
        header, described = _attributes(path)
    except InputError:
        # The reader can tell a damaged file from a library that fails.
        reader.read(Slot(Slot.UNDATED), [path])
        raise
    if not is_signed(header):
        return []
    chain = path.stem.rpartition("_")[2]
    with suppress(LookupError, TypeError, ValueError):
        chain = str(json.loads(header["nephoscope_chain"])["name"])
    try:
        slots = reader.slots(path)
    except SkipSlot:
        return []
    variables = {name: own for name, own in described.items() if name not in DEGREES}
    placed = len(variables) < len(described)
    sources = {slot: SlotInput(slot, settings, [(reader, [path])]) for slot in slots}
    return [
        StoredProduct(path, slot, chain, variables, source, placed, _warnings(header))
        for slot, source in sources.items()
    ]


def _warnings(header: Mapping[str, Any]) -> tuple[str, ...]:
    with suppress(AttributeError, LookupError, TypeError, ValueError):
        steps = json.loads(header["nephoscope_steps"]).values()
        return tuple(str(text) for step in steps for text in step.get("warnings", ()))
    return ()


def _attributes(path: Path) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    import netCDF4

    try:
        with LIBRARY_LOCK, netCDF4.Dataset(path) as file:
            return file.__dict__, {
                name: carried(variable.__dict__)
                for name, variable in file.variables.items()
                if variable.ndim > 1
            }
    except (OSError, RuntimeError) as error:
        raise damaged(path, "NetCDF", getattr(error, "strerror", None) or str(error)) from error


def _without_copies(products: list[StoredProduct]) -> list[StoredProduct]:
    first: dict[tuple[Slot, str], StoredProduct] = {}
    for product in products:
        if (other := first.setdefault((product.slot, product.chain), product)) is not product:
            raise InputError(
                f"Both {other.path} and {product.path} hold the chain '{product.chain}' for "
                f"{product.slot}. Give only one of them."
            )
    return [first[key] for key in sorted(first)]
